"""Branch and bound on a maximisation, with propagation and conflict learning.

Nodes are taken by their bound, with plunging. A pruned node gives a `DualBound` that assumes some
literals of the trail. On the way up, each node's implied literals are resolved away. If its
decision is then not assumed, the bound holds for the parent already, and the sibling is dropped.
Otherwise the parent keeps the bound until it can be joined with the sibling's.
"""

import math
from contextlib import suppress

import numpy as np

from ipcheck.mip import costs
from ipcheck.mip.aggregation import Aggregation
from ipcheck.mip.branching import DOWN, UP, Branching, Pseudocosts, degradation
from ipcheck.mip.canonical import Incumbent, Unbounded
from ipcheck.mip.lp.relaxation import NodeLp
from ipcheck.mip.lp.warm_solver import WarmSolver
from ipcheck.mip.nodes import Node, NodeQueue
from ipcheck.mip.propagation.propagator import NO_CHANGES, Propagator
from ipcheck.mip.root import process_root
from ipcheck.mip.subproblem import CUTOFF_ROW, DualBound, Subproblem
from ipcheck.mip.tune import T
from ipcheck.model.rationals import floor
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget, OutOfBudget

_INTEGRALITY_TOLERANCE = 1e-6
# A plunge goes on while its node's bound is within this share of the gap from the best one.
_PLUNGE_SHARE = T.get("plunge", 9)
_CONFLICT_DECAY = T.get("decay", 0.98)


