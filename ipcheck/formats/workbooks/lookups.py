"""The functions that pick a cell or a branch. It may hold a variable, but no variable may pick."""

from itertools import pairwise

from ipcheck.formats.workbooks.criteria import matches
from ipcheck.formats.workbooks.places import LAST_COLUMN, LAST_ROW, Area, Cell
from ipcheck.formats.workbooks.site import Result, Site
from ipcheck.formats.workbooks.syntax import OMITTED, Literal, Name, Node, Reference, parsed
from ipcheck.formats.workbooks.values import (
    CellError,
    Scalar,
    Unreadable,
    ValueGrid,
    each_cell,
    fixed,
    number,
    require_small,
    sort_key,
    text,
)

_ONE, _FALSE, _NOT_FOUND = Literal(1), Literal(False), "#N/A"


def _integer(site: Site, node: Node) -> int:
    return int(number(site.scalar(node)))


def is_true(value: Scalar) -> bool:
    if isinstance(value, str):
        if value.upper() not in ("TRUE", "FALSE"):
            raise CellError("#VALUE!")
        return value.upper() == "TRUE"
    return bool(fixed(value))


def if_then(site: Site, test: Node, then: Node, otherwise: Node = _FALSE) -> Result:
    if not isinstance(condition := site.value(test), ValueGrid):
        return site.result(then if is_true(condition) else otherwise)
    branches = map(site.value, (then, otherwise))
    return each_cell(lambda holds, yes, no: yes if is_true(holds) else no, condition, *branches)


def first_that_holds(site: Site, *arguments: Node) -> Result:
    for test, then in zip(arguments[::2], arguments[1::2], strict=False):
        if is_true(site.scalar(test)):
            return site.result(then)
    return CellError(_NOT_FOUND)


def if_error(site: Site, tried: Node, otherwise: Node, *, code: str = "") -> Result:
    """IFERROR, or with a `code` only for that error."""

    def chosen(value: Scalar, other: Scalar) -> Scalar:
        return other if isinstance(value, CellError) and code in ("", value.code) else value

    if isinstance(value := site.value(tried), ValueGrid | CellError):
        return each_cell(chosen, value, site.value(otherwise))
    return value


def choose(site: Site, position: Node, *choices: Node) -> Result:
    k = _integer(site, position)
    return site.result(choices[k - 1]) if 1 <= k <= len(choices) else CellError("#VALUE!")


def index(site: Site, source: Node, row: Node, column: Node | None = None) -> Result:
    block = site.block(source)
    down, across = _integer(site, row), _integer(site, column or OMITTED)
    if column is None and block.height == 1:
        down, across = 0, down
    return _picked(block, down, across)


def _picked(block: Area | ValueGrid, row: int, column: int) -> Area | ValueGrid:
    """The part of `block` in this row and column, counted from 1, where 0 is all."""
    if not (0 <= row <= block.height and 0 <= column <= block.width):
        raise CellError("#REF!")
    height, width = 1 if row else block.height, 1 if column else block.width
    return block.part(max(row - 1, 0), max(column - 1, 0), height, width)


def offset(
    site: Site, start: Node, down: Node, across: Node, high: Node = OMITTED, wide: Node = OMITTED
) -> Area:
    area = site.areas(start)[0]
    height = area.height if high is OMITTED else _integer(site, high)
    width = area.width if wide is OMITTED else _integer(site, wide)
    if min(height, width) < 0:
        raise Unreadable("has an OFFSET of negative size")
    area = area.part(_integer(site, down), _integer(site, across), height, width)
    fits = area.size and area.rows[-1] <= LAST_ROW and area.columns[-1] <= LAST_COLUMN
    if not fits or min(area.top, area.left) < 1:
        raise CellError("#REF!")
    return area


