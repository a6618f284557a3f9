"""Which column of an item sheet holds what.

The options decide first. A column with a right-hand side is a resource. Titles tell the rest.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import filterfalse, product

from ipcheck.formats.options import ReadOptions
from ipcheck.formats.sheets.cell_numbers import is_zero, looks_numeric
from ipcheck.formats.sheets.item_lines import RhsCell, SortedLines, lacks_amount
from ipcheck.formats.sheets.item_table import ItemTable
from ipcheck.formats.sheets.item_words import (
    VALUE_ROLES,
    column_role,
    is_a_cost,
    is_no_bound,
    is_nothing,
    names_capacity_of,
    role_before_a_rate,
    says,
)
from ipcheck.formats.sheets.sheet import is_unnamed
from ipcheck.formats.source import listed, quoted
from ipcheck.model.validation import as_list
from ipcheck.support.errors import InputError
from ipcheck.support.text import unit_of


@dataclass(frozen=True)
class Columns:
    resources: dict[int, list[RhsCell]]
    """The column of each resource, with its right-hand sides in the sheet, if any."""
    value: int
    upper: int | None
    lower: int | None
    name: int | None


def value_candidates(table: ItemTable, options: ReadOptions) -> list[int]:
    """The columns that may hold c. A cost does only if nothing else can."""
    if options.value is not None:
        return [table.column(options.value, "--value")]
    taken = chosen_weights(table, options)
    for role_of, role in product((column_role, role_before_a_rate), VALUE_ROLES):
        if found := [
            column
            for column, title in enumerate(table.titles)
            if role_of(title) == role
            and column not in taken
            and not _is_prose([line.cells[column] for line in table.lines])
        ]:
            return found
    raise _no_value(table)


def upper_column(table: ItemTable, options: ReadOptions) -> int | None:
    """The column that --upper names. A number there is a bound, and not a column."""
    given = options.upper
    if not isinstance(given, str) or looks_numeric(given) or is_no_bound(given):
        return None
    if "=" in given or "," in given or all(map(looks_numeric, given.split())):
        return table.find(given)
    return table.column(given, "--upper")


def find_columns(
    table: ItemTable, lines: SortedLines, options: ReadOptions, notes: list[str]
) -> Columns:
    chosen = dict.fromkeys(chosen_weights(table, options), "resource")
    if options.value is not None:
        chosen[table.column(options.value, "--value")] = "value"
    if (bounds := upper_column(table, options)) is not None:
        chosen[bounds] = "upper"
    found: dict[str, list[int]] = defaultdict(list)
    for column, role in chosen.items():
        found[role].append(column)
    for column in range(len(table.titles)):
        if column not in chosen:
            role = _role(table, lines, column, [] if column in lines.plan_columns else notes)
            is_overruled = role in chosen.values() and role != "resource"
            found["unread" if is_overruled else role].append(column)

    planned = lines.plan_columns.difference(chosen, found["name"])
    if planned.issuperset(found["value"]):
        planned.difference_update(found["value"])
    for role, columns in found.items():
        found[role] = [j for j in columns if j not in planned]
    value = _value_column(table, lines, found["value"], options)
    for column in sorted(planned - {value}):
        notes.append(
            f"the column {quoted(table.title(column))} is read as a plan or its totals, and is "
            "left out; if it is not, name it in --upper, --value or --weights"
        )
    resources = {j: _amounts(lines, j) for j in found["resource"] if j != value}
    last = max((j for j in resources if resources[j]), default=len(table.titles))
    for column in [j for j in resources if j > last and j not in chosen and table.has_gap(last, j)]:
        found["unread"].append(column)
        del resources[column]
    if not lines.rhs_lines:
        _take_capacity_columns(table, lines, resources)
    if options.weights is not None:
        found["unread"] += [j for j in resources if j not in chosen and resources[j]]
        resources = {j: resources[j] for j in chosen if j in resources}
    elif len(resources) > 1 and _counts_the_lines(table, lines, min(resources), resources):
        notes.append(
            f"the column {quoted(table.title(min(resources)))} counts the lines, and is not read; "
            "if it is a resource, name it in --weights (weights=)"
        )
        del resources[min(resources)]
    if not resources:
        raise table.not_understood("no column holds the use of a resource")
    if lines.lone_capacity and list(resources.values()) == [[]]:
        resources[min(resources)] = [lines.lone_capacity]

    upper, lower = (_the_one(table, found[role], f"{role} bound") for role in ("upper", "lower"))
    name = _name_column(table, lines, found)
    unread = sorted(found["name"] + found["text"] + found["unread"])
    titles = [table.titles[j] for j in unread if j != name and not is_unnamed(table.titles[j])]
    if titles:
        notes.append(f"columns that are not read: {listed(titles)}")
    return Columns(resources, value, upper, lower, name)


def chosen_weights(table: ItemTable, options: ReadOptions) -> list[int]:
    given = options.weights
    if given is None:
        return []
    if isinstance(given, str | int):
        given = [given] if table.find(given) is not None else str(given).split(",")
    return [table.column(wanted, "--weights") for wanted in as_list(given, "weights")]


def _role(table: ItemTable, lines: SortedLines, column: int, notes: list[str]) -> str:
    """The column's role: resource, value, upper, lower, name, text or ignored."""
    title, cells = table.titles[column], [line.cells[column] for line in lines.items]
    role, rhs_cells = column_role(title), lines.rhs_cells(column)
    if not any(cells) and not rhs_cells and role not in ("upper", "name"):
        return "ignored"
    if role == "name" or (is_unnamed(title) and any(table.titles) and _is_first(lines, column)):
        return "name"
    amounts = [rhs for rhs in rhs_cells if looks_numeric(rhs.cell)]
    if role in ("value", "upper", "lower") and not _is_prose(cells):
        if not amounts or (
            all(lacks_amount(rhs.cell) for rhs in amounts)
            and not _is_zero_capacity(table, lines, column, notes)
        ):
            return role
        notes.append(
            f"the column {quoted(title)} has a capacity, so it is read as a resource; "
            f"if it is not one, leave it blank on {amounts[0].place}"
        )
    if amounts:
        return "resource"
    if role == "row number" and _holds_numbers(cells):
        return "ignored"
    if role != "remark" and _holds_numbers(cells):
        return "resource"
    if any(_is_meant_as_amount(rhs.cell, cells, column) for rhs in rhs_cells):
        return "resource"
    # With no capacity to go by, "4h" may be a resource that would be lost.
    if not lines.rhs_lines and role in ("weight", "cost") and not _is_prose(cells):
        return "resource"
    return "text" if any(cells) else "ignored"


