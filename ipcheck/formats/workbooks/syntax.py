"""From the text of a formula, as a file holds it, to a tree."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

from openpyxl.utils import column_index_from_string

from ipcheck.formats.numerals import UNSIGNED
from ipcheck.formats.workbooks.places import LAST_COLUMN, LAST_ROW, Area, Place
from ipcheck.formats.workbooks.values import (
    CellError,
    Scalar,
    Unreadable,
    ValueGrid,
    from_float,
    times,
)


@dataclass(frozen=True, slots=True)
class Literal:
    value: Scalar | ValueGrid


@dataclass(frozen=True, slots=True)
class Broken:
    """An error that is written out, as #REF! is where cells were deleted."""

    code: str


@dataclass(frozen=True, slots=True)
class Reference:
    sheet: str
    """The sheet's title, a run of sheets such as Jan:Mar, or empty for the formula's own."""
    coordinates: tuple[tuple[int, bool], ...]
    """The row and column of one corner and then of the other, each with whether it has no $."""

    def area(self, sheet: str, shift: Place) -> Area:
        """The area referred to, once the formula has been copied by `shift` rows and columns."""
        top, left, bottom, right = (
            (end - 1 + step * moves) % last + 1
            for (end, moves), step, last in zip(self.coordinates, shift * 2, _LAST, strict=True)
        )
        return Area.around(sheet, (top, left), (bottom, right))


@dataclass(frozen=True, slots=True)
class Name:
    sheet: str
    name: str


@dataclass(frozen=True, slots=True)
class TablePart:
    table: str
    items: tuple[str, ...]
    """Titles of columns and words such as #totals, in lower case."""


@dataclass(frozen=True, slots=True)
class Call:
    name: str
    arguments: tuple["Node", ...]


@dataclass(frozen=True, slots=True)
class OperatorChain:
    """Operators that bind alike, from left to right. A long sum so makes no deep tree."""

    operators: tuple[str, ...]
    arguments: tuple["Node", ...]


Node: TypeAlias = Literal | Broken | Reference | Name | TablePart | Call | OperatorChain

OMITTED = Literal(None)
UNION, INTERSECTION, SPAN = ",", " ", ":"

