"""Whether a certificate is about a given model, however its rows are ordered, scaled or named."""

import math
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from ipcheck.model.arguments import exact_objective
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.oracle.certificates.statement import (
    AT_LEAST,
    AT_MOST,
    EQUAL,
    Constraint,
    Statement,
    Vector,
)
from ipcheck.support.arrays import Array

_Terms: TypeAlias = tuple[tuple[int, int], ...]
_Inequalities: TypeAlias = dict[_Terms, tuple[Exact, str]]
"""For whole weights with no common factor, the least that their sum can be, and the row's name."""

_SENSES = {">=": AT_LEAST, "=": EQUAL, "<=": AT_MOST}


class AnotherModel(Exception):
    """The message says where the two differ."""


class Match(NamedTuple):
    """The way from a certificate's numbers to the model's."""

    positions: list[int]
    """For each of the certificate's variables."""
    sign: int
    constant: Exact

    def value(self, stated: Exact | None) -> Fraction | None:
        return None if stated is None else Fraction(self.sign * stated + self.constant)

    def solution(self, stated: Vector) -> tuple[Fraction, ...]:
        x = {self.positions[j]: entry for j, entry in stated.items()}
        return tuple(Fraction(x.get(j, 0)) for j in range(len(self.positions)))


def matched(statement: Statement, inst: Instance, beta: Array) -> Match:
    """Raises AnotherModel unless both have the same solutions and the same objective."""
    positions = _positions(statement.variables, inst.variables)
    for j, position in enumerate(positions):
        if (j in statement.integers) != inst.integer[position]:
            raise AnotherModel(f"{inst.variables[position]!r} is integer in only one of them")
    *c, constant = exact_objective(inst)
    sign = -1 if statement.maximises == inst.minimize else 1
    objective = {positions[j]: sign * weight for j, weight in statement.objective.items()}
    if objective != {j: weight for j, weight in enumerate(c) if weight}:
        raise AnotherModel("their objectives differ")
    stated = (
        (
            f"constraint {name!r}",
            row._replace(weights={positions[j]: w for j, w in row.weights.items()}),
        )
        for name, row in statement.constraints
    )
    theirs, ours = _inequalities(stated, inst), _inequalities(_constraints(inst, beta), inst)
    if name := _first_not_implied(theirs, ours):
        raise AnotherModel(f"the certificate's {name} is not the model's, or is stricter")
    if name := _first_not_implied(ours, theirs):
        raise AnotherModel(f"the model's {name} is not the certificate's, or is stricter")
    return Match(positions, sign, constant)


def _positions(stated: list[str], names: tuple[str, ...]) -> list[int]:
    """By name if the names agree, and else in order. SCIP puts t_ before each."""
    if len(stated) != len(names):
        raise AnotherModel(f"it has {len(stated):,} variables, and the model {len(names):,}")
    known = {re.sub(r"[^!-~]|%", "_", name): j for j, name in enumerate(names)}
    for spelled in (stated, [name.removeprefix("t_") for name in stated]):
        if len(known) == len(names) and known.keys() == set(spelled):
            return [known[name] for name in spelled]
    return list(range(len(names)))


def _constraints(inst: Instance, beta: Array) -> Iterator[tuple[str, Constraint]]:
    rows = zip(inst.rows, inst.matrix.rows(), inst.relations, beta.tolist(), strict=True)
    for name, weights, relation, limit in rows:
        yield f"row {name!r}", Constraint(dict(weights), _SENSES[relation], limit)
    for sense, ends in ((AT_LEAST, inst.lower), (AT_MOST, upper_bounds(inst))):
        for j, end in enumerate(ends):
            if end is not None:
                yield f"bound on {inst.variables[j]!r}", Constraint({j: 1}, sense, end)


def _inequalities(constraints: Iterable[tuple[str, Constraint]], inst: Instance) -> _Inequalities:
    found: _Inequalities = {}
    for name, (weights, sense, limit, _) in constraints:
        scale = math.lcm(*{weight.denominator for weight in weights.values()})
        whole = sorted((j, w.numerator * (scale // w.denominator)) for j, w in weights.items())
        common = math.gcd(*(weight for _, weight in whole)) or 1
        for sign in (sense,) if sense else (1, -1):
            terms = tuple((j, sign * weight // common) for j, weight in whole)
            least = sign * limit * scale if common == 1 else Fraction(sign * limit * scale, common)
            if not terms:
                least = int(least > 0)
            elif all(inst.integer[j] for j in weights):
                least = math.ceil(least)
            if terms not in found or least > found[terms][0]:
                found[terms] = least, name
    return found


def _first_not_implied(wanted: _Inequalities, known: _Inequalities) -> str:
    """By a row that is alike, or by the bounds alone. Empty if all are."""
    for terms, (least, name) in wanted.items():
        if terms in known and known[terms][0] >= least:
            continue
        ends = [known.get(((j, 1 if weight > 0 else -1),)) for j, weight in terms]
        pairs = zip(terms, ends, strict=True)
        if None in ends or sum(abs(weight) * end[0] for (_, weight), end in pairs if end) < least:
            return name
    return ""
