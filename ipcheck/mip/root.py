"""The root node: presolve, probing, rounds of cuts, and restarts once many variables are fixed."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ipcheck.mip.aggregation import Aggregation
from ipcheck.mip.lp.relaxation import NodeLp
from ipcheck.mip.presolve import presolve
from ipcheck.mip.probing import Prober
from ipcheck.mip.separators.cliques import merge_cliques
from ipcheck.mip.separators.selection import Separator
from ipcheck.mip.subproblem import CUTOFF_ROW, DualBound, Subproblem
from ipcheck.support.budget import MILLISECOND, Budget, OutOfBudget

# Separation ends when so many rounds together have closed less than this share of the gap. By
# whether it is thorough, as it is in a restart after a tree has had some work.
_STALL = {False: (3, 0.02), True: (6, 0.005)}
# With this share of the variables fixed, it is worth restarting without them.
_RESTART_SHARE = 0.1
_SHARE_FOR_A_LATE_RESTART = 0.7
_WORK_BEFORE_THOROUGH = 500 * MILLISECOND
_PROBING_ROUNDS = 3


class Root:
    """With no `cut_rounds` it only loads the LP."""

    def __init__(self, sub: Subproblem, budget: Budget, cut_rounds: int) -> None:
        self._sub, self._budget, self._cut_rounds = sub, budget, cut_rounds
        self.lp: NodeLp
        self.value = math.nan
        """The value of the root's LP, once it is processed."""
        self.bound: DualBound | None = None
        """The dual bound from the last LP that gave one cheaply."""
        self._is_thorough = False

    def process(self) -> Iterator[DualBound | None]:
        """Yields None after each round, or the bound that prunes the root. It leaves the `lp`."""
        sub, budget, began = self._sub, self._budget, self._budget.work
        if not self._cut_rounds:
            self.lp = NodeLp(sub, budget)
            return
        while True:
            self._had_no_cutoff = sub.incumbent_value is None
            with sub.statistics.timing("presolve"):
                prober = self._presolve_and_probe()
            yield prober if isinstance(prober, DualBound) else None
            assert not isinstance(prober, DualBound)
            yield from self._cut_loop(prober)
            if not self._has_many_fixed:
                break
        self.value, self._work, self._ended = self.lp.value, budget.work - began, budget.work
        ranges = np.minimum(sub.domain.floats[sub.n :] - sub.domain.floats[: sub.n], 1)
        self._penalties = abs(self.lp.solver.reduced_costs() * ranges)[sub.is_integer]
        """What it costs to move each integer variable off its bound."""
        self._cutoff, self._share_fixed = self.lp.cutoff, 0.0

    def is_worth_repeating(self) -> bool:
        """Whether the tree should start again, with a better incumbent or a more thorough root."""
        if not (math.isfinite(self.value) and len(self._penalties)):
            return False
        searched, cutoff = self._budget.work - self._ended, self.lp.cutoff
        if cutoff != self._cutoff:
            self._cutoff = cutoff
            self._share_fixed = float((self._penalties >= self.value - cutoff).mean())
        if not self._is_thorough and searched > _WORK_BEFORE_THOROUGH + 2 * self._work:
            self._is_thorough = True
            return True
        has_first_cutoff = self._had_no_cutoff and cutoff > -math.inf
        has_news = has_first_cutoff or self._share_fixed > 2 * _RESTART_SHARE
        # Too soon, the roots would take all the time. Too late, much of a tree would be lost.
        is_time = self._work / 3 < searched < _WORK_BEFORE_THOROUGH + 4 * self._work
        return (has_news and is_time) or self._share_fixed > _SHARE_FOR_A_LATE_RESTART

    def final_bound(self) -> DualBound | None:
        """The `bound`, or if there is none, whatever the budget still allows."""
        if not self.bound:
            # Should the LP fail, the variables' bounds alone may bound the objective.
            self.bound = Aggregation(self._sub, np.array([CUTOFF_ROW]), np.array([1])).dual_bound()
            with suppress(OutOfBudget):
                lp = NodeLp(self._sub, self._budget)
                lp.solve()
                self.bound = lp.dual_bound() or self.bound
        return self.bound

    def _presolve_and_probe(self) -> Prober | DualBound | None:
        sub, budget = self._sub, self._budget
        for rounds_left in reversed(range(_PROBING_ROUNDS)):
            if bound := presolve(sub, budget):
                return bound
            if not sub.is_integer.any():
                return None
            if (prober := Prober(sub, budget)).violated is not None:
                return prober.contradiction()
            if not (rounds_left and prober.fix_failed_literals(self._effort)):
                break
        merge_cliques(prober)
        return prober

    @property
    def _effort(self) -> int:
        return 5 if self._is_thorough else 1

    @property
    def _has_many_fixed(self) -> bool:
        return bool(self._sub.domain.is_fixed().sum() > _RESTART_SHARE * self._sub.n)

    def _cut_loop(self, prober: Prober | None) -> Iterator[DualBound | None]:
        sub, timing = self._sub, self._sub.statistics.timing
        with timing("separation"):
            lp = self.lp = NodeLp(sub, self._budget)
            if prober:
                lp.bound_one_sided_variables()
            values, separator = [lp.solve()], Separator(sub, prober, self._budget)
        for _ in range(self._cut_rounds):
            with timing("separation"):
                pruned = lp.pruning_bound()
                is_open = lp.cutoff < lp.value < math.inf
                goes_on = is_open and prober and self._round(separator, values)
            yield pruned
            if not goes_on:
                return

    def _round(self, separator: Separator, values: list[float]) -> bool:
        """Add a round of cuts to an LP that has had these `values`, unless they have stalled."""
        sub, lp = self._sub, self.lp
        if found := next(lp.aggregations(), None):
            self.bound = found.dual_bound() or self.bound
        if lp.fix_by_reduced_costs() and self._has_many_fixed:
            return False
        if self._has_stalled(values, *_STALL[self._is_thorough]):
            return False
        # Gomory cuts are dense, and hide the structure from the other kinds. So they come last.
        uses_tableau = self._has_stalled(values, 1, _STALL[self._is_thorough][1])
        if not (cuts := separator.cuts(lp.highs, uses_tableau, self._is_thorough)):
            return False
        sub.statistics.cuts += len(cuts)
        sub.set_rows([*sub.rows.listed, *cuts])
        lp.highs.add_rows(sub.rows)
        values.append(lp.solve())
        if math.isfinite(lp.value):
            self._drop_slack_cuts(separator)
        return True

    def _has_stalled(self, values: list[float], rounds: int, share: float) -> bool:
        """Whether the last so many `rounds` have closed less than that `share` of the gap."""
        if len(values) <= rounds:
            return False
        earlier, cutoff = values[-1 - rounds], self.lp.cutoff
        gap = earlier - cutoff if math.isfinite(cutoff) else values[0] - values[-1]
        return earlier - values[-1] <= share * max(gap, 0)

    def _drop_slack_cuts(self, separator: Separator) -> None:
        sub, lp = self._sub, self.lp
        if not (basis := lp.solver.basis()):
            return
        is_kept = ~sub.rows.is_cut
        is_kept[basis.tight_rows] = True
        if not is_kept.all():
            dropped = np.flatnonzero(~is_kept)
            lp.highs.delete_rows(dropped)
            separator.pool += [sub.rows.listed[i] for i in dropped.tolist()]
            sub.set_rows([sub.rows.listed[i] for i in np.flatnonzero(is_kept).tolist()])
            lp.solve()
