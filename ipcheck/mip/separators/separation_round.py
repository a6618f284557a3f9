"""One round of cuts: proposed and chosen in floats, and then made exactly."""

import math
from typing import Any

import numpy as np

from ipcheck.engine import costs
from ipcheck.mip.lp.solver import Adviser
from ipcheck.mip.meter import Meter
from ipcheck.mip.rows import Row, Rows
from ipcheck.mip.separators.mir import RoundedSum, rounding_cut, shortened
from ipcheck.mip.separators.mir_heuristic import Proposal, Vertex, as_ratios, best_roundings
from ipcheck.mip.subproblem import Subproblem
from ipcheck.model.exact import integer_array
from ipcheck.support.arrays import Array

_TABLEAU_ROWS, _TAKEN = 50, 100
_ADDED_ROWS = 5
# Each first row costs a pass over all variables and rows.
_MOST_PASSED = 4 * 10**6
_MOST_PARALLEL, _LEAST_DEPTH = 0.6, 1e-5
# A row with larger weights has a slack that is whole only in name.
_BITS_OF_A_WHOLE_ROW = 14


def new_cuts(sub: Subproblem, adviser: Adviser, meter: Meter) -> list[Row]:
    """For the adviser's last optimum."""
    rows, x = sub.rows, adviser.point()
    lp = _vertex(sub, x)
    meter.spend(costs.CUT_ROUND + costs.CUT_ROUND_NONZERO * len(rows.columns))
    proposals = _from_model_rows(lp, rows) + _from_tableau(lp, adviser, x)
    cuts = []
    for _, which, factors, flipped, _, _ in _best(proposals, sub.n):
        is_at_upper = lp.signs < 0
        is_at_upper[flipped] ^= True
        meter.spend(costs.CUT + costs.CUT_NONZERO * rows.lengths[which].sum())
        whole = _whole_multipliers(rows, which, factors)
        cut = rounding_cut(sub, RoundedSum(which, *whole, is_at_upper, lp.slack_steps[which] > 0))
        if cut := cut and shortened(sub, cut, is_at_upper):
            cuts.append(cut._replace(is_cut=True))
    return cuts


def _vertex(sub: Subproblem, x: Array) -> Vertex:
    rows, n = sub.rows, sub.n
    lower, upper = sub.bounds.floats[:n], sub.bounds.floats[n:]
    row_of, weights = rows.row_of_each, rows.floats
    norms = np.sqrt(np.bincount(row_of, weights**2, rows.m))
    slacks = np.bincount(row_of, weights * x[rows.columns], rows.m) - rows.float_limits
    slacks = np.where(rows.is_equality, 0, np.maximum(slacks, 0))
    continuous = rows.count(~sub.is_integer[rows.columns])
    is_whole = (continuous == 0) & (rows.most_bits <= _BITS_OF_A_WHOLE_ROW) & ~rows.is_equality
    is_whole &= np.array([limit.denominator == 1 for limit in rows.limits], np.bool_)
    distances = np.maximum(0, np.minimum(x - lower, upper - x))
    is_bound_row = (rows.lengths == 2) & (continuous == 1)
    is_bound_row[0] = False
    entries = np.flatnonzero(is_bound_row[row_of] & ~sub.is_integer[rows.columns])
    gaps = slacks[row_of[entries]] / abs(weights[entries])
    is_nearer = gaps <= distances[rows.columns[entries]] + 1e-9
    order = np.argsort(-gaps[is_nearer], kind="stable")  # so that the nearest is written last
    entries, gaps = entries[is_nearer][order], gaps[is_nearer][order]
    bound_entries, leeways = np.full(n, -1), np.where(sub.is_integer, 0, distances)
    bound_entries[rows.columns[entries]], leeways[rows.columns[entries]] = entries, gaps
    penalties = slacks / np.maximum(norms, 1e-9) + 1e-7 * rows.lengths
    penalties[is_bound_row | rows.is_cut] = penalties[0] = math.inf
    by_column = np.argsort(rows.columns, kind="stable")
    return Vertex(
        *(rows.starts, rows.columns, weights),
        np.searchsorted(rows.columns[by_column], np.arange(n + 1)),
        *(row_of[by_column], weights[by_column]),
        slacks=slacks,
        slack_steps=np.where(is_whole, np.exp2(-rows.exponents), 0),
        norms=np.where(rows.is_equality, 0, norms),
        is_integer=sub.is_integer,
        signs=np.where(upper - x < x - lower, -1.0, 1.0),
        distances=distances,
        ranges=upper - lower,
        bound_entries=bound_entries,
        bound_rows=np.append(row_of, -1)[bound_entries],
        leeways=leeways,
        penalties=penalties,
    )


def _from_model_rows(lp: Vertex, rows: Rows) -> list[Any]:
    has_hope = rows.count((lp.distances > 1e-6)[rows.columns]) > 0
    firsts = np.flatnonzero(has_hope & (lp.penalties < math.inf))
    firsts = firsts[np.argsort(lp.penalties[firsts], kind="stable")]
    every = np.arange(rows.m + 1)
    most = _MOST_PASSED // (rows.n + rows.m)
    return best_roundings(lp, firsts[:most].copy(), every, every, np.ones(len(every)), _ADDED_ROWS)


def _from_tableau(lp: Vertex, adviser: Adviser, x: Array) -> list[Any]:
    fractions = abs(x - x.round()) * lp.is_integer
    chosen = np.argsort(-fractions, kind="stable")[:_TABLEAU_ROWS]
    if not (tableau := adviser.tableau(chosen[fractions[chosen] > 0.01])):
        return []
    dense = np.array(tableau)
    lines, which = (abs(dense) > 1e-11 * abs(dense).max(axis=1, keepdims=True)).nonzero()
    starts = np.searchsorted(lines, np.arange(len(dense) + 1))
    return best_roundings(lp, np.arange(len(dense)), starts, which.copy(), dense[lines, which], 0)


def _whole_multipliers(rows: Rows, which: Array, factors: Array) -> tuple[Array, int]:
    """For the whole rows, with their divisor. Simple fractions are kept, so that terms cancel."""
    numbers = factors * np.exp2(-rows.exponents[which])
    tops, bottoms = as_ratios(numbers)
    size = max(float(abs(numbers) @ rows.largest[which]), 1)
    if 0 < (divisor := math.lcm(*set(bottoms.tolist()))) < 2**100:
        return integer_array(tops.astype(object) * (divisor // bottoms.astype(object))), divisor
    bits = max(60 - math.ceil(math.log2(size)), int(rows.most_bits[which].max()) + 30)
    bits = min(bits, 500)
    return integer_array(list(map(round, np.ldexp(numbers, bits).tolist()))), 2**bits


def _best(found: list[Any], n: int) -> list[Proposal]:
    """The deepest that are sparse enough, of which no two are nearly parallel."""
    proposals = (Proposal(*fields) for fields in found)
    usable = [p for p in proposals if p.depth > _LEAST_DEPTH and len(p.columns) <= 100 + n // 4]
    taken, directions = list[Proposal](), np.zeros((min(_TAKEN, len(usable)), n))
    for proposal in sorted(usable, key=lambda p: -p.depth):
        if (directions[: len(taken), proposal.columns] @ proposal.weights < _MOST_PARALLEL).all():
            directions[len(taken), proposal.columns] = proposal.weights
            taken.append(proposal)
        if len(taken) == _TAKEN:
            break
    return taken
