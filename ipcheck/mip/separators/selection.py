"""One round of separation: cuts are found and selected in floating point, and then made exact."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ipcheck.mip import costs
from ipcheck.mip.lp.solver import LpSolver
from ipcheck.mip.probing import Prober
from ipcheck.mip.rows import Row, Rows
from ipcheck.mip.separators.cliques import clique_row, find_cliques, proved_clique
from ipcheck.mip.separators.mir import MirBase, mir_cut, with_small_coefficients
from ipcheck.mip.separators.mir_heuristic import Candidate, Vertex, as_ratios, find_mir_cuts
from ipcheck.mip.subproblem import Subproblem
from ipcheck.model.exact import integer_array
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget

_TABLEAU_ROWS, _MAX_CUTS = 50, 100
_MAX_AGGREGATIONS, _POOL_SIZE = 8, 1000
_LONGEST_SHARED_BOUND = 6
# Each starting row costs a pass over all variables and rows.
_MAX_ENTRIES_SCANNED = 4 * 10**6
_SECONDS_OF_AN_ENTRY, _MOST_SECONDS_INTERPRETED = 3e-6, 1
_MAX_PARALLELISM, _MIN_EFFICACY = 0.6, 1e-5
# With larger coefficients, a row's slack is too finely spaced for its integrality to help.
_INTEGRAL_SLACK_BITS = 14


class _Offer(NamedTuple):
    """A cut that is not derived yet."""

    efficacy: float
    columns: Array
    coefficients: Array
    """Scaled to the norm 1."""
    derive: Callable[[], Row | None]


class Separator:
    """It stays valid for as long as the subproblem's columns do."""

    def __init__(self, sub: Subproblem, prober: Prober | None, budget: Budget) -> None:
        self._sub, self._prober, self._budget = sub, prober, budget
        self.pool: list[Row] = []
        """Cuts that were dropped from the LP, and may be violated again."""

    @cached_property
    def _variable_bounds(self) -> list[Row]:
        """From each short row such as x + w ≤ u·y, the rows x ≤ u·y and w ≤ u·y."""
        sub, rows, found = self._sub, self._sub.rows, []
        is_shared = (rows.count(sub.is_integer[rows.columns]) == 1) & ~rows.is_equality
        is_shared &= (rows.lengths > 2) & (rows.lengths <= _LONGEST_SHARED_BOUND) & ~rows.is_cut
        for i in np.flatnonzero(is_shared[1:]).tolist():
            row = rows.listed[1 + i]
            is_integer = sub.is_integer[row.columns]
            indices = sub.domain.maximising_indices(row.columns, row.coefficients)
            if (sub.domain.steps[indices[~is_integer]] >= 0).all():
                for j in row.columns[~is_integer]:
                    found.append(sub.relaxed(row, is_integer | (row.columns == j)))
        return found

    def cuts(self, solver: LpSolver, uses_tableau: bool, may_be_dense: bool) -> list[Row]:
        """Cuts that the solver's last optimum violates."""
        sub, x = self._sub, solver.solution()
        self._budget.spend(costs.CUT_ROUND + costs.CUT_ROUND_NONZERO * len(sub.rows.columns))
        offers = [
            *self._from_the_pool(x),
            *self._cliques(x),
            *self._mir_cuts(solver, x, uses_tableau),
        ]
        longest = 100 + sub.n // (2 if may_be_dense else 5)
        cuts = [cut for offer in _select(offers, sub.n, longest) if (cut := offer.derive())]
        taken = {cut.step for cut in cuts}
        self.pool = [cut for cut in self.pool[-_POOL_SIZE:] if cut.step not in taken]
        return [cut._replace(is_cut=True) for cut in cuts]

    def _from_the_pool(self, x: Array) -> Iterator[_Offer]:
        rows = Rows(self.pool, self._sub.n)
        norms = np.sqrt(np.bincount(rows.row_of_each, rows.floats**2, rows.m))
        activities = np.bincount(rows.row_of_each, rows.floats * x[rows.columns], rows.m)
        efficacies = (rows.float_rhs - activities) / norms
        for i in np.flatnonzero(efficacies > _MIN_EFFICACY).tolist():
            cut, direction = rows.listed[i], rows.floats[rows.starts[i] : rows.starts[i + 1]]
            yield _Offer(efficacies[i], cut.columns, direction / norms[i], cut._replace)

    def _cliques(self, x: Array) -> Iterator[_Offer]:
        if prober := self._prober:
            for literals in find_cliques(prober, x):
                columns, coefficients, rhs = clique_row(literals, self._sub.n)[:3]
                norm, derive = math.sqrt(len(columns)), partial(proved_clique, prober, literals)
                yield _Offer(
                    (rhs - coefficients @ x[columns]) / norm, columns, coefficients / norm, derive
                )

    def _mir_cuts(self, solver: LpSolver, x: Array, uses_tableau: bool) -> Iterator[_Offer]:
        rows = self._sub.rows
        if self._variable_bounds:
            rows = Rows([*rows.listed, *self._variable_bounds], rows.n)
        vertex = _vertex_at(self._sub, rows, x)
        candidates = _from_model_rows(vertex, rows, self._budget)
        if uses_tableau or not candidates:
            candidates += _from_tableau(vertex, solver, x, self._budget)
        for fields in candidates:
            found = Candidate(*fields)
            derive = partial(self._mir_cut, rows, vertex, found)
            yield _Offer(found.efficacy, found.columns, found.coefficients, derive)

    def _mir_cut(self, rows: Rows, vertex: Vertex, candidate: Candidate) -> Row | None:
        sub, row_ids, is_at_upper = self._sub, candidate.row_ids, vertex.signs < 0
        is_at_upper[candidate.complemented] ^= True
        self._budget.spend(costs.CUT + costs.CUT_NONZERO * rows.lengths[row_ids].sum())
        integers = _integer_multipliers(rows, row_ids, candidate.factors)
        has_integral_slack = vertex.slack_spacings[row_ids] > 0
        cut = mir_cut(sub, MirBase(rows, row_ids, *integers, is_at_upper, has_integral_slack))
        return cut and with_small_coefficients(sub, cut, is_at_upper)


