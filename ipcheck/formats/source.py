"""The one place where a file becomes text, and where messages get the file's name."""

import codecs
import gzip
import io
import os
import re
import unicodedata
import warnings
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

from ipcheck.errors import InputError, InputWarning, LimitError
from ipcheck.text import printable

FilePath: TypeAlias = str | os.PathLike[str]

MAX_MODEL_BYTES = 50 * 10**6
MAX_TABLE_BYTES = 500 * 10**6

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WORKBOOKS_AND_ZIPS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x19]")
_NOT_TEXT = "this is not a text file; save it as plain text, or pack it with gzip only"


@dataclass
class Source:
    """A file's text, and the warnings that reading it has earned so far."""

    text: str
    stem: str
    guessed_encoding: bool = False
    notes: list[str] = field(default_factory=list)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, with its number."""
        for number, line in enumerate(self.text.split("\n"), 1):
            if line := line.rstrip():
                yield number, line

    def note_guessed_names(self, names: Iterable[str]) -> None:
        """Warn if a guess at the encoding decided how one of `names` is spelled."""
        if not self.guessed_encoding:
            return
        touched = [name for name in names if not name.isascii() and name in self.text]
        if touched:
            self.notes.append(
                f"the file is not UTF-8 and was read as Windows-1252, which gives the name "
                f"{quoted(touched[0])}; if that is wrong, pass --encoding (encoding=)"
            )


def quoted(text: str) -> str:
    """A piece of a file, short and harmless enough for a message."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(names: Sequence[str]) -> str:
    shown = ", ".join(map(quoted, names[:5]))
    return shown if len(names) <= 5 else f"{shown} and {len(names) - 5:,} more"


@contextmanager
def blame(place: FilePath) -> Iterator[None]:
    """Start the message of any InputError with `place`."""
    try:
        yield
    except InputError as error:
        raise type(error)(printable(f"{os.fspath(place)}: {error}")) from None


def warn(place: FilePath, notes: Iterable[str], *, stacklevel: int) -> None:
    for note in notes:
        message = printable(f"{os.fspath(place)}: {note}")
        warnings.warn(message, InputWarning, stacklevel=stacklevel + 1)


def plain_name(path: FilePath) -> Path:
    """The last part of `path`, less any .gz."""
    name = Path(Path(path).name)
    return Path(name.stem) if name.suffix.lower() == ".gz" else name


def load_bytes(path: FilePath, limit: int) -> bytes:
    """The file's content, unzipped. Reading stops as soon as it passes `limit`."""
    if Path(path).is_dir():
        raise InputError("this is a folder; name a file inside it")
    try:
        with Path(path).open("rb") as file:
            content = _up_to(limit, file)
    except FileNotFoundError:
        raise InputError("there is no such file; check the path") from None
    except OSError as error:
        raise InputError(f"the file cannot be opened: {error.strerror}") from None
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        return _up_to(limit, gzip.GzipFile(fileobj=io.BytesIO(content)))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged ({error}); copy the file again") from None


def _up_to(limit: int, stream: io.BufferedIOBase) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(2**20):
        content.write(chunk)
        if content.tell() > limit:
            raise LimitError(
                f"the file is over the size limit of {limit // 10**6} MB, counted after "
                "unzipping; use a smaller one"
            )
    return content.getvalue()


def decode(content: bytes, path: FilePath, encoding: str | None) -> Source:
    """`content` as text with Unix line ends. A byte-order mark overrules `encoding`."""
    if content.startswith(_WORKBOOKS_AND_ZIPS):
        if plain_name(path).suffix.lower() == ".npz":
            raise InputError(
                "an .npz is no model or table; a saved value function opens with ipcheck.load, "
                "or as the FILE of any command but verify"
            )
        raise InputError("this is a workbook or a zip archive; save the sheet as CSV, or unzip it")
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content)
    guessed = False
    try:
        text = _decoded(content, known or "utf-8")
    except InputError:
        if known:
            raise
        if _CONTROL_BYTE.search(content):
            raise InputError(_NOT_TEXT) from None
        text, guessed = _decoded(content, "windows-1252"), True
    # Joined files hold marks in the middle, and DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} holds a NUL character, so {_NOT_TEXT}")
    text = unicodedata.normalize("NFC", _without_code_fence(text))
    if not text or text.isspace():
        raise InputError("the file is empty; check that it was saved")
    return Source(text, plain_name(path).stem, guessed)


def _without_code_fence(text: str) -> str:
    """Text copied from a README may come with its fence. Line numbers stay as they are."""
    opening = re.match(r"```[a-zA-Z]*(?=\n)", text)
    return text[opening.end() :].rstrip().removesuffix("```") if opening else text


def _unmarked_utf16(content: bytes) -> str | None:
    """Text that is mostly ASCII has a zero in every other byte of its UTF-16."""
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) <= len(content[:400]) // 4 or min(even, odd) > max(even, odd) // 8:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decoded(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line}: the text is not valid {encoding}; save the file as UTF-8, "
            "or name its encoding with --encoding (encoding=)"
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"{quoted(encoding)} is not a text encoding; try utf-8, utf-16 or cp1252"
        ) from None