class Tree:
    """One branch-and-bound tree.

    With no `cut_rounds` the root is not presolved either. With `branches_on_last` it branches on
    the last fractional variable, which in a reduced lattice has the fewest values.
    """

    def __init__(
        self, sub: Subproblem, incumbent: Incumbent, cut_rounds: int, branches_on_last: bool = False
    ) -> None:
        self.sub, self._incumbent = sub, incumbent
        self._cut_rounds, self._branches_on_last = cut_rounds, branches_on_last
        self._lp: NodeLp | None = None
        self._local: Propagator
        self._root = Node(None, 0, 0, NO_CHANGES, math.inf)
        self._queue, self._path = NodeQueue(), list[Node]()
        self._queue.add(self._root)
        self._sb_work = 0.0
        self.share_done = 0.0
        """An estimate from the shape of the tree, for another thread to report."""

    def advance(self, budget: Budget, work: float) -> DualBound | None:
        """Search for about that much work, and return the root's dual bound once it is closed.

        Every call must pass the same `budget`. Raises Unbounded or OutOfBudget.
        """
        sub, pause_at, self._budget = self.sub, budget.work + work, budget
        self._update_cutoff()
        if not self._lp:
            rounds = self._cut_rounds
            root = process_root(sub, budget, rounds) if rounds else NodeLp(sub, budget)
            if isinstance(root, DualBound):
                return sub.discharge_cutoffs(root)
            self._local = root.propagator = Propagator(sub, budget)
            self._lp, self._pseudocosts = root, Pseudocosts(sub.n)
            self._began = budget.work
            if T.get("own", 1) and WarmSolver.suits(sub.rows, root.solver.basis()):
                root.solver = WarmSolver(root.solver, sub.rows, budget, sub.statistics)
        with sub.statistics.timing("tree"):
            while budget.work < pause_at:
                budget.spend(costs.TREE_NODE)
                sub.statistics.nodes += 1
                node = self._select(self._lp)
                outcome = self._process(node, self._lp)
                if outcome is not None and (bound := self._close(node, outcome)):
                    return sub.discharge_cutoffs(bound)
        return None

    def bound_open_nodes(self, budget: Budget) -> DualBound | None:
        return None

    def _update_cutoff(self) -> None:
        if self._incumbent.value != self.sub.incumbent_value:
            self.sub.set_cutoff(self._incumbent.value)
            if self._lp:
                self._local.update_cutoff()

    def _select(self, lp: NodeLp) -> Node:
        """The nearest open node, unless its bound has fallen too far below the best."""
        best = self._queue.best()
        nearby = (child for node in reversed(self._path) for child in node.children)
        if not (near := next((child for child in nearby if child.is_open), None)):
            return best
        if near.parent is self._path[-1] and not near.parent.closed_child and T.get("dive", 1):
            return near
        if lp.cutoff == -math.inf:
            return near
        is_near_enough = best.lp_value - near.lp_value <= _PLUNGE_SHARE * (best.lp_value - lp.cutoff)
        return near if is_near_enough else best

    def _enter(self, node: Node, lp: NodeLp) -> int | None:
        """Make it the current node, and return a constraint that it violates, if there is one."""
        path, entered = self._path, [node]
        while (above := entered[-1].parent) and not (
            above.depth < len(path) and path[above.depth] is above
        ):
            entered.append(above)
        entered.reverse()
        if node.parent and node.depth + T.get("rb", 1) <= len(path):
            lp.solver.restore(node.parent.basis)
        for left in path[entered[0].depth :]:
            left.basis = None
        path[entered[0].depth :] = entered
        changes = np.concatenate([one.changes for one in entered])
        return self._local.move(entered[0].start, changes)

    def _process(self, node: Node, lp: NodeLp) -> DualBound | int | None:
        """Branch on the node; or return its dual bound, or a constraint that it violates."""
        local, n = self._local, self.sub.n
        if local.is_crowded:
            local.forget_half([one.changes for one in self._root.subtree()])
        if (violated := self._enter(node, lp)) is not None:
            self._observe(node, -math.inf, lp)
            return violated
        if T.get("ob", 1) and lp.cutoff > -math.inf and self._root.lp_value < math.inf:
            lp.solver.stop_below(lp.cutoff - T.get("ob", 0.01) * (self._root.lp_value - lp.cutoff) - 1e-7 * (1 + abs(lp.cutoff)))
        self._observe(node, value := lp.solve(), lp)
        while True:
            if bound := lp.pruning_bound():
                if T.get("leafrow", 0):
                    self._learn_dual_proof(lp)
                return bound
            if not lp.cutoff < value < math.inf:
                if lp.solver.distrust():
                    value = lp.solve()
                    continue
                return self._process_exactly(node, lp)
            x, bounds = lp.solver.solution(), local.float_bounds(False)
            if T.get("rc", 1) and lp.would_be_tightened(bounds).any():
                self._learn_dual_proof(lp)
                if (violated := local.move(local.length)) is not None:
                    return violated
                bounds = local.float_bounds(False)
                if ((x < bounds[:n] - 1e-6) | (x > bounds[n:] + 1e-6)).any() and self._resolves(node):
                    value = lp.solve()
                    continue
            break
        is_inside = self.sub.is_integer & (bounds[:n] < x) & (x < bounds[n:])
        candidates = np.flatnonzero(is_inside & (abs(x - x.round()) > _INTEGRALITY_TOLERANCE))
        if not len(candidates):
            return self._process_exactly(node, lp)
        node.lp_value, node.basis = min(value, node.lp_value), lp.solver.snapshot()
        branching = self._choose(node, lp, x, candidates)
        if not self._splits_the_domain(branching):
            return self._process_exactly(node, lp)
        self._branch(node, branching, x[branching.variable] - branching.floor)
        return None

    def _resolves(self, node: Node) -> bool:
        again = getattr(self, "_again", None) is not node
        self._again = node
        return again

    def _learn_dual_proof(self, lp: NodeLp) -> None:
        found = next(lp.aggregations(), None)
        if knapsack := found and found.as_knapsack():
            self._local.learn_row(*knapsack)

    def _observe(self, node: Node, value: float, lp: NodeLp) -> None:
        if node.parent:
            direction, j = divmod(int(node.changes[0, 0]), self.sub.n)
            change = degradation(node.parent.lp_value, value, lp.cutoff)
            self._pseudocosts.update(direction, j, change, node.distance)

    def _choose(self, node: Node, lp: NodeLp, x: Array, candidates: Array) -> Branching:
        local, length, value, budget = self._local, self._local.length, lp.value, self._budget
        if self._branches_on_last:
            j = int(candidates[-1])
            return Branching(j, math.floor(x[j]), DOWN if x[j] % 1 < 0.5 else UP)

        def child_value(branching: Branching, direction: int) -> float:
            if not self._splits_the_domain_at(branching, length):
                return math.nan
            before = budget.work
            decision = local.decision(*branching.literal(direction, self.sub.n))
            found = -math.inf
            if local.move(length, decision) is None:
                found = lp.solver.estimate(local.float_bounds(True), T.get("si", 2000))
                lp.solver.restore(node.basis)
            local.move(length, propagates=False)
            self._sb_work += budget.work - before
            return found

        may = self._sb_work < T.get("sbs", 0.3) * (budget.work - self._began) + T.get("sb0", 2e5)
        return self._pseudocosts.select(
            child_value if may else None, x, candidates, value, lp.cutoff, local.conflict_activities
        )

    def _splits_the_domain_at(self, branching: Branching, length: int) -> bool:
        return self._splits_the_domain(branching)

    def _splits_the_domain(self, branching: Branching) -> bool:
        """Whether both children are smaller than their parent, which floats cannot promise."""
        j, below = branching.variable, branching.floor
        lower, upper = map(self._local.bound, (j, self.sub.n + j))
        return (lower is None or lower <= below) and (upper is None or below < upper)

    def _branch(self, node: Node, branching: Branching, fraction: float) -> None:
        local, first = self._local, branching.first_direction
        node.changes = local.changes_from(node.start)
        for direction in (first, 1 - first):
            decision = local.decision(*branching.literal(direction, self.sub.n))
            distance = 1 - fraction if direction == UP else fraction
            child = Node(node, node.depth + 1, local.length, decision, node.lp_value, distance)
            node.children.append(child)
            self._queue.add(child)

    def _process_exactly(self, node: Node, lp: NodeLp) -> DualBound | None:
        """Prune or branch by the exact simplex method, which is also how incumbents are found."""
        sub, (x, row_ids, multipliers, ray) = self.sub, lp.solve_exactly()
        if ray is not None:
            full_ray = np.zeros(sub.form.n, object)
            full_ray[sub.variables] = ray
            raise Unbounded(full_ray)
        entries = () if x is None else enumerate(x)
        fractions = {j: k - floor(k) for j, k in entries if sub.is_integer[j] and k.denominator > 1}
        if x is not None and not fractions:
            self._incumbent.offer(sub.postsolve(x))
            self._update_cutoff()
        if bound := Aggregation(sub, row_ids, multipliers).pruning_bound(self._local.trail):
            return bound
        assert x is not None
        most_fractional = max(fractions, key=lambda j: fractions[j] * (1 - fractions[j]))
        j = max(fractions) if self._branches_on_last else most_fractional
        node.basis = lp.solver.snapshot()
        self._branch(node, Branching(j, floor(x[j]), DOWN if 2 * fractions[j] < 1 else UP), math.nan)
        return None

    def _close(self, node: Node, outcome: DualBound | int) -> DualBound | None:
        """Close the current node, and each ancestor that this settles. Returns the root's bound."""
        local = self._local
        local.conflict_activities *= _CONFLICT_DECAY
        bound = outcome if isinstance(outcome, DualBound) else local.resolve(outcome, local.length)
        while True:
            bound = self._in_terms_of_the_decision(node, bound)
            node.close()
            if not (parent := node.parent):
                return bound
            if len(bound.positions) and bound.positions[0] == node.start:
                decision = self.sub.literal_step(*node.changes[0, :2].tolist())
                if not parent.closed_child:
                    parent.closed_child = bound, decision
                    return None
                bound = self.sub.unsplit(*parent.closed_child, bound, decision)
                bound = bound._replace(positions=bound.positions[1:])
            node = parent

    def _in_terms_of_the_decision(self, node: Node, bound: DualBound) -> DualBound:
        """Resolve the node's implied literals away, and learn the nogood at the first UIP."""
        local = self._local
        if not len(bound.positions) or bound.positions[0] < node.start:
            return bound
        if bound.value is None and node.parent:
            bound = local.resolve(bound, node.start, stops_at_uip=True)
            if 0 < len(bound.positions) <= T.get("maxlen", 1000):
                local.learn_nogood(bound)
        if len(bound.positions) and bound.positions[0] >= node.start + bool(node.parent):
            bound = local.resolve(bound, node.start)
        return bound
