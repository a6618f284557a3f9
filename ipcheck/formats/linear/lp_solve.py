"""The LP format of lp_solve: an objective, rows and declarations, each ended by a semicolon."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import takewhile

from ipcheck.formats.linear.linear_model import (
    FLIPPED,
    Bound,
    LinearModel,
    LinearRow,
    Relation,
    as_bound,
    is_infinity,
)
from ipcheck.formats.linear.lp import Token, outside_class
from ipcheck.formats.numerals import RELATIONS, UNSIGNED, parse_number
from ipcheck.formats.source import Source, listed, quoted
from ipcheck.model.exact import Exact
from ipcheck.support.errors import InputError

_TOKEN = re.compile(
    rf"(?P<number>{UNSIGNED})"
    r"|(?P<name>[^\W\d][\w\[\]{}/.&#$%~'@^]*)"
    r"|(?P<relation><=|=<|>=|=>|[<>=≤≥])"
    r"|(?P<sign>[+-])"
    r"|(?P<mark>\S)"
)
_SENSE = re.compile(r"(max|min)(imi[sz]e)?", re.IGNORECASE)
_DECLARATIONS = ("int", "bin", "binary", "free")
_REFUSED = {
    **dict.fromkeys(("sec", "sin"), "semi-continuous variables"),
    **dict.fromkeys(("sos", "sos1", "sos2"), "special ordered sets"),
}


@dataclass
class _Side:
    """What stands on one side of a relation. A variable may have several terms."""

    terms: list[tuple[str, Exact]] = field(default_factory=list)
    constant: Bound = 0


def parse_lp_solve(source: Source) -> LinearModel:
    model = LinearModel(source.stem)
    if not source.text.strip():
        raise InputError("all of the file is comments; look for a // that hides the model")
    objective, *statements = _statements(source)
    if not _read_objective(model, objective) and source.options.minimize is None:
        model.notes.append(
            "the objective has no max: or min:, and is maximised as by lp_solve 5.5.2.5; "
            "pass --minimize or --maximize (minimize=) to be sure"
        )
    rows = _Rows(model)
    declarations = []
    for tokens in filter(None, statements):
        keyword = tokens[0].text.lower() if tokens[1:] and tokens[1].kind == "name" else ""
        if keyword in _REFUSED:
            raise outside_class(tokens[0].line, _REFUSED[keyword])
        if keyword in _DECLARATIONS and not _label(tokens)[0]:
            declarations.append(tokens)
        else:
            rows.read(tokens)
    rows.finish()
    for tokens in declarations:
        _declare(model, tokens[0].text.lower(), tokens[1:])
    return model


def _statements(source: Source) -> Iterator[list[Token]]:
    tokens: list[Token] = []
    for number, line in source.lines():
        for match in _TOKEN.finditer(line):
            if match[0] == ";":
                yield tokens
                tokens = []
            else:
                tokens.append(Token(str(match.lastgroup), match[0], number))
    if tokens:
        raise InputError(
            f"line {tokens[-1].line}: the last ';' is missing, so the file may be cut short; add it"
        )


def _label(tokens: list[Token]) -> tuple[str, list[Token]]:
    """The name before a colon, and the rest. lp_solve writes names with spaces as they are."""
    words = list(takewhile(lambda token: token.kind in ("name", "number"), tokens))
    rest = tokens[len(words) :]
    if words and rest and rest[0].text == ":" and rest[0].line == words[0].line:
        return " ".join(word.text for word in words), rest[1:]
    return "", tokens


def _read_objective(model: LinearModel, tokens: list[Token]) -> bool:
    """Reads the objective into `model`. Returns whether its sense is stated."""
    label, rest = _label(tokens)
    # Without this check `max 3 x` would be the sum of two variables.
    is_bare_sense = not label and tokens and _SENSE.fullmatch(tokens[0].text)
    if is_bare_sense or (label and not _SENSE.fullmatch(label)):
        raise InputError(f"line {tokens[0].line}: start with the objective, as in max: 3 x + 2 y;")
    side = _side(model, rest)
    if isinstance(side.constant, float):
        raise InputError(f"line {tokens[0].line}: the objective is infinite; correct it")
    model.maximise = not label.lower().startswith("min")
    model.objective, model.constant = _summed(side.terms), side.constant
    return bool(label)


def _side(model: LinearModel, tokens: list[Token]) -> _Side:
    """The terms and the constant in `tokens`. A plus may be left out, as in `3 x 2 y`."""
    side, sign, position = _Side(), 1, 0
    while position < len(tokens):
        token, coefficient = tokens[position], None
        position += 1
        if token.kind == "sign" and position < len(tokens):
            sign = -sign if token.text == "-" else sign
            continue
        if token.kind == "number":
            coefficient = parse_number(token.text, f"line {token.line}: the number")
            ahead = [
                later.text if later.kind == "mark" else later.kind
                for later in tokens[position : position + 2]
            ]
            if ahead[:1] == ["name"] or ahead == ["*", "name"]:
                position += ahead.index("name") + 1
                token = tokens[position - 1]
        if token.kind == "number" and coefficient is not None:
            side.constant += sign * coefficient
        elif token.kind != "name":
            raise _unexpected(token)
        elif coefficient is None and is_infinity(token.text):
            side.constant = sign * math.inf
        else:
            model.variable(token.text, token.line)
            side.terms.append((token.text, sign * (1 if coefficient is None else coefficient)))
        sign = 1
    return side


def _unexpected(token: Token) -> InputError:
    return InputError(
        f"line {token.line}: found {quoted(token.text)} where a number or a variable is due; "
        "write terms as in 7.5 x + 2 y, and end each statement with ';'"
    )


def _summed(terms: list[tuple[str, Exact]]) -> dict[str, Exact]:
    total: dict[str, Exact] = {}
    for name, coefficient in terms:
        total[name] = total.get(name, 0) + coefficient
    return total


class _Rows:
    """Reads rows, ranges and bounds into a model."""

    def __init__(self, model: LinearModel) -> None:
        self._model = model
        self._rows: list[LinearRow] = []
        self._positions: dict[str, int] = {}
        self._other_sides: dict[int, tuple[Relation, Bound]] = {}

    def read(self, statement: list[Token]) -> None:
        line = statement[0].line
        name, tokens = _label(statement)
        cuts = [at for at, token in enumerate(tokens) if token.kind == "relation"]
        parts = [tokens[a + 1 : b] for a, b in zip([-1, *cuts], [*cuts, None], strict=True)]
        sides = [_side(self._model, part) for part in parts]
        relations = [RELATIONS[tokens[at].text] for at in cuts]
        is_range = relations in (["<=", "<="], [">=", ">="]) and not sides[0].terms + sides[2].terms
        if not (len(cuts) == 1 or is_range) or not all(parts[1:]) or not (parts[0] or name):
            raise InputError(
                f"line {line}: this is no row, range or declaration; write it as in "
                "x + y <= 6; or 2 <= x + y <= 6; and look for a missing ';'"
            )
        if not parts[0] and not is_range and not sides[1].terms:
            self._extend(name, relations[0], _checked(sides[1].constant, line), line)
            return
        if is_range:
            terms = sides[1].terms
            bounds = [(relations[1], sides[2].constant - sides[1].constant)]
            bounds.append((FLIPPED[relations[0]], sides[0].constant - sides[1].constant))
        else:
            left, right = sides if sides[0].terms else sides[::-1]
            terms = left.terms + [(variable, -coefficient) for variable, coefficient in right.terms]
            relation = relations[0] if sides[0].terms else FLIPPED[relations[0]]
            bounds = [(relation, right.constant - left.constant)]
        bounds = [(relation, _checked(bound, line)) for relation, bound in bounds]
        if not name and len(terms) == 1 and terms[0][1]:
            for relation, bound in bounds:
                self._bound(*terms[0], relation, bound)
            return
        position = len(self._rows)
        self._rows.append(LinearRow(name or f"R{position + 1}", *bounds[0], _summed(terms), line))
        self._positions.setdefault(self._rows[-1].name, position)
        if is_range:
            self._other_sides[position] = bounds[1]

    def finish(self) -> None:
        for position, row in enumerate(self._rows):
            other = self._other_sides.get(position)
            self._model.rows += self._model.sides(row, *other) if other else [row]

    def _extend(self, name: str, relation: Relation, bound: Bound, line: int) -> None:
        """`wood: >= 2;` gives an earlier row its other side."""
        at = self._positions.get(name)
        if (
            at is None
            or at in self._other_sides
            or {relation, self._rows[at].relation} != {"<=", ">="}
        ):
            raise InputError(
                f"line {line}: no earlier row {quoted(name)} lacks this side of a range; "
                "check the name and the relation"
            )
        self._other_sides[at] = relation, bound

    def _bound(self, name: str, coefficient: Exact, relation: Relation, bound: Bound) -> None:
        """Adds a bound. Of two on one side, the tighter holds."""
        variable = self._model.variables[name]
        relation = relation if coefficient > 0 else FLIPPED[relation]
        bound = bound * coefficient if isinstance(bound, float) else Fraction(bound) / coefficient
        if relation != "<=":
            variable.lower = bound if variable.lower is None else max(variable.lower, bound)
        if relation != ">=":
            variable.upper = bound if variable.upper is None else min(variable.upper, bound)


def _checked(number: Bound, line: int) -> Bound:
    if isinstance(number, float) and math.isnan(number):
        raise InputError(f"line {line}: both sides are infinite; correct one")
    return as_bound(number)


def _declare(model: LinearModel, keyword: str, tokens: list[Token]) -> None:
    unknown = []
    for token in tokens:
        if token.text == ",":
            continue
        if token.kind != "name" or token.text.lower() in _DECLARATIONS:
            raise InputError(
                f"line {token.line}: found {quoted(token.text)} in a list of variables; "
                "end the list with ';'"
            )
        if not (variable := model.variables.get(token.text)):
            unknown.append(token.text)
            continue
        variable.integer |= keyword != "free"
        if keyword != "int":
            least, most = (-math.inf, math.inf) if keyword == "free" else (0, 1)
            model.state_bound(variable, ">=", least, token.line)
            model.state_bound(variable, "<=", most, token.line)
    if unknown:
        model.notes.append(
            f"variables are declared but stand nowhere else: {listed(unknown)}; "
            "check their spelling"
        )
