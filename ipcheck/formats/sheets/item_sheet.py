"""A sheet of items, each with a value and its use of some resources, as an instance."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ipcheck.formats.options import ReadOptions
from ipcheck.formats.overrides import CAPACITY, UPPER, entries_of, overridden
from ipcheck.formats.sheets.cell_numbers import CellNumbers
from ipcheck.formats.sheets.doubts import bound_doubts, doubts, sum_doubts
from ipcheck.formats.sheets.item_columns import (
    Columns,
    chosen_weights,
    find_columns,
    upper_column,
    value_candidates,
)
from ipcheck.formats.sheets.item_lines import RhsCell, SortedLines, sort_lines
from ipcheck.formats.sheets.item_table import ItemTable, SheetLine, find_table, sizes_notes
from ipcheck.formats.sheets.item_words import column_role, is_a_cost, is_no_bound, is_nothing, says
from ipcheck.formats.sheets.plans import PlanFinder
from ipcheck.formats.sheets.sheet import Record, Sheet
from ipcheck.formats.sheets.totals import Entry, TotalsFinder
from ipcheck.formats.source import Source, distinct, distinct_with_note, listed, quoted
from ipcheck.model.exact import Exact, exact
from ipcheck.model.instance import Instance
from ipcheck.model.validation import Relation
from ipcheck.support.errors import InputError
from ipcheck.support.text import position_of


class _Resource(NamedTuple):
    name: str
    column: int
    relation: Relation
    rhs: RhsCell | None


def parse_item_csv(source: Source) -> list[Instance]:
    sheet = Sheet(source.text)
    return [sheet_instance(list(sheet.records()), sheet.delimiter, source)]


def sheet_instance(records: list[Record], delimiter: str | None, source: Source) -> Instance:
    options, notes = source.options, source.notes
    table = find_table(records, options.value, notes, is_text=delimiter is not None)
    notes += sizes_notes(table)
    values = value_candidates(table, options)
    lines = sort_lines(table, values, options, notes)
    may_guess = options.value is None or options.weights is None
    totals = TotalsFinder(table, _named_as_item(table, lines, options), may_guess, notes)
    plan = PlanFinder(table, lines, values, chosen_weights(table, options))
    if plan.modelled[1:]:
        lines.plan_columns = plan.plan_columns(totals.remove_plan_totals(lines, plan))
    if not lines.items:
        raise InputError("no item follows the header; add a line for each")
    columns = find_columns(table, lines, options, notes)
    numbers = CellNumbers(_numeric_cells(lines, columns), delimiter, notes)
    items, c, uses = _read_items(table, lines.items, columns, numbers, totals)
    notes += doubts(table, lines, items, columns)
    minimize = _minimises(table, columns, source)
    rows = _rows(table, columns, covers=minimize and min(c) >= 0, notes=notes)
    b = _right_hand_sides(table, lines, rows, numbers, source)
    if options.capacity is None:
        _refuse_totals_as_capacities(table, lines, b, [uses[row.column] for row in rows])
    if options.capacity is None and options.weights is None and rows[1:] and items[1:]:
        pairs = ((row, k) for row, k in zip(rows, b, strict=True) if row.relation == "<=")
        notes += sum_doubts([row.name for row, k in pairs if k and k == sum(uses[row.column])])

    if options.upper is None and not options.ignore_bounds:
        notes += bound_doubts(table, columns.upper)
    source.clear_options("value", "weights", "capacity")
    if upper_column(table, options) is not None:
        source.clear_options("upper")
    return Instance(
        [uses[row.column] for row in rows],
        c,
        b,
        [_bound(item, columns.upper, "upper", numbers) for item in items],
        lower=[_bound(item, columns.lower, "lower", numbers) or 0 for item in items],
        relations=[row.relation for row in rows],
        minimize=minimize,
        name=source.stem,
        rows=[row.name for row in rows],
        variables=_item_names(table, items, columns.name, notes),
    )


def _named_as_item(
    table: ItemTable, lines: SortedLines, options: ReadOptions
) -> Callable[[SheetLine], bool]:
    """Whether --upper gives a line a bound of its own, which settles that it is an item."""
    has_entries = options.upper is not None and upper_column(table, options) is None
    given = entries_of(options.upper, UPPER) if has_entries else {}
    if isinstance(given, list):
        is_for_each = len(given) == len(lines.items) > 1
        return lambda line: is_for_each
    names = list(given)
    return lambda line: bool(names) and position_of(line.label, names) is not None


def _numeric_cells(lines: SortedLines, columns: Columns) -> list[str]:
    bounds = [j for j in (columns.upper, columns.lower) if j is not None]
    used = [*columns.resources, columns.value, *bounds]
    rhs_cells = [rhs.cell for rhs_cells in columns.resources.values() for rhs in rhs_cells]
    return rhs_cells + [line.cells[j] for line in lines.items for j in used]


def _read_items(
    table: ItemTable,
    lines: list[SheetLine],
    columns: Columns,
    numbers: CellNumbers,
    totals: TotalsFinder,
) -> tuple[list[SheetLine], list[Exact], dict[int, list[Exact]]]:
    """The lines that are items, their values, and their use of each resource."""
    subjects = {j: f"the use of {quoted(table.title(j))}" for j in columns.resources}
    usually_filled = [
        j
        for j in (columns.name, columns.upper)
        if j is not None and all(line.cells[j] for line in lines[: max(2, len(lines) - 2)])
    ]
    entries = []
    for line in lines:
        place, cells = line
        label = ("" if columns.name is None else cells[columns.name]) or line.label
        value = cells[columns.value]
        if totals.by_label_alone(line, label, value, is_last=line is lines[-1]):
            continue
        amounts: list[Exact | None] = [numbers.read(value, f"{place}: the value")]
        amounts += [
            None if is_nothing(cells[j]) else numbers.read(cells[j], f"{place}: {subject}")
            for j, subject in subjects.items()
        ]
        entries.append(Entry(line, label, amounts, any(not cells[j] for j in usually_filled)))
    if not (items := totals.items_among(entries)):
        raise InputError("no item follows the header; add a line for each")
    c, *uses = ([item.numbers[k] or 0 for item in items] for k in range(len(subjects) + 1))
    return [item.line for item in items], c, dict(zip(subjects, uses, strict=True))


def _minimises(table: ItemTable, columns: Columns, source: Source) -> bool:
    """Whether to minimise: a cost, yes; a price, if every resource has a requirement."""
    if source.options.minimize is not None:
        return source.options.minimize
    relations = {rhs.relation for rhs_cells in columns.resources.values() for rhs in rhs_cells}
    title = table.title(columns.value)
    if relations <= {"<="}:
        return False
    is_cost = is_a_cost(title)
    if is_cost or says(title, "profit"):
        return is_cost
    limited = filter(None, columns.resources.values())
    minimize = all(any(rhs.relation == ">=" for rhs in rhs_cells) for rhs_cells in limited)
    source.notes.append(
        f"{quoted(title)} is {'minimised' if minimize else 'maximised'}; pass "
        f"{'--maximize' if minimize else '--minimize'} (minimize=) if the opposite is meant"
    )
    return minimize


def _rows(table: ItemTable, columns: Columns, *, covers: bool, notes: list[str]) -> list[_Resource]:
    """The rows of A. A resource with both a capacity and a requirement has two."""
    rows: list[_Resource] = []
    for column, rhs_cells in columns.resources.items():
        title = table.titles[column] or f"b{len(rows) + 1}"
        if not rhs_cells:
            rows.append(_Resource(title, column, ">=" if covers else "<=", None))
        for name, rhs in zip((title, f"{title}_min"), rhs_cells, strict=False):
            rows.append(_Resource(name, column, rhs.relation, rhs))
    if covers and (names := [row.name for row in rows if not row.rhs]):
        notes.append(f"as a cost is minimised, these are requirements (>=): {listed(names)}")
    names = distinct([row.name for row in rows])
    return [row._replace(name=name) for row, name in zip(rows, names, strict=True)]


def _right_hand_sides(
    table: ItemTable,
    lines: SortedLines,
    rows: list[_Resource],
    numbers: CellNumbers,
    source: Source,
) -> list[Any]:
    options, names = source.options, [row.name for row in rows]
    b: list[Any] = [row.rhs for row in rows]
    try:
        if options.capacity is not None:
            b = overridden(b, entries_of(options.capacity, CAPACITY), names, CAPACITY, "resource")
        elif not any(b) and not lines.lone_capacity:
            b = _reaching(options.fallback_capacity, names)
    except InputError as error:
        raise table.not_understood(str(error)) from None
    if missing := [name for name, rhs in zip(names, b, strict=True) if rhs is None]:
        if lines.lone_capacity:
            cause = f"{lines.lone_capacity.place} gives one capacity for {listed(missing)}"
        elif lines.rhs_lines:
            place = next(iter(lines.rhs_lines.values())).place
            cause = f"{place}: the capacity of {listed(missing)} is blank"
        else:
            cause = f"no line gives the capacities of {listed(missing)}"
        raise table.not_understood(cause)
    return [
        numbers.read(rhs.cell, f"{rhs.place}: the capacity of {quoted(name)}")
        if isinstance(rhs, RhsCell)
        else rhs
        for name, rhs in zip(names, b, strict=True)
    ]


def _reaching(queries: tuple[str, ...], names: list[str]) -> list[str | None]:
    """The b that reaches every queried β. It is given as ratios, which are never rounded."""
    asked: list[list[Exact]] = [[] for _ in names]
    for text in queries:
        beta = overridden(
            [None] * len(names), entries_of(text, "--rhs"), names, "--rhs", "resource"
        )
        for entries, entry in zip(asked, beta, strict=True):
            entries += [] if entry is None else [exact(entry, "--rhs")]
    most = (max(entries, default=None) for entries in asked)
    return [None if k is None else f"{k.numerator}/{k.denominator}" for k in most]


def _refuse_totals_as_capacities(
    table: ItemTable, lines: SortedLines, b: list[Any], A: list[list[Exact]]
) -> None:
    """Refuses a line that was taken for the capacities but only adds up the items."""
    line = lines.rhs_lines.get("<=")
    if line and says(line.label, "total") and b == list(map(sum, A)):
        raise table.not_understood(
            f"{line.place}: {quoted(line.label)} sums up the items, and no line gives capacities"
        )


def _item_names(
    table: ItemTable, items: list[SheetLine], column: int | None, notes: list[str]
) -> list[str] | None:
    if column is None or not any(given := [item.cells[column] for item in items]):
        return None
    if "" in given:
        if column_role(table.titles[column]) != "name" and column > 0:
            return None
        place = items[given.index("")].place
        raise InputError(f"{place}: the item has no name; name it, or delete the line")
    return distinct_with_note(given, "items", notes)


def _bound(item: SheetLine, column: int | None, side: str, numbers: CellNumbers) -> Exact | None:
    if column is None or is_no_bound(item.cells[column]):
        return None
    return numbers.read(item.cells[column], f"{item.place}: the {side} bound")
