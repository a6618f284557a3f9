"""The CPLEX LP format."""

import math
from collections.abc import Set

from ipcheck.errors import InputError
from ipcheck.exact import Exact
from ipcheck.formats.conversion import to_instance
from ipcheck.formats.linear_model import (
    FLIPPED,
    Limit,
    LinearModel,
    Relation,
    Row,
    is_infinity,
    parse_limit,
)
from ipcheck.formats.lp_tokens import Lines, Token, split_sections, tokenise
from ipcheck.formats.numerals import is_numeral, parse_number
from ipcheck.formats.source import Source, listed, quoted
from ipcheck.instance import Instance

_RELATIONS: dict[str, Relation] = {
    **dict.fromkeys(("<", "<=", "=<", "≤"), "<="),
    **dict.fromkeys((">", ">=", "=>", "≥"), ">="),
    **dict.fromkeys(("=", "=="), "="),
}
_NOT_LINEAR = {
    "indicator": "indicator constraints",
    "quadratic": "quadratic terms",
    "times": "quadratic terms",
}


def parse_lp(source: Source) -> list[Instance]:
    sections = split_sections(source)
    model = LinearModel(source.stem, maximise="maximise" in sections)
    objective = sections.pop("maximise" if model.maximise else "minimise")
    rows, bounds = sections.pop("rows", []), sections.pop("bounds", [])
    integers, binaries = (_names(sections.pop(key, [])) for key in ("integers", "binaries"))
    for section, lines in sections.items():
        if lines:
            raise _outside_class(lines[0][0], section.replace("_", " "))

    declared = integers.keys() | binaries.keys()
    _Parser(model, objective, declared).read_objective()
    _Parser(model, rows, declared).read_rows()
    used = set(model.variables)
    for line in bounds:
        _Parser(model, [line], declared).read_bounds()
    for name, number in (integers | binaries).items():
        model.variable(name, number).integer = True
    _bound_binaries(model, binaries)
    if unused := [name for name in integers | binaries if name not in used]:
        model.notes.append(
            f"variables are declared but stand in no row and not in the objective: "
            f"{listed(unused)}; check their spelling"
        )
    inst = to_instance(model)
    source.notes += model.notes
    return [inst]


def _names(lines: Lines) -> dict[str, int]:
    """Each name in a list of variables, with its line."""
    names = {name: number for number, text in lines for name in text.split()}
    for name, number in names.items():
        if is_numeral(name) or name in (*_RELATIONS, "+", "-"):
            raise InputError(
                f"line {number}: {quoted(name)} cannot be a variable's name; "
                "list only names here, and put bounds under Bounds"
            )
    return names


def _bound_binaries(model: LinearModel, binaries: dict[str, int]) -> None:
    widened = []
    for name in binaries:
        variable = model.variables[name]
        upper = math.inf if variable.upper is None else variable.upper
        if 1 < upper < math.inf:
            widened.append(name)
        variable.lower, variable.upper = max(variable.lower or 0, 0), min(upper, 1)
    if widened:
        model.notes.append(
            f"binary variables stay 0/1 despite a larger bound: {listed(widened)}; "
            "list them under Generals if the bound is meant"
        )


def _outside_class(line: int, things: str) -> InputError:
    return InputError(
        f"line {line}: {things} are outside the class that ipcheck handles; remove them"
    )


