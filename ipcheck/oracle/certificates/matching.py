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
"""Rows a·x ≥ rhs, with coprime integers a: for each a, the tightest rhs and its row's name."""

_SENSES = {">=": AT_LEAST, "=": EQUAL, "<=": AT_MOST}


class AnotherModel(Exception):
    """The certificate is about another model. The message says where the two differ."""


class Match(NamedTuple):
    """The map from a certificate's values and solutions to the model's."""

    positions: list[int]
    """The model's index of each of the certificate's variables."""
    sign: int
    constant: Exact

    def value(self, stated: Exact | None) -> Fraction | None:
        return None if stated is None else Fraction(self.sign * stated + self.constant)

    def solution(self, stated: Vector) -> tuple[Fraction, ...]:
        x = {self.positions[j]: entry for j, entry in stated.items()}
        return tuple(Fraction(x.get(j, 0)) for j in range(len(self.positions)))


def matched(statement: Statement, inst: Instance, beta: Array) -> Match:
    """The map to the model. Raises AnotherModel if their feasible sets or objectives differ."""
    positions = _positions(statement.variables, inst.variables)
    for j, position in enumerate(positions):
        if (j in statement.integers) != inst.integer[position]:
            raise AnotherModel(f"{inst.variables[position]!r} is integer in only one of them")
    *c, constant = exact_objective(inst)
    sign = -1 if statement.maximises == inst.minimize else 1
    objective = {positions[j]: sign * a for j, a in statement.objective.items()}
    if objective != {j: a for j, a in enumerate(c) if a}:
        raise AnotherModel("their objectives differ")
    stated = (
        (
            f"constraint {name!r}",
            row._replace(coefficients={positions[j]: w for j, w in row.coefficients.items()}),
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
    """Match variables by name if the names agree, and else in order. SCIP puts t_ before each."""
    if len(stated) != len(names):
        raise AnotherModel(f"it has {len(stated):,} variables, and the model {len(names):,}")
    known = {re.sub(r"[^!-~]|%", "_", name): j for j, name in enumerate(names)}
    for spelled in (stated, [name.removeprefix("t_") for name in stated]):
        if len(known) == len(names) and known.keys() == set(spelled):
            return [known[name] for name in spelled]
    return list(range(len(names)))


def _constraints(inst: Instance, beta: Array) -> Iterator[tuple[str, Constraint]]:
    rows = zip(inst.rows, inst.matrix.rows(), inst.relations, beta.tolist(), strict=True)
    for name, coefficients, relation, rhs in rows:
        yield f"row {name!r}", Constraint(dict(coefficients), _SENSES[relation], rhs)
    for sense, bounds in ((AT_LEAST, inst.lower), (AT_MOST, upper_bounds(inst))):
        for j, bound in enumerate(bounds):
            if bound is not None:
                yield f"bound on {inst.variables[j]!r}", Constraint({j: 1}, sense, bound)


def _inequalities(constraints: Iterable[tuple[str, Constraint]], inst: Instance) -> _Inequalities:
    found: _Inequalities = {}
    for name, (row, sense, rhs, _) in constraints:
        scale = math.lcm(*{a.denominator for a in row.values()})
        integral = sorted((j, a.numerator * (scale // a.denominator)) for j, a in row.items())
        common = math.gcd(*(a for _, a in integral)) or 1
        for sign in (sense,) if sense else (1, -1):
            terms = tuple((j, sign * a // common) for j, a in integral)
            least = sign * rhs * scale if common == 1 else Fraction(sign * rhs * scale, common)
            if not terms:
                least = int(least > 0)
            elif all(inst.integer[j] for j in row):
                least = math.ceil(least)
            if terms not in found or least > found[terms][0]:
                found[terms] = least, name
    return found


def _first_not_implied(wanted: _Inequalities, known: _Inequalities) -> str:
    """The name of the first row that neither a parallel row nor the bounds imply, if any."""
    for terms, (least, name) in wanted.items():
        if terms in known and known[terms][0] >= least:
            continue
        bounds = [known.get(((j, 1 if a > 0 else -1),)) for j, a in terms]
        pairs = zip(terms, bounds, strict=True)
        if None in bounds or sum(abs(a) * bound[0] for (_, a), bound in pairs if bound) < least:
            return name
    return ""
