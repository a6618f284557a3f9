"""The functions that add up ranges, and so may be linear in the variables there."""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import product

from ipcheck.formats.sheets.cell_numbers import looks_numeric
from ipcheck.formats.source import quoted
from ipcheck.formats.workbooks.criteria import criterion_test
from ipcheck.formats.workbooks.places import Area, Place
from ipcheck.formats.workbooks.site import Result, Site
from ipcheck.formats.workbooks.syntax import Node
from ipcheck.formats.workbooks.values import (
    Amount,
    CellError,
    Linear,
    Scalar,
    Unreadable,
    ValueGrid,
    amount,
    as_grid,
    combination,
    each_cell,
    is_amount,
    number,
    over,
    power,
    require_small,
    times,
    usable,
)


def grids(site: Site, arguments: tuple[Node, ...]) -> Iterator[ValueGrid]:
    """What SUM and its like take: ranges, arrays, and single values, which count as numbers."""
    for result in map(site.result, arguments):
        if isinstance(result, Area | ValueGrid | list):
            yield from map(site.grid_of, result if isinstance(result, list) else [result])
        else:
            yield as_grid(each_cell(amount, result))


def amounts(*given: ValueGrid) -> Iterator[tuple[Amount, int]]:
    """The amounts in the grids, each with its count. Text, blanks and booleans are skipped."""
    for grid in given:
        for value, count in grid.counted():
            if is_amount(value) or isinstance(value, Exception):
                yield amount(value), count


def total(site: Site, *arguments: Node) -> Amount:
    return combination(amounts(*grids(site, arguments)))


def average(site: Site, *arguments: Node) -> Amount:
    parts = list(amounts(*grids(site, arguments)))
    return over(combination(parts), sum(count for _, count in parts))


def multiplied(site: Site, *arguments: Node) -> Amount:
    factors = [power(*part) for part in amounts(*grids(site, arguments))]
    return reduce(times, factors) if factors else 0


def subtotal(site: Site, kind: Node, *arguments: Node) -> Amount:
    """SUBTOTAL as a plain sum. It is refused where Excel would skip hidden rows or subtotals."""
    areas = [area for argument in arguments for area in site.areas(argument)]
    for area in areas:
        sheet = site.cells.book.sheet(area.sheet)
        inner = (
            sheet.formulas.get((area.top + i, area.left + j)) for i, j in site.grid_of(area).cells
        )
        if any(row in area.rows for row in sheet.hidden_rows) or any(
            formula and "SUBTOTAL(" in formula.text.upper() for formula in inner
        ):
            raise Unreadable("has a SUBTOTAL over hidden rows or other subtotals; use SUM")
    if number(site.scalar(kind)) not in (9, 109):
        raise Unreadable("has a SUBTOTAL that is no sum")
    return total(site, *arguments)


def present_value(site: Site, rate: Node, *arguments: Node) -> Amount:
    growth = 1 + number(site.scalar(rate))
    values = (value for grid in grids(site, arguments) for _, value in grid.in_order())
    flows = [flow for flow, _ in amounts(*map(as_grid, values))]
    return combination((over(flow, power(growth, k)), 1) for k, flow in enumerate(flows, 1))


def sum_of_products(site: Site, first: Node, *others: Node) -> Amount:
    blocks = [site.block(argument) for argument in (first, *others)]
    factors = _of_one_size(list(map(site.grid_of, blocks)))
    site.cells.notes.extend(
        f"{area.part(*place, 1, 1).address('')} holds {quoted(value)} as text, which SUMPRODUCT "
        "counts as 0; store it as a number"
        for area, grid in zip(blocks, factors, strict=True)
        if isinstance(area, Area)
        for place, value in grid.cells.items()
        if isinstance(value, str) and looks_numeric(value.strip())
    )
    return combination(amounts(as_grid(each_cell(_product, *factors))))


def _product(*factors: Scalar) -> Scalar:
    if all(map(is_amount, factors)):
        return 0 if 0 in factors else reduce(times, factors)
    usable(*factors)
    return 0


def _of_one_size(given: list[ValueGrid]) -> list[ValueGrid]:
    if len({(grid.height, grid.width) for grid in given}) > 1:
        raise CellError("#VALUE!")
    return given


def matrix_product(site: Site, first: Node, second: Node) -> ValueGrid:
    left, right = site.grid(first), site.grid(second)
    if left.width != right.height:
        raise CellError("#VALUE!")
    for value, _ in (*left.counted(), *right.counted()):
        if not is_amount(value):
            usable(value)
            raise CellError("#VALUE!")
    require_small(left.size * right.width)
    cells: dict[Place, Scalar] = {
        (i, j): combination((times(left.at(i, k), right.at(k, j)), 1) for k in range(left.width))
        for i, j in product(range(left.height), range(right.width))
    }
    return ValueGrid(left.height, right.width, cells)


def transposed(site: Site, argument: Node) -> ValueGrid:
    grid = site.grid(argument)
    cells = {(j, i): value for (i, j), value in grid.cells.items()}
    return ValueGrid(grid.width, grid.height, cells, grid.rest)


def sum_if(site: Site, tested: Node, criterion: Node, added: Node | None = None) -> Result:
    """SUMIF. The range that is added starts at its first cell, and has the size of `tested`."""
    size, block = site.block(tested), site.block(added or tested)
    grid = site.grid_of(block.part(0, 0, size.height, size.width))
    return _sum_where(site, grid, (tested, criterion))


def sum_ifs(site: Site, added: Node, *conditions: Node) -> Result:
    return _sum_where(site, site.grid(added), conditions)


def count_ifs(site: Site, tested: Node, *others: Node) -> Result:
    size = site.block(tested)
    return _sum_where(site, ValueGrid(size.height, size.width, {}, 1), (tested, *others))


def _sum_where(site: Site, added: ValueGrid, conditions: tuple[Node, ...]) -> Result:
    if len(conditions) % 2:
        raise Unreadable("has a range without a criterion")
    _, *tested = _of_one_size([added, *map(site.grid, conditions[::2])])

    def share(value: Scalar, holds: Callable[[Scalar], bool]) -> Amount:
        """1 if it meets the criterion. On a binary variable, any test is linear."""
        if isinstance(value, Linear) and len(value.terms) == 1:
            [(variable, coefficient)] = value.terms.items()
            if variable in site.cells.binaries:
                off, on = holds(value.constant), holds(value.constant + coefficient)
                return combination([(int(off), 1), (Linear({variable: 1}), on - off)])
        return 0 if isinstance(value, CellError) else int(holds(value))

    def shares(keys: ValueGrid, criterion: Scalar) -> ValueGrid:
        """The `share` of each key. Equal keys are tested once, as a network has thousands."""
        holds, cells = criterion_test(criterion), dict[Place, Scalar]()
        rest = share(keys.rest, holds)
        for places in keys.alike:
            if (own := share(keys.cells[places[0]], holds)) != rest:
                cells.update(dict.fromkeys(places, own))
        return ValueGrid(keys.height, keys.width, cells, rest)

    def part(value: Scalar, *factors: Scalar) -> Scalar:
        return 0 if 0 in factors else _product(value, *factors)

    def summed(*criteria: Scalar) -> Amount:
        masks = list(map(shares, tested, criteria))
        chosen = added
        if few := next((mask for mask in masks if mask.rest == 0), None):
            chosen = ValueGrid(
                few.height, few.width, {place: added.at(*place) for place in few.cells}
            )
        return combination(amounts(as_grid(each_cell(part, chosen, *masks))))

    return each_cell(summed, *map(site.value, conditions[1::2]))