class _Parser:
    """Reads the tokens of some lines into a model."""

    def __init__(self, model: LinearModel, lines: Lines, declared: Set[str]) -> None:
        self._model = model
        self._declared = declared
        self._stream = tokenise(lines, declared)
        self._end = Token("end", "", lines[-1][0] if lines else 0)
        self._next = next(self._stream, self._end)
        self._line = self._next.line

    def read_objective(self) -> None:
        self._accept("label")
        self._model.objective, self._model.constant = self._expression()
        self._expect("end", "+, - or Subject To")

    def read_rows(self) -> None:
        names: set[str] = set()
        while self._next.kind != "end":
            row = self._row()
            if row.name in names:
                raise InputError(f"{row} is the second of that name; rename it")
            if row.name:
                names.add(row.name)
            self._model.rows.append(row)
        for position, row in enumerate(self._model.rows, 1):
            if not row.name:
                row.name = f"b{position}"
                while row.name in names:
                    row.name += "_"

    def read_bounds(self) -> None:
        while self._next.kind != "end":
            limits: list[tuple[Relation, Limit]] = []
            if self._next.kind != "name" or self._at_infinity():
                limit = self._limit()
                limits.append((FLIPPED[self._relation()], limit))
            variable = self._model.variable(self._expect("name", "a variable"), self._line)
            if self._next.text.lower() == "free":
                self._accept("name")
                limits += [(">=", -math.inf), ("<=", math.inf)]
            elif self._next.kind == "relation" or not limits:
                limits.append((self._relation(), self._limit()))
            for relation, limit in limits:
                self._model.state_bound(variable, relation, limit, self._line)

    def _row(self) -> Row:
        line = self._next.line
        name = self._accept("label")
        terms, constant = self._expression()
        relation, rhs = self._relation(), self._limit(of_row=True)
        if self._next.line == self._line and self._next.kind not in ("label", "end"):
            raise self._not_a_row()
        return Row(name, relation, rhs - constant, terms, line)

    def _expression(self) -> tuple[dict[str, Exact], Exact]:
        terms: dict[str, Exact] = {}
        constant: Exact = 0
        more = self._next.kind in ("sign", "number", "name")
        while more:
            sign, numeral = self._sign(), self._accept("number")
            factor = sign * parse_number(numeral or "1", f"line {self._line}: the coefficient")
            if not numeral or self._accept("times") or self._next.kind == "name":
                name = self._expect("name", "a number or a variable")
                self._model.variable(name, self._line)
                terms[name] = terms.get(name, 0) + factor
            elif numeral.lstrip("0123456789.") in self._declared:
                raise InputError(
                    f"line {self._line}: {quoted(numeral)} may be one number, or a number and a "
                    "variable; put a space after the coefficient"
                )
            else:
                constant += factor
            more = self._next.kind == "sign"
        return terms, constant

    def _sign(self) -> int:
        sign = 1
        while text := self._accept("sign"):
            sign = -sign if text == "-" else sign
        return sign

    def _relation(self) -> Relation:
        return _RELATIONS[self._expect("relation", "+, -, <= or >=")]

    def _limit(self, *, of_row: bool = False) -> Limit:
        sign = self._sign()
        if self._at_infinity():
            self._accept("name")
            return sign * math.inf
        if of_row and self._next.kind == "name":
            raise self._not_a_row()
        numeral = self._expect("number", "a number")
        return sign * parse_limit(numeral, f"line {self._line}: the limit")

    def _at_infinity(self) -> bool:
        return is_infinity(self._next.text) and self._next.text not in self._declared

    def _accept(self, kind: str) -> str:
        """The text of the next token, which is consumed, if it is of that kind."""
        token = self._next
        if token.kind != kind:
            return ""
        self._line, self._next = token.line, next(self._stream, self._end)
        return token.text

    def _expect(self, kind: str, description: str) -> str:
        token = self._next
        if token.kind == kind:
            return self._accept(kind)
        if token.kind in _NOT_LINEAR:
            raise _outside_class(token.line, _NOT_LINEAR[token.kind])
        found = "nothing more" if token.kind == "end" else quoted(token.text)
        raise InputError(
            f"line {token.line}: found {found} where {description} is due; "
            "write terms as in 7.5 x + 2 y, with no spaces in names"
        )

    def _not_a_row(self) -> InputError:
        if self._next.kind == "indicator":
            return _outside_class(self._line, _NOT_LINEAR["indicator"])
        return InputError(
            f"line {self._line}: this is a range, or has more than a number on its right; "
            "write the variables, then <=, then one number"
        )
