"""The work at the root, which pays off at every node: tightening, cuts and removing variables."""

import math

import numpy as np

from ipcheck.mip.lp.relaxation import Relaxation
from ipcheck.mip.meter import Meter
from ipcheck.mip.presolve import tighten_bounds, tighten_rows
from ipcheck.mip.separators.separation_round import new_cuts
from ipcheck.mip.subproblem import Fact, Subproblem

# Cutting ends when so many rounds together have closed less than this share of the gap.
_IDLE_ROUNDS, _WORTHWHILE = 3, 0.02
# With this share of the variables fixed, it is worth starting again without them.
_MANY_FIXED = 0.1


def strengthened(sub: Subproblem, meter: Meter, cut_rounds: int) -> Relaxation | Fact:
    """The LP to branch from, unless the root closes."""
    while True:
        if fact := _tightened(sub, meter):
            return fact
        lp = Relaxation(sub, meter)
        if fact := _cut(sub, lp, meter, cut_rounds):
            return fact
        if not _has_many_fixed(sub):
            return lp


def _has_many_fixed(sub: Subproblem) -> bool:
    return bool(sub.bounds.is_fixed().sum() > _MANY_FIXED * sub.n)


def _tightened(sub: Subproblem, meter: Meter) -> Fact | None:
    for _ in range(2):
        if fact := tighten_bounds(sub, meter):
            return fact
        if sub.bounds.is_fixed().any():
            sub.remove_fixed_variables()
        tighten_rows(sub, meter)
    return None


def _cut(sub: Subproblem, lp: Relaxation, meter: Meter, rounds: int) -> Fact | None:
    gains = [lp.solve()]
    for _ in range(rounds):
        if not lp.cutoff < lp.gain < math.inf:
            return lp.closed()
        if lp.fix_by_reduced_costs() and _has_many_fixed(sub):
            return None
        earlier = gains[-1 - _IDLE_ROUNDS] if len(gains) > _IDLE_ROUNDS else math.inf
        gap = earlier - lp.cutoff if math.isfinite(lp.cutoff) else gains[0] - lp.gain
        if earlier - lp.gain < _WORTHWHILE * gap or earlier <= lp.gain:
            break
        if not (cuts := new_cuts(sub, lp.adviser, meter)):
            break
        sub.set_rows([*sub.rows.listed, *cuts])
        lp.adviser.add_rows(sub.rows)
        gains.append(lp.solve())
        if math.isfinite(lp.gain):
            _drop_slack_cuts(sub, lp)
    return None


def _drop_slack_cuts(sub: Subproblem, lp: Relaxation) -> None:
    if not (basis := lp.adviser.basis()):
        return
    is_kept = ~sub.rows.is_cut
    is_kept[basis.rows] = True
    if not is_kept.all():
        lp.adviser.delete_rows(np.flatnonzero(~is_kept))
        sub.set_rows([row for row, stays in zip(sub.rows.listed, is_kept, strict=True) if stays])
        lp.solve()
