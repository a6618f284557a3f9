"""The values that were saved in a workbook, and the check of a reading against them."""

import math
from fractions import Fraction

from ipcheck.formats.source import quoted
from ipcheck.formats.workbooks.book import Book, SavedError, Worksheet
from ipcheck.formats.workbooks.places import Cell
from ipcheck.formats.workbooks.values import (
    CellError,
    Linear,
    Scalar,
    Unreadable,
    constant_of,
    from_float,
    is_amount,
    terms_of,
)
from ipcheck.model.exact import Exact, brief_text, magnitude

# How far a spreadsheet's floats may stray: by the size of a formula's own terms, and by that of
# the largest formula before it, whose error a subtraction may have left behind.
_OWN_ERROR, _INHERITED_ERROR = 1e-9, 1e-13
_LAST_DIGITS = 2.0**-48


def saved_value(sheet: Worksheet, cell: Cell) -> Scalar:
    """The value saved in a cell. A formula's 0.30000000000000004 is the 0.3 that is shown."""
    value = sheet.values.get(cell.place)
    if isinstance(value, SavedError):
        return CellError(str(value), cell)
    if not isinstance(value, float):
        return value
    if not math.isfinite(value):
        return CellError("#NUM!", cell)
    short = float(f"{value:.11e}")
    is_noisy = cell.place in sheet.formulas and math.isclose(short, value, rel_tol=_LAST_DIGITS)
    return from_float(short if is_noisy else value)


def agrees(computed: Exact, saved: Exact) -> bool:
    return magnitude(computed - saved) * 10**9 <= magnitude(saved, 1)


def shown(value: Scalar) -> str:
    if isinstance(value, CellError):
        return value.code
    if isinstance(value, bool | str):
        return quoted(value) if isinstance(value, str) else str(value).upper()
    assert isinstance(value, int | Fraction)
    return brief_text(value)


class PlanCheck:
    """At the saved plan, a formula as it was read must give what the spreadsheet saved."""

    def __init__(self, book: Book, variables: list[Cell]) -> None:
        saved = {cell: saved_value(book.sheet(cell.sheet), cell) for cell in variables}
        self.plan: dict[Cell, Exact] = {
            cell: value if isinstance(value, int | Fraction) and is_amount(value) else 0
            for cell, value in saved.items()
        }
        self.is_numeric = all(value is None or is_amount(value) for value in saved.values())
        """False if a variable's cell holds text, say. Then the saved values prove nothing."""
        self.unchecked = 0
        self._floats = {cell: _float(value) for cell, value in self.plan.items() if value}
        self._largest = 0.0

    def require_saved_value(self, value: Scalar, saved: Scalar) -> None:
        if isinstance(value, Unreadable) or (
            isinstance(value, CellError) and (value.is_broken or isinstance(saved, CellError))
        ):
            return
        if saved is None or not self.is_numeric:
            self.unchecked += 1
            return
        if isinstance(value, Linear | int | Fraction):
            terms, constant = terms_of(value), constant_of(value)
            used = terms.keys() & self._floats.keys()
            parts = [_float(constant), *(_float(terms[x]) * self._floats[x] for x in used)]
            if not math.isfinite(size := sum(map(abs, parts))):
                self.unchecked += 1
                return
            self._largest = max(self._largest, size)
            at_plan = math.fsum(parts)
            error = _OWN_ERROR * size + _INHERITED_ERROR * max(self._largest, 1)
            if isinstance(saved, int | Fraction) and abs(at_plan - _float(saved)) <= error:
                return
            value = from_float(at_plan)
        if value != saved:
            raise Unreadable(
                f"comes to {shown(value)} at the saved plan, but is saved as {shown(saved)}; "
                "recalculate the workbook and save it"
            )


def _float(number: Exact) -> float:
    try:
        return number.numerator / number.denominator
    except OverflowError:
        return math.inf
