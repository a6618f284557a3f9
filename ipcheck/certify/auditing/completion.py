"""The best solution among those that a file may stand for, having rounded or left out values."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from ipcheck.certify.answer import ProvedAnswer
from ipcheck.model.arguments import exact_b, named_row
from ipcheck.model.exact import MAX_ENTRY, Exact, exact
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.model.variants import variant
from ipcheck.model.violations import TOLERANCE

Radius: TypeAlias = Exact | float
"""How far a variable may be from its stated value. It is `math.inf` if none is stated."""
Solve: TypeAlias = Callable[[Instance], ProvedAnswer]


def best_within(
    inst: Instance, x: Sequence[Exact], radii: Sequence[Radius], solve: Solve
) -> ProvedAnswer | None:
    """The best exactly feasible solution near x, or None if it is proved that there is none."""
    if not (bounds := _bounds(inst, x, radii, 0)):
        return None
    reason = "its bounds hold it near one solution"
    return _unless_infeasible(solve(variant(inst, not_packing=reason, **bounds)))


def best_within_tolerance(
    inst: Instance, x: Sequence[Exact], radii: Sequence[Radius], solve: Solve
) -> ProvedAnswer | None:
    """As `best_within`, but continuous variables may be off by a solver's tolerance."""
    if not inst.is_mixed or not (bounds := _bounds(inst, x, radii, TOLERANCE)):
        return None
    sides = [
        (named_row(inst, i), side, rhs + sign * TOLERANCE * (not inst.has_steps[i]))
        for i, rhs in enumerate(exact_b(inst))
        for side, sign in (("<=", 1), (">=", -1))
        if inst.relations[i] in (side, "=")
    ]
    A, relations, b = ([side[part] for side in sides] for part in range(3))
    loosened = inst.replace(A=A, relations=relations, b=b, rows=None, **bounds)
    return _unless_infeasible(solve(loosened))


def _unless_infeasible(answer: ProvedAnswer) -> ProvedAnswer | None:
    return None if answer.status == "infeasible" else answer


def _bounds(
    inst: Instance, x: Sequence[Exact], radii: Sequence[Radius], tolerance: Exact
) -> dict[str, Any] | None:
    """The model's bounds, narrowed to the radii, or None if they then cross."""
    lowers, uppers = [], []
    columns = zip(x, radii, inst.lower, upper_bounds(inst), inst.integer, strict=True)
    for value, radius, lower, upper, is_integer in columns:
        slack = 0 if is_integer else tolerance
        lower = -math.inf if lower is None else lower - slack
        upper = math.inf if upper is None else upper + slack
        if radius < math.inf:
            lower, upper = max(lower, value - radius), min(upper, value + radius)
        if lower > upper or lower > MAX_ENTRY or upper < -MAX_ENTRY:
            return None
        lowers.append(None if lower < -MAX_ENTRY else exact(lower, "a bound"))
        uppers.append(None if upper > MAX_ENTRY else exact(upper, "a bound"))
    return {"lower": tuple(lowers), "upper": tuple(uppers)}
