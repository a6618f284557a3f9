"""Which rows and bounds a solution breaks, and by how much, in the user's units."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ipcheck.model.exact import Exact, brief_text, magnitude
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.support.arrays import Array

TOLERANCE = Fraction(1, 10**6)
"""What solvers usually allow themselves."""


class Breach(NamedTuple):
    what: str
    amount: Exact
    allowance: Exact | float = 0
    """How much of it may come from not knowing the solution exactly."""

    def __str__(self) -> str:
        return f"{self.what} by {brief_text(self.amount)}"


def rounded_where_near(inst: Instance, x: Sequence[Exact]) -> list[Exact]:
    """Integer variables that are within the tolerance of a whole number, at that number."""
    pairs = zip(x, inst.integer, strict=True)
    return [
        round(k) if is_whole and magnitude(k - round(k)) <= TOLERANCE else k
        for k, is_whole in pairs
    ]


def breaches(
    inst: Instance, beta: Array, x: Sequence[Exact], radii: Sequence[Exact | float] = ()
) -> list[Breach]:
    """The largest come first. Each entry of x may be off by its entry of `radii`."""
    found, radii = [], radii or [0] * inst.n
    rows = zip(inst.rows, inst.matrix.rows(), inst.relations, inst.scales, strict=True)
    for (name, row, relation, scale), limit in zip(rows, stated_rhs(inst, beta), strict=True):
        excess = Fraction(sum(weight * x[j] for j, weight in row.items() if x[j]), scale) - limit
        if (excess > 0 and relation != ">=") or (excess < 0 and relation != "<="):
            allowance = sum(Fraction(abs(k), scale) * radii[j] for j, k in row.items() if radii[j])
            found.append(Breach(f"row {name!r}", abs(excess), allowance))
    columns = zip(inst.variables, x, inst.lower, upper_bounds(inst), inst.integer, strict=True)
    for (name, entry, lower, upper, is_whole), radius in zip(columns, radii, strict=True):
        if lower is not None and entry < lower:
            found.append(Breach(f"the lower bound of {name!r}", lower - entry, radius))
        if upper is not None and entry > upper:
            found.append(Breach(f"the upper bound of {name!r}", entry - upper, radius))
        if is_whole and entry.denominator > 1:
            found.append(Breach(f"the integrality of {name!r}", magnitude(entry - round(entry))))
    return sorted(found, key=lambda breach: -breach.amount)


def stated_rhs(inst: Instance, beta: Array) -> list[Exact]:
    """β in the user's units. A row that stands at b has it as it was given, before rounding."""
    entries = enumerate(zip(beta.tolist(), inst.rhs.tolist(), inst.scales, strict=True))
    return [
        inst.unrounded[i] if i in inst.unrounded and limit == own else Fraction(limit, scale)
        for i, (limit, own, scale) in entries
    ]