def _is_zero_capacity(table: ItemTable, lines: SortedLines, column: int, notes: list[str]) -> bool:
    """Whether a 0 below what may be bounds is a capacity, and does not just fill the line.

    It fills the line if the values have one too. And no capacity would rule out every item.
    """
    values = [j for j, title in enumerate(table.titles) if column_role(title) == "value"]
    if column in values or any(map(lines.has_rhs, values)):
        return False
    title, cells = table.titles[column], [line.cells[column] for line in lines.items]
    is_spared = [is_zero(cell) or (is_nothing(cell) and bool(unit_of(title))) for cell in cells]
    if any(is_spared) and all(map(looks_numeric, filterfalse(is_nothing, cells))):
        return True
    notes.append(
        f"the column {quoted(title)} is read as bounds, in spite of the 0 on "
        f"{lines.rhs_cells(column)[0].place}; if it is a resource, name it in --weights (weights=)"
    )
    return False


def _value_column(
    table: ItemTable, lines: SortedLines, headed: list[int], options: ReadOptions
) -> int:
    if (value := _the_one(table, headed, "value")) is not None:
        return value
    candidates = value_candidates(table, options)
    role = column_role(table.titles[candidates[0]])
    is_cost = is_a_cost(table.titles[candidates[0]])
    if role == "value" and lines.rhs_lines:
        place = next(iter(lines.rhs_lines.values())).place
        raise table.not_understood(
            f"{place}: the capacity line has a number under the value column, "
            "where it must be blank"
        )
    unlimited = [j for j in candidates if all(lacks_amount(rhs.cell) for rhs in lines.rhs_cells(j))]
    must_cover = any(
        rhs.relation != "<=" for j in range(len(table.titles)) for rhs in lines.rhs_cells(j)
    )
    value = _the_one(table, unlimited, "value")
    if value is None or (is_cost and not must_cover and options.minimize is None):
        raise _no_value(table)
    return value


