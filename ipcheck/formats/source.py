"""The one place where a file becomes text, and where messages get the file's name."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import unicodedata
import warnings
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any, TypeAlias

from ipcheck.formats.options import ReadOptions
from ipcheck.support.errors import InputError, InputWarning, LimitError
from ipcheck.support.text import folded, printable

FilePath: TypeAlias = str | os.PathLike[str]

STANDARD_INPUT = "-"
MAX_MODEL_BYTES = 200 * 10**6
MAX_WORKBOOK_BYTES = 50 * 10**6
MAX_TABLE_BYTES = 500 * 10**6

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_PACKERS: dict[str, tuple[bytes, Callable[[io.BytesIO], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_WORKBOOKS_AND_ZIPS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x19]")
_NOT_TEXT = "this is not a text file; save it as plain text, or pack it with gzip, bzip2 or xz"


@dataclass
class Source:
    """A file's text, and the warnings that reading it has earned so far."""

    text: str
    stem: str
    guessed_encoding: bool = False
    notes: list[str] = field(default_factory=list)
    options: ReadOptions = field(default_factory=ReadOptions)
    """What is still to be applied. A parser clears the options that it has dealt with."""

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, with its number."""
        for number, line in enumerate(self.text.split("\n"), 1):
            if line := line.rstrip():
                yield number, line

    def clear_options(self, *names: str) -> None:
        cleared: dict[str, Any] = dict.fromkeys(names)
        self.options = replace(self.options, **cleared)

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


def distinct(names: Sequence[str]) -> list[str]:
    """`names` with a number after each repeat.

    >>> distinct(["a", "a", "a_2"])
    ['a', 'a_3', 'a_2']
    """
    taken, uses, result = set(names), Counter[str](), []
    for name in names:
        uses[name] += 1
        while uses[name] > 1 and f"{name}_{uses[name]}" in taken:
            uses[name] += 1
        result.append(name if uses[name] == 1 else f"{name}_{uses[name]}")
    return result


def distinct_with_note(names: Sequence[str], things: str, notes: list[str]) -> list[str]:
    result = distinct(names)
    if renamed := [new for old, new in zip(names, result, strict=True) if new != old]:
        notes.append(f"{things} that repeat a name are called {listed(renamed)}")
    return result


@contextmanager
def blame(place: FilePath) -> Iterator[None]:
    """Start the message of any InputError with `place`."""
    try:
        yield
    except InputError as error:
        raise type(error)(printable(f"{_shown(place)}: {error}")) from None


def warn(place: FilePath, notes: Iterable[str], *, stacklevel: int) -> None:
    for note in folded(notes):
        message = printable(f"{_shown(place)}: {note}")
        warnings.warn(message, InputWarning, stacklevel=stacklevel + 1)


def _shown(place: FilePath) -> str:
    return "standard input" if os.fspath(place) == STANDARD_INPUT else os.fspath(place)


def plain_name(path: FilePath) -> Path:
    """The last part of `path`, less any .gz, .bz2 or .xz."""
    name = Path("stdin" if os.fspath(path) == STANDARD_INPUT else Path(path).name)
    return Path(name.stem) if name.suffix.lower() in (".gz", ".bz2", ".xz") else name


def load_bytes(path: FilePath, limit: int) -> bytes:
    """The file's content, unpacked. Reading stops as soon as it passes `limit`."""
    content = _stored_bytes(path, limit)
    for packer, (start, unpacked) in _PACKERS.items():
        if re.match(start, content):
            try:
                return _up_to(limit, unpacked(io.BytesIO(content)))
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(
                    f"the {packer} data is damaged ({error}); copy the file again"
                ) from None
    return content


def _stored_bytes(path: FilePath, limit: int) -> bytes:
    try:
        if os.fspath(path) == STANDARD_INPUT:
            if not hasattr(sys.stdin, "buffer"):
                raise InputError("it is not open; name a file")
            return _up_to(limit, sys.stdin.buffer)
        if Path(path).is_dir():
            raise InputError("this is a folder; name a file inside it")
        with Path(path).open("rb") as file:
            return _up_to(limit, file)
    except FileNotFoundError:
        raise InputError("there is no such file; check the path") from None
    except OSError as error:
        raise InputError(f"the file cannot be opened: {error.strerror}") from None


def _up_to(limit: int, stream: IO[bytes]) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(2**20):
        content.write(chunk)
        require_size(content.tell(), limit)
    return content.getvalue()


def require_size(size: int, limit: int) -> None:
    if size > limit:
        raise LimitError(
            f"the file is over the size limit of {limit // 10**6} MB, counted after "
            "unpacking; use a smaller one"
        )


def decode(content: bytes, path: FilePath, encoding: str | None) -> Source:
    """`content` as text with Unix line ends. A byte-order mark overrules `encoding`."""
    if content.startswith(_WORKBOOKS_AND_ZIPS):
        if plain_name(path).suffix.lower() == ".npz":
            raise InputError(
                "an .npz is no model or table; a saved value function opens with ipcheck.load, "
                "or as the FILE of any command but verify"
            )
        raise InputError(
            "this is a workbook or a zip archive; save the sheet as CSV or, if it holds a model, "
            "as .xlsx with no password; or unzip it"
        )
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
    """`text` without a Markdown fence around it, and with the same line numbers."""
    opening = re.match(r"```[a-zA-Z]*(?=\n)", text)
    return text[opening.end() :].rstrip().removesuffix("```") if opening else text


def _unmarked_utf16(content: bytes) -> str | None:
    """The kind of UTF-16, if every other byte is zero, as in text that is mostly ASCII."""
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