_LAST = (LAST_ROW, LAST_COLUMN) * 2
_COLUMN, _ROW = r"\$?[A-Z]{1,3}", r"\$?[1-9][0-9]{0,6}"
_CELL = _COLUMN + _ROW
_WORD = r"""[^\s'"!(),;:+\-*/^&=<>{}%~\[\]#$]++"""
# In quotes, in another workbook, one or a run of them, or deleted.
_SHEET = rf"'(?:[^']|'')++'|\[[0-9]+\](?:{_WORD})?|(?:(?!{_CELL}:){_WORD}:)?{_WORD}|\#REF"
_TOKEN = re.compile(
    rf"""(?P<space>\s*+)(?:
        (?P<text>"(?:[^"]|"")*+")
      | (?:(?P<sheet>{_SHEET})!)?
        (?: (?P<error>\#(?:N/A|[A-Z/0_]+[!?])(?:{_CELL}(?::{_CELL})?)?)
          | (?P<area>{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})(?![\w.(\[!])
          | (?P<number>{UNSIGNED})
          | (?P<call>{_WORD})\(
          | (?P<table>{_WORD})\[(?P<items>(?:\[(?:'.|[^'\]])*+\]|'.|[^'\[\]])*+)\]
          | (?P<name>{_WORD}) )
      | (?P<sign><=|>=|<>|.) )""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_END = re.compile(r"(\$?)([A-Z]*)(\$?)([0-9]*)", re.IGNORECASE)
_NEWER = re.compile(r"^(_XL[A-Z]+\.)+")
# From the loosest to the tightest. Signs and % come between ^ and the operators on ranges.
_LEVELS = (("=", "<>", "<", "<=", ">", ">="), ("&",), ("+", "-"), ("*", "/"), ("^",))


@lru_cache(maxsize=2**12)
def parsed(formula: str) -> Node:
    """The syntax tree of a formula.

    >>> parsed("-2^2").operators, parsed("sum(Data!B:B)").name
    (('^',), 'SUM')
    """
    parser = _Parser(formula.strip().removeprefix("="))
    tree = parser.union()
    parser.expect("")
    return tree


class _Parser:
    def __init__(self, formula: str) -> None:
        self._tokens = list(_TOKEN.finditer(formula))[::-1]

    def _take(self, *signs: str) -> str | None:
        if self._tokens and self._tokens[-1]["sign"] in signs:
            return self._tokens.pop()["sign"]
        return None

    def expect(self, sign: str) -> None:
        """Consumes `sign`, or requires the end if it is empty."""
        if not (self._take(sign) if sign else not self._tokens):
            raise _not_understood()

    def union(self) -> Node:
        """Expressions parted by commas, or by LibreOffice's ; or ~."""
        parts = [self._expression()]
        while self._take(",", ";", "~"):
            parts.append(self._expression())
        return _chain([UNION] * (len(parts) - 1), parts)

    def _expression(self, level: int = 0) -> Node:
        if level == len(_LEVELS):
            return self._signed()
        operators, parts = [], [self._expression(level + 1)]
        while sign := self._take(*_LEVELS[level]):
            operators.append(sign)
            parts.append(self._expression(level + 1))
        return _chain(operators, parts)

    def _signed(self) -> Node:
        factors: list[Node] = []
        while sign := self._take("+", "-"):
            factors += [Literal(-1)] * (sign == "-")
        operand = self._ranges()
        while self._take("%"):
            factors.append(Literal(from_float(0.01)))
        return _chain(["*"] * len(factors), [operand, *factors])

    def _ranges(self) -> Node:
        node = self._operand()
        while self._tokens:
            follows = self._tokens[-1]
            if self._take(SPAN):
                node = OperatorChain((SPAN,), (node, self._operand()))
            elif follows["space"] and (follows["area"] or follows["name"] or follows["table"]):
                node = OperatorChain((INTERSECTION,), (node, self._operand()))
            else:
                break
        return node

    def _operand(self) -> Node:
        if self._take("("):
            inner = self.union()
            self.expect(")")
            return inner
        if self._take("{"):
            return self._array()
        if not self._tokens or self._tokens[-1]["sign"]:
            raise _not_understood()
        token = self._tokens.pop()
        if token["call"]:
            return Call(_NEWER.sub("", token["call"].upper()), self._arguments())
        return _single(token)

    def _arguments(self) -> tuple[Node, ...]:
        if self._take(")"):
            return ()
        arguments = []
        while True:
            is_omitted = self._tokens and self._tokens[-1]["sign"] in (",", ")")
            arguments.append(OMITTED if is_omitted else self._expression())
            if not self._take(","):
                self.expect(")")
                return tuple(arguments)

    def _array(self) -> Node:
        """An array constant, such as {1,2;3,-4}."""
        cells: dict[Place, Scalar] = {}
        row = column = 0
        while True:
            is_negative, entry = self._take("-"), self._operand()
            if not isinstance(entry, Literal) or isinstance(entry.value, ValueGrid):
                raise _not_understood()
            cells[row, column] = times(entry.value, -1) if is_negative else entry.value
            if not (sign := self._take(",", ";")):
                self.expect("}")
                return Literal(ValueGrid(row + 1, column + 1, cells))
            row, column = (row, column + 1) if sign == "," else (row + 1, 0)


def _chain(operators: list[str], parts: list[Node]) -> Node:
    return OperatorChain(tuple(operators), tuple(parts)) if operators else parts[0]


def _single(token: re.Match[str]) -> Node:
    sheet = token["sheet"] or ""
    sheet = sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet
    if token["text"]:
        return Literal(token["text"][1:-1].replace('""', '"'))
    if token["error"]:
        return Broken(re.sub("(?<=!).*", "", token["error"].upper()))
    if token["number"]:
        try:
            return Literal(from_float(float(token["number"])))
        except CellError as error:
            return Broken(error.code)
    if token["table"]:
        items = re.findall(r"\[((?:'.|[^'\]])*)\]", token["items"]) or [token["items"]]
        plain = (re.sub("'(.)", r"\1", item).strip().casefold() for item in items)
        return TablePart(sheet + token["table"].casefold(), tuple(filter(None, plain)))
    if token["area"] and (reference := _reference(sheet, token["area"])):
        return reference
    name = token["name"] or token["area"]
    return (
        Literal(name.upper() == "TRUE") if name.upper() in ("TRUE", "FALSE") else Name(sheet, name)
    )


def _reference(sheet: str, address: str) -> Reference | None:
    """The reference at `address`. None for a name such as ZZZ1, which lies beyond any sheet."""
    first, _, last = address.partition(":")
    coordinates = []
    for end, edge in ((first, (1, 1)), (last or first, _LAST)):
        [(column_mark, letters, row_mark, digits), *_] = _END.findall(end)
        is_row_held = row_mark or (column_mark and not letters)
        coordinates += [
            (int(digits), not is_row_held) if digits else (edge[0], False),
            (column_index_from_string(letters), not column_mark) if letters else (edge[1], False),
        ]
    fits = all(end <= last for (end, _), last in zip(coordinates, _LAST, strict=True))
    return Reference(sheet, tuple(coordinates)) if fits else None


def _not_understood() -> Unreadable:
    return Unreadable("is written in a way that ipcheck does not understand")
