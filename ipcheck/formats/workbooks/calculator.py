"""The value of each cell of a workbook, as a linear expression in some cells that are variables.

No cell waits for another on Python's stack. A formula that meets a cell which is not yet worked
out stops, and is tried again after that cell.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from functools import cache, lru_cache
from typing import TypeVar

from openpyxl.formula.translate import Translator

from ipcheck.formats.sanity import MAX_MATRIX_ENTRIES
from ipcheck.formats.workbooks.book import Book, Formula
from ipcheck.formats.workbooks.functions import called
from ipcheck.formats.workbooks.places import Area, Cell, PlaceIndex
from ipcheck.formats.workbooks.saved_values import PlanCheck, agrees, saved_value, shown
from ipcheck.formats.workbooks.site import Result, Site
from ipcheck.formats.workbooks.syntax import Call, Node, OperatorChain, parsed
from ipcheck.formats.workbooks.values import (
    LONGEST_BITS,
    CellError,
    Linear,
    Scalar,
    Unreadable,
    ValueGrid,
    as_grid,
    combination,
    constant_of,
    from_float,
    is_amount,
    terms_of,
)
from ipcheck.model.exact import Exact
from ipcheck.support.errors import LimitError

_T = TypeVar("_T")
_GRIDS_KEPT = 64
_SHORT = 10**12
_FORMULA_SHOWN = 200


class _Pending(Exception):
    def __init__(self, cells: list[Cell]) -> None:
        self.cells = cells


class Calculator:
    def __init__(self, book: Book, home: str, variables: Iterable[Cell], notes: list[str]) -> None:
        """Addresses in messages are as seen from the sheet `home`."""
        self.book, self.home, self.notes = book, home, notes
        self.binaries: set[Cell] = set()
        self._variables = list(variables)
        self._values: dict[Cell, Scalar] = {cell: Linear({cell: 1}) for cell in self._variables}
        self._fed = set(self._variables)
        """The cells that a variable may feed."""
        self._arrays: dict[Area, ValueGrid] = {}
        self._terms_held = 0
        self.check = PlanCheck(book, self._variables)
        self._indexes = cache(self._indexes_of)
        self._is_fed = cache(self._holds_a_fed_cell)
        self.grid = lru_cache(_GRIDS_KEPT)(self._grid_of)

    def finished(self, work: Callable[[Site], _T]) -> _T:
        """What `work` comes to, once the cells that it needs are worked out."""
        while True:
            try:
                return work(Site(self, Cell(self.home, 1, 1), takes_arrays=True))
            except _Pending as pending:
                self._work_out(pending.cells)
            except RecursionError:
                raise _too_deep() from None

    def value(self, cell: Cell) -> Scalar:
        if cell not in self._values:
            sheet = self.book.sheet(cell.sheet)
            if cell.place in sheet.formulas:
                raise _Pending([cell])
            self._values[cell] = saved_value(sheet, cell)
        return self._values[cell]

    def call(self, site: Site, call: Call) -> Result:
        return called(site, call)

    def described(self, cell: Cell) -> str:
        """The cell's address, and its formula as the user sees it."""
        address = cell.address(self.home)
        if not (formula := self.book.sheet(cell.sheet).formulas.get(cell.place)):
            return address
        text = f"={formula.text}"
        if not formula.array and formula.origin != cell.place:
            with suppress(Exception):  # openpyxl has several for a formula that it cannot move
                origin = Cell("", *formula.origin).address("")
                text = Translator(text, origin).translate_formula(cell.address(cell.sheet))
        return f"{address} ({text[:_FORMULA_SHOWN]}{'...' * (len(text) > _FORMULA_SHOWN)})"

    def _indexes_of(self, title: str) -> tuple[PlaceIndex, PlaceIndex]:
        """An index of a sheet's formulas and variables, and one of all its filled cells."""
        sheet = self.book.sheet(title)
        live = {cell.place for cell in self._variables if cell.sheet == title}.union(sheet.formulas)
        return PlaceIndex(live), PlaceIndex(live.union(sheet.values))

    def _holds_a_fed_cell(self, area: Area) -> bool:
        """Whether a variable may feed a cell of `area`, whose formulas are worked out first."""
        cells = [Cell(area.sheet, *place) for place in self._indexes(area.sheet)[0].within(area)]
        if pending := [cell for cell in cells if cell not in self._values]:
            raise _Pending(pending)
        return not self._fed.isdisjoint(cells)

    def _grid_of(self, area: Area) -> ValueGrid:
        self._is_fed(area)
        cells = {
            (row - area.top, column - area.left): self.value(Cell(area.sheet, row, column))
            for row, column in self._indexes(area.sheet)[1].within(area)
        }
        return ValueGrid(area.height, area.width, cells)

    def _work_out(self, wanted: list[Cell]) -> None:
        stack, waiting = wanted[::-1], set[Cell]()
        while stack:
            if (cell := stack[-1]) in self._values:
                waiting.discard(stack.pop())
                continue
            waiting.add(cell)
            try:
                value = self._formula_value(cell)
            except _Pending as pending:
                if not (back := waiting.intersection(pending.cells)):
                    stack += pending.cells[::-1]
                    continue
                through = f", through {min(back).address(self.home)}" * (cell not in back)
                value = Unreadable(f"is a circular reference: it depends on itself{through}")
            except (CellError, Unreadable) as fault:
                value = fault.with_traceback(None)
            except RecursionError:
                value = _too_deep()
            self._keep(cell, value)

    def _keep(self, cell: Cell, value: Scalar) -> None:
        """Stores a cell's value. A fault is stored too, and matters only if the model uses it."""
        if isinstance(value, CellError | Unreadable):
            value.cell = value.cell or cell
        if isinstance(value, Unreadable):
            self._fed.add(cell)
        self._terms_held += len(value.terms) if isinstance(value, Linear) else 0
        if self._terms_held > 2 * MAX_MATRIX_ENTRIES:
            raise LimitError(
                f"the formulas come to over {2 * MAX_MATRIX_ENTRIES:,} terms; use a smaller model"
            )
        self._values[cell] = value

    def _formula_value(self, cell: Cell) -> Scalar:
        sheet = self.book.sheet(cell.sheet)
        formula = sheet.formulas[cell.place]
        site = Site(self, cell, formula.shift(cell.place), takes_arrays=bool(formula.array))
        tree, doubts = parsed(formula.text), list[bool]()
        is_fed, pending = False, []
        for area in site.precedents(tree, lambda: doubts.append(True)):
            try:
                is_fed |= self._is_fed(area)
            except _Pending as more:
                pending += more.cells
        if pending:
            raise _Pending(pending)
        saved = saved_value(sheet, cell)
        if not is_fed and not sheet.has_dummy_values and saved is not None:
            if doubts:
                self.notes.append(
                    f"{self.described(cell)} counts by its saved value, as ipcheck cannot tell "
                    "which cell it refers to; that is wrong if a variable feeds it"
                )
            return self._constant(site, formula, saved) if _is_arithmetic(tree) else saved
        if is_fed:
            self._fed.add(cell)
        value = self._shortened(cell, self._computed(site, formula))
        if is_fed:
            self.check.require_saved_value(value, saved)
        return value

    def _computed(self, site: Site, formula: Formula) -> Scalar:
        if not (area := formula.array):
            return _not_blank(as_grid(site.value(parsed(formula.text))).at(0, 0))
        if area not in self._arrays:
            self._arrays[area] = as_grid(site.value(parsed(formula.text)))
        grid = self._arrays[area]
        down = site.cell.row - area.top if grid.height > 1 else 0
        across = site.cell.column - area.left if grid.width > 1 else 0
        fits = down < grid.height and across < grid.width
        return _not_blank(grid.at(down, across)) if fits else CellError("#N/A")

    def _constant(self, site: Site, formula: Formula, saved: Scalar) -> Scalar:
        """The saved value, or the simple ratio that it stands for, as it does for =1/3."""
        try:
            value = self._computed(site, formula)
        except Unreadable:
            return saved
        if isinstance(value, CellError) and value.is_broken:
            return value
        if not isinstance(value, int | Fraction) or not isinstance(saved, int | Fraction):
            return saved
        if not agrees(value, saved):
            self.notes.append(
                f"{self.described(site.cell)} counts by its saved value {shown(saved)}, though it "
                f"comes to {shown(value)}; recalculate the workbook and save it"
            )
            return saved
        return value if value.denominator < _SHORT else saved

    def _shortened(self, cell: Cell, value: Scalar) -> Scalar:
        def is_long(k: Exact) -> bool:
            return max(k.denominator.bit_length(), k.numerator.bit_length()) > LONGEST_BITS

        def short(k: Exact) -> Exact:
            try:
                return from_float(float(k)) if is_long(k) else k
            except OverflowError:
                raise CellError("#NUM!") from None

        if not isinstance(value, Linear | int | Fraction) or not is_amount(value):
            return value
        terms, constant = terms_of(value), constant_of(value)
        if not is_long(constant) and not any(map(is_long, terms.values())):
            return value
        self.notes.append(
            f"{cell.address(self.home)} comes to numbers of some 400 digits, of which 17 are kept"
        )
        parts = [
            (Linear({variable: 1}), short(coefficient)) for variable, coefficient in terms.items()
        ]
        return combination([*parts, (short(constant), 1)])


def _is_arithmetic(node: Node) -> bool:
    if isinstance(node, OperatorChain):
        return all(map(_is_arithmetic, node.arguments))
    return not isinstance(node, Call)


def _not_blank(value: Scalar) -> Scalar:
    return 0 if value is None else value


def _too_deep() -> Unreadable:
    return Unreadable("is nested too deeply, or has a name that is circular")
