"""All that a certificate says before its derivations: a model, a claim and some solutions."""

from collections.abc import Set
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from ipcheck.model.exact import Exact
from ipcheck.oracle.certificates.tokens import Tokens, number, unexpected, vector

Vector: TypeAlias = dict[int, Exact]
"""The nonzeros, by index."""

AT_LEAST, EQUAL, AT_MOST = 1, 0, -1
_SENSES = {b"G": AT_LEAST, b"E": EQUAL, b"L": AT_MOST}


class Constraint(NamedTuple):
    coefficients: Vector
    sense: int
    rhs: Exact
    assumptions: Set[int] = frozenset()

    def holds_for(self, value: Exact) -> bool:
        """Whether it holds where its left-hand side has that value."""
        return value == self.rhs or (value - self.rhs) * self.sense > 0


@dataclass
class Statement:
    variables: list[str]
    integers: set[int]
    maximises: bool
    objective: Vector
    constraints: list[tuple[str, Constraint]]
    is_infeasible: bool
    """Whether the claim is infeasibility, and not an optimum between `attained` and `bound`."""
    attained: Exact | None
    bound: Exact | None
    solutions: list[tuple[str, Vector]]


def read_statement(tokens: Tokens) -> Statement:
    tokens.one_of(b"VER")
    tokens.one_of(b"1.0", b"1.1")
    tokens.one_of(b"VAR")
    variables = [_name(tokens) for _ in range(tokens.count())]
    n = len(variables)
    tokens.one_of(b"INT")
    integers = {tokens.count(n - 1) for _ in range(tokens.count(n))}
    tokens.one_of(b"OBJ")
    maximises, objective = tokens.one_of(b"min", b"max") == b"max", tokens.vector(n)
    tokens.one_of(b"CON")
    count = tokens.count()
    tokens.count(count)  # how many are bounds, which changes nothing
    constraints = [_read_constraint(tokens, objective, n) for _ in range(count)]
    tokens.one_of(b"RTP")
    bounds: list[Exact | None] = [None, None]
    if not (is_infeasible := tokens.one_of(b"infeas", b"range") == b"infeas"):
        bounds = [
            None if tokens.skips(infinity) else tokens.number() for infinity in (b"-inf", b"inf")
        ]
    attained, bound = bounds if maximises else bounds[::-1]
    tokens.one_of(b"SOL")
    solutions = [(_name(tokens), tokens.vector(n)) for _ in range(tokens.count())]
    model = variables, integers, maximises, objective, constraints
    return Statement(*model, is_infeasible, attained, bound, solutions)


def _read_constraint(tokens: Tokens, objective: Vector, n: int) -> tuple[str, Constraint]:
    name, sense, rhs = _name(tokens), _SENSES[tokens.one_of(*_SENSES)], tokens.number()
    return name, Constraint(objective if tokens.skips(b"OBJ") else tokens.vector(n), sense, rhs)


def claim_in(text: bytes, statement: Statement) -> Constraint:
    """The constraint that a derivation claims, from its words between its name and its reason."""
    sense, rhs, *terms = (words := text.split()) + [b"{"] * (2 - len(words))
    if sense not in _SENSES:
        raise unexpected(sense, "'G' or 'E' or 'L'")
    is_objective = terms == [b"OBJ"]
    coefficients = statement.objective if is_objective else vector(terms, len(statement.variables))
    return Constraint(coefficients, _SENSES[sense], number(rhs))


def _name(tokens: Tokens) -> str:
    return tokens.word().decode(errors="replace")