def _no_value(table: ItemTable) -> InputError:
    return table.not_understood(
        "no column is headed as the value is, by a word such as 'value' or 'profit', or by "
        "'cost' with --minimize or a line of requirements"
    )


def _the_one(table: ItemTable, columns: list[int], what: str) -> int | None:
    if columns[1:]:
        rivals = listed([table.titles[column] for column in columns])
        raise table.not_understood(f"each of {rivals} could be the {what}")
    return columns[0] if columns else None


def _amounts(lines: SortedLines, column: int) -> list[RhsCell]:
    """The column's right-hand sides, less a label that happens to stand in the column."""
    return [
        rhs
        for rhs in lines.rhs_cells(column)
        if looks_numeric(rhs.cell)
        or any(map(str.isdigit, rhs.cell))
        or not (column == 0 or lacks_amount(rhs.cell))
    ]


def _take_capacity_columns(
    table: ItemTable, lines: SortedLines, resources: dict[int, list[RhsCell]]
) -> None:
    """Takes as a capacity each column so headed that holds one number, once or on every line."""
    for column in list(resources):
        filled = [line for line in lines.items if not is_nothing(line.cells[column])]
        if len({line.cells[column] for line in filled}) != 1:
            continue
        title, rhs = table.titles[column], RhsCell(filled[0].place, "<=", filled[0].cells[column])
        owners = [j for j in resources if names_capacity_of(title, table.titles[j])]
        if len(owners) == 1 and not resources[owners[0]]:
            resources[owners[0]] = [rhs]
        elif says(title, "plainly a capacity") and not lines.lone_capacity:
            lines.lone_capacity = rhs
        else:
            continue
        del resources[column]
        # It may have had a line to itself.
        lines.items = [
            line for line in lines.items if any(line.cells[:column] + line.cells[column + 1 :])
        ]


def _is_first(lines: SortedLines, column: int) -> bool:
    return not any(any(line.cells[:column]) for line in lines.items)


def _counts_the_lines(
    table: ItemTable, lines: SortedLines, column: int, resources: dict[int, list[RhsCell]]
) -> bool:
    """Whether a first column with no capacity runs 1, 2, 3, ... or 0, 1, 2, ..."""
    cells = [line.cells[column] for line in lines.items if looks_numeric(line.cells[column])]
    if resources[column] or column_role(table.titles[column]) or not _is_first(lines, column):
        return False
    return len(cells) > 1 and any(
        cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1)
    )


def _name_column(table: ItemTable, lines: SortedLines, found: dict[str, list[int]]) -> int | None:
    """The column of names: one so headed, or distinct texts, or as a last resort an index."""

    def could_be_names(column: int) -> bool:
        cells = [line.cells[column] for line in lines.items]
        # One blank may be that of a line of totals.
        blanks = 0 if says(table.titles[column], "remark") or cells[-1] or not cells[2:] else 1
        return len(set(filter(None, cells))) >= len(cells) - blanks

    columns = found["name"] + list(filter(could_be_names, found["text"]))
    return min(columns, key=lambda column: is_unnamed(table.titles[column]), default=None)


def _is_meant_as_amount(amount: str, cells: list[str], column: int) -> bool:
    """Whether text on the capacity line belongs to a resource, as "12h" below "4h" does."""
    if lacks_amount(amount):
        return False
    # The first column may hold the line's label, such as "Vorrat 2027".
    if column == 0:
        return amount[0].isdigit()
    return not any(cells) or any(map(str.isdigit, amount))


def _holds_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and 2 * sum(map(looks_numeric, filled)) >= len(filled)


def _is_prose(cells: list[str]) -> bool:
    """Whether a column holds words and no digit, as one headed "Return" may hold yes and no."""
    has_digit = any(char.isdigit() for cell in cells for char in cell)
    return not has_digit and not all(is_no_bound(cell) or looks_numeric(cell) for cell in cells)
