"""A mixed-integer linear model as MPS, LP and PuLP state it, before any check of its class."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from ipcheck.formats.numerals import parse_number
from ipcheck.formats.source import quoted
from ipcheck.model.exact import Exact, exact
from ipcheck.model.validation import Relation as Relation

Bound: TypeAlias = Exact | float
"""A bound on a variable or a row: an exact number, or plus or minus `math.inf`."""
FLIPPED: dict[Relation, Relation] = {"<=": ">=", ">=": "<=", "=": "="}

# Solvers write 1e20, 1e30 and the like for infinity.
_INFINITE = 10**20


@dataclass(slots=True)
class Variable:
    name: str
    line: int | None = None
    integer: bool = False
    # None until the model states it. The defaults are 0 and infinity.
    lower: Bound | None = None
    upper: Bound | None = None

    def __str__(self) -> str:
        return _located(f"variable {quoted(self.name)}", self.line)


@dataclass(slots=True)
class LinearRow:
    name: str
    relation: Relation
    rhs: Bound = 0
    terms: dict[str, Any] = field(default_factory=dict)
    """Exact numbers, or floats that stand for the decimals that they print as."""
    line: int | None = None

    def coefficient(self, name: str) -> Exact:
        return exact(self.terms.get(name, 0), "a weight")

    def exact_terms(self) -> dict[str, Exact]:
        return {name: exact(coefficient, "a weight") for name, coefficient in self.terms.items()}

    @property
    def is_free(self) -> bool:
        return (self.relation, self.rhs) in (("<=", math.inf), (">=", -math.inf))

    def __str__(self) -> str:
        return _located(f"row {quoted(self.name)}", self.line)


@dataclass
class LinearModel:
    name: str
    maximise: bool = False
    objective: dict[str, Exact] = field(default_factory=dict)
    constant: Exact = 0
    rows: list[LinearRow] = field(default_factory=list)
    variables: dict[str, Variable] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    has_objective: bool = True

    def variable(self, name: str, line: int) -> Variable:
        """The variable called `name`, which its first mention creates."""
        if name not in self.variables:
            self.variables[name] = Variable(name, line)
        return self.variables[name]

    def sides(self, row: LinearRow, relation: Relation, bound: Bound) -> list[LinearRow]:
        """The rows for a range: `row`, and a second bound on the same terms."""
        other = LinearRow(row.name, relation, bound, dict(row.terms), row.line)
        if bound == row.rhs:
            return [replace(row, relation="=")]
        if other.is_free or row.is_free:
            return [row if other.is_free else other]
        other.name += "_max" if relation == "<=" else "_min"
        self.notes.append(f"{row} is a range, whose other side is the row {quoted(other.name)}")
        return [row, other]

    def state_bound(self, variable: Variable, relation: Relation, bound: Bound, line: int) -> None:
        replaces = False
        if relation != "<=":
            replaces, variable.lower = variable.lower not in (None, bound), bound
        if relation != ">=":
            replaces, variable.upper = replaces or variable.upper not in (None, bound), bound
        if replaces:
            self.notes.append(
                f"line {line}: this bound on {quoted(variable.name)} replaces an earlier one; "
                "keep only the one that is meant"
            )


def as_bound(number: Bound) -> Bound:
    if -_INFINITE < number < _INFINITE:
        return number
    return math.inf if number > 0 else -math.inf


def is_infinity(text: str) -> bool:
    return text[-1:] in "fFyY" and text.lower().lstrip("+-") in ("inf", "infinity")


def parse_bound(text: str, what: str) -> Bound:
    if is_infinity(text):
        return -math.inf if text.startswith("-") else math.inf
    return as_bound(parse_number(text, what))


def _located(subject: str, line: int | None) -> str:
    return subject if line is None else f"line {line}: {subject}"
