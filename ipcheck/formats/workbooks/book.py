"""What an .xlsx or .xlsm file holds: values, formulas, names and tables. Macros are not opened."""

import io
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.constants import REL_NS
from openpyxl.xml.functions import fromstring

from ipcheck.formats.source import MAX_WORKBOOK_BYTES, quoted, require_size
from ipcheck.formats.workbooks.places import LAST_ROW, Area, Place
from ipcheck.support.errors import InputError, LimitError

_TRUE = ("1", "true")
_MOST_FORMULAS = 2 * 10**6


class SavedError(str):
    """An error value that was saved in a cell, such as #DIV/0!."""


Saved: TypeAlias = bool | int | float | str


class Formula(NamedTuple):
    text: str
    origin: Place
    """The cell that it was written for. Others may share it, and their references then move."""
    array: Area | None = None
    """For an array formula, the cells that its result fills."""

    def shift(self, place: Place) -> Place:
        """How far its references move in this cell."""
        return (0, 0) if self.array else (place[0] - self.origin[0], place[1] - self.origin[1])


class ExcelTable(NamedTuple):
    """A range that formulas refer to by its titles, as in Products[Profit]."""

    area: Area
    titles: list[str]
    header_rows: int
    totals_rows: int


@dataclass
class Worksheet:
    title: str
    values: dict[Place, Saved] = field(default_factory=dict)
    """The values of the filled cells. A formula has the one saved with it, if any."""
    formulas: dict[Place, Formula] = field(default_factory=dict)
    dates: dict[Place, str] = field(default_factory=dict)
    """The numbers that are shown as a date or a time, in that form."""
    merged: list[Area] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)
    has_dummy_values: bool = False
    """Some scripts save 0 with every formula, and ask the spreadsheet to work them out."""

    @property
    def is_empty(self) -> bool:
        return not self.formulas and not any(str(value).strip() for value in self.values.values())


class Book:
    """A workbook, whose sheets are parsed when they are first asked for."""

    def __init__(self, content: bytes) -> None:
        with _as_damage():
            self._reader: Any = ExcelReader(io.BytesIO(content), read_only=True, keep_links=False)
            archive = self._reader.archive
            # zipfile never unpacks more than the size that a member declares.
            require_size(sum(member.file_size for member in archive.infolist()), MAX_WORKBOOK_BYTES)
            self._reader.read_manifest()
            self._reader.read_strings()
            self._reader.read_workbook()
            apply_stylesheet(archive, self._reader.wb)
            parser: Any = self._reader.parser
            found = [pair for pair in parser.find_sheets() if pair[1].Type.endswith("/worksheet")]
            self._paths: dict[str, str] = {sheet.name: link.target for sheet, link in found}
            self.visible: list[str] = [sheet.name for sheet, _ in found if sheet.state == "visible"]
            self._asks_to_recalculate = b'fullCalcOnLoad="1"' in archive.read(
                parser.workbook_part_name
            )
            scopes = dict(enumerate(sheet.name for sheet in parser.sheets)) | {None: ""}
            self.names: dict[tuple[str, str], str] = {
                (scopes[name.localSheetId], name.name.casefold()): name.attr_text or ""
                for name in parser.defined_names.definedName
                if name.localSheetId in scopes
            }
            """The formula of each name, by its sheet ("" for all) and itself in lower case."""
        self.titles = list(self._paths)
        self._titles = {title.casefold(): title for title in self.titles}
        self._sheets: dict[str, Worksheet] = {}

    def title(self, spelled: str) -> str | None:
        return self._titles.get(spelled.casefold())

    def named(self, name: str, sheet: str) -> str | None:
        """The formula that `name` stands for on this sheet."""
        name = name.casefold()
        return self.names.get((sheet, name), self.names.get(("", name)))

    def sheet(self, title: str) -> Worksheet:
        if title not in self._sheets:
            with _as_damage(), self._reader.archive.open(self._paths[title]) as part:
                sheet = self._sheets[title] = _SheetParser(part, self._reader, title).read_sheet()
            is_all_zero = all(sheet.values.get(place) == 0 for place in sheet.formulas)
            sheet.has_dummy_values = is_all_zero and self._asks_to_recalculate
        return self._sheets[title]

    @cached_property
    def tables(self) -> dict[str, ExcelTable]:
        """The workbook's tables, by their names in lower case."""
        archive, tables = self._reader.archive, {}
        with _as_damage():
            for title, path in self._paths.items():
                links = get_rels_path(path)  # type: ignore[no-untyped-call]
                if links not in self._reader.valid_files:
                    continue
                for link in get_dependents(archive, links).find(f"{REL_NS}/table"):
                    table = fromstring(archive.read(link.target))
                    tables[table.attrib["displayName"].casefold()] = _table(table, title)
        return tables


