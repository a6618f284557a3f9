"""Standard output and error, whose reader may go away, as in `ipcheck ... | head -1`."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

# What a shell reports for a program that SIGPIPE ended.
CLOSED_PIPE = 141


class _Stream:
    """Ends the program at a closed pipe. Click and Rich would exit with 1, which is a finding."""

    failures: list[BaseException] | None = None
    """While a file is still to be written, what would have ended the program."""

    def __init__(self, stream: TextIO, name: str) -> None:
        self._stream, self._name = stream, name

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._watched():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._watched():
            self._stream.flush()

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Python flushes once more as it exits, and would complain again.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            is_closed = error.errno in (errno.EPIPE, errno.EINVAL)  # the second is Windows's word
            error.filename = self._name
            failure = SystemExit(CLOSED_PIPE) if is_closed else error
            if _Stream.failures is None:
                raise failure from None
            _Stream.failures.append(failure)


@contextmanager
def outlasting_the_reader(out: object) -> Iterator[None]:
    """If there is a file `out` to write, a stream that fails ends the program only after this."""
    failures: list[BaseException] = []
    _Stream.failures = failures if out else None
    try:
        yield
    finally:
        _Stream.failures = None
    if failures:
        raise failures[0]


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Within this, any character can be printed, and a closed pipe is a quiet exit."""
    guarded = []
    for name, title in (("stdout", "standard output"), ("stderr", "standard error")):
        stream = getattr(sys, name)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
            guarded.append(_Stream(stream, title))
            setattr(sys, name, guarded[-1])
    try:
        yield
    finally:
        for stream in guarded:
            stream.flush()
