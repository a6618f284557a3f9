"""The same problem in other integer variables, which run across its thin directions.

Branching on x never ends for 4x + 6y = 5, but branching on 2x + 3y does at once. As in Lenstra's
method, each row is weighted by one over the width of the LP in its direction, and the lattice of
integer vectors is reduced in that norm. The last of the new variables then take few values.

A row in which the LP has no end can be left out. Some direction moves away from it, breaks no other
row and loses nothing, so any solution of the rest can be moved until it meets that row too.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from flint import fmpq, fmpz_mat

from ipcheck.engine import costs
from ipcheck.mip.canonical import Problem, Unbounded
from ipcheck.mip.domain import Bounds
from ipcheck.mip.lp.simplex import Simplex
from ipcheck.mip.meter import Meter
from ipcheck.mip.rows import Row, Rows
from ipcheck.model.exact import integer_array
from ipcheck.model.rationals import (
    Rational,
    ceil,
    clear_denominators,
    floor,
    objects,
    ratio,
)
from ipcheck.support.arrays import Array

_WIDTH_OF_AN_EQUALITY = fmpq(1, 2**20)


def reformulated(problem: Problem, to_beat: Rational | None, meter: Meter) -> tuple[Problem, Array]:
    """With the matrix that takes weights on the new variables to weights on the old.

    Unless the objective is 0, there must be a gain `to_beat`. Raises Unbounded.
    """
    n, columns = problem.n, np.flatnonzero(problem.gains)
    cutoff = Row(columns, problem.gains[columns], to_beat or 0)
    every = [cutoff, *problem.rows.listed, *_bounds_as_rows(problem)]
    widths, inwards = _widths(problem, every, meter)
    if widths[0] is None:
        raise Unbounded(inwards[0])
    measured = [(row, width) for row, width in zip(every, widths, strict=True) if width is not None]
    basis = _reduced_basis(problem.is_integer, measured, meter)
    to_old, to_new = np.identity(n, object), np.identity(n, object)
    integers = np.ix_(problem.is_integer, problem.is_integer)
    to_old[integers] = [list(map(int, row)) for row in basis.transpose().tolist()]
    to_new[integers] = [list(map(int, row)) for row in basis.transpose().inv().tolist()]
    loose = Rows([row for row, width in zip(every, widths, strict=True) if width is None], n)
    rows = Rows([_changed(row, to_old) for row, _ in measured[1:]], n)
    restored = partial(_restored, to_old, loose, sum(inwards, np.zeros(n, object)))
    gains = integer_array(problem.gains.astype(object) @ to_old)
    return replace(problem, rows=rows, ends=[None] * 2 * n, gains=gains, restored=restored), to_new


def _bounds_as_rows(problem: Problem) -> list[Row]:
    rows = []
    for place, end in enumerate(problem.ends):
        if end is not None:
            side, j = divmod(place, problem.n)
            rows.append(Row(np.array([j]), np.array([1 - 2 * side]), (1 - 2 * side) * end, place))
    return rows


def _widths(
    problem: Problem, every: list[Row], meter: Meter
) -> tuple[list[Rational | None], list[Array]]:
    """How far each row can pass its limit. One that has no end gets None, and a whole ray."""
    bounds, start = Bounds(problem.ends, problem.bound_steps), None
    widths: list[Rational | None] = []
    rays = []
    for row in every:
        places = bounds.best_places(row.columns, row.weights)
        width = 0 if row.reverse_step >= 0 else bounds.total(places, row.weights) - row.limit
        if row.reverse_step < 0 and (width > 1 or (bounds.steps[places] < 0).any()):
            rows = Rows([row, *every[: problem.rows.m + 1]], problem.n)
            simplex = Simplex(rows, bounds, start, meter)
            (x, _, _, ray), start = simplex.solve(), simplex.basis
            width = 0 if x is None else row.weights.astype(object) @ x[row.columns] - row.limit
            if ray is not None:
                width = None
                rays.append(clear_denominators(ray)[0].astype(object))
        widths.append(width and max(width, 0))
    return widths, rays


def _reduced_basis(
    is_integer: Array, measured: list[tuple[Row, Rational]], meter: Meter
) -> fmpz_mat:
    """A row for each new integer variable. What continuous ones can make up for does not count."""
    count, size = int(is_integer.sum()), len(measured)
    meter.spend(costs.REDUCTION_STEP * len(is_integer) ** 2 * size)
    vectors = np.zeros((len(is_integer), size), object)
    for i, (row, width) in enumerate(measured):
        vectors[row.columns, i] = row.weights.astype(object) * (1 / (width + _WIDTH_OF_AN_EQUALITY))
    for j in np.flatnonzero(~is_integer):
        if square := (along := vectors[j].copy()) @ along:
            vectors -= np.outer(vectors @ along / square, along)
    # A direction in which the LP has no end must come out shorter than any other.
    bits = sorted(int(abs(row.weights).max(initial=1)).bit_length() for row, _ in measured)
    widest = max(ceil(width) for _, width in measured)
    scale = (1 + widest) << (count + 20 + sum(bits[-count:]))
    scaled = [[floor(entry * scale) for entry in vector] for vector in vectors[is_integer]]
    lattice = fmpz_mat([[*v, *(int(i == k) for k in range(count))] for i, v in enumerate(scaled)])
    return fmpz_mat([row[size:] for row in lattice.lll().tolist()])


def _changed(row: Row, to_old: Array) -> Row:
    weights = row.weights.astype(object) @ to_old[row.columns] if len(row.columns) else row.weights
    return row._replace(columns=weights.nonzero()[0], weights=integer_array(weights[weights != 0]))


def _restored(to_old: Array, loose: Rows, inwards: Array, y: Array) -> Array:
    x = to_old @ y
    lacks = map(ratio, loose.limits - loose.times(x), loose.times(inwards))
    return objects(x + max(map(ceil, lacks), default=0) * inwards)
