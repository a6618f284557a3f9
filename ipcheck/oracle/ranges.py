"""Finite ranges for the variables of any model, outside which nothing is lost."""

from typing import NamedTuple, TypeAlias

from ipcheck.model.box import Box
from ipcheck.model.instance import upper_bounds

_ROUNDS = 8
_Bounds: TypeAlias = list[dict[int, int | None]]
"""For each variable, its lower bound at side −1 and its upper bound at side 1. None is infinite."""


class Ranges(NamedTuple):
    lower: list[int]
    upper: list[int]
    has_ray: bool
    """Whether a variable is an improving ray, so that z is unbounded wherever it is feasible."""


class _Inequality(NamedTuple):
    """coefficients·x ≤ rhs, for a rhs between `tightest` and `loosest`."""

    coefficients: dict[int, int]
    tightest: int
    loosest: int


def finite_ranges(box: Box) -> Ranges | None:
    """Finite bounds that change z at no β in the box, or None if none are found."""
    inst, rows = box.instance, _inequalities(box)
    bounds = [{-1: low, 1: high} for low, high in zip(inst.lower, upper_bounds(inst), strict=True)]
    for _ in range(_ROUNDS):
        for row in rows:
            _tighten(row, bounds)
    has_ray = False
    for j, bound in enumerate(bounds):
        for side in (1, -1):
            if bound[side] is None and all(side * row.coefficients.get(j, 0) <= 0 for row in rows):
                has_ray |= bool(side * inst.objective[j] > 0)
                bound[side] = _sufficient_bound(j, side, rows, bounds)
    lower, upper = ([bound[side] for bound in bounds] for side in (-1, 1))
    if None in lower or None in upper:
        return None
    return Ranges([bound or 0 for bound in lower], [bound or 0 for bound in upper], has_ray)


def _inequalities(box: Box) -> list[_Inequality]:
    inst, rows = box.instance, []
    lows, highs = box.full_rhs(box.corners).tolist()
    for coefficients, relation, low, high in zip(
        inst.matrix.rows(), inst.relations, lows, highs, strict=True
    ):
        if relation != ">=":
            rows.append(_Inequality(coefficients, low, high))
        if relation != "<=":
            rows.append(_Inequality({j: -w for j, w in coefficients.items()}, -high, -low))
    return rows


def _activities(row: _Inequality, bounds: _Bounds, side: int) -> dict[int, int | None]:
    """Each variable's minimum (side −1) or maximum (side 1) activity in the row."""
    reached = {j: bounds[j][side if a > 0 else -side] for j, a in row.coefficients.items()}
    return {j: None if x is None else row.coefficients[j] * x for j, x in reached.items()}


def _tighten(row: _Inequality, bounds: _Bounds) -> None:
    """Tighten each variable's bound from the minimum activity of the others."""
    least = _activities(row, bounds, -1)
    infinite = [j for j, term in least.items() if term is None]
    total = sum(term for term in least.values() if term is not None)
    for j in [] if len(infinite) > 1 else infinite or least:
        a, slack = row.coefficients[j], row.loosest - total + (least[j] or 0)
        side = 1 if a > 0 else -1
        implied, bound, opposite = slack // abs(a), bounds[j][side], bounds[j][-side]
        if opposite is not None:  # crossed bounds would only say what the rows say anyway
            implied = max(implied, side * opposite)
        bounds[j][side] = side * (implied if bound is None else min(implied, side * bound))


def _sufficient_bound(j: int, side: int, rows: list[_Inequality], bounds: _Bounds) -> int | None:
    """For a variable that no row locks on this `side`, a value that alone satisfies its rows."""
    start = bounds[j][-side]
    enough = [] if start is None else [side * start]
    for row in rows:
        if j in row.coefficients:
            others = [term for other, term in _activities(row, bounds, 1).items() if other != j]
            if None in others:
                return None
            excess = sum(term or 0 for term in others) - row.tightest
            enough.append(-(-excess // abs(row.coefficients[j])))
    return side * max(enough, default=0)
