"""Writing files so that a reader sees the old content or the new, never a part."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_SUFFIX = ".ipcheck-part"
_LEFTOVER = f".*{_SUFFIX}"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that takes the place of `path` if the block ends well, and else vanishes."""
    # A device or a pipe, such as /dev/stdout, must be written to and not replaced.
    if path.exists() and not path.is_file():
        yield path
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}{_SUFFIX}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def remove_leftovers(folder: Path, *, older_than: float) -> None:
    """Remove the temporary files of a process that was killed while writing under `folder`."""
    for pattern in (_LEFTOVER, f"*/{_LEFTOVER}"):
        for leftover in folder.glob(pattern):
            with suppress(OSError):
                if leftover.stat().st_mtime < older_than:
                    leftover.unlink()
