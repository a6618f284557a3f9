"""The CPLEX LP format."""

import math
import re
from collections.abc import Container, Iterator, Set
from itertools import chain, islice
from typing import NamedTuple

from ipcheck.formats.linear.linear_model import (
    FLIPPED,
    Bound,
    LinearModel,
    LinearRow,
    Relation,
    is_infinity,
    parse_bound,
)
from ipcheck.formats.linear.lp_plain import PlainReader
from ipcheck.formats.linear.lp_sections import Lines, SectionSplitter
from ipcheck.formats.numerals import RELATIONS, UNSIGNED, is_numeral, parse_number
from ipcheck.formats.source import Source, listed, quoted
from ipcheck.model.exact import Exact
from ipcheck.support.errors import InputError

_TOKEN = re.compile(
    rf"(?P<number>{UNSIGNED})"
    r"|(?P<indicator><?->)"
    r"|(?P<relation><=|=<|>=|=>|==|[<>=≤≥])"
    r"|(?P<sign>[+-])"
    r"|(?P<times>\*)"
    r"|(?P<quadratic>[\[\]^])"
    r"|(?P<name>(?:[^-+<>=≤≥*^\[\]]|\[[^\[\]]*\])+)"
)
_LISTED_NAME = re.compile(r"(?:\[[^\[\]]*\]|\([^()]*\)|\{[^{}]*\}|[^,])+")
_FREE: list[tuple[Relation, Bound]] = [(">=", -math.inf), ("<=", math.inf)]
_NOT_LINEAR = {
    "indicator": "indicator constraints",
    "quadratic": "quadratic terms",
    "times": "quadratic terms",
}


class Token(NamedTuple):
    kind: str
    text: str
    line: int


def parse_lp(source: Source) -> LinearModel:
    sections = SectionSplitter(source).sections()
    model = LinearModel(source.stem, maximise="maximise" in sections)
    objective = sections.pop("maximise" if model.maximise else "minimise", [])
    model.has_objective = bool(objective)
    rows, bounds = sections.pop("rows", []), sections.pop("bounds", [])
    stated = chain(objective, rows, bounds)
    words = {word for _, text in stated if "," in text for word in text.split()}
    integers, binaries = (_names(sections.pop(key, []), words) for key in ("integers", "binaries"))
    for section, lines in sections.items():
        if lines:
            raise outside_class(lines[0][0], section.replace("_", " "))

    declared, plain = integers | binaries, PlainReader(model)
    # Only the parser takes a declared word such as -x for a name.
    may_be_plain = not any(name[0] in "+-" for name in declared)
    if may_be_plain and (found := plain.rows(objective, is_objective=True)):
        model.objective = found[0].exact_terms()
    else:
        _LpParser(model, objective, declared).read_objective()
    if may_be_plain and (found := plain.rows(rows)):
        model.rows = found
    else:
        _LpParser(model, rows, declared).read_rows()
    unused = [name for name in declared if name not in model.variables]
    for line in bounds:
        if not plain.bound(line[1]):
            _LpParser(model, [line], declared).read_bounds()
    for name, number in declared.items():
        model.variable(name, number).integer = True
    _bound_binaries(model, binaries)
    if unused:
        model.notes.append(
            f"variables are declared but stand in no row and not in the objective: "
            f"{listed(unused)}; check their spelling"
        )
    return model


def _names(lines: Lines, words: Set[str]) -> dict[str, int]:
    """Each name in a list of variables, with its line.

    A comma parts names, unless it is in brackets or in one of the model's `words`.
    """
    names = {
        name: number
        for number, text in lines
        for word in text.split()
        for name in ([word] if "," not in word or word in words else _LISTED_NAME.findall(word))
    }
    for name, number in names.items():
        if not name[0].isalpha() and (is_numeral(name) or name in (*RELATIONS, "+", "-")):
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


def outside_class(line: int, things: str) -> InputError:
    return InputError(
        f"line {line}: {things} are outside the class that ipcheck handles; remove them"
    )


def _tokens(lines: Lines, declared: Container[str]) -> Iterator[Token]:
    """The tokens of `lines`. A word in `declared` is one name, even if it is `2y` or `z-1`."""
    for number, text in lines:
        for word in " ".join(text.split()).replace(" :", ":").split():
            if word in declared:
                yield Token("name", word, number)
                continue
            label, colon, rest = word.rpartition(":")
            if colon:
                yield Token("label", label, number)
            for match in _TOKEN.finditer(rest):
                yield Token(str(match.lastgroup), match[0], number)


