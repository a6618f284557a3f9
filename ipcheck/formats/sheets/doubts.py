"""Warnings about what an item sheet may mean otherwise than it was read."""

from collections.abc import Iterator

from ipcheck.formats.sheets.cell_numbers import is_percentage, is_zero
from ipcheck.formats.sheets.item_columns import Columns
from ipcheck.formats.sheets.item_lines import SortedLines
from ipcheck.formats.sheets.item_table import ItemTable, SheetLine
from ipcheck.formats.sheets.item_words import is_nothing, says
from ipcheck.formats.source import quoted
from ipcheck.support.text import counted


def doubts(
    table: ItemTable, lines: SortedLines, items: list[SheetLine], columns: Columns
) -> Iterator[str]:
    if places := [place for place, cells in items if not all(cells[j] for j in columns.resources)]:
        others = f" here and on {counted(len(places) - 1, 'more line')}" if places[1:] else ""
        yield f"{places[0]}: a blank use of a resource is read as 0{others}; write 0 if so"
    end = max((line.number for line in lines.rhs_lines.values()), default=0)
    if items[0].number < end < items[-1].number:
        late = next(line for line in items if line.number > end)
        yield f"{late.place}: {quoted(late.label)} follows the limits, and is read as an item"
    for column in (columns.value, *columns.resources):
        rhs_cells = [rhs.cell for rhs in columns.resources.get(column, ())]
        cells = list(dict.fromkeys(line.cells[column] for line in items))
        cells = [cell for cell in cells if not is_nothing(cell) and not is_zero(cell)]
        yield from _spelling_doubts(table.title(column), cells, rhs_cells)


def _spelling_doubts(title: str, cells: list[str], rhs_cells: list[str]) -> Iterator[str]:
    percentage = next(filter(is_percentage, cells + rhs_cells), None)
    bare = (cell for cell in cells + rhs_cells if not is_percentage(cell) and not is_zero(cell))
    if percentage and (other := next(bare, None)):
        yield (
            f"in {quoted(title)}, {quoted(percentage)} is read as so many hundredths, and "
            f"{quoted(other)} is not; write them alike"
        )
    if cells and rhs_cells and all("(" in cell for cell in cells) and "(" not in rhs_cells[0]:
        yield f"all of {quoted(title)} is in brackets, so it is read as negative"


def bound_doubts(table: ItemTable, column: int | None) -> Iterator[str]:
    if column is None:
        yield (
            "the sheet has no bounds, so each item may be taken any number of times; "
            "pass --upper 1 (upper=1) to take each at most once"
        )
    elif says(title := table.titles[column], "perhaps a plan"):
        yield (
            f"the column {quoted(title)} is read as the most of each item; if it is a plan, pass "
            '--upper none (upper="none")'
        )


def sum_doubts(summed: list[str]) -> Iterator[str]:
    """A warning for each resource whose capacity is what all the items use together."""
    for title in summed:
        yield (
            f"the limit of {quoted(title)} is just the sum of its column; if that is a plan or "
            "holds bounds, name the resources with --weights (weights=)"
        )
