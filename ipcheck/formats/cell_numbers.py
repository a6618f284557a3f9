"""Numbers as spreadsheets spell them: decimal commas, thousands marks, currency signs."""

import re
from collections.abc import Iterable

from ipcheck.errors import InputError
from ipcheck.exact import Exact
from ipcheck.formats.numerals import UNSIGNED, parse_number
from ipcheck.formats.source import quoted

_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_CURRENCY = re.compile(r"^([+-]?)[$€£¥]\s?|\s?[$€£¥]$")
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


def looks_numeric(cell: str) -> bool:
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
        if cell.isascii() and cell.isdigit():
            return parse_number(cell, what)
        if not cell:
            raise InputError(f"{what} is blank; fill in a number")
        text = _bare(cell)
        either_way = _EITHER_WAY.fullmatch(text)
        for mark in self._settled_mark(text, either_way[1], what) if either_way else _SPELLINGS:
            if match := _SPELLINGS[mark].fullmatch(text):
                return parse_number(text.replace(match["gap"] or " ", "").replace(",", "."), what)
        return parse_number(cell, what)

    def _settled_mark(self, text: str, mark: str, what: str) -> str:
        """The decimal mark under which to read `text`, which holds `mark` before three digits."""
        marks = self._decimal_marks
        if marks == {mark} or (not marks and mark == "." and self._point_is_usual):
            return mark
        whole = text.replace(mark, "")
        if marks != {_OTHER_MARK[mark]}:
            raise InputError(
                f"{what} is {quoted(text)}, which may have a thousands mark or a decimal mark; "
                f"write {whole} or {text}0"
            )
        if not self._noted:
            self._noted = True
            self._notes.append(
                f"{quoted(text)} is read as {whole}, since other cells show that {mark!r} is not "
                "the decimal mark; save numbers without thousands marks to be sure"
            )
        return _OTHER_MARK[mark]


def _bare(cell: str) -> str:
    if cell.isascii() and "$" not in cell:
        return cell
    return _CURRENCY.sub(r"\1", cell.translate(_TO_ASCII))


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that cells with only one possible reading imply."""
    marks: set[str] = set()
    for cell in cells:
        if "," in cell or ("." in cell and ("." not in marks or cell.count(".") > 1)):
            text = _bare(cell)
            fitting = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]
            if len(fitting) == 1:
                marks.update(fitting)
    return marks
