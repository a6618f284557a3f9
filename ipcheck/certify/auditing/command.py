"""Somebody's program as a function from an instance to a table."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ipcheck.certify.auditing.candidates import first_missing, listed_cells
from ipcheck.model.box import Box
from ipcheck.model.instance import Instance
from ipcheck.support.arrays import Array
from ipcheck.support.errors import InputError
from ipcheck.support.text import printable, vector_text

_MAX_OUTPUT_BYTES = 2**25
_SECONDS_BETWEEN_LOOKS = 0.05
# Shrinking tries hundreds of instances, and a program that hangs spends its limit on each.
_MAX_TIMEOUTS = 8


class NoTable(Exception):
    """The program gave no table. The message says why."""


class NotTried(Exception):
    """The program was not run, so nothing is known of it on this instance."""


class Command:
    """Sends the instance as JSON to standard input, and reads a table from standard output."""

    def __init__(self, command: str | Sequence[str | os.PathLike[str]], seconds: float) -> None:
        if not 0 < seconds < float("inf"):
            raise InputError("--time-limit must be a positive number of seconds")
        try:
            self._words = _split(command) if isinstance(command, str) else list(map(str, command))
        except ValueError as error:
            raise InputError(f"the command cannot be split into words: {error}") from None
        if not self._words:
            raise InputError("the command is empty")
        if not shutil.which(self._words[0]):
            raise InputError(
                f"{self._words[0]!r} is no program that can be run; give its path, such as "
                "./my_program, or start with its interpreter. No shell is used"
            )
        self._seconds, self._timeouts = seconds, 0
        self._tried: set[str] = set()

    def __call__(self, A: Array, c: Array, b: Array, upper: Array | None = None) -> Array:
        text = request_text(A, c, b, upper)
        # The smallest failure so far is asked for once more, to be reported.
        if self._timeouts >= _MAX_TIMEOUTS and text not in self._tried:
            raise NotTried
        self._tried.add(text)
        with tempfile.TemporaryDirectory(prefix="ipcheck-audit-") as name:
            request, output, errors = (Path(name, file) for file in ("in", "output", "errors"))
            request.write_text(text + "\n", encoding="utf-8")
            if status := self._run(request, output, errors):
                how = f"was killed by signal {-status}" if status < 0 else f"exited with {status}"
                raise NoTable(f"the command {how}{_last_words(errors)}")
            return _table_in(output, Box.of(Instance(A, c, b, upper)))

    def _run(self, request: Path, output: Path, errors: Path) -> int:
        """Run the program on files, since pipes would block if it read nothing or left a child."""
        with request.open("rb") as stdin, output.open("wb") as stdout, errors.open("wb") as stderr:
            process = subprocess.Popen(
                self._words, stdin=stdin, stdout=stdout, stderr=stderr, start_new_session=True
            )
        deadline = time.monotonic() + self._seconds
        try:
            while True:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_SECONDS_BETWEEN_LOOKS)
                if max(output.stat().st_size, errors.stat().st_size) > _MAX_OUTPUT_BYTES:
                    problem = f"wrote over {_MAX_OUTPUT_BYTES // 2**20} MB"
                elif process.returncode is not None:
                    return process.returncode
                elif time.monotonic() > deadline:
                    problem = f"ran for over {self._seconds:g} s (--time-limit)"
                else:
                    continue
                self._timeouts += 1
                raise NoTable(f"the command {problem}")
        finally:
            _end(process)


def request_text(A: Array, c: Array, b: Array, upper: Array | None = None) -> str:
    """Instance JSON on one line, with integers and nothing else."""
    given = {"A": A, "c": c, "b": b, "upper": upper}
    return json.dumps({key: data.tolist() for key, data in given.items() if data is not None})


def _split(command: str) -> list[str]:
    """Split a command as a shell would, except that on Windows a backslash belongs to a path."""
    return shlex.split(command.replace("\\", "\\\\") if sys.platform == "win32" else command)


def _end(process: "subprocess.Popen[bytes]") -> None:
    """Kill the process, and whatever it has started."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def _last_words(errors: Path) -> str:
    lines = errors.read_bytes()[-1000:].decode(errors="replace").strip().splitlines()
    return f", saying: {printable(lines[-1])}" if lines else ""


def _table_in(output: Path, box: Box) -> Array:
    """Read the program's table from nested JSON lists, or from a file that `audit` reads."""
    content = output.read_bytes().removeprefix(b"\xef\xbb\xbf").strip()
    if not content:
        raise NoTable("the command printed nothing")
    try:
        candidate = json.loads(content) if content.startswith(b"[") else output
        points, values = listed_cells(box, candidate, None)
    except (ValueError, RecursionError) as error:
        reason = printable(str(error).removeprefix(f"{output}: "))
        raise NoTable(f"the command's output is no table: {reason}") from None
    if len(points) < box.size:
        raise NoTable(f"the table has no value at β = {vector_text(first_missing(box, points))}")
    table = np.empty(box.shape, values.dtype)
    table[tuple(points.T)] = values
    return table
