"""The few steps of an integer model's z on each side of today's right-hand side."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, pairwise

from ipcheck.analysis.sensitivity.finding import Surroundings
from ipcheck.analysis.sensitivity.moving_row import FEASIBLE, MovingRow, is_unknown
from ipcheck.engine.parametric.piece import NO_SOLUTION, Endpoint, Line, Piece, is_infinite
from ipcheck.model.exact import Exact
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN

# On each side. Without a table, a step costs two solves.
_STEPS_BY_TABLE, _STEPS_BY_SOLVES = 6, 3

_Step = tuple[Endpoint, Exact]
"""A right-hand side in whole numbers, and z there. That is UNKNOWN at an end of what is known."""


def surroundings(row: MovingRow) -> Surroundings:
    count = _STEPS_BY_TABLE if row.base.has_cheap_table else _STEPS_BY_SOLVES
    z = row.base.answer.value
    if row.is_equality:
        below, above = (list(islice(_feasible_points(row, side), count)) for side in (-1, 1))
        steps = [*below[::-1], (row.base.entries[row.row] * row.scale, z), *above]
    else:
        tighter, looser = (list(islice(walk(row), count + 1)) for walk in (_tighter, _looser))
        steps = [*tighter[::-1], *looser]
    in_user_units = [(at if is_infinite(at) else Fraction(at, row.scale), z) for at, z in steps]
    pieces = [
        Piece(at, at, Line(z)) for at, z in in_user_units if not is_infinite(at) and z != UNKNOWN
    ]
    for (start, z), (end, _) in pairwise(in_user_units):
        if start != end:
            pieces.append(
                Piece(min(start, end), max(start, end), NO_SOLUTION if row.is_equality else Line(z))
            )
    return Surroundings(sorted(pieces, key=lambda piece: piece[:2]), row.route == "solver")


def _tighter(row: MovingRow) -> Iterator[_Step]:
    """The tight end and the value of today's step, and then of each one before it."""
    z, known_until = row.base.answer.value, row.rhs
    while z != UNKNOWN:
        end = -row.loosening * math.inf if z == INFEASIBLE else row.tightest(max(z, FEASIBLE))
        yield known_until if end is None or is_unknown(end) else end, z
        if not isinstance(end, int):
            return
        known_until = end - row.loosening * row.resolution
        z = row.value_at(known_until)


def _looser(row: MovingRow) -> Iterator[_Step]:
    """The same for each step after today's."""
    z, known_until = row.base.answer.value, row.rhs
    while z != UNKNOWN:
        end = None if z == UNBOUNDED else row.tightest(max(z + 1, FEASIBLE))
        if not isinstance(end, int):
            yield (
                known_until + row.loosening if is_unknown(end) else row.loosening * math.inf,
                UNKNOWN,
            )
            return
        known_until, z = end, row.value_at(end)
        yield end, z


def _feasible_points(row: MovingRow, side: int) -> Iterator[_Step]:
    """Of an equality, the nearest first."""
    start = row.next_to_base(side)
    while isinstance(point := row.nearest(FEASIBLE, side, start), int):
        yield point, row.value_at(point)
        start = point + side
    if point is None:
        yield side * math.inf, UNKNOWN
