"""Branch and bound on a maximisation, with propagation and conflict learning.

A pruned node gives a `DualBound` that assumes some literals of the trail. On the way up, each
node's implied literals are resolved away. If its decision is then not assumed, the bound holds for
the parent already, and the sibling is dropped. Otherwise the parent keeps the bound until it can be
joined with the sibling's. So nodes may be searched in any order.
"""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ipcheck.mip import costs
from ipcheck.mip.branching import UP, Branching, Pseudocosts
from ipcheck.mip.canonical import Incumbent
from ipcheck.mip.node_solver import NodeSolver
from ipcheck.mip.nodes import Node, NodeQueue
from ipcheck.mip.params import Params
from ipcheck.mip.propagation.propagator import NO_CHANGES
from ipcheck.mip.root import Root
from ipcheck.mip.subproblem import DualBound, Subproblem
from ipcheck.model.rationals import Rational
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget, OutOfBudget

# Depth first, what is learned at one node serves the next, and the LP changes little. So a plunge
# has so many nodes, and this share of all so far, before the node with the best bound is taken.
_PLUNGE_NODES, _PLUNGE_SHARE = 100, 0.05
_CONFLICT_DECAY = 0.98
_LONGEST_NOGOOD = 60
# The LP solver may stop once it is this share of the root's gap beyond the cutoff. With less to
# spare, a dual proof would need more of the node's literals.
_BEYOND_THE_CUTOFF = 0.02