def _vertex_at(sub: Subproblem, rows: Rows, x: Array) -> Vertex:
    n = sub.n
    lower, upper = sub.domain.floats[:n], sub.domain.floats[n:]
    row_of, coefficients = rows.row_of_each, rows.floats
    norms = np.sqrt(np.bincount(row_of, coefficients**2, rows.m))
    slacks = np.bincount(row_of, coefficients * x[rows.columns], rows.m) - rows.float_rhs
    slacks = np.where(rows.is_equality, 0, np.maximum(slacks, 0))
    continuous = rows.count(~sub.is_integer[rows.columns])
    is_integral = (continuous == 0) & ~rows.is_equality & (rows.max_bits <= _INTEGRAL_SLACK_BITS)
    is_integral &= np.array([rhs.denominator == 1 for rhs in rows.rhs], np.bool_)
    distances = np.maximum(0, np.minimum(x - lower, upper - x))
    is_variable_bound = (rows.lengths == 2) & (continuous == 1)
    is_variable_bound[0] = False
    entries = np.flatnonzero(is_variable_bound[row_of] & ~sub.is_integer[rows.columns])
    gaps = slacks[row_of[entries]] / abs(coefficients[entries])
    is_nearer = gaps <= distances[rows.columns[entries]] + 1e-9
    order = np.argsort(-gaps[is_nearer], kind="stable")  # so that the nearest is written last
    entries, gaps = entries[is_nearer][order], gaps[is_nearer][order]
    variable_bound_entries, bound_distances = np.full(n, -1), np.where(sub.is_integer, 0, distances)
    variable_bound_entries[rows.columns[entries]] = entries
    bound_distances[rows.columns[entries]] = gaps
    penalties = slacks / np.maximum(norms, 1e-9) + 1e-7 * rows.lengths
    penalties[is_variable_bound | rows.is_cut] = penalties[0] = math.inf
    by_column = np.argsort(rows.columns, kind="stable")
    return Vertex(
        *(rows.starts, rows.columns, coefficients),
        np.searchsorted(rows.columns[by_column], np.arange(n + 1)),
        *(row_of[by_column], coefficients[by_column]),
        slacks=slacks,
        slack_spacings=np.where(is_integral, np.exp2(-rows.exponents), 0),
        norms=np.where(rows.is_equality, 0, norms),
        is_integer=sub.is_integer,
        signs=np.where(upper - x < x - lower, -1.0, 1.0),
        distances=distances,
        ranges=upper - lower,
        variable_bound_entries=variable_bound_entries,
        variable_bound_rows=np.append(row_of, -1)[variable_bound_entries],
        bound_distances=bound_distances,
        penalties=penalties,
    )


