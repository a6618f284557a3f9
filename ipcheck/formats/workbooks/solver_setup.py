"""What was entered in Solver's dialog, from the hidden names of a sheet."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ipcheck.formats.source import quoted
from ipcheck.formats.workbooks.book import Book
from ipcheck.formats.workbooks.calculator import Calculator
from ipcheck.formats.workbooks.places import Area, Cell
from ipcheck.formats.workbooks.site import Site
from ipcheck.formats.workbooks.syntax import parsed
from ipcheck.formats.workbooks.values import Amount, CellError, Scalar, Unreadable, amount, as_grid
from ipcheck.support.errors import InputError, LimitError

_KINDS = {1: "<=", 2: "=", 3: ">=", 4: "integer", 5: "binary", 6: "all different"}
_MOST_CELLS = 10**6


class Side(NamedTuple):
    """One side of a constraint, or the objective."""

    value: Amount
    cell: Cell | None
    """None if it was typed into the dialog."""
    is_blank: bool = False


def solver_sheets(book: Book) -> list[str]:
    """The sheets with a model. A model of the whole workbook is on the sheet that it refers to."""
    if own := [title for title in book.titles if (title, "solver_adj") in book.names]:
        return own
    pointer = re.match(r"'((?:[^']|'')+)'!|([^!]+)!", book.names.get(("", "solver_adj"), ""))
    title = pointer and book.title((pointer[1] or pointer[2]).replace("''", "'"))
    return [title] if title else []


class Setup:
    """Solver's settings for a sheet, each by its name less the prefix solver_."""

    def __init__(self, book: Book, sheet: str, notes: list[str]) -> None:
        self._book, self._sheet = book, sheet
        # A formula may say where the variables are, so it is worked out with none.
        self.calculator = Calculator(book, sheet, [], [])
        self.variables = list(dict.fromkeys(self.cells("adj", "the list of variable cells")))
        self.calculator = Calculator(book, sheet, self.variables, notes)
        if self.text("adj1"):
            raise InputError("the variables are in several blocks (solver_adj1); enter them as one")

    def text(self, name: str) -> str:
        return self._book.named(f"solver_{name}", self._sheet) or ""

    def code(self, name: str) -> int | None:
        text = self.text(name).strip('=" ')
        if text and not re.fullmatch("[0-9]{1,9}", text):
            raise InputError(f"solver_{name} is {quoted(text)}; save the model again from Solver")
        return int(text) if text else None

    def constraints(self) -> Iterator[tuple[int, str]]:
        """Each constraint's number and kind. Deleted ones stay in the file, past solver_num."""
        if (count := self.code("num")) is None:
            count = next(k for k in range(_MOST_CELLS) if not self.text(f"lhs{k + 1}"))
        for k in range(1, count + 1):
            if not (kind := _KINDS.get(self.code(f"rel{k}") or 0)):
                raise InputError(f"Solver's constraint {k} has no known relation; enter it again")
            yield k, kind

    def cells(self, name: str, subject: str) -> list[Cell]:
        with self._explaining(name, subject):
            return _cells(
                self.calculator.finished(lambda site: site.areas(parsed(self.text(name))))
            )

    def sides(self, name: str, subject: str) -> list[Side]:
        """What a setting comes to: one for each of its cells, or for each entry of its formula."""

        def found(site: Site) -> list[tuple[Scalar, Cell | None]]:
            result = site.result(parsed(self.text(name)))
            if not isinstance(result, Area | list):
                grid = as_grid(result)
                _require_few(grid.size)
                return [(grid.at(*divmod(k, grid.width)), None) for k in range(grid.size)]
            areas = result if isinstance(result, list) else [result]
            cells = _cells(areas)
            for area in areas:
                site.cells.grid(area)  # which has all their formulas worked out in one go
            return [(site.cells.value(cell), cell) for cell in cells]

        with self._explaining(name, subject):
            pairs = self.calculator.finished(found)
            return [Side(_amount(value, cell), cell, value is None) for value, cell in pairs]

    @contextmanager
    def _explaining(self, name: str, subject: str) -> Iterator[None]:
        """Turns a fault into a message that gives the cell and the formula where it arose."""
        if not self.text(name):
            raise InputError(f"{subject} is missing; enter it again in Solver")
        try:
            yield
        except (CellError, Unreadable) as fault:
            if isinstance(fault, CellError):
                reason = (
                    f"comes to {fault.code}{', a broken reference' * fault.is_broken}; correct it"
                )
            else:
                reason = fault.reason
            if fault.cell is None:
                raise InputError(f"{subject} ({self.text(name)[:200]}) {reason}") from None
            place = self.calculator.described(fault.cell)
            raise InputError(f"{subject} cannot be read, as {place} {reason}") from None


def _amount(value: Scalar, cell: Cell | None) -> Amount:
    try:
        return amount(value)
    except (CellError, Unreadable):
        if not isinstance(value, str):
            raise
        raise Unreadable(f"is the text {quoted(value)}, and no number", cell) from None


def _require_few(count: int) -> None:
    if count > _MOST_CELLS:
        raise LimitError(f"a range in Solver has over {_MOST_CELLS:,} cells; name only those used")


def _cells(areas: list[Area]) -> list[Cell]:
    _require_few(sum(area.size for area in areas))
    return [cell for area in areas for cell in area.cells()]
