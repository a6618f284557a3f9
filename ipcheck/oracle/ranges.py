"""Finite ranges for the variables of any model, outside which nothing is lost."""

from typing import NamedTuple

from ipcheck.model.box import Box
from ipcheck.model.instance import upper_bounds

_ROUNDS = 8


class Ranges(NamedTuple):
    lower: list[int]
    upper: list[int]
    has_ray: bool
    """Whether a variable could go on gaining beyond its range, so that z is unbounded wherever it
    is feasible."""


class _Inequality(NamedTuple):
    """weights·x ≤ a limit that lies between `tightest` and `loosest`."""

    weights: dict[int, int]
    tightest: int
    loosest: int


def finite_ranges(box: Box) -> Ranges | None:
    """For every β in the box, z is the same with these bounds. None if none are found."""
    inst, rows = box.instance, _inequalities(box)
    # ends[-1] is the lower end of a variable and ends[1] the upper. None is no end.
    ends = [{-1: low, 1: high} for low, high in zip(inst.lower, upper_bounds(inst), strict=True)]
    for _ in range(_ROUNDS):
        for row in rows:
            _tighten(row, ends)
    has_ray = False
    for j, end in enumerate(ends):
        for way in (1, -1):
            if end[way] is None and all(way * row.weights.get(j, 0) <= 0 for row in rows):
                has_ray |= bool(way * inst.objective[j] > 0)
                end[way] = _far_enough(j, way, rows, ends)
    lower, upper = ([end[way] for end in ends] for way in (-1, 1))
    if None in lower or None in upper:
        return None
    return Ranges([end or 0 for end in lower], [end or 0 for end in upper], has_ray)


def _inequalities(box: Box) -> list[_Inequality]:
    inst, rows = box.instance, []
    lows, highs = box.with_other_rows(box.corners).tolist()
    for weights, relation, low, high in zip(
        inst.matrix.rows(), inst.relations, lows, highs, strict=True
    ):
        if relation != ">=":
            rows.append(_Inequality(weights, low, high))
        if relation != "<=":
            rows.append(_Inequality({j: -w for j, w in weights.items()}, -high, -low))
    return rows


def _uses(row: _Inequality, ends: list[dict[int, int | None]], way: int) -> dict[int, int | None]:
    """The least (way = −1) or the most (way = 1) that each variable can use of the row."""
    reached = {j: ends[j][way if weight > 0 else -way] for j, weight in row.weights.items()}
    return {j: None if end is None else row.weights[j] * end for j, end in reached.items()}


def _tighten(row: _Inequality, ends: list[dict[int, int | None]]) -> None:
    """No variable can use more than the others leave."""
    least = _uses(row, ends, -1)
    endless = [j for j, use in least.items() if use is None]
    total = sum(use for use in least.values() if use is not None)
    for j in [] if len(endless) > 1 else endless or least:
        weight, left = row.weights[j], row.loosest - total + (least[j] or 0)
        way = 1 if weight > 0 else -1
        limit, end, other_end = left // abs(weight), ends[j][way], ends[j][-way]
        if other_end is not None:  # crossed ends would only say what the rows say anyway
            limit = max(limit, way * other_end)
        ends[j][way] = way * (limit if end is None else min(limit, way * end))


def _far_enough(
    j: int, way: int, rows: list[_Inequality], ends: list[dict[int, int | None]]
) -> int | None:
    """For a variable that only helps as it moves `way`: where it meets its rows on its own."""
    start = ends[j][-way]
    enough = [] if start is None else [way * start]
    for row in rows:
        if j in row.weights:
            others = [use for other, use in _uses(row, ends, 1).items() if other != j]
            if None in others:
                return None
            excess = sum(use or 0 for use in others) - row.tightest
            enough.append(-(-excess // abs(row.weights[j])))
    return way * max(enough, default=0)