def _from_model_rows(vertex: Vertex, rows: Rows, budget: Budget) -> list[Any]:
    """Candidates from aggregations that start at one of the model's rows."""
    is_promising = rows.count((vertex.distances > 1e-6)[rows.columns]) > 0
    starting_rows = np.flatnonzero(is_promising & (vertex.penalties < math.inf))
    starting_rows = starting_rows[np.argsort(vertex.penalties[starting_rows], kind="stable")]
    every = np.arange(rows.m + 1)  # as a sparse identity matrix: aggregation i is row i alone
    most = _MAX_ENTRIES_SCANNED // (rows.n + rows.m)
    aggregations = every, every, np.ones(len(every))
    return _search(budget, vertex, starting_rows[:most].copy(), *aggregations, _MAX_AGGREGATIONS)


def _from_tableau(vertex: Vertex, solver: LpSolver, x: Array, budget: Budget) -> list[Any]:
    """Gomory mixed-integer candidates, from the tableau rows of the most fractional variables."""
    fractions = abs(x - x.round()) * vertex.is_integer
    chosen = np.argsort(-fractions, kind="stable")[:_TABLEAU_ROWS]
    if not (tableau := solver.basis_inverse_rows(chosen[fractions[chosen] > 0.01])):
        return []
    dense = np.array(tableau)
    lines, row_ids = (abs(dense) > 1e-11 * abs(dense).max(axis=1, keepdims=True)).nonzero()
    starts = np.searchsorted(lines, np.arange(len(dense) + 1))
    aggregations = starts, row_ids.copy(), dense[lines, row_ids]
    return _search(budget, vertex, np.arange(len(dense)), *aggregations, 0)


def _search(budget: Budget, vertex: Vertex, firsts: Array, *rest: Any) -> list[Any]:
    """`find_mir_cuts`, which on a large model waits to be compiled."""
    seconds = _SECONDS_OF_AN_ENTRY * len(firsts) * (len(vertex.signs) + len(vertex.slacks))
    if seconds > _MOST_SECONDS_INTERPRETED:
        budget.wait_until(lambda: find_mir_cuts.is_compiled(seconds, vertex, firsts, *rest))
    return find_mir_cuts(vertex, firsts, *rest)


def _integer_multipliers(rows: Rows, row_ids: Array, factors: Array) -> tuple[Array, int]:
    """Multipliers for the exact rows, and their divisor. Simple fractions stay exact, to cancel."""
    numbers = factors * np.exp2(-rows.exponents[row_ids])
    numerators, denominators = as_ratios(numbers)
    size = max(float(abs(numbers) @ rows.largest[row_ids]), 1)
    if 0 < (divisor := math.lcm(*set(denominators.tolist()))) < 2**100:
        multipliers = numerators.astype(object) * (divisor // denominators.astype(object))
        return integer_array(multipliers), divisor
    bits = max(60 - math.ceil(math.log2(size)), int(rows.max_bits[row_ids].max()) + 30)
    bits = min(bits, 500)
    return integer_array(list(map(round, np.ldexp(numbers, bits).tolist()))), 2**bits


def _select(candidates: list[_Offer], n: int, longest: int) -> list[_Offer]:
    """The candidates of most efficacy that are sparse enough, with no two nearly parallel."""
    usable = [c for c in candidates if c.efficacy > _MIN_EFFICACY and len(c.columns) <= longest]
    taken, directions = list[_Offer](), np.zeros((min(_MAX_CUTS, len(usable)), n))
    for candidate in sorted(usable, key=lambda c: -c.efficacy):
        cosines = directions[: len(taken), candidate.columns] @ candidate.coefficients
        if (cosines < _MAX_PARALLELISM).all():
            directions[len(taken), candidate.columns] = candidate.coefficients
            taken.append(candidate)
        if len(taken) == _MAX_CUTS:
            break
    return taken