class Tree:
    """One branch-and-bound tree. With no `cut_rounds` its root is not presolved either."""

    def __init__(
        self,
        sub: Subproblem,
        incumbent: Incumbent,
        params: Params,
        budget: Budget,
        cut_rounds: int,
        branches_on_last: bool = False,
    ) -> None:
        self.sub, self._incumbent, self._params = sub, incumbent, params
        self._budget, self._branches_on_last = budget.part(), branches_on_last
        self._pseudocosts = Pseudocosts(sub.variables)
        self._root = Root(sub, self._budget, cut_rounds)
        self._solver: NodeSolver | None = None
        """None for as long as the root is being processed."""
        self._steps = self._search()
        self.is_best_first = False
        """Whether to raise the dual bound, at the cost of finishing later."""
        self.share_done = 0.0
        """The weight of the closed nodes, where each child has half of its parent's."""

    def advance(self, work: float) -> DualBound | None:
        """Search for about that much work, and return the root's dual bound once it is closed.

        Raises Unbounded or OutOfBudget, after which only `bound_open_nodes` may be called.
        """
        pause_at = self._budget.work + work
        self._update_cutoff()
        while self._budget.work < pause_at:
            if bound := next(self._steps):
                return self.sub.discharge_cutoffs(bound)
        return None

    def _search(self) -> Iterator[DualBound | None]:
        """Yields after each round at the root and after each node, and in the end the bound."""
        while True:
            self._solver = None
            yield from self._root.process()
            solver = self._start_branching()
            while self.is_best_first or not self._root.is_worth_repeating():
                with self.sub.statistics.timing("tree"):
                    bound = self._process(self._select(), solver)
                yield bound

    def _start_branching(self) -> NodeSolver:
        self._top = Node(None, 0, 0, NO_CHANGES, math.inf)
        self._queue, self._path = NodeQueue(), list[Node]()
        self._queue.add(self._top)
        self._nodes = self._plunge_began = self.open_count = 1
        self._began, self.share_done = self._budget.work, 0.0
        self._pseudocosts.restrict(self.sub.variables)
        given = self._root.lp, self._pseudocosts, self._budget, self._offer, self._branches_on_last
        self._solver = NodeSolver(*given)
        self._limit_lp()
        return self._solver

    def _offer(self, x: Array) -> None:
        self._incumbent.offer(self.sub.postsolve(x))
        self._update_cutoff()

    def _update_cutoff(self) -> None:
        if self._incumbent.value != self.sub.incumbent_value:
            self.sub.set_cutoff(self._incumbent.value)
            self.sub.accept_bound(self._incumbent.accepted_bound)
            if self._solver:
                self._solver.local.update_cutoff()
                self._limit_lp()

    def _limit_lp(self) -> None:
        lp, root_value = self._root.lp, self._root.value
        if math.isfinite(lp.cutoff) and math.isfinite(root_value):
            margin = _BEYOND_THE_CUTOFF * abs(root_value - lp.cutoff) + 1e-7 * (1 + abs(lp.cutoff))
            lp.solver.stop_below(lp.cutoff - margin)

    # ---- Going down

    def _select(self) -> Node:
        """The nearest open node, until the plunge ends."""
        plunged = self._nodes - self._plunge_began
        if not self.is_best_first and plunged < _PLUNGE_NODES + _PLUNGE_SHARE * self._nodes:
            for node in reversed(self._path):
                for child in node.children:
                    if child.is_open:
                        return child
        self._plunge_began = self._nodes
        return self._queue.best()

    def _process(self, node: Node, solver: NodeSolver) -> DualBound | None:
        budget, local = self._budget, solver.local
        budget.spend(costs.TREE_NODE + costs.TREE_NODE_AND_COLUMN * self.sub.n)
        self.sub.statistics.nodes += 1
        self._nodes += 1
        solver.lp.warm_up(budget.work - self._began, waits=self._params.jobs == 1)
        if local.is_crowded:
            local.forget_half([one.changes for one in self._top.subtree()])
        outcome = solver.solve(node, self._enter(node, solver))
        if not isinstance(outcome, Branching):
            return self._close(node, outcome, solver)
        node.changes, first = local.changes_from(node.start), outcome.first_direction
        for direction in (first, 1 - first):
            decision = local.decision(*outcome.literal(direction, self.sub.n))
            distance = 1 - outcome.fraction if direction == UP else outcome.fraction
            child = Node(node, node.depth + 1, local.length, decision, node.lp_value, distance)
            node.children.append(child)
            self._queue.add(child)
        self.open_count += 1
        return None

    def _enter(self, node: Node, solver: NodeSolver) -> int | None:
        """Make it the current node, and return a constraint that it violates, if there is one."""
        path, entered = self._path, [node]
        while (above := entered[-1].parent) and path[above.depth : above.depth + 1] != [above]:
            entered.append(above)
        entered.reverse()
        if node.parent and node.depth < len(path):
            solver.lp.solver.restore(node.parent.basis)
        for left in path[entered[0].depth :]:
            left.basis = None
        path[entered[0].depth :] = entered
        changes = np.concatenate([one.changes for one in entered]) if entered[1:] else node.changes
        return solver.local.move(entered[0].start, changes)

    # ---- Going up

    def _close(self, node: Node, outcome: DualBound | int, solver: NodeSolver) -> DualBound | None:
        """Close the current node, and each ancestor that this settles. Returns the root's bound."""
        local = solver.local
        local.conflict_activities *= _CONFLICT_DECAY
        bound = outcome if isinstance(outcome, DualBound) else local.resolve(outcome, local.length)
        while True:
            bound = self._free_of_implied_literals(node, bound, solver)
            for leaf in node.close():
                self.open_count -= 1
                self.share_done += 0.5**leaf.depth
            if not (parent := node.parent):
                return bound
            if bound.last_position == node.start:
                decision = self.sub.literal_step(*node.changes[0, :2].tolist())
                if not parent.closed_child:
                    parent.closed_child = bound, decision
                    return None
                bound = self.sub.unsplit(*parent.closed_child, bound, decision)
                bound = bound._replace(positions=bound.positions[1:])
            node = parent

    def _free_of_implied_literals(
        self, node: Node, bound: DualBound, solver: NodeSolver
    ) -> DualBound:
        """Resolve the node's own away, and on the way learn the nogood at the first UIP."""
        local, first_implied = solver.local, node.start + bool(node.parent)
        if bound.value is None and node.parent and bound.last_position >= node.start:
            if bound.last_position >= first_implied:
                bound = local.resolve(bound, node.start, stops_at_uip=True)
            else:
                local.conflict_activities[local.trail.indices[bound.positions]] += 1
            if 0 < len(bound.positions) <= _LONGEST_NOGOOD:
                local.learn_nogood(bound)
        return local.resolve(bound, node.start) if bound.last_position >= first_implied else bound

    # ---- Stopping early

    @property
    def estimated_bound(self) -> Rational | None:
        """What the open nodes' LPs say, in floating point. Call it only between two steps."""
        if not self._solver or not math.isfinite(value := self._queue.best().lp_value):
            return self._root.bound and self._root.bound.value
        return self._solver.lp.unscaled(value)

    @property
    def steps_in_use(self) -> Array:
        """The proof steps that a certificate of this tree would build on."""
        sub, nodes = self.sub, self._top.subtree() if self._solver else ()
        closed = [node.closed_child[0].step for node in nodes if node.closed_child]
        steps = np.concatenate([sub.rows.steps, sub.domain.steps, [sub.offset_step, *closed]])
        return np.asarray(steps[steps >= 0])

    @property
    def work_to_stop(self) -> float:
        """About what `bound_open_nodes` needs for the best bound that it could prove."""
        return self.open_count * self._work_per_node if self._solver else 0

    @property
    def _work_per_node(self) -> float:
        return 1 + (self._budget.work - self._began) / self._nodes

    def bound_open_nodes(self, budget: Budget, work: float) -> DualBound | None:
        """End the search with the best dual bound that about so much `work` can prove, if any."""
        self._budget.continue_in(budget)
        bound = None
        with suppress(OutOfBudget):
            if self._solver:
                most = int(min(work / self._work_per_node, 1e9))
                bound = self._close_frontier(self._solver, most)
        at_root = self._root.final_bound()
        if not bound or (at_root and at_root.is_as_tight_as(bound)):
            bound = at_root
        return bound and self.sub.discharge_cutoffs(bound)

    def _close_frontier(self, solver: NodeSolver, most: int) -> DualBound | None:
        """Close the highest nodes whose LP is no weaker than the best open node's, by that LP.

        If there would be more than `most` of them, a weaker bound will do.
        """
        nodes = list(self._top.subtree())
        values = sorted((node.lp_value for node in nodes), reverse=True)
        level = max([*(node.lp_value for node in nodes if node.is_open), *values[most : most + 1]])
        waiting = [self._top]
        while True:
            if (node := waiting.pop()).is_closed:
                continue
            if node.lp_value > level:
                waiting += node.children
                continue
            while (outcome := solver.bound(self._enter(node, solver))) is None:
                if not node.parent:
                    return None
                node = node.parent
            if bound := self._close(node, outcome, solver):
                return bound
