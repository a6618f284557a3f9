"""Works out the tree of a formula in one cell, from the values of the cells that it refers to."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol, TypeAlias

from ipcheck.formats.workbooks.book import Book
from ipcheck.formats.workbooks.places import Area, Cell, Place
from ipcheck.formats.workbooks.syntax import (
    INTERSECTION,
    SPAN,
    UNION,
    Broken,
    Call,
    Literal,
    Name,
    Node,
    OperatorChain,
    Reference,
    TablePart,
    parsed,
)
from ipcheck.formats.workbooks.values import (
    OPERATORS,
    CellError,
    Scalar,
    Unreadable,
    ValueGrid,
    as_grid,
    each_cell,
    usable,
)

Result: TypeAlias = Scalar | ValueGrid | Area | list[Area]
"""What a formula gives. A reference stays one until its values are wanted, for INDEX's sake."""

# These look at where their first argument is, and not at what it holds.
_POSITIONAL = frozenset({"ROW", "COLUMN", "ROWS", "COLUMNS", "OFFSET", "ANCHORARRAY"})
# These may reach cells that the formula does not name.
_REACHING = frozenset({"OFFSET", "INDIRECT", "ANCHORARRAY"})


class CellValues(Protocol):
    book: Book
    binaries: set[Cell]
    notes: list[str]

    def value(self, cell: Cell) -> Scalar: ...

    def grid(self, area: Area) -> ValueGrid: ...

    def call(self, site: "Site", call: Call) -> Result: ...


