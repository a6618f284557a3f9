"""The lines that programs write in an LP file, read several times faster than token by token."""

import re
from contextlib import suppress

from ipcheck.formats.linear.linear_model import LinearModel, LinearRow, parse_bound
from ipcheck.formats.linear.lp_sections import Lines
from ipcheck.formats.numerals import RELATIONS, parse_coefficient
from ipcheck.model.exact import Exact
from ipcheck.support.errors import InputError

_NAME = re.compile(r"(?!(?i:inf))[A-Za-z_][\w.,()]*+")
_BOUND = re.compile(r"\s*+(?:(-?[0-9]{1,18}+) <= )?([^ ]++)(?: <= (-?[0-9]{1,18}+))?")
_BARE_SIGN = re.compile(r"([+-])(?=[A-Za-z_])")
# A float holds each of these.
_SHORT_NUMBERS = re.compile(r"(?:[+-][0-9.]{1,15}+(?: |\Z))*+")


class PlainReader(dict[str, str]):
    """Reads a section or a line only if all of it is plain, and else leaves it to the parser.

    As a dict it gives one string for all mentions of a variable, which it makes at the first.
    """

    def __init__(self, model: LinearModel) -> None:
        self._model, self._line = model, 0

    def __missing__(self, name: str) -> str:
        if not _NAME.fullmatch(name):
            raise InputError("this is no plain name")
        self[name] = self._model.variable(name, self._line).name
        return name

    def rows(self, lines: Lines, *, is_objective: bool = False) -> list[LinearRow] | None:
        """Rows such as `wood: 2 x - y <= 7`, or the objective as one row. None if not plain."""
        variables, known = self._model.variables, len(self._model.variables)
        with suppress(ValueError):  # an InputError is one too
            return self._rows(lines, is_objective)
        while len(variables) > known:
            del self[variables.popitem()[0]]
        return None

    def _rows(self, lines: Lines, is_objective: bool) -> list[LinearRow]:
        rows: list[LinearRow] = []
        is_open, count = False, 0
        for self._line, text in lines:
            label, colon, body = text.rpartition(":")
            if bool(colon) == is_open:
                raise InputError("a row starts with its name")
            if colon:
                (label,), body, count = label.split(), body.lstrip(), 0
                rows.append(LinearRow(label, "<=", line=self._line))
                body = body if body[:1] in "+-" else f"+{body}"
            body, equals, rhs = body.partition("=")
            row, is_open = rows[-1], not equals
            if equals:
                side = body[-1:] if body.endswith(("<", ">")) else ""
                row.relation, row.rhs = RELATIONS[f"{side}="], parse_bound(rhs.strip(), "")
                body = body.removesuffix(side)
            count += self._add_terms(row, body.replace("+ ", "+").replace("- ", "-"))
            if len(row.terms) != count or (equals and (not count or rhs[-1].isalpha())):
                raise InputError("a variable is missing, or stands twice")
        if is_open != is_objective or (is_objective and len(rows) > 1):
            raise InputError("a row has no end")
        return rows

    def _add_terms(self, row: LinearRow, text: str) -> int:
        """Adds the terms in `text`, which has no space after a sign. Returns their count."""
        words = text.split()
        if len(words) != 2 * (text.count("+") + text.count("-")):
            words = _BARE_SIGN.sub(r"\g<1>1 ", text).split()
        numerals = words[::2]
        if _SHORT_NUMBERS.fullmatch(joined := " ".join(numerals)):
            numbers: list[Exact | float] = list(map(float if "." in joined else int, numerals))
        elif all(numeral[0] in "+-" for numeral in numerals):
            numbers = [parse_coefficient(numeral, "") for numeral in numerals]
        else:
            raise InputError("a term lacks its sign")
        row.terms.update(zip(map(self.__getitem__, words[1::2]), numbers, strict=True))
        return len(numbers)

    def bound(self, text: str) -> bool:
        """Reads a known variable's first bounds, if they are integers. Returns whether it did."""
        lower, name, upper = match.groups() if (match := _BOUND.fullmatch(text)) else ("", "", "")
        variable = self._model.variables.get(name) if name in self and (lower or upper) else None
        if not variable or variable.lower is not None or variable.upper is not None:
            return False
        variable.lower = int(lower) if lower else None
        variable.upper = int(upper) if upper else None
        return True
