"""Lattice reformulation: the same problem in integer variables along the LP's thin directions.

Branching on x never ends for 4x + 6y = 5, but branching on 2x + 3y does at once. As in Lenstra's
method, each row is scaled by one over the LP's width in its direction, and the integer lattice is
LLL-reduced in that norm. The last of the new variables then take few values.

A row whose activity is unbounded in the LP is dropped. Some ray increases it, violates no other row
and does not lower the objective, so postsolve can move any solution until it meets that row too.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from flint import fmpq, fmpz_mat

from ipcheck.mip import costs
from ipcheck.mip.canonical import CanonicalForm, Unbounded
from ipcheck.mip.domain import Domain
from ipcheck.mip.lp.simplex import Simplex
from ipcheck.mip.rows import Row, Rows
from ipcheck.model.exact import integer_array
from ipcheck.model.rationals import Rational, ceil, clear_denominators, floor, objects, ratio
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget

_WIDTH_OF_AN_EQUALITY = fmpq(1, 2**20)


def reformulated(
    form: CanonicalForm, incumbent_value: Rational | None, budget: Budget
) -> tuple[CanonicalForm, Array]:
    """The new form, and the matrix that takes coefficients on its variables to the old ones.

    Unless the objective is 0, there must be an `incumbent_value`. Raises Unbounded.
    """
    n, cutoff = form.n, form.objective_row(incumbent_value or 0)
    all_rows = [cutoff, *form.rows.listed, *_bounds_as_rows(form)]
    widths, rays = _widths(form, all_rows, budget)
    if widths[0] is None:
        raise Unbounded(rays[0])
    pairs = list(zip(all_rows, widths, strict=True))
    measured = [(row, width) for row, width in pairs if width is not None]
    basis = _reduced_basis(form.is_integer, measured, budget)
    to_old, to_new = np.identity(n, object), np.identity(n, object)
    integers = np.ix_(form.is_integer, form.is_integer)
    to_old[integers] = [list(map(int, row)) for row in basis.transpose().tolist()]
    to_new[integers] = [list(map(int, row)) for row in basis.transpose().inv().tolist()]
    dropped = Rows([row for row, width in pairs if width is None], n)
    rows = Rows([_substituted(row, to_old) for row, _ in measured[1:]], n)
    postsolve = partial(_postsolve, to_old, dropped, sum(rays, np.zeros(n, object)))
    objective = integer_array(form.objective.astype(object) @ to_old)
    free: list[Rational | None] = [None] * 2 * n
    return replace(form, rows=rows, bounds=free, objective=objective, postsolve=postsolve), to_new


def _bounds_as_rows(form: CanonicalForm) -> list[Row]:
    rows = []
    for index, bound in enumerate(form.bounds):
        if bound is not None:
            side, j = divmod(index, form.n)
            rows.append(Row(np.array([j]), np.array([1 - 2 * side]), (1 - 2 * side) * bound, index))
    return rows


def _widths(
    form: CanonicalForm, all_rows: list[Row], budget: Budget
) -> tuple[list[Rational | None], list[Array]]:
    """Each row's greatest slack in the LP, and an integer ray for each one where that is None."""
    domain, start = Domain(form.bounds), None
    widths: list[Rational | None] = []
    rays = []
    for row in all_rows:
        indices = domain.maximising_indices(row.columns, row.coefficients)
        width = 0 if row.negated_step >= 0 else domain.activity(indices, row.coefficients) - row.rhs
        if row.negated_step < 0 and (width > 1 or (domain.steps[indices] < 0).any()):
            rows = Rows([row, *all_rows[: form.rows.m + 1]], form.n)
            simplex = Simplex(rows, domain, start, budget)
            (x, _, _, ray), start = simplex.solve(), simplex.basis
            width = 0 if x is None else row.coefficients.astype(object) @ x[row.columns] - row.rhs
            if ray is not None:
                width = None
                rays.append(clear_denominators(ray)[0].astype(object))
        widths.append(width and max(width, 0))
    return widths, rays


def _reduced_basis(
    is_integer: Array, measured: list[tuple[Row, Rational]], budget: Budget
) -> fmpz_mat:
    """The reduced basis, by rows. The continuous variables' directions are projected out first."""
    count, size = int(is_integer.sum()), len(measured)
    budget.spend(costs.LLL_STEP * len(is_integer) ** 2 * size)
    vectors = np.zeros((len(is_integer), size), object)
    for i, (row, width) in enumerate(measured):
        vectors[row.columns, i] = row.coefficients.astype(object) / (width + _WIDTH_OF_AN_EQUALITY)
    for j in np.flatnonzero(~is_integer):
        if square := (along := vectors[j].copy()) @ along:
            vectors -= np.outer(vectors @ along / square, along)
    # A direction in which the LP is unbounded must come out shorter than any other.
    bits = sorted(int(abs(row.coefficients).max(initial=1)).bit_length() for row, _ in measured)
    widest = max(ceil(width) for _, width in measured)
    scale = (1 + widest) << (count + 20 + sum(bits[-count:]))
    scaled = [[floor(entry * scale) for entry in vector] for vector in vectors[is_integer]]
    lattice = fmpz_mat([[*v, *(int(i == k) for k in range(count))] for i, v in enumerate(scaled)])
    return fmpz_mat([row[size:] for row in lattice.lll().tolist()])


def _substituted(row: Row, to_old: Array) -> Row:
    if not len(row.columns):
        return row
    dense = row.coefficients.astype(object) @ to_old[row.columns]
    return row._replace(columns=dense.nonzero()[0], coefficients=integer_array(dense[dense != 0]))


def _postsolve(to_old: Array, dropped: Rows, ray: Array, y: Array) -> Array:
    x = to_old @ y
    steps_needed = map(ratio, dropped.rhs - dropped.activities(x), dropped.activities(ray))
    return objects(x + max(map(ceil, steps_needed), default=0) * ray)