class _LpParser:
    """Reads the tokens of some lines into a model."""

    def __init__(self, model: LinearModel, lines: Lines, declared: Container[str]) -> None:
        self._model = model
        self._declared = declared
        self._stream = _tokens(lines, declared)
        self._end = Token("end", "", lines[-1][0] if lines else 0)
        self._next = next(self._stream, self._end)
        self._peeked: list[Token] = []
        self._line = self._next.line

    def read_objective(self) -> None:
        self._accept("label")
        self._model.objective, self._model.constant = self._expression()
        self._expect("end", "+, - or Subject To")

    def read_rows(self) -> None:
        stated = []
        while self._next.kind != "end":
            stated.append(self._row())
        names = {row.name for row, _ in stated}
        for position, (row, other_side) in enumerate(stated, 1):
            if not row.name:
                row.name = f"b{position}"
                while row.name in names:
                    row.name += "_"
            self._model.rows += self._model.sides(row, *other_side) if other_side else [row]

    def read_bounds(self) -> None:
        while self._next.kind != "end":
            bounds: list[tuple[Relation, Bound]] = []
            if self._next.kind != "name" or self._at_infinity():
                bound = self._bound()
                bounds.append((FLIPPED[self._relation()], bound))
            variable = self._model.variable(self._expect("name", "a variable"), self._line)
            if self._next.text.lower() == "free":
                self._accept("name")
                bounds += _FREE
            elif self._next.kind == "relation" or not bounds:
                bounds.append((self._relation(), self._bound()))
            for relation, bound in bounds:
                self._model.state_bound(variable, relation, bound, self._line)

    def _row(self) -> tuple[LinearRow, tuple[Relation, Bound] | None]:
        """The next row, and its other side if it is a range such as 2 <= x + y <= 6."""
        line = self._next.line
        name = self._accept("label")
        bounds: list[tuple[Relation, Bound]] = []
        if self._at_bound_on_the_left():
            bound = self._bound()
            bounds.append((FLIPPED[self._relation()], bound))
        terms, constant = self._expression()
        if not bounds or self._next.kind == "relation":
            bounds.insert(0, (self._relation(), self._bound(of_row=True)))
        if self._next.line == self._line and self._next.kind not in ("label", "end"):
            raise self._not_a_row()
        first, *others = ((relation, bound - constant) for relation, bound in bounds)
        if others and {first[0], others[0][0]} != {"<=", ">="}:
            raise InputError(f"line {line}: this is no range; write it as in 2 <= x + y <= 6")
        return LinearRow(name, *first, terms, line), others[0] if others else None

    def _at_bound_on_the_left(self) -> bool:
        """Whether a number and a relation come next, and then a variable on the same line."""
        self._peeked += islice(self._stream, 5 - len(self._peeked))
        ahead = [self._next, *self._peeked]
        ahead = ahead[ahead[0].kind == "sign" :]
        if len(ahead) < 3 or ahead[1].kind != "relation" or not self._is_bound_value(ahead[0]):
            return False
        after = next((token for token in ahead[2:] if token.kind not in ("sign", "number")), None)
        if after is None or after.line != ahead[2].line:
            return False
        return after.kind in ("name", "times") and not self._is_bound_value(after)

    def _is_bound_value(self, token: Token) -> bool:
        is_infinite = is_infinity(token.text) and token.text not in self._declared
        return is_infinite or token.kind == "number"

    def _expression(self) -> tuple[dict[str, Exact], Exact]:
        terms: dict[str, Exact] = {}
        constant: Exact = 0
        more = self._next.kind in ("sign", "number", "name")
        while more:
            sign, numeral = self._sign(), self._accept("number")
            coefficient = sign * parse_number(numeral or "1", f"line {self._line}: the coefficient")
            if not numeral or self._accept("times") or self._next.kind == "name":
                name = self._expect("name", "a number or a variable")
                self._model.variable(name, self._line)
                terms[name] = terms.get(name, 0) + coefficient
            elif numeral.lstrip("0123456789.") in self._declared:
                raise InputError(
                    f"line {self._line}: {quoted(numeral)} may be one number, or a number and a "
                    "variable; put a space after the coefficient"
                )
            else:
                constant += coefficient
            more = self._next.kind == "sign"
        return terms, constant

    def _sign(self) -> int:
        sign = 1
        while text := self._accept("sign"):
            sign = -sign if text == "-" else sign
        return sign

    def _relation(self) -> Relation:
        return RELATIONS[self._expect("relation", "+, -, <= or >=")]

    def _bound(self, *, of_row: bool = False) -> Bound:
        sign = self._sign()
        if self._at_infinity():
            self._accept("name")
            return sign * math.inf
        if of_row and self._next.kind == "name":
            raise self._not_a_row()
        numeral = self._expect("number", "a number")
        return sign * parse_bound(numeral, f"line {self._line}: the limit")

    def _at_infinity(self) -> bool:
        return self._next.kind == "name" and self._is_bound_value(self._next)

    def _accept(self, kind: str) -> str:
        """The text of the next token, which is consumed, if it is of that kind."""
        token = self._next
        if token.kind != kind:
            return ""
        self._line = token.line
        self._next = self._peeked.pop(0) if self._peeked else next(self._stream, self._end)
        return token.text

    def _expect(self, kind: str, description: str) -> str:
        token = self._next
        if token.kind == kind:
            return self._accept(kind)
        if token.kind in _NOT_LINEAR:
            raise outside_class(token.line, _NOT_LINEAR[token.kind])
        found = "nothing more" if token.kind == "end" else quoted(token.text)
        raise InputError(
            f"line {token.line}: found {found} where {description} is due; "
            "write terms as in 7.5 x + 2 y, with no spaces in names"
        )

    def _not_a_row(self) -> InputError:
        if self._next.kind == "indicator":
            return outside_class(self._line, _NOT_LINEAR["indicator"])
        return InputError(
            f"line {self._line}: this row has more than a number on its right; "
            "write the variables, then <=, >= or =, then one number"
        )
