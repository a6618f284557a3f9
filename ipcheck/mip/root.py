"""The root node: presolve, rounds of cuts, and a restart once many variables are fixed."""

import math

import numpy as np

from ipcheck.mip.lp.relaxation import NodeLp
from ipcheck.mip.presolve import presolve
from ipcheck.mip.probing import Prober
from ipcheck.mip.separators.cliques import merge_cliques
from ipcheck.mip.separators.selection import Separator
from ipcheck.mip.subproblem import DualBound, Subproblem
from ipcheck.mip.tune import T
from ipcheck.support.budget import Budget

# Separation has stalled when so many rounds together have closed less than this share of the gap.
_STALL_ROUNDS, _MIN_GAP_CLOSED = T.get("sr", 3), T.get("gc", 0.02)
# With this share of the variables fixed, it is worth restarting without them.
_RESTART_SHARE = 0.1
_PROBING_ROUNDS = 3


def process_root(sub: Subproblem, budget: Budget, cut_rounds: int) -> NodeLp | DualBound:
    """Return the strengthened LP to branch from, or the dual bound that prunes the root."""
    while True:
        with sub.statistics.timing("presolve"):
            if isinstance(prober := _presolve_and_probe(sub, budget), DualBound):
                return prober
        with sub.statistics.timing("separation"):
            lp = NodeLp(sub, budget)
            if prober:
                lp.bound_one_sided_variables()
            if bound := _cut_loop(sub, lp, Separator(sub, prober, budget), cut_rounds):
                return bound
        if T.get("v"):
            print("root", sub.n, sub.rows.m, len(sub.rows.columns), lp.value, lp.cutoff, budget.work)
        if not _should_restart(sub):
            return lp


def _presolve_and_probe(sub: Subproblem, budget: Budget) -> Prober | DualBound | None:
    for rounds_left in reversed(range(_PROBING_ROUNDS)):
        if bound := presolve(sub, budget):
            return bound
        if not sub.is_integer.any():
            return None
        if (prober := Prober(sub, budget)).violated is not None:
            return prober.contradiction()
        if not rounds_left:
            break
        prober.probe_all()
        if not prober.fix_failed_literals():
            break
    if T.get("merge", 1):
        merge_cliques(prober)
    return prober


def _should_restart(sub: Subproblem) -> bool:
    return bool(sub.domain.is_fixed().sum() > _RESTART_SHARE * sub.n)


def _cut_loop(sub: Subproblem, lp: NodeLp, separator: Separator, rounds: int) -> DualBound | None:
    values = [lp.solve()]
    for _ in range(rounds):
        if T.get("v") == 2:
            print("   ", sub.n, sub.rows.m, len(sub.rows.columns), lp.value, lp.cutoff, sub.statistics.cuts)
        if not lp.cutoff < lp.value < math.inf:
            return lp.pruning_bound()
        if lp.fix_by_reduced_costs() and _should_restart(sub):
            return None
        earlier = values[-1 - _STALL_ROUNDS] if len(values) > _STALL_ROUNDS else math.inf
        gap = earlier - lp.cutoff if math.isfinite(lp.cutoff) else values[0] - lp.value
        if earlier - lp.value < _MIN_GAP_CLOSED * gap or earlier <= lp.value:
            break
        if not (cuts := separator.cuts(lp.solver)):
            break
        sub.statistics.cuts += len(cuts)
        sub.set_rows([*sub.rows.listed, *cuts])
        lp.solver.add_rows(sub.rows)
        values.append(lp.solve())
        if math.isfinite(lp.value):
            _drop_slack_cuts(sub, lp, separator)
    return None


def _drop_slack_cuts(sub: Subproblem, lp: NodeLp, separator: Separator) -> None:
    if not (basis := lp.solver.basis()):
        return
    is_kept = ~sub.rows.is_cut
    is_kept[basis.tight_rows] = True
    if not is_kept.all():
        dropped = np.flatnonzero(~is_kept)
        lp.solver.delete_rows(dropped)
        separator.pool += [sub.rows.listed[i] for i in dropped.tolist()]
        sub.set_rows([row for row, stays in zip(sub.rows.listed, is_kept, strict=True) if stays])
        lp.solve()
