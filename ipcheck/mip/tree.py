"""Branch and bound on a maximisation, depth first, with backjumping.

A pruned node returns a `DualBound`, whose mask says which branchings its derivation used. On the
way up, a branching that was not used needs no second child, since the bound holds for its parent
already. Where both children are needed, their two bounds are joined into one for the parent.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ipcheck.mip import costs
from ipcheck.mip.aggregation import Aggregation
from ipcheck.mip.branching import DOWN, UP, Branching, Pseudocosts, degradation
from ipcheck.mip.canonical import Incumbent, Unbounded
from ipcheck.mip.lp.relaxation import NodeLp
from ipcheck.mip.proof.log import Assumption
from ipcheck.mip.root import process_root
from ipcheck.mip.rows import Row
from ipcheck.mip.subproblem import CUTOFF_ROW, DualBound, Subproblem
from ipcheck.model.rationals import floor
from ipcheck.support.budget import Budget, OutOfBudget

_INTEGRALITY_TOLERANCE = 1e-6
# Deeper nodes are too small a share of the tree to show as progress.
_DEPTH_FOR_PROGRESS = 20


@dataclass
class _Node:
    """A node that has been branched on, and is an ancestor of the current one."""

    branching: Branching
    lp_value: float
    variable_value: float
    """The branching variable's value in the LP's optimum."""
    trail_length: int
    """The length of the domain's trail before either child."""
    direction: int = UP
    """Which child is being searched."""
    assumption: int = -1
    """The proof step that assumes that child's bound."""
    closed_child: tuple[DualBound, int] | None = None
    """Once the first child is closed, its dual bound and its assumption."""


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
        self._path: list[_Node] = []
        self.share_done = 0.0
        """An estimate from the shape of the tree, for another thread to report."""

    def advance(self, budget: Budget, work: float) -> DualBound | None:
        """Search for about that much work, and return the root's dual bound once it is closed.

        Every call must pass the same `budget`. Raises Unbounded or OutOfBudget.
        """
        sub, pause_at = self.sub, budget.work + work
        self._update_cutoff()
        if not self._lp:
            rounds = self._cut_rounds
            root = process_root(sub, budget, rounds) if rounds else NodeLp(sub, budget)
            if isinstance(root, DualBound):
                return sub.discharge_cutoffs(root)
            self._lp, self._pseudocosts = root, Pseudocosts(sub.n)
        with sub.statistics.timing("tree"):
            while budget.work < pause_at:
                budget.spend(costs.TREE_NODE)
                sub.statistics.nodes += 1
                outcome = self._process_node(self._lp)
                if isinstance(outcome, _Node):
                    if not self._path:
                        sub.domain.take_as_root()
                    self._path.append(outcome)
                    self._enter_child(outcome.branching.first_direction)
                elif bound := self._backjump(outcome):
                    return sub.discharge_cutoffs(bound)
        return None

    def bound_open_nodes(self, budget: Budget) -> DualBound | None:
        """End the search early, and return a dual bound for the root if one can be proved.

        It is the LP bound of the shallowest node that has no closed child, as all open nodes lie
        below that one.
        """
        path = self._path
        depth = next((k for k, node in enumerate(path) if not node.closed_child), len(path))
        if depth < len(path):
            self.sub.domain.undo(path[depth].trail_length)
            del path[depth:]
        # Should the LP fail, the variables' bounds alone may bound the objective.
        bound = Aggregation(self.sub, np.array([CUTOFF_ROW]), np.array([1])).dual_bound()
        with suppress(OutOfBudget):
            lp = NodeLp(self.sub, budget)
            lp.solve()
            found = (one.pruning_bound() or one.dual_bound() for one in lp.aggregations())
            bound = next(filter(None, found), bound)
        bound = bound and self._backjump(bound)
        return bound and self.sub.discharge_cutoffs(bound)

    def _update_cutoff(self) -> None:
        if self._incumbent.value != self.sub.incumbent_value:
            self.sub.set_cutoff(self._incumbent.value)

    def _enter_child(self, direction: int) -> None:
        sub, node = self.sub, self._path[-1]
        j, bound = node.branching.variable, node.branching.bound(direction)
        sign = 1 if direction == UP else -1
        claim = Row(sub.variables[j : j + 1], np.array([sign]), sign * bound)
        node.direction, node.assumption = direction, sub.log.add(Assumption(claim, sign < 0))
        sub.domain.tighten(j + direction * sub.n, bound, node.assumption, self._last_branching_bit)

    @property
    def _last_branching_bit(self) -> int:
        return 1 << (len(self._path) - 1)

    def _backjump(self, bound: DualBound) -> DualBound | None:
        """Carry a closed node's bound up the path, and enter the first child that is still needed.

        If there is none, return the bound, which then holds at the root.
        """
        while self._path:
            node, bit = self._path[-1], self._last_branching_bit
            self.sub.domain.undo(node.trail_length)
            if bound.mask & bit:
                if not node.closed_child:
                    node.closed_child = bound, node.assumption
                    self._enter_child(DOWN if node.direction == UP else UP)
                    upper = enumerate(self._path[:_DEPTH_FOR_PROGRESS], 1)
                    self.share_done = sum(0.5**depth for depth, one in upper if one.closed_child)
                    return None
                bound = self.sub.unsplit(*node.closed_child, bound, node.assumption)
                bound = bound._replace(mask=bound.mask & ~bit)
            self._path.pop()
        return bound

    def _process_node(self, lp: NodeLp) -> DualBound | _Node:
        """Prune the current node, or choose its branching. Where floats fail, solve it exactly."""
        sub, n, value = self.sub, self.sub.n, lp.solve()
        if self._path:
            parent = self._path[-1]
            distance = abs(parent.branching.bound(parent.direction) - parent.variable_value)
            change = degradation(parent.lp_value, value, lp.cutoff)
            self._pseudocosts.update(parent.direction, parent.branching.variable, change, distance)
        if bound := lp.pruning_bound():
            return bound
        if not math.isfinite(value):
            return self._process_exactly(lp)
        x, bounds = lp.solver.solution(), sub.domain.floats
        is_inside = sub.is_integer & (bounds[:n] < x) & (x < bounds[n:])
        candidates = np.flatnonzero(is_inside & (abs(x - x.round()) > _INTEGRALITY_TOLERANCE))
        if value <= lp.cutoff or not len(candidates):
            return self._process_exactly(lp)
        lp.fix_by_reduced_costs()
        if self._branches_on_last:
            j = int(candidates[-1])
            branching = Branching(j, math.floor(x[j]), DOWN if x[j] % 1 < 0.5 else UP)
        else:
            branching = self._pseudocosts.select(lp.solver, bounds, x, candidates, value, lp.cutoff)
        if not self._splits_the_domain(branching):
            return self._process_exactly(lp)
        return _Node(branching, value, x[branching.variable], len(sub.domain.trail))

    def _splits_the_domain(self, branching: Branching) -> bool:
        """Whether both children are smaller than their parent, which floats cannot promise."""
        j, below = branching.variable, branching.floor
        lower, upper = map(self.sub.domain.bound, (j, self.sub.n + j))
        return (lower is None or lower <= below) and (upper is None or below < upper)

    def _process_exactly(self, lp: NodeLp) -> DualBound | _Node:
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
        if bound := Aggregation(sub, row_ids, multipliers).pruning_bound():
            return bound
        assert x is not None
        most_fractional = max(fractions, key=lambda j: fractions[j] * (1 - fractions[j]))
        j = max(fractions) if self._branches_on_last else most_fractional
        branching = Branching(j, floor(x[j]), DOWN if 2 * fractions[j] < 1 else UP)
        return _Node(branching, math.nan, math.nan, len(sub.domain.trail))
