"""A MIP solver that can be stopped, and whose answers are taken only as suggestions."""

import errno
import json
import math
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

import psutil

from ipcheck.model.instance import Instance
from ipcheck.support.errors import SolverError

# Time for the process to start, and past its limit for a solver to stop by itself.
_START_SECONDS = 60
_GRACE_SECONDS = 3
_TRIAL_SECONDS = 10


@dataclass(frozen=True)
class Reply:
    outcome: Literal["optimal", "infeasible", "unbounded", "stopped", "crashed"]
    x: list[int] | None = None
    """The solver's x, rounded. It may well be infeasible."""
    detail: str = ""


class Solver:
    """Runs PuLP in a process of its own, which starts on first use. Use it in a `with` block."""

    folder_prefix = "ipcheck-"
    """How the names of the temporary folders begin."""

    def __init__(self, name: str) -> None:
        self.name = str(Path(name).absolute()) if Path(name).name != name else name
        self.program = ""
        self._process: subprocess.Popen[str] | None = None
        self._replies: queue.Queue[str] = queue.Queue()
        self._folder = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def scratch_folder(self) -> Path:
        """For small files, until the next solve. It is removed even if this process is killed."""
        if not self._process:
            self._start()
        return Path(self._folder)

    def require_working(self) -> None:
        answer = self.solve(Instance([[2]], [3], [5]), 1, [5], _TRIAL_SECONDS)
        if answer.outcome in ("crashed", "stopped"):
            reason = answer.detail or "it did not solve a trivial problem"
            raise SolverError(f"the solver {self.name!r} cannot run: {reason}")

    def solve(self, inst: Instance, k: int, beta: Sequence[int], seconds: float) -> Reply:
        """Solve IP_k(β), taking little longer than `seconds`."""
        request = {
            "A": inst.columns[:k].T.tolist(),
            "relations": inst.relations,
            "lower": inst.lower[:k],
            "c": inst.gains[:k].tolist(),
            "upper": inst.upper[:k] if inst.upper else [None] * k,
            "beta": list(map(int, beta)),
            "seconds": seconds,
        }
        try:
            reply = self._exchange(request, seconds + _GRACE_SECONDS)
        except queue.Empty:
            self.close()
            return Reply("stopped")
        except json.JSONDecodeError:
            self.close()
            return Reply("crashed", detail="its process ended without an answer")
        if reply["outcome"] == "disk full":
            raise OSError(errno.ENOSPC, "No space left on device", tempfile.gettempdir())
        self.program = reply.get("program") or self.program
        x = reply.get("x")
        rounded = [round(entry) for entry in x] if x and all(map(math.isfinite, x)) else None
        return Reply(reply["outcome"], rounded, reply.get("detail", ""))

    def _exchange(self, request: dict[str, Any], seconds: float) -> Any:
        process = self._process or self._start()
        # If the process is dead, its replies end too. Windows calls that EINVAL, and not EPIPE.
        with suppress(OSError):
            print(json.dumps(request), file=process.stdin, flush=True)
        return json.loads(self._replies.get(timeout=min(seconds, threading.TIMEOUT_MAX)))

    def _start(self) -> "subprocess.Popen[str]":
        self._replies = queue.Queue()
        script = Path(__file__).with_name("solver_process.py")
        self._process = subprocess.Popen(
            [sys.executable, "-P", str(script), self.name, self.folder_prefix],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            # Out of reach of signals to our group, it outlives us for long enough to tidy up.
            start_new_session=True,
        )
        forward = (self._process.stdout, self._replies)
        threading.Thread(target=_forward_lines, args=forward, daemon=True).start()
        self._folder = json.loads(self._replies.get(timeout=_START_SECONDS))["folder"]
        return self._process

    def close(self) -> None:
        process, self._process = self._process, None
        if process is None or process.stdin is None:
            return
        with suppress(OSError):
            process.stdin.close()
        try:
            process.wait(timeout=1)
        except subprocess.TimeoutExpired:  # a solver library is holding the interpreter
            with suppress(psutil.Error):
                for child in psutil.Process(process.pid).children(recursive=True):
                    with suppress(psutil.Error):
                        child.kill()
            process.kill()
            process.wait()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)


def _forward_lines(stream: Any, lines: "queue.Queue[str]") -> None:
    with stream:
        for line in stream:
            lines.put(line)
    lines.put("")
