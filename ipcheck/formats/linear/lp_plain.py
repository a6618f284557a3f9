"""The lines that programs write in an LP file, read several times faster than token by token.

Each function reads a section or a line only if it is plain, and else leaves it to the parser.
"""

import re
from contextlib import suppress

from ipcheck.formats.linear.linear_model import LinearModel, Row, parse_limit
from ipcheck.formats.linear.lp_tokens import Lines
from ipcheck.formats.numerals import RELATIONS, parse_weight
from ipcheck.model.exact import Exact
from ipcheck.support.errors import InputError

_NAME = re.compile(r"(?!(?i:inf))[A-Za-z_][\w.,()]*+")
_LINE = re.compile(r"\s*+(?:([^\s:]++):)?([^:<>=]*+)(?:(<=|>=|=) *+([-+0-9.eE]++))?")
_BOUND = re.compile(rf"\s*+(?:(-?[0-9]{{1,18}}) <= )?({_NAME.pattern})(?: <= (-?[0-9]{{1,18}}))?")
_BARE_SIGN = re.compile(r"([+-])(?=[A-Za-z_])")
_NUMBERS_KEPT = 2**12


class _Coefficients(dict[str, Exact | float]):
    def __missing__(self, text: str) -> Exact | float:
        if text[0] not in "+-":
            raise InputError("a term lacks its sign")
        number = parse_weight(text, "")
        if len(self) < _NUMBERS_KEPT:
            self[text] = number
        return number


class _Names(dict[str, str]):
    """Gives one string for all mentions of a variable, and makes the variable at the first."""

    def __init__(self, model: LinearModel) -> None:
        super().__init__((name, name) for name in model.variables)
        self.model, self.line = model, 0

    def __missing__(self, name: str) -> str:
        if not _NAME.fullmatch(name):
            raise InputError("this is no plain name")
        self[name] = self.model.variable(name, self.line).name
        return name


def plain_rows(model: LinearModel, lines: Lines, *, is_objective: bool = False) -> list[Row] | None:
    """Rows such as `wood: 2 x - y <= 7`, over any number of lines. The objective is one row."""
    known = len(model.variables)
    with suppress(InputError):
        return _rows(lines, _Names(model), is_objective)
    while len(model.variables) > known:
        model.variables.popitem()
    return None


def _rows(lines: Lines, names: _Names, is_objective: bool) -> list[Row]:
    rows: list[Row] = []
    coefficients, is_open, count = _Coefficients(), False, 0
    for names.line, text in lines:
        if not (match := _LINE.fullmatch(text)) or bool(match[1]) == is_open:
            raise InputError("a row starts with its name")
        label, body, relation, limit = match.groups()
        if label:
            rows.append(Row(label, "<=", line=names.line))
            count, body = 0, body if body.lstrip()[:1] in "+-" else f"+{body.lstrip()}"
        body, row = body.replace("+ ", "+").replace("- ", "-"), rows[-1]
        words = body.split()
        if len(words) != 2 * (body.count("+") + body.count("-")):
            words = _BARE_SIGN.sub(r"\g<1>1 ", body).split()
        numbers = list(map(coefficients.__getitem__, words[::2]))
        row.terms.update(zip(map(names.__getitem__, words[1::2]), numbers, strict=False))
        count, is_open = count + len(numbers), not relation
        if len(row.terms) != count or (relation and (is_objective or not count)):
            raise InputError("a variable is missing, or stands twice")
        if relation:
            row.relation, row.rhs = RELATIONS[relation], parse_limit(limit, "")
    if is_open != is_objective:
        raise InputError("a row has no end")
    return rows


def read_plain_bound(model: LinearModel, text: str) -> bool:
    """The first bounds of a known variable, in whole numbers. Returns whether it read the line."""
    match = _BOUND.fullmatch(text)
    lower, name, upper = match.groups() if match else ("", "", "")
    variable = model.variables.get(name)
    if not variable or not (lower or upper) or (variable.lower, variable.upper) != (None, None):
        return False
    variable.lower, variable.upper = int(lower) if lower else None, int(upper) if upper else None
    return True
