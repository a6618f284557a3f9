"""Numbers as spreadsheets spell them: decimal commas, thousands marks, currency signs, %."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction

from ipcheck.formats.numerals import RELATIONS, UNSIGNED, parse_number
from ipcheck.formats.source import quoted
from ipcheck.model.exact import Exact, exact
from ipcheck.model.validation import Relation
from ipcheck.support.errors import InputError

_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_CURRENCY = re.compile(r"^([+-]?)[$€£¥]\s?|\s?[$€£¥]$")
_ZERO = re.compile(r"0([.,]0*)?")
_DRESSED = re.compile("[$(%]")
_TO_ASCII = str.maketrans("０１２３４５６７８９．－−", "0123456789.--")
_OTHER_MARK = {".": ",", ",": "."}
# For each decimal mark, a number that is plain or has its digits in groups of three.
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:{UNSIGNED.replace('.', mark)}"
        rf"|[1-9][0-9]{{0,2}}(?P<gap>[{other} \xa0\u202f'’])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
        rf"(?:\{mark}[0-9]*)?)"
    )
    for mark, other in _OTHER_MARK.items()
}


class StoredNumber(str):
    """A workbook's number, whose spelling is beyond doubt. "=" is a formula with no saved value."""

    formula_reads: tuple[tuple[range, range], ...] = ()
    """If it is a formula: the lines and the columns, from 1, of each range of its own sheet."""


def relation_in(cell: str) -> Relation | None:
    """The sign that is all of `cell`, however it is spaced."""
    return RELATIONS.get("".join(unicodedata.normalize("NFKC", cell).split()))


def is_zero(cell: str) -> bool:
    return _ZERO.fullmatch(cell) is not None


def looks_numeric(cell: str) -> bool:
    if isinstance(cell, StoredNumber) or (cell.isascii() and cell.isdigit()):
        return True
    text = _bare(cell)
    return any(spelling.fullmatch(text) for spelling in _SPELLINGS.values())


class CellNumbers:
    """Reads the numbers of one sheet, whose other cells may settle what 1.234 or 1,234 means."""

    def __init__(self, cells: Iterable[str], delimiter: str | None, notes: list[str]) -> None:
        self._decimal_marks = _decimal_marks(cells)
        # Where commas or spaces part the cells, a program wrote them, and with decimal points.
        self._point_is_usual = delimiter in (",", " ")
        self._notes = notes
        self._noted = False

    def read(self, cell: str, what: str) -> Exact:
        """The value of `cell`. `what` starts the message if there is none."""
        if cell == "=" and isinstance(cell, StoredNumber):
            raise InputError(
                f"{what} is a formula whose value was not saved; open the workbook in a "
                "spreadsheet program, and save it there"
            )
        if (cell.isascii() and cell.isdigit()) or isinstance(cell, StoredNumber):
            return parse_number(cell, what)
        if not cell:
            raise InputError(f"{what} is blank; fill in a number")
        text = _bare(cell)
        either_way = _EITHER_WAY.fullmatch(text)
        for mark in self._settled_mark(text, either_way[1], what) if either_way else _SPELLINGS:
            if match := _SPELLINGS[mark].fullmatch(text):
                plain = text.replace(match["gap"] or " ", "").replace(",", ".")
                number = parse_number(plain, what)
                return exact(Fraction(number, 100), what) if is_percentage(cell) else number
        return parse_number(cell, what)

    def _settled_mark(self, text: str, mark: str, what: str) -> str:
        """The decimal mark under which to read `text`, which holds `mark` before three digits."""
        marks = self._decimal_marks
        without_mark = text.replace(mark, "")
        if marks == {mark}:
            if text.endswith("00"):  # few write 1.2 so
                self._note(
                    f"{quoted(text)} is read as a decimal; write {without_mark} if that is meant"
                )
            return mark
        if not marks and mark == "." and self._point_is_usual:
            self._note(
                f"{quoted(text)} is read as a decimal, though nothing else in the file shows that "
                f"it is not {without_mark}; write {without_mark} or {text}0 to be sure"
            )
            return mark
        if marks != {_OTHER_MARK[mark]}:
            raise InputError(
                f"{what} is {quoted(text)}, which may have a thousands mark or a decimal mark; "
                f"write {without_mark} or {text}0"
            )
        self._note(
            f"{quoted(text)} is read as {without_mark}, since the sheet shows that {mark!r} is not "
            "the decimal mark; save numbers without thousands marks to be sure"
        )
        return _OTHER_MARK[mark]

    def _note(self, note: str) -> None:
        if not self._noted:
            self._noted = True
            self._notes.append(note)


def is_percentage(cell: str) -> bool:
    return cell.removesuffix(")").endswith("%")


def _bare(cell: str) -> str:
    """Without a currency or a percent sign. Accounts write a negative amount in brackets."""
    if cell.isascii() and not _DRESSED.search(cell):
        return cell
    text = _CURRENCY.sub(r"\1", cell.translate(_TO_ASCII))
    if text.startswith("(") and text.endswith(")"):
        text = "-" + _CURRENCY.sub(r"\1", text[1:-1].strip())
    return text.removesuffix("%").rstrip()


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that cells with only one possible reading imply.

    Failing those, a sum such as $5,000 implies the point, as dollars and pounds are written so.
    """
    marks: set[str] = set()
    has_dollars = False
    for cell in cells:
        if isinstance(cell, StoredNumber):
            continue
        has_dollars |= "," in cell and cell.lstrip("+-").startswith(("$", "£", "¥"))
        if "," in cell or ("." in cell and ("." not in marks or cell.count(".") > 1)):
            text = _bare(cell)
            fitting = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]
            if len(fitting) == 1:
                marks.update(fitting)
    return marks or ({"."} if has_dollars else set())