def indirect(site: Site, address: Node, is_a1: Node = _ONE) -> Result:
    if not is_true(site.scalar(is_a1)):
        raise Unreadable("has an INDIRECT in the R1C1 style")
    node = parsed(text(site.scalar(address)))
    if not isinstance(node, Reference | Name):
        raise Unreadable("has an INDIRECT to something that is no plain address or name")
    return Site(site.cells, site.cell).result(node)


def spilled(site: Site, start: Node) -> Result:
    """What a sheet shows as B2#: all that the array formula in B2 fills."""
    area = site.areas(start)[0]
    return _array_at(site, Cell(area.sheet, area.top, area.left)) or CellError("#REF!")


def _array_at(site: Site, cell: Cell) -> Area | None:
    formula = site.cells.book.sheet(cell.sheet).formulas.get(cell.place)
    return formula.array if formula else None


def positions(site: Site, source: Node | None = None, *, axis: int) -> Result:
    """ROW or COLUMN: of `source`, or else of the cells that the formula fills."""
    area = site.areas(source)[0] if source else _array_at(site, site.cell) or Area(*site.cell)
    numbers = (area.rows, area.columns)[axis]
    if not site.takes_arrays:
        return numbers[0]
    require_small(len(numbers))
    if axis:
        return ValueGrid(1, len(numbers), {(0, j): k for j, k in enumerate(numbers)})
    return ValueGrid(len(numbers), 1, {(i, 0): k for i, k in enumerate(numbers)})


def match(site: Site, wanted: Node, among: Node, kind: Node = _ONE) -> Result:
    keys, order = site.grid(among), _integer(site, kind)
    return each_cell(lambda value: _position(value, keys, order), site.value(wanted))


def look_up(
    site: Site, wanted: Node, table: Node, line: Node, is_sorted: Node = _ONE, *, axis: int
) -> Result:
    """VLOOKUP, or with axis 1 HLOOKUP."""
    block, k = site.block(table), _integer(site, line)
    if k < 1:
        raise CellError("#VALUE!")
    keys = site.grid_of(_picked(block, axis, 1 - axis))
    found = _position(site.scalar(wanted), keys, int(is_true(site.scalar(is_sorted))))
    return _picked(block, k, found) if axis else _picked(block, found, k)


def look_up_exactly(
    site: Site, wanted: Node, among: Node, results: Node, otherwise: Node = OMITTED
) -> Result:
    """XLOOKUP, which knows no wildcards unless it is told to."""
    keys, key = site.grid(among), sort_key(site.scalar(wanted))
    found = next((k for k, value in _entries(keys) if sort_key(value) == key), None)
    if found is None:
        return CellError(_NOT_FOUND) if otherwise is OMITTED else site.result(otherwise)
    return _picked(site.block(results), *((found, 0) if keys.width == 1 else (0, found)))


def _entries(keys: ValueGrid) -> list[tuple[int, Scalar]]:
    """The keys of one row or column that can be found, with their positions from 1."""
    if min(keys.height, keys.width) > 1:
        raise CellError(_NOT_FOUND)
    return [pair for pair in keys.in_order() if not isinstance(pair[1], CellError | None)]


def _position(wanted: Scalar, keys: ValueGrid, order: int) -> int:
    """The position of the first equal key, or in sorted keys of the last not past `wanted`."""
    key, entries = sort_key(wanted), _entries(keys)
    if wanted is None:
        raise Unreadable("looks up a blank cell")
    if not order:
        found = next((k for k, value in entries if matches(value, key)), None)
    else:
        alike = [(sort_key(value), k) for k, value in entries if sort_key(value)[0] == key[0]]
        rising = [own for own, _ in (alike if order > 0 else alike[::-1])]
        if any(first > second for first, second in pairwise(rising)):
            raise Unreadable("looks for the nearest match in a list that is not sorted")
        found = max((k for own, k in alike if own == key or (own < key) == (order > 0)), default=0)
    if not found:
        raise CellError(_NOT_FOUND)
    return found
