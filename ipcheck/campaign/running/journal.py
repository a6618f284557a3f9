"""The record of a run under way, from which `--resume` goes on.

It is a file of JSON lines, named after the settings. The first holds the command and a digest of
the code; each other holds how many batches it covers and their tally. A line cut short by a crash
is dropped.
"""

import hashlib
import json
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Self

from ipcheck.campaign.findings.tally import Tally
from ipcheck.campaign.settings import Settings
from ipcheck.model.arguments import arguments
from ipcheck.model.instance import Instance
from ipcheck.support.errors import InputError, InputWarning
from ipcheck.support.files import naming_in_errors

_PATTERN = ".resume-{}.jsonl"
_SECONDS_BETWEEN_LINES = 1.0


class Journal:
    def __init__(
        self,
        folder: Path,
        settings: Settings,
        given: Sequence[Instance],
        command: str,
        resume: bool,
    ) -> None:
        # The default memory limit differs between machines, and decides no verdict.
        identity = [asdict(settings) | {"max_memory": 0}, list(map(arguments, given))]
        digest = hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16]
        self._path = folder / _PATTERN.format(digest)
        if resume:
            _require_resumable(self._path)
        with naming_in_errors(folder):
            folder.mkdir(parents=True, exist_ok=True)
            self._file = self._path.open("a+b", buffering=0)
        self._lock()
        if not resume:
            self._file.truncate(0)
        self._has_work = self._path.stat().st_size > 0
        self._header = json.dumps({"command": command, "code": _code_digest()})
        self._batches, self._tally, self._written_at = 0, Tally(), time.monotonic()

    def _lock(self) -> None:
        if sys.platform == "win32":
            return
        import fcntl

        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._file.close()
            raise InputError(f"the same run is already writing to {self._path.parent}") from None
        except OSError:  # some network file systems have no locks
            pass

    def replay(self) -> Iterator[tuple[int, Tally]]:
        """The batch counts and tallies of earlier attempts. Exhaust this before any `append`."""
        with self._path.open("rb") as lines:
            header = lines.readline()
            end = len(header) if header.endswith(b"\n") else 0
            for line in lines:
                try:
                    batches, data = json.loads(line)
                    tally = Tally.from_json(data)
                except (ValueError, KeyError, TypeError):
                    break
                if not line.endswith(b"\n"):
                    break
                end += len(line)
                yield batches, tally
        self._file.truncate(end)
        if not end:
            self._write(self._header)

    def append(self, tally: Tally) -> None:
        self._batches += 1
        self._tally.add(tally)
        if time.monotonic() - self._written_at >= _SECONDS_BETWEEN_LINES:
            self.flush()

    def flush(self) -> None:
        self._write(json.dumps([self._batches, self._tally.to_json()]))
        self._has_work = True
        self._batches, self._tally, self._written_at = 0, Tally(), time.monotonic()

    def _write(self, line: str) -> None:
        left = memoryview(f"{line}\n".encode())
        with naming_in_errors(self._path.parent):
            while left:
                left = left[self._file.write(left) :]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        """The file stays only if the run failed after some work was recorded."""
        self._file.close()
        if error is None or not self._has_work:
            self._path.unlink(missing_ok=True)
        else:
            error.add_note("the same command with --resume goes on from here")


def _require_resumable(path: Path) -> None:
    """Refuse to go on if the folder's unfinished run is not this one, by this very code."""
    folder, is_there = path.parent, path.exists()
    journals = [path] if is_there else sorted(folder.glob(_PATTERN.format("*")))
    headers = list(filter(None, map(_header_of, journals)))
    ours = [header for header in headers if header.get("code") == _code_digest()]
    if not headers:
        warnings.warn(f"{folder} holds no run to resume, so it starts afresh", InputWarning, 2)
    elif not ours:
        raise InputError(
            f"the unfinished run in {folder} was made by another version of ipcheck, and only that "
            "version can resume it; leave out --resume to start afresh"
        )
    elif not is_there:
        raise InputError(
            f"the unfinished run in {folder} had other settings or files; leave out --resume to "
            f"start afresh, or add it to that run's command: {ours[0]['command']}"
        )


def _header_of(path: Path) -> dict[str, str]:
    """The journal's first line, which is empty if a crash cut it short."""
    with path.open("rb") as lines, suppress(ValueError, TypeError):
        return dict(json.loads(lines.readline()))
    return {}


@cache
def _code_digest() -> str:
    """A digest of the package's source. Installs from git may differ under one version number."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parents[2].rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]
