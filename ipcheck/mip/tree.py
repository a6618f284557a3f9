"""The tree, depth first. It ends with a fact about the root, or with a ray."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ipcheck.engine import costs
from ipcheck.mip import root
from ipcheck.mip.aggregation import Combination
from ipcheck.mip.branching import Losses, Split, loss
from ipcheck.mip.canonical import Incumbent, Problem, Unbounded
from ipcheck.mip.lp.relaxation import Relaxation
from ipcheck.mip.meter import Meter, Stopped
from ipcheck.mip.proof.log import Assumption, StepLog
from ipcheck.mip.rows import Row
from ipcheck.mip.subproblem import Fact, Subproblem
from ipcheck.model.rationals import floor

_NEARLY_WHOLE = 1e-6


@dataclass
class _Fork:
    """A node that was split, on the way to the present one."""

    split: Split
    gain: float
    entry: float
    """Of its variable in the LP's optimum."""
    trail: int
    """The length of the bounds' trail before either side."""
    side: int = 0
    assumed: int = -1
    first: tuple[Fact, int] | None = None
    """What was shown on the first side, and its assumption."""


class Search:
    """With `last_first` it branches on the last variable that it can, for a reduced lattice."""

    def __init__(
        self,
        problem: Problem,
        incumbent: Incumbent,
        log: StepLog,
        *,
        cut_rounds: int = costs.CUT_ROUNDS,
        last_first: bool = False,
    ) -> None:
        self.sub, self._incumbent = Subproblem(problem, log), incumbent
        self._cut_rounds, self._last_first = cut_rounds, last_first
        self._lp: Relaxation | None = None
        self._path: list[_Fork] = []

    def advance(self, meter: Meter, work: float) -> Fact | None:
        """Go on for about that long, always on the same `meter`. Raises Unbounded or Stopped."""
        sub, self._meter, until = self.sub, meter, meter.work + work
        self._take_cutoff()
        if not self._lp:
            rounds = self._cut_rounds
            found = root.strengthened(sub, meter, rounds) if rounds else Relaxation(sub, meter)
            if isinstance(found, Fact):
                return sub.conclusion(found)
            self._lp, self._losses = found, Losses(sub.n)
        while self._meter.work < until:
            outcome = self._visit(self._lp)
            if isinstance(outcome, _Fork):
                if not self._path:
                    sub.bounds.take_as_root()
                self._path.append(outcome)
                self._enter(outcome.split.first_side)
            elif fact := self._climb(outcome):
                return sub.conclusion(fact)
        return None

    def bound_so_far(self, meter: Meter) -> Fact | None:
        """After Stopped: that of the highest node which still has both sides open."""
        depth = next((k for k, fork in enumerate(self._path) if not fork.first), len(self._path))
        if depth < len(self._path):
            self.sub.bounds.undo(self._path[depth].trail)
            del self._path[depth:]
        fact = Combination(self.sub, np.array([0]), np.array([1])).bounding_fact()
        with suppress(Stopped):
            lp = Relaxation(self.sub, meter)
            lp.solve()
            found = (one.closing_fact() or one.bounding_fact() for one in lp.combinations())
            fact = next(filter(None, found), fact)
        fact = fact and self._climb(fact)
        return fact and self.sub.conclusion(fact)

    def _take_cutoff(self) -> None:
        if self._incumbent.gain != self.sub.to_beat:
            self.sub.set_cutoff(self._incumbent.gain)

    def _enter(self, side: int) -> None:
        sub, fork = self.sub, self._path[-1]
        j, end, sign = fork.split.j, fork.split.last + 1 - side, 1 - 2 * side
        claim = Row(sub.variables[j : j + 1], np.array([sign]), sign * end)
        fork.side, fork.assumed = side, sub.log.add(Assumption(claim, bool(side)))
        sub.bounds.tighten(j + side * sub.n, end, fork.assumed, 1 << len(self._path) - 1)

    def _climb(self, fact: Fact) -> Fact | None:
        """Up to the next side that is open. A branch that the `fact` does not rest on has none."""
        while self._path:
            fork, bit = self._path[-1], 1 << len(self._path) - 1
            self.sub.bounds.undo(fork.trail)
            if fact.mask & bit and not fork.first:
                fork.first = fact, fork.assumed
                self._enter(1 - fork.side)
                self._meter.share_done = sum(
                    0.5**depth for depth, fork in enumerate(self._path[:20], 1) if fork.first
                )
                return None
            if fact.mask & bit and fork.first:
                fact = self.sub.joined(*fork.first, fact, fork.assumed)
                fact = fact._replace(mask=fact.mask & ~bit)
            self._path.pop()
        return fact

    def _visit(self, lp: Relaxation) -> Fact | _Fork:
        sub, n = self.sub, self.sub.n
        self._meter.spend(costs.TREE_NODE)
        gain = lp.solve()
        for fork in self._path[-1:]:
            distance = abs(fork.split.last + 1 - fork.side - fork.entry)
            self._losses.learn(fork.side, fork.split.j, loss(fork.gain, gain, lp.cutoff), distance)
        if fact := lp.closed():
            return fact
        if not math.isfinite(gain):
            return self._visit_exactly(lp)
        x, floats = lp.adviser.point(), sub.bounds.floats
        is_inside = sub.is_integer & (floats[:n] < x) & (x < floats[n:])
        candidates = np.flatnonzero(is_inside & (abs(x - x.round()) > _NEARLY_WHOLE))
        if gain <= lp.cutoff or not len(candidates):
            return self._visit_exactly(lp)
        lp.fix_by_reduced_costs()
        if self._last_first:
            j = int(candidates[-1])
            split = Split(j, math.floor(x[j]), int(x[j] % 1 < 0.5))
        else:
            split = self._losses.best_split(lp.adviser, floats, x, candidates, gain, lp.cutoff)
        if not self._divides(split):
            return self._visit_exactly(lp)
        return _Fork(split, gain, x[split.j], len(sub.bounds.trail))

    def _divides(self, split: Split) -> bool:
        lower, upper = map(self.sub.bounds.end, (split.j, self.sub.n + split.j))
        return (lower is None or lower <= split.last) and (upper is None or split.last < upper)

    def _visit_exactly(self, lp: Relaxation) -> Fact | _Fork:
        sub, (x, which, multipliers, ray) = self.sub, lp.exact_optimum()
        if ray is not None:
            whole = np.zeros(sub.problem.n, object)
            whole[sub.variables] = ray
            raise Unbounded(whole)
        entries = () if x is None else enumerate(x)
        parts = {j: k - floor(k) for j, k in entries if sub.is_integer[j] and k.denominator > 1}
        if x is not None and not parts:
            self._incumbent.offer(sub.solution(x))
            self._take_cutoff()
        if fact := Combination(sub, which, multipliers).closing_fact():
            return fact
        assert x is not None
        j = max(parts, key=lambda j: j if self._last_first else parts[j] * (1 - parts[j]))
        split = Split(j, floor(x[j]), int(2 * parts[j] < 1))
        return _Fork(split, math.nan, math.nan, len(sub.bounds.trail))
