"""Writing files so that nothing is lost: a reader sees the old content or the new, never a part."""

import os
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ipcheck.support.errors import InputError

_OPEN_FILES_ARE_LOCKED = sys.platform == "win32"
_SUFFIX = ".ipcheck-part"
_LEFTOVER = f".*{_SUFFIX}"
# A file's name may have 255 bytes, and a character takes up to four.
_NAME_IN_A_DRAFT = 50


def is_among(path: Path, files: Iterable[Path]) -> bool:
    """Whether `path` is one of `files`, under any name or link."""
    return path.is_file() and any(file.exists() and path.samefile(file) for file in files)


def require_replaceable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Find out before the work that its result must not, or cannot, go to `path`."""
    if is_among(path, inputs):
        raise InputError(f"writing {path} would overwrite the input file; choose another place")
    if path.is_dir():
        raise InputError(f"{path} is a folder, so no file can go there")
    if blocking := next((parent for parent in path.parents if parent.is_file()), None):
        raise InputError(f"{blocking} is a file, but must be a folder")
    if _OPEN_FILES_ARE_LOCKED and path.is_file():
        with _explaining_a_lock(path):
            path.open("rb+").close()


@contextmanager
def _explaining_a_lock(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        advice = "; if a spreadsheet or another program has it open, close it there"
        reason = f"{error.strerror}{advice if _OPEN_FILES_ARE_LOCKED else ''}"
        raise PermissionError(error.errno, reason, str(path)) from None


@contextmanager
def naming_in_errors(path: Path) -> Iterator[None]:
    """Make an OSError in the block name `path`, and not a temporary file or none."""
    try:
        yield
    except OSError as error:
        # Where several files are written together, the innermost block is the one that failed.
        if error.strerror and not getattr(error, "is_named", False):
            error.filename = str(path)
            del error.filename2
            vars(error)["is_named"] = True
        raise


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file that takes the place of `path` if the block ends well, and else vanishes.

    It takes over the mode of the file that it replaces, and its group where that is allowed.
    """
    with naming_in_errors(path):
        # A device or a pipe, such as /dev/stdout, must be written to and not replaced.
        if path.exists() and not path.is_file():
            yield path
            return
        path = path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        name = f".{path.name[:_NAME_IN_A_DRAFT]}.{secrets.token_hex(4)}{_SUFFIX}"
        temporary = path.with_name(name)
        old = path.stat() if path.exists() else None
        try:
            if old:  # it may be private, and then so is the draft
                temporary.touch(0o600)
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            if old:
                _take_over_permissions(temporary, old)
            with _explaining_a_lock(path):
                temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)


def _take_over_permissions(path: Path, old: os.stat_result) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(path, -1, old.st_gid)
    with suppress(PermissionError):  # some file systems have no modes
        path.chmod(stat.S_IMODE(old.st_mode))


def remove_leftovers(folder: Path, *, older_than: float) -> None:
    """Remove the temporary files of a process that was killed while writing under `folder`."""
    for pattern in (_LEFTOVER, f"*/{_LEFTOVER}"):
        for leftover in folder.glob(pattern):
            with suppress(OSError):
                if leftover.stat().st_mtime < older_than:
                    leftover.unlink()
