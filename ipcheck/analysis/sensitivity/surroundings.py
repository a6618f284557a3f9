"""The few steps of z on each side of today's right-hand side, for a picture of one row."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ipcheck.analysis.sensitivity.moving_row import FEASIBLE, Limit, MovingRow, is_unknown
from ipcheck.model.exact import Exact
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN
from ipcheck.support.arrays import Array

# On each side. Without a table, a step costs two solves.
_STEPS_BY_TABLE, _STEPS_BY_SOLVES = 6, 3


class Surroundings(NamedTuple):
    edges: Array
    """Ascending, in the user's units. They reach only as far as z is known."""
    z: Array
    """A gain or a status code for each stretch between two edges."""
    rests_on_solver: bool


def surroundings(row: MovingRow) -> Surroundings:
    count = _STEPS_BY_TABLE if row.base.has_cheap_table else _STEPS_BY_SOLVES
    edges, z = (_around_equality if row.is_equality else _around_inequality)(row, count)
    # A stretch with no end is shown for a fifth of the width of the others.
    finite = [row.rhs, *(edge for edge in edges if math.isfinite(edge))]
    margin = max(2, (max(finite) - min(finite)) / 5)
    clipped = np.clip(np.array(edges, np.float64), min(finite) - margin, max(finite) + margin)
    order = slice(None, None, row.loosening)
    scale = row.base.instance.scales[row.row]
    return Surroundings(
        clipped[order] / scale,
        np.array(z, row.base.instance.gains.dtype)[order],
        row.route == "solver",
    )


def _around_inequality(row: MovingRow, count: int) -> tuple[list[float], list[Exact]]:
    """From the tight side to the loose one."""
    tighter = list(islice(_tighter_steps(row), count + 1))[::-1]
    looser = list(islice(_looser_steps(row), count + 1))
    return [edge for edge, _ in tighter + looser], [z for _, z in tighter + looser[1:]]


def _tighter_steps(row: MovingRow) -> Iterator[tuple[float, Exact]]:
    """The tight end and the value of today's step, and then of each one before it."""
    z, known_until = row.base.answer.value, row.rhs
    while z != UNKNOWN:
        end = -row.loosening * math.inf if z == INFEASIBLE else row.tightest(max(z, FEASIBLE))
        yield _or_else(end, known_until), z
        if not isinstance(end, int):
            return
        known_until = end - row.loosening * row.resolution
        z = row.value_at(known_until)


def _looser_steps(row: MovingRow) -> Iterator[tuple[float, Exact]]:
    """The loose end and the value of today's step, and then of each one after it."""
    z, known_until = row.base.answer.value, row.rhs
    while z != UNKNOWN:
        end = None if z == UNBOUNDED else row.tightest(max(z + 1, FEASIBLE))
        end = row.loosening * math.inf if end is None else end
        yield _or_else(end, known_until + row.loosening), z
        if not isinstance(end, int):
            return
        known_until, z = end, row.value_at(end)


def _or_else(limit: Limit, known: int) -> float:
    return known if limit is None or is_unknown(limit) else limit


def _around_equality(row: MovingRow, count: int) -> tuple[list[float], list[Exact]]:
    """Each feasible point gets a stretch of width 1 around it."""
    (below, low), (above, high) = (_feasible_points(row, side, count) for side in (-1, 1))
    base = [row.rhs] * (row.base.answer.value != INFEASIBLE)
    edges, z = [low], list[Exact]()
    for point in [*below[::-1], *base, *above]:
        if edges[-1] < point - 0.5:
            edges.append(point - 0.5)
            z.append(INFEASIBLE)
        edges.append(point + 0.5)
        z.append(row.value_at(point))
    return ([*edges, high], [*z, INFEASIBLE]) if edges[-1] < high else (edges, z)


def _feasible_points(row: MovingRow, side: int, count: int) -> tuple[list[int], float]:
    """The nearest on one side, and the edge up to which there are no others."""
    points: list[int] = []
    start = row.next_to_base(side)
    while len(points) < count:
        point = row.nearest(FEASIBLE, side, start)
        if point is None:
            return points, side * math.inf
        if not isinstance(point, int) or row.value_at(point) == UNKNOWN:
            break
        points.append(point)
        start = point + side
    return points, start - side / 2