@dataclass(frozen=True, slots=True)
class Site:
    """Where a formula stands."""

    cells: CellValues
    cell: Cell
    shift: Place = (0, 0)
    """How far it was copied from the cell that it was written for."""
    takes_arrays: bool = False
    """If False, implicit intersection applies: a range gives its cell in this row or column."""

    def result(self, node: Node) -> Result:
        try:
            return self._result(node)
        except CellError as error:
            return error.with_traceback(None)

    def value(self, node: Node) -> Scalar | ValueGrid:
        return self.value_of(self.result(node))

    def value_of(self, result: Result) -> Scalar | ValueGrid:
        if isinstance(result, list):
            return CellError("#VALUE!")
        if not isinstance(result, Area):
            return result.at(0, 0) if isinstance(result, ValueGrid) and result.size == 1 else result
        if self.takes_arrays and result.size > 1:
            return self.cells.grid(result)
        row = result.top if result.height == 1 else self.cell.row
        column = result.left if result.width == 1 else self.cell.column
        if row not in result.rows or column not in result.columns:
            return CellError("#VALUE!")
        return self.cells.value(Cell(result.sheet, row, column))

    def scalar(self, node: Node) -> Scalar:
        if isinstance(value := self.value(node), ValueGrid):
            raise Unreadable("gives a function an array, where ipcheck takes only one value")
        return value

    def block(self, node: Node) -> Area | ValueGrid:
        """A range or an array, of which no cell has been looked at."""
        site = self if self.takes_arrays else replace(self, takes_arrays=True)
        result = site.result(node)
        if isinstance(result, list):
            raise Unreadable("gives a function several ranges, where ipcheck takes only one")
        if isinstance(result, Area | ValueGrid):
            return result
        usable(result)
        return as_grid(result)

    def grid_of(self, block: Area | ValueGrid) -> ValueGrid:
        return self.cells.grid(block) if isinstance(block, Area) else block

    def grid(self, node: Node) -> ValueGrid:
        return self.grid_of(self.block(node))

    def areas(self, node: Node) -> list[Area]:
        result = self.result(node)
        if isinstance(result, Area | list):
            return result if isinstance(result, list) else [result]
        usable(as_grid(result).at(0, 0))
        raise CellError("#VALUE!")

    def precedents(self, node: Node, on_doubt: Callable[[], None]) -> Iterator[Area]:
        """Every range whose values may count. `on_doubt` is called if one cannot be found."""
        if isinstance(node, Name | Call) and (meaning := self._meaning(node)):
            yield from meaning[0].precedents(meaning[1], on_doubt)
        if isinstance(node, Call | OperatorChain):
            skipped = isinstance(node, Call) and node.name in _POSITIONAL
            for k, argument in enumerate(node.arguments):
                if k or not skipped or isinstance(argument, Call | OperatorChain):
                    yield from self.precedents(argument, on_doubt)
        if isinstance(node, Call) and node.name == "SUMIF" and node.arguments[2:]:
            # What it adds up is as large as what it tests, whatever is written.
            with suppress(CellError, Unreadable):
                tested, added = (self.areas(node.arguments[k])[0] for k in (0, 2))
                yield added.part(0, 0, tested.height, tested.width)
        is_reaching = (isinstance(node, Call) and node.name in _REACHING) or (
            isinstance(node, OperatorChain) and SPAN in node.operators
        )
        if is_reaching or isinstance(node, Reference | TablePart):
            try:
                yield from self.areas(node)
            except (CellError, Unreadable) as fault:
                if is_reaching and isinstance(fault, Unreadable):
                    on_doubt()

    def _result(self, node: Node) -> Result:
        match node:
            case Reference():
                areas = [node.area(sheet, self.shift) for sheet in self._sheets(node.sheet)]
                return areas[0] if len(areas) == 1 else areas
            case Literal():
                return node.value
            case Call():
                return self.cells.call(self, node)
            case OperatorChain() if node.operators[0] in (UNION, SPAN, INTERSECTION):
                areas = [area for part in node.arguments for area in self.areas(part)]
                return areas if node.operators[0] == UNION else _joined(node.operators[0], areas)
            case OperatorChain():
                value, *others = map(self.value, node.arguments)
                for sign, other in zip(node.operators, others, strict=True):
                    value = each_cell(OPERATORS[sign], value, other)
                return value
            case Name():
                self._sheets(node.sheet)
                meaning = self._meaning(node)
                return meaning[0].result(meaning[1]) if meaning else CellError("#NAME?")
            case TablePart():
                return self._table_part(node)
            case Broken():
                return CellError(node.code)

    def _meaning(self, node: Name | Call) -> tuple["Site", Node] | None:
        """A name's formula and its site. It is written as for A1, and always takes arrays."""
        book, sheet = self.cells.book, self.cell.sheet
        if isinstance(node, Name) and node.sheet:
            if node.sheet.startswith("[") and node.sheet != "[0]":
                return None
            sheet = book.title(node.sheet) or ""
        if (formula := book.named(node.name, sheet)) is not None:
            shift = self.cell.row - 1, self.cell.column - 1
            return Site(self.cells, self.cell, shift, takes_arrays=True), parsed(formula)
        is_table = isinstance(node, Name) and node.name.casefold() in book.tables
        return (self, TablePart(node.name.casefold(), ())) if is_table else None

    def _sheets(self, spelled: str) -> list[str]:
        book = self.cells.book
        if spelled in ("", "[0]"):
            return [self.cell.sheet]
        if "[" in spelled:
            raise Unreadable("refers to another workbook; put that part in a cell of its own")
        outer_titles = [book.title(end) for end in spelled.split(":")]
        if None in outer_titles:
            raise CellError("#REF!")
        positions = [book.titles.index(end) for end in outer_titles if end]
        return book.titles[min(positions) : max(positions) + 1]

    def _table_part(self, node: TablePart) -> Area:
        if not (table := self.cells.book.tables.get(node.table)):
            raise CellError("#REF!")
        area, titles = table.area, [title.strip().casefold() for title in table.titles]
        end = area.height - table.totals_rows
        named = {
            "#all": area.rows,
            "#headers": area.rows[: table.header_rows],
            "#data": area.rows[table.header_rows : end],
            "#totals": area.rows[end:],
            "#this row": range(self.cell.row, self.cell.row + (self.cell.row in area.rows)),
        }
        spans = [named[item] for item in node.items if item in named] or [named["#data"]]
        wanted = [item for item in node.items if item not in named] or titles
        if not set(wanted) <= set(titles) or not all(spans):
            raise CellError("#REF!")
        columns = [area.left + titles.index(title) for title in wanted]
        return Area.around(area.sheet, (spans[0][0], min(columns)), (spans[-1][-1], max(columns)))


def _joined(operator: str, areas: list[Area]) -> Area:
    """The rectangle around the areas, or the one that they share."""
    if len({area.sheet for area in areas}) > 1:
        raise CellError("#VALUE!")
    firsts, lasts = zip(*(area.corners for area in areas), strict=True)
    if operator == SPAN:
        return Area.around(areas[0].sheet, *firsts, *lasts)
    top, left = map(max, *firsts)
    bottom, right = map(min, *lasts)
    if top > bottom or left > right:
        raise CellError("#NULL!")
    return Area.around(areas[0].sheet, (top, left), (bottom, right))
