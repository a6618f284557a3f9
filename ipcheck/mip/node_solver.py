"""What happens at one node: its LP is solved, and it is pruned or a branching is chosen."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ipcheck.mip.aggregation import Aggregation
from ipcheck.mip.branching import DOWN, UP, Branching, Pseudocosts, degradation
from ipcheck.mip.canonical import Unbounded
from ipcheck.mip.implications import as_knapsack
from ipcheck.mip.lp.relaxation import NodeLp
from ipcheck.mip.nodes import Node
from ipcheck.mip.propagation.propagator import Propagator
from ipcheck.mip.subproblem import DualBound
from ipcheck.model.rationals import floor, objects
from ipcheck.support.arrays import Array
from ipcheck.support.budget import MILLISECOND, Budget

Outcome: TypeAlias = Branching | DualBound | int
"""How to branch; or what prunes the node, which is a dual bound or a violated constraint."""

_INTEGRALITY_TOLERANCE = 1e-6
# Strong branching may take this share of the tree's work, and some more to begin with.
_STRONG_BRANCHING_SHARE, _STRONG_BRANCHING_START = 0.4, 300 * MILLISECOND
_STRONG_BRANCHING_ITERATIONS = 500


class NodeSolver:
    """With `branches_on_last` it branches on the last fractional variable, which in a reduced
    lattice has the fewest values. It passes each solution that it meets to `offer`.
    """

    def __init__(
        self,
        lp: NodeLp,
        pseudocosts: Pseudocosts,
        budget: Budget,
        offer: Callable[[Array], None],
        branches_on_last: bool,
    ) -> None:
        self.lp, self._sub, self._pseudocosts, self._budget = lp, lp.sub, pseudocosts, budget
        self.local = lp.propagator = Propagator(lp.sub, budget)
        self._offer, self._branches_on_last = offer, branches_on_last
        self._began, self._strong_branching_work = budget.work, 0.0

    def solve(self, node: Node, violated: int | None) -> Outcome:
        """Decide about the node just entered, where a constraint may be `violated` already."""
        lp, local, n = self.lp, self.local, self._sub.n
        value = lp.solve() if violated is None else -math.inf
        if node.parent:
            direction, j = divmod(int(node.changes[0, 0]), n)
            change = degradation(node.parent.lp_value, value, lp.cutoff)
            self._pseudocosts.update(direction, j, change, node.distance)
        if violated is not None:
            return violated
        if outcome := self._pruned():
            return outcome
        x, bounds = lp.solver.solution(), local.float_bounds()
        if lp.would_be_tightened(bounds).any():
            if (violated := self._propagate_dual_proof()) is not None:
                return violated
            bounds = local.float_bounds()
            if (np.maximum(bounds[:n] - x, x - bounds[n:]) > _INTEGRALITY_TOLERANCE).any():
                lp.solve()
                if outcome := self._pruned():
                    return outcome
                x = lp.solver.solution()
        is_inside = self._sub.is_integer & (bounds[:n] < x) & (x < bounds[n:])
        candidates = (is_inside & (abs(x - x.round()) > _INTEGRALITY_TOLERANCE)).nonzero()[0]
        if not len(candidates):
            return self._take_solution(x) or self._solve_exactly()
        node.lp_value, node.basis = min(lp.value, node.lp_value), lp.solver.snapshot()
        branching = self._select(node, x, candidates)
        return branching if self._splits_the_domain(branching) else self._solve_exactly()

    def bound(self, violated: int | None) -> DualBound | int | None:
        """As `solve`, but with whatever bound the LP gives in place of a branching."""
        if violated is not None:
            return violated
        self.lp.solve()
        if not (bound := self.lp.dual_bound()) and self.lp.solver.distrust():
            return self.bound(None)
        return bound

    def _pruned(self) -> DualBound | Branching | None:
        """None if the LP's value says that the node must be searched. Otherwise that is settled."""
        lp = self.lp
        if lp.cutoff < lp.value < math.inf:
            return None
        if bound := lp.pruning_bound():
            return bound
        if not lp.solver.distrust():
            return self._solve_exactly()
        lp.solve()
        return self._pruned()

    def _propagate_dual_proof(self) -> int | None:
        """Reduced cost fixing, by a row that holds in the whole tree. Returns as `move` does."""
        found = next(self.lp.aggregations(), None)
        if knapsack := found and as_knapsack(found):
            self.local.learn_row(*knapsack)
        return self.local.move(self.local.length)

    def _take_solution(self, x: Array) -> DualBound | None:
        """Without continuous variables, rounding makes x exact, and no exact LP is needed."""
        if not self._sub.is_integer.all():
            return None
        self._offer(objects(map(round, x.tolist())))
        return self.lp.pruning_bound()

    def _select(self, node: Node, x: Array, candidates: Array) -> Branching:
        lp, local, length, budget = self.lp, self.local, self.local.length, self._budget
        if self._branches_on_last:
            return Branching.at(int(candidates[-1]), x[candidates[-1]])

        def child_value(branching: Branching, direction: int) -> float:
            if not self._splits_the_domain(branching):
                return math.nan
            before, value = budget.work, -math.inf
            if local.move(length, local.decision(*branching.literal(direction, len(x)))) is None:
                value = lp.solver.estimate(local.lp_bounds(), _STRONG_BRANCHING_ITERATIONS)
                lp.solver.restore(node.basis)
            local.move(length, propagates=False)
            self._strong_branching_work += budget.work - before
            return value

        allowed = _STRONG_BRANCHING_START + _STRONG_BRANCHING_SHARE * (budget.work - self._began)
        strong = child_value if self._strong_branching_work < allowed else None
        given = x, candidates, lp.value, lp.cutoff, local.conflict_activities
        return self._pseudocosts.select(strong, *given)

    def _splits_the_domain(self, branching: Branching) -> bool:
        """Whether both children are smaller than their parent, which floats cannot promise."""
        j, below = branching.variable, branching.floor
        lower, upper = self.local.bound(j), self.local.bound(self._sub.n + j)
        return (lower is None or lower <= below) and (upper is None or below < upper)

    def _solve_exactly(self) -> DualBound | Branching:
        """Prune or branch by the exact simplex method."""
        sub, (x, row_ids, multipliers, ray) = self._sub, self.lp.solve_exactly()
        if ray is not None:
            full_ray = np.zeros(sub.form.n, object)
            full_ray[sub.variables] = ray
            raise Unbounded(full_ray)
        entries = () if x is None else enumerate(x)
        fractions = {j: k - floor(k) for j, k in entries if sub.is_integer[j] and k.denominator > 1}
        if x is not None and not fractions:
            self._offer(x)
        if bound := Aggregation(sub, row_ids, multipliers).pruning_bound(self.local.trail):
            return bound
        assert x is not None
        most_fractional = max(fractions, key=lambda j: fractions[j] * (1 - fractions[j]))
        j = max(fractions) if self._branches_on_last else most_fractional
        return Branching(j, floor(x[j]), math.nan, DOWN if 2 * fractions[j] < 1 else UP)
