"""The words and numbers of a certificate, read a chunk at a time."""

import codecs
import re
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import IO

from ipcheck.model.exact import Exact
from ipcheck.support.errors import InputError

_CHUNK, _SHORT, _LONGEST_WORD = 2**20, 1000, 200_000
_ONLY_SPACES = bytes.maketrans(b"\t\n\v\f\r", b" " * 5)
_TOO_LONG = f"a word or a number has over {_LONGEST_WORD:,} characters"
_COMMENTS = re.compile(rb"\A(?:\s*+%[^\r\n]*+)*+")
_NUMBER = re.compile(rb"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:/0*([1-9][0-9]*))?")


class Tokens:
    """A cursor over a file's words. Whatever is malformed raises InputError."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._words, self._next = file, list[bytes](), 0
        line = file.readline(_CHUNK).removeprefix(codecs.BOM_UTF8)
        if not line or line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise InputError(
                "the file is in UTF-16; save it as UTF-8" if line else "the file is empty"
            )
        while line and not _COMMENTS.sub(b"", line).strip():
            line = file.readline(_CHUNK)
        self._unread = _COMMENTS.sub(b"", line).translate(_ONLY_SPACES)

    def _has(self, count: int) -> bool:
        while len(self._words) < self._next + count:
            chunk = self._file.read(_CHUNK)
            if not chunk and not self._unread:
                return False
            words = (self._unread + chunk).split()
            if max(map(len, words), default=0) > _LONGEST_WORD:
                raise InputError(_TOO_LONG)
            self._unread = words.pop() if chunk and not chunk[-1:].isspace() else b""
            del self._words[: self._next]
            self._words += words
            self._next = 0
        return True

    def words(self, count: int) -> list[bytes]:
        if not self._has(count):
            raise InputError("the file ends too soon")
        self._next += count
        return self._words[self._next - count : self._next]

    def word(self) -> bytes:
        if self._next == len(self._words):
            return self.words(1)[0]
        self._next += 1
        return self._words[self._next - 1]

    def skips(self, word: bytes) -> bool:
        """Pass over `word`, if it comes next."""
        has_more = self._next < len(self._words) or self._has(1)
        is_next = has_more and self._words[self._next] == word
        self._next += is_next
        return is_next

    def one_of(self, *allowed: bytes) -> bytes:
        if (word := self.word()) not in allowed:
            raise unexpected(word, " or ".join(map(shown, allowed)))
        return word

    def count(self, maximum: int = 2**31) -> int:
        return whole_number(self.word(), maximum)

    def number(self) -> Exact:
        return number(self.word())

    def vector(self, length: int) -> dict[int, Exact]:
        """Read a count, then as many pairs of an index below `length` and a number."""
        return _pairs(self.words(2 * self.count(length)), length)

    def pieces(self) -> Iterator[bytes]:
        """The rest of the file, cut at each word "}", with a space for any other whitespace."""
        waiting = [b" ".join([*self._words[self._next :], self._unread])]
        while chunk := self._file.read(_CHUNK):
            waiting.append(chunk.translate(_ONLY_SPACES))
            if b"}" in chunk:
                *complete, last = b"".join(waiting).split(b" } ")
                yield from complete
                waiting = [last]
        yield from b"".join(waiting).split(b" } ")


def whole_number(word: bytes, maximum: int = 2**31) -> int:
    if not (word.isdigit() and len(word) < 19 and int(word) <= maximum):
        raise unexpected(word, f"a whole number from 0 to {maximum:,}")
    return int(word)


def vector(words: list[bytes], length: int) -> dict[int, Exact]:
    """What `Tokens.vector` would read from just these words."""
    if len(words) != (wanted := 1 + 2 * whole_number(words[0] if words else b"", length)):
        raise (
            unexpected(words[wanted], "a brace")
            if len(words) > wanted
            else InputError("a vector ends too soon")
        )
    return _pairs(words[1:], length)


def _pairs(words: list[bytes], length: int) -> dict[int, Exact]:
    """Zeros are dropped."""
    indices = words[::2]
    if words and not b"".join(indices).isdigit():
        raise unexpected(next(word for word in indices if not word.isdigit()), "an index")
    try:
        found: dict[int, Exact] = dict(zip(map(int, indices), map(int, words[1::2]), strict=True))
    except ValueError:
        found = {int(number(j)): number(k) for j, k in zip(indices, words[1::2], strict=True)}
    if len(found) < len(indices) or max(found, default=-1) >= length:
        raise InputError(f"an index is repeated, or is not below {length:,}")
    return found if all(found.values()) else {j: k for j, k in found.items() if k}


def number(word: bytes) -> Exact:
    top, slash, bottom = word.partition(b"/")
    if len(word) < _SHORT and top.removeprefix(b"-").isdigit():
        if not slash:
            return int(top)
        if bottom.isdigit() and int(bottom) and int(top) % int(bottom):
            return Fraction(int(top), int(bottom))
    if len(word) > _LONGEST_WORD:
        raise InputError(_TOO_LONG)
    if not (match := _NUMBER.fullmatch(word)):
        raise unexpected(word, "a decimal or a fraction")
    # Unlike `int`, Decimal takes more than a few thousand digits.
    numerator, denominator = Decimal(match[1].decode()).as_integer_ratio()
    denominator *= int(Decimal(match[2].decode())) if match[2] else 1
    return Fraction(numerator, denominator) if numerator % denominator else numerator // denominator


def shown(word: bytes) -> str:
    return repr(word[:40].decode(errors="replace"))


def unexpected(word: bytes, wanted: str) -> InputError:
    return InputError(f"{shown(word)} stands where {wanted} should")
