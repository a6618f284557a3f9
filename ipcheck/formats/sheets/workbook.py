"""Item sheets in an .xlsx workbook. Formulas count by the values that were saved with them."""

import io
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ipcheck.formats.options import ReadOptions
from ipcheck.formats.overrides import as_asked
from ipcheck.formats.sanity import require_dense_size
from ipcheck.formats.sheets.cell_numbers import StoredNumber
from ipcheck.formats.sheets.item_sheet import sheet_instance
from ipcheck.formats.sheets.sheet import Record, trimmed
from ipcheck.formats.source import MAX_WORKBOOK_BYTES, Source, listed, quoted, require_size
from ipcheck.model.instance import Instance
from ipcheck.model.noise import reading_a_file
from ipcheck.support.errors import InputError, LimitError
from ipcheck.support.names import position_of

_MAX_LINES = 2**20


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in content


def parse_workbook(content: bytes, source: Source) -> list[Instance]:
    """An instance for each sheet that holds one, or for the sheet that the options name."""
    with _as_damage():
        sheets = _sheets(content, source.options.name)
    if not sheets:
        raise InputError("every sheet is empty or hidden; check that the workbook was saved")
    is_alone = len(sheets) == 1 and source.options.name is None
    source.clear_options("name")
    found, faults = [], {}
    for title, records in sheets.items():
        own = replace(source, stem=source.stem if is_alone else title, notes=[])
        try:
            with reading_a_file(own.notes):
                found.append(as_asked(sheet_instance(records, None, own), own.options))
        except InputError as error:
            faults[title] = error
        else:
            source.notes += [
                note if is_alone else f"sheet {quoted(title)}: {note}" for note in own.notes
            ]
    if not found:
        # The largest sheet is the likeliest to be the model.
        title = max(faults, key=lambda title: len(sheets[title]))
        others = f". Pick another of {listed(list(sheets))} with --name" if len(sheets) > 1 else ""
        raise type(faults[title])(f"sheet {quoted(title)}: {faults[title]}{others}")
    if faults:
        source.notes.append(
            f"sheets that were not understood are left out: {listed(list(faults))}; "
            "pick one with --name (name=) to see why"
        )
    source.options = ReadOptions()
    return found


@contextmanager
def _as_damage() -> Iterator[None]:
    """openpyxl has no exception of its own for a damaged file, and warns of styles it skips."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        raise InputError(
            f"the workbook is damaged ({quoted(str(error))}); save it again as .xlsx or CSV"
        ) from None


def _sheets(content: bytes, name: str | None) -> dict[str, list[Record]]:
    import openpyxl

    # zipfile never unpacks more than the size that a member declares.
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        require_size(sum(member.file_size for member in archive.infolist()), MAX_WORKBOOK_BYTES)
    written, computed = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        for data_only in (False, True)
    )
    titles = [sheet.title for sheet in written.worksheets if sheet.sheet_state == "visible"]
    if name is not None:
        titles = [_title(name, [sheet.title for sheet in written.worksheets])]
    sheets = {title: _records(written[title], computed[title]) for title in titles}
    return {title: records for title, records in sheets.items() if records or name is not None}


def _title(name: str, titles: list[str]) -> str:
    position = position_of(name, titles)
    if position is None:
        position = position_of(name, [str(number + 1) for number in range(len(titles))])
    if position is None:
        raise InputError(f"no sheet is named {quoted(name)}; the workbook holds {listed(titles)}")
    return titles[position]


def _records(written: Any, computed: Any) -> list[Record]:
    texts: dict[int, list[str]] = {}
    formulas: dict[int, list[int]] = {}
    for number, row in _rows(written):
        texts[number] = [_text(cell.value) for cell in row]
        if columns := [j for j, cell in enumerate(row) if cell.data_type == "f"]:
            formulas[number] = columns
    for number, row in _rows(computed) if formulas else ():
        for j in formulas.get(number, ()):
            # A formula that was never computed must not pass for a blank.
            is_missing = row[j].value is None and row[j].data_type != "str"
            texts[number][j] = StoredNumber("=") if is_missing else _text(row[j].value)
    width = max((len(trimmed(cells)) for cells in texts.values()), default=0)
    return [
        (number, (cells + [""] * width)[:width]) for number, cells in texts.items() if any(cells)
    ]


def _rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some writers state them wrongly
    filled = widest = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > _MAX_LINES:
            raise LimitError(f"a sheet has over {_MAX_LINES:,} lines; save it again")
        if row:
            filled, widest = filled + 1, max(widest, len(row))
            require_dense_size(widest, filled)
            yield number, row


def _text(value: object) -> str:
    if type(value) in (int, float):
        return StoredNumber(value)
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()
