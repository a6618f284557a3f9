"""A spreadsheet with a line for each item and a line of capacities."""

from ipcheck.errors import InputError
from ipcheck.exact import Exact
from ipcheck.formats.cell_numbers import CellNumbers, looks_numeric
from ipcheck.formats.checks import require_dense_size
from ipcheck.formats.item_columns import Columns, find_columns, lacks_amount
from ipcheck.formats.item_words import (
    column_role,
    is_capacity_label,
    is_no_bound,
    is_nothing,
    is_total_label,
)
from ipcheck.formats.numerals import nonnegative
from ipcheck.formats.sheet import HEADER_DEPTH, Record, Sheet, title_notes, trimmed
from ipcheck.formats.source import Source, quoted
from ipcheck.instance import Instance
from ipcheck.text import counted


def parse_item_csv(source: Source) -> list[Instance]:
    sheet = Sheet(source.text)
    records = list(sheet.records())
    _refuse_transposed(records)
    start = _header_index(records)
    source.notes += title_notes(records[:start])
    header, *body = _rectangular(records[start:])
    capacity = _capacity_record(header, body, source.notes)
    items = [record for record in body if record is not capacity]
    if not items:
        raise InputError(f"line {header[0]}: no item follows the header; add a line for each")
    columns = find_columns(header, items, capacity, source.notes)

    numeric = [j for j in (*columns.resources, columns.value, columns.upper) if j is not None]
    texts = {cells[j] for _, cells in body for j in numeric}
    numbers = CellNumbers(texts, sheet.delimiter, source.notes)
    names = _item_names(items, columns)
    titles = header[1]
    c = [numbers.read(cells[columns.value], f"line {line}: the value") for line, cells in items]
    A = [[_weight(item, j, titles[j], numbers) for item in items] for j in columns.resources]
    b = [
        _amount(capacity, j, f"the capacity of {quoted(titles[j])}", numbers)
        for j in columns.resources
    ]
    upper = [_upper_bound(item, columns.upper, numbers) for item in items]

    source.notes += _blank_notes(items, columns)
    if len(items) > 2 and all(2 * row[-1] == sum(row) for row in (c, *A)):
        source.notes.append(
            f"line {items[-1][0]}: this item is the sum of all the others; "
            "delete it if it is a line of totals"
        )
    rows = [titles[j] for j in columns.resources]
    return [Instance(A, c, b, upper, name=source.stem, rows=rows, variables=names)]


def _refuse_transposed(records: list[Record]) -> None:
    for line, cells in records[:HEADER_DEPTH]:
        if "value" not in map(column_role, cells):
            continue
        rest = [cell for cell in cells[1:] if cell]
        if column_role(cells[0]) == "value" and len(rest) > 1 and all(map(looks_numeric, rest)):
            raise InputError(
                f"line {line}: the values run along a line, but each item needs a line of its "
                "own and each resource a column; transpose the sheet"
            )
        return


def _header_index(records: list[Record]) -> int:
    """The widest line above the data that names a value column, as a title may do so too."""
    widths: dict[int, int] = {}
    for index, (_, cells) in enumerate(records[:HEADER_DEPTH]):
        numbers = sum(map(looks_numeric, cells))
        if "value" in map(column_role, cells) and not (widths and numbers > 1):
            widths[index] = sum(map(bool, cells))
        elif numbers > 1:
            break
    if not widths:
        raise InputError(
            "no header above the items names a column 'value', 'profit' or 'price'; "
            "start with a line such as: item,value,weight"
        )
    return max(widths, key=widths.__getitem__)


def _rectangular(records: list[Record]) -> list[Record]:
    """The header and the lines below it, each cut or padded to the width of the header."""
    titles = trimmed(records[0][1])
    width = len(titles)
    require_dense_size(width, len(records))
    # An unquoted 7,5 shifts its line, which goes unseen if it only fills a blank bound.
    may_hide_shift = column_role(titles[-1]) == "upper"
    usual = max(len(records[0][1]), min((len(cells) for _, cells in records[1:]), default=0))
    for line, cells in records:
        if any(cells[width:]) or (may_hide_shift and len(cells) > usual and cells[width - 1]):
            raise InputError(
                f"line {line} has {counted(len(cells), 'cell')}, but the header has {width}; "
                "name every column, and put quotation marks around a cell that holds the separator"
            )
    return [(line, cells[:width] + [""] * (width - len(cells))) for line, cells in records]


def _capacity_record(header: Record, body: list[Record], notes: list[str]) -> Record:
    value_columns = [j for j, title in enumerate(header[1]) if column_role(title) == "value"]
    labelled = [record for record in body if any(map(is_capacity_label, _labels(record)))]
    # An item may be called "cap", but then it has a value.
    candidates = [
        record for record in labelled if any(lacks_amount(record[1][j]) for j in value_columns)
    ]
    blank = [record for record in candidates if not any(record[1][j] for j in value_columns)]
    candidates = blank or candidates
    if len(candidates) > 1:
        raise InputError(
            f"line {candidates[1][0]}: a second line of capacities, after line "
            f"{candidates[0][0]}; keep one"
        )
    if candidates:
        return candidates[0]
    if body and any(is_nothing(body[-1][1][j]) for j in value_columns):
        notes.append(
            f"line {body[-1][0]} has no value and is read as the capacities; "
            "label it 'capacity' if that is right"
        )
        return body[-1]
    if labelled:
        return labelled[-1]
    raise InputError(
        "no line gives the capacities; add one labelled 'capacity', with a number under each "
        "resource and none under the value"
    )


def _labels(record: Record) -> list[str]:
    return [cell for cell in record[1] if cell[:1].isalpha()]


def _item_names(items: list[Record], columns: Columns) -> list[str] | None:
    if columns.name is None or not any(cells[columns.name] for _, cells in items):
        return None
    lines: dict[str, int] = {}
    for line, cells in items:
        name = cells[columns.name]
        if not name:
            raise InputError(f"line {line}: the item has no name; name it, or delete the line")
        if is_total_label(name):
            raise InputError(
                f"line {line}: {quoted(name)} looks like a line of totals, not an item; "
                "delete it, or rename the item"
            )
        if lines.setdefault(name, line) != line:
            raise InputError(
                f"line {line}: {quoted(name)} is also the item on line {lines[name]}; rename one"
            )
    return list(lines)


def _amount(record: Record, column: int, what: str, numbers: CellNumbers) -> Exact:
    line, cells = record
    what = f"line {line}: {what}"
    return nonnegative(numbers.read(cells[column], what), what)


def _weight(item: Record, column: int, title: str, numbers: CellNumbers) -> Exact:
    if is_nothing(item[1][column]):
        return 0
    return _amount(item, column, f"the use of {quoted(title)}", numbers)


def _upper_bound(item: Record, column: int | None, numbers: CellNumbers) -> Exact | None:
    if column is None or is_no_bound(item[1][column]):
        return None
    return _amount(item, column, "the upper bound", numbers)


def _blank_notes(items: list[Record], columns: Columns) -> list[str]:
    lines = [line for line, cells in items if not all(cells[j] for j in columns.resources)]
    if not lines:
        return []
    others = f" here and on {counted(len(lines) - 1, 'more line')}" if len(lines) > 1 else ""
    return [f"line {lines[0]}: a blank use of a resource is read as 0{others}; write 0 if so"]
