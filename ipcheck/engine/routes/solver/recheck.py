"""What HiGHS proposes, checked in exact arithmetic: a solution, or a ray."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ipcheck.engine.routes.solver.highs import Highs, Places
from ipcheck.model.exact import Exact, exact
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.support.arrays import Array

_Bounds = Sequence[int | None]
# In an equation, the key of the constant term.
_ONE = -1


def usage(inst: Instance, x: Array) -> list[int]:
    """Ax, in integers of any size."""
    matrix, used = inst.matrix, np.zeros(inst.m, object)
    counts = x[matrix.columns]
    some = np.flatnonzero(counts)
    np.add.at(used, matrix.row_of_each[some], counts[some].astype(object) * matrix.weights[some])
    return list(used.tolist())


def gain_if_feasible(inst: Instance, x: Array, beta: Array) -> Exact | None:
    return _gain_within(inst, x, beta, inst.lower, upper_bounds(inst))


def has_ray(inst: Instance) -> bool:
    """Whether a *ray* is found: a whole step that gains, and that any solution can take for ever.

    With one, z is unbounded at every β that has a solution. HiGHS picks the best step of at most 1
    in each variable, which is then worked out again from its basis, in fractions.
    """
    lower = [None if bound is None else 0 for bound in inst.lower]
    upper = [None if bound is None else 0 for bound in upper_bounds(inst)]
    least = np.array([-1 if bound is None else 0 for bound in lower])
    most = np.array([1 if bound is None else 0 for bound in upper])
    lp, origin = Highs.for_bases(inst), np.zeros(inst.m, np.int64)
    lp.relax(origin, (least, most))
    if not (places := lp.places()):
        return False
    step = _vertex(inst, places, np.where(np.equal(places.variables, "kUpper"), most, least))
    multiple = math.lcm(*(entry.denominator for entry in step))
    whole = np.array([int(entry * multiple) for entry in step], object)
    return (_gain_within(inst, whole, origin, lower, upper) or 0) > 0


def _gain_within(
    inst: Instance, x: Array, beta: Array, lowers: _Bounds, uppers: _Bounds
) -> Exact | None:
    for count, lower, upper in zip(x.tolist(), lowers, uppers, strict=True):
        if (lower is not None and count < lower) or (upper is not None and count > upper):
            return None
    for used, relation, limit in zip(usage(inst, x), inst.relations, beta.tolist(), strict=True):
        if (used > limit and relation != ">=") or (used < limit and relation != "<="):
            return None
    return exact(x.astype(object) @ inst.gains, "the gain")


def _vertex(inst: Instance, places: Places, ends: Array) -> list[Fraction]:
    """The x that has each variable outside the basis at its end, and each such row at 0."""
    is_basic = np.equal(places.variables, "kBasic")
    x = np.where(is_basic, 0, ends)
    used, solved = usage(inst, x), dict[int, dict[int, Fraction]]()
    for i in [i for i, place in enumerate(places.rows) if place != "kBasic"]:
        terms = {j: Fraction(weight) for j, weight in inst.matrix.row(i).items() if is_basic[j]}
        terms[_ONE] = Fraction(used[i])
        for j, others in solved.items():
            if factor := terms.pop(j, 0):
                terms |= {k: terms.get(k, 0) + factor * weight for k, weight in others.items()}
        if (pivot := next((j for j in terms if terms[j] and j != _ONE), None)) is not None:
            divisor = -terms.pop(pivot)
            solved[pivot] = {k: weight / divisor for k, weight in terms.items() if weight}
    vertex = [*map(Fraction, x.tolist()), Fraction(1)]
    for j, others in reversed(solved.items()):
        vertex[j] = sum((weight * vertex[k] for k, weight in others.items()), Fraction())
    return vertex[:_ONE]
