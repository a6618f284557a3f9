"""A worksheet as lines of text, which is how an item sheet is read."""

from collections.abc import Iterator
from contextlib import suppress

from openpyxl.utils import get_column_letter

from ipcheck.formats.sanity import require_dense_size
from ipcheck.formats.sheets.cell_numbers import StoredNumber, relation_in
from ipcheck.formats.sheets.sheet import Record
from ipcheck.formats.source import quoted
from ipcheck.formats.workbooks.book import Worksheet
from ipcheck.formats.workbooks.places import Area, Place
from ipcheck.formats.workbooks.syntax import Call, Node, OperatorChain, Reference, parsed
from ipcheck.formats.workbooks.values import Unreadable


def records_of(sheet: Worksheet, notes: list[str]) -> list[Record]:
    places = sorted(sheet.values.keys() | sheet.formulas.keys())
    texts = {place: text for place in places if (text := _text(sheet, place))}
    rows, width = sorted({row for row, _ in texts}), max((j for _, j in texts), default=0)
    require_dense_size(width, len(rows))
    lines = {row: [""] * width for row in rows}
    for (row, column), text in texts.items():
        lines[row][column - 1] = text
    columns = {column for _, column in texts}
    for area in sheet.merged:
        _fill_merged(area, lines, columns, notes)
    notes += _hidden_notes(sheet, lines, columns)
    return list(lines.items())


def _text(sheet: Worksheet, place: Place) -> str:
    value = sheet.dates.get(place, sheet.values.get(place))
    if sheet.has_dummy_values and place in sheet.formulas:
        value = None
    if isinstance(value, str | bool):
        return str(value).strip()
    # A formula that was never computed must not pass for a blank.
    text = StoredNumber("=" if value is None else value)
    if formula := sheet.formulas.get(place):
        with suppress(Unreadable, RecursionError):
            text.formula_reads = tuple(
                (area.rows, area.columns)
                for reference in _references(parsed(formula.text))
                if reference.sheet in ("", sheet.title)
                for area in [reference.area(sheet.title, formula.shift(place))]
            )
    return text


def _references(node: Node) -> Iterator[Reference]:
    if isinstance(node, Reference):
        yield node
    for argument in node.arguments if isinstance(node, Call | OperatorChain) else ():
        yield from _references(argument)


def _fill_merged(
    area: Area, lines: dict[int, list[str]], columns: set[int], notes: list[str]
) -> None:
    """Copies a merged cell to the lines and columns in use that it spans. Words are only copied
    down, since those across head a group.
    """
    first = lines.get(area.top, [])
    text = first[area.left - 1] if area.left <= len(first) else ""
    is_a_title = sum(map(bool, first)) == 1
    is_words = not (isinstance(text, StoredNumber) or relation_in(text))
    if is_a_title or not text or (is_words and area.width > 1):
        return
    rows = [row for row in area.rows if row in lines]
    used = [column for column in area.columns if column in columns]
    blank = [(row, j - 1) for row in rows for j in used if not lines[row][j - 1]]
    for row, j in blank:
        lines[row][j] = text
    if blank and not is_words:
        notes.append(
            f"the merged cell {area.address(area.sheet)} is read as {text} in each of its cells; "
            "unmerge it if that is not meant"
        )


def _hidden_notes(sheet: Worksheet, lines: dict[int, list[str]], columns: set[int]) -> list[str]:
    hidden = {f"line {row}": lines[row] for row in lines if row in sheet.hidden_rows}
    for column in sorted(columns):
        if any(column in group for group in sheet.hidden_columns):
            cells = [line[column - 1] for line in lines.values()]
            hidden[f"column {get_column_letter(column)}"] = cells
    return [
        f"{place} ({quoted(next(filter(None, cells)))}) is hidden, and is read like any other; "
        "delete it if it is not to count"
        for place, cells in hidden.items()
    ]