def _table(table: Any, sheet: str) -> ExcelTable:
    titles = [unescape(column.get("name")) for column in table.iterfind(".//{*}tableColumn")]
    header, totals = int(table.get("headerRowCount", 1)), int(table.get("totalsRowCount", 0))
    return ExcelTable(_area(table.get("ref"), sheet), titles, header, totals)


def _area(address: str, sheet: str) -> Area:
    bounds: Any = range_boundaries(address)
    left, top, right, bottom = bounds
    return Area.around(sheet, (top or 1, left or 1), (bottom or LAST_ROW, right or 1))


class _SheetParser(WorkSheetParser):
    """openpyxl's loaders give a cell's formula or its value, and make an object for every cell
    that is merely coloured or merged. This takes both in one pass, and leaves empty cells out.
    """

    def __init__(self, part: Any, reader: Any, title: str) -> None:
        super().__init__(part, reader.shared_strings, data_only=True)
        self._book, self._sheet = reader.wb, Worksheet(title)
        self._shared: dict[str, Formula] = {}

    def read_sheet(self) -> Worksheet:
        sheet = self._sheet
        if any(number > LAST_ROW for number, _ in self.parse()):
            raise LimitError(f"a sheet has over {LAST_ROW:,} lines; save it again")
        merged: Any = self.merged_cells
        sheet.merged = (
            [_area(cells.ref, sheet.title) for cells in merged.mergeCell] if merged else []
        )
        rows: Any = self.row_dimensions
        sheet.hidden_rows = {int(row) for row in rows if rows[row].get("hidden") in _TRUE}
        columns: Any = self.column_dimensions
        sheet.hidden_columns = [
            range(int(group["min"]), int(group["max"]) + 1)
            for group in columns.values()
            if group.get("hidden") in _TRUE
        ]
        return sheet

    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        place, value, sheet = (cell["row"], cell["column"]), cell["value"], self._sheet
        if (formula := element.find(FORMULA_TAG)) is not None:
            self._add_formula(place, formula)
        if cell["data_type"] == "e":
            sheet.values[place] = SavedError(value)
        elif isinstance(value, int | float):
            sheet.values[place] = value
            if cell["style_id"] in self._book._date_formats and type(value) is not bool:
                is_span = cell["style_id"] in self._book._timedelta_formats
                with suppress(OverflowError, ValueError):
                    shown = str(from_excel(value, self._book.epoch, is_span))
                    sheet.dates[place] = shown.removesuffix(" 00:00:00")
        elif value is not None or cell["data_type"] == "str":
            sheet.values[place] = unicodedata.normalize("NFC", str(value or ""))

    def _add_formula(self, place: Place, element: Any) -> None:
        formulas, kind = self._sheet.formulas, element.get("t")
        formula = Formula(element.text or "", place)
        if kind == "array":
            area = _area(element.get("ref"), self._sheet.title)
            if len(formulas) + area.size > _MOST_FORMULAS:
                raise LimitError(f"a sheet has over {_MOST_FORMULAS:,} formulas; use a smaller one")
            places = (cell.place for cell in area.cells())
            formulas.update(dict.fromkeys(places, formula._replace(array=area)))
        elif formula.text:
            formulas[place] = formula
            if kind == "shared":
                self._shared[element.get("si")] = formula
        elif kind == "shared":
            formulas[place] = self._shared[element.get("si")]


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
