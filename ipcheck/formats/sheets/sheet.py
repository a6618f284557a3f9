"""The one place where CSV text is split into cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeAlias

from ipcheck.formats.sheets.cell_numbers import looks_numeric
from ipcheck.formats.source import listed
from ipcheck.support.errors import InputError

Record: TypeAlias = tuple[int, list[str]]
"""A line's number and its cells."""

HEADER_DEPTH = 100
"""A header stands among this many first lines."""

_DECLARED_DELIMITER = re.compile(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', re.IGNORECASE)
_NUMPY_HEADER_MARK = re.compile(r"^# (?=[^\W\d])")
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_SAMPLE_LENGTH = 100_000


class Sheet:
    def __init__(self, text: str) -> None:
        text = _NUMPY_HEADER_MARK.sub("", text[:3]) + text[3:]
        declared = _DECLARED_DELIMITER.match(text)
        self._text = text[declared.end() :] if declared else text
        self.delimiter = declared[1] if declared else _delimiter(text[:_SAMPLE_LENGTH])
        """None if the sheet has a single column."""

    def records(self) -> Iterator[Record]:
        """The lines that have something in them, with the spaces around each cell removed."""
        reader = csv.reader(
            map(re.Match.group, _LINE.finditer(self._text)),
            delimiter=self.delimiter or ",",
            skipinitialspace=True,
        )
        line = 1
        try:
            for cells in reader:
                if any(stripped := list(map(str.strip, cells))):
                    yield line, stripped
                line = reader.line_num + 1
        except csv.Error:
            raise InputError(
                f"line {line}: a cell is far too long; look for a quotation mark that is not closed"
            ) from None


def _delimiter(sample: str) -> str | None:
    """The delimiter that leaves the most numbers. A tie goes against the comma, as in 1,5;2,5."""
    lines = list(islice(filter(str.strip, sample.split("\n")), 2 * HEADER_DEPTH))

    def numbers_left(delimiter: str) -> int:
        splits = (csv.reader([line], delimiter=delimiter, skipinitialspace=True) for line in lines)
        return sum(looks_numeric(cell.strip()) for split in splits for cell in next(split))

    if present := [delimiter for delimiter in "\t;," if delimiter in sample]:
        return max(present, key=numbers_left)
    return " " if numbers_left(" ") > numbers_left(",") else None


def trimmed(cells: list[str]) -> list[str]:
    """`cells` without the blank ones at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def is_unnamed(header_cell: str) -> bool:
    """Whether this heads an index column, as pandas writes one or writes one back."""
    return header_cell in ("", "Unnamed: 0")


def title_notes(titles: Iterable[Record]) -> list[str]:
    """A warning for each skipped line above the header that could be data."""
    return [
        f"line {line}: {listed(trimmed(cells))} stands above the header and is not read"
        for line, cells in titles
        if any(map(looks_numeric, cells))
    ]
