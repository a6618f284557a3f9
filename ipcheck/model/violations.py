"""The rows, bounds and integrality conditions that a solution violates, in the user's units."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ipcheck.model.exact import Exact, brief_text, magnitude
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.support.arrays import Array

TOLERANCE = Fraction(1, 10**6)
"""The usual feasibility tolerance of solvers."""


class Violation(NamedTuple):
    what: str
    amount: Exact
    allowance: Exact | float = 0
    """The part of the violation that the uncertainty in the solution could explain."""

    def __str__(self) -> str:
        return f"{self.what} by {brief_text(self.amount)}"


def rounded_where_near(inst: Instance, x: Sequence[Exact]) -> list[Exact]:
    """x, with each integer variable rounded if it is within the tolerance of an integer."""
    pairs = zip(x, inst.integer, strict=True)
    return [
        round(k) if is_integer and magnitude(k - round(k)) <= TOLERANCE else k
        for k, is_integer in pairs
    ]


def violations(
    inst: Instance, beta: Array, x: Sequence[Exact], radii: Sequence[Exact | float] = ()
) -> list[Violation]:
    """The violations of x, largest first. Each entry of x may be off by its entry of `radii`."""
    found, radii = [], radii or [0] * inst.n
    rows = zip(inst.rows, inst.matrix.rows(), inst.relations, inst.scales, strict=True)
    for (name, row, relation, scale), rhs in zip(rows, stated_rhs(inst, beta), strict=True):
        excess = Fraction(sum(k * x[j] for j, k in row.items() if x[j]), scale) - rhs
        if (excess > 0 and relation != ">=") or (excess < 0 and relation != "<="):
            allowance = sum(Fraction(abs(k), scale) * radii[j] for j, k in row.items() if radii[j])
            found.append(Violation(f"row {name!r}", abs(excess), allowance))
    columns = zip(inst.variables, x, inst.lower, upper_bounds(inst), inst.integer, strict=True)
    for (name, entry, lower, upper, is_integer), radius in zip(columns, radii, strict=True):
        if lower is not None and entry < lower:
            found.append(Violation(f"the lower bound of {name!r}", lower - entry, radius))
        if upper is not None and entry > upper:
            found.append(Violation(f"the upper bound of {name!r}", entry - upper, radius))
        if is_integer and entry.denominator > 1:
            found.append(Violation(f"the integrality of {name!r}", magnitude(entry - round(entry))))
    return sorted(found, key=lambda violation: -violation.amount)


def stated_rhs(inst: Instance, beta: Array) -> list[Exact]:
    """β in the user's units. A row that stands at b has it as it was given, before rounding."""
    entries = enumerate(zip(beta.tolist(), inst.rhs.tolist(), inst.scales, strict=True))
    return [
        inst.unrounded[i] if i in inst.unrounded and rhs == own else Fraction(rhs, scale)
        for i, (rhs, own, scale) in entries
    ]
