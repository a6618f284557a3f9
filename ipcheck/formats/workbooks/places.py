"""Cells and rectangles of cells. Rows and columns count from 1, as a spreadsheet shows them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple, TypeAlias

from openpyxl.utils import get_column_letter

LAST_ROW, LAST_COLUMN = 2**20, 2**14

Place: TypeAlias = tuple[int, int]
"""A row and a column."""


class Cell(NamedTuple):
    sheet: str
    row: int
    column: int

    @property
    def place(self) -> Place:
        return self.row, self.column

    def address(self, seen_from: str) -> str:
        """The address, such as B7, or Data!B7 from another sheet."""
        sheet = "" if self.sheet == seen_from else f"{self.sheet}!"
        return f"{sheet}{get_column_letter(self.column)}{self.row}"


class Area(NamedTuple):
    sheet: str
    top: int
    left: int
    height: int = 1
    width: int = 1

    @classmethod
    def around(cls, sheet: str, *places: Place) -> "Area":
        """The smallest area that holds these places."""
        rows, columns = zip(*places, strict=True)
        top, left = min(rows), min(columns)
        return cls(sheet, top, left, max(rows) - top + 1, max(columns) - left + 1)

    @property
    def size(self) -> int:
        return self.height * self.width

    @property
    def rows(self) -> range:
        return range(self.top, self.top + self.height)

    @property
    def columns(self) -> range:
        return range(self.left, self.left + self.width)

    @property
    def corners(self) -> tuple[Place, Place]:
        return (self.top, self.left), (self.rows[-1], self.columns[-1])

    def part(self, down: int, across: int, height: int, width: int) -> "Area":
        return Area(self.sheet, self.top + down, self.left + across, height, width)

    def cells(self) -> Iterator[Cell]:
        """The cells, row by row."""
        return (Cell(self.sheet, *place) for place in product(self.rows, self.columns))

    def address(self, seen_from: str) -> str:
        first, last = (Cell(self.sheet, *corner) for corner in self.corners)
        return first.address(seen_from) + f":{last.address(self.sheet)}" * (self.size > 1)


class PlaceIndex:
    """Finds some places within an area, at a cost that does not grow with its empty cells."""

    def __init__(self, places: Iterable[Place]) -> None:
        self._rows: dict[int, list[int]] = {}
        for row, column in sorted(places):
            self._rows.setdefault(column, []).append(row)
        self._columns = sorted(self._rows)

    def within(self, area: Area) -> Iterator[Place]:
        for column in _between(self._columns, area.columns):
            for row in _between(self._rows[column], area.rows):
                yield row, column

    def nearest_above(self, row: int, column: int) -> int | None:
        rows = self._rows.get(column, [])
        return rows[count - 1] if (count := bisect_left(rows, row)) else None


def _between(numbers: list[int], span: range) -> list[int]:
    return numbers[bisect_left(numbers, span[0]) : bisect_right(numbers, span[-1])]
