"""Which trees are searched, and in what order.

A small model first gets a short preliminary search, the *trial*. Then comes the main tree, which
may take turns with searches in a reduced lattice.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ipcheck.mip.canonical import CanonicalForm, Incumbent, Unbounded
from ipcheck.mip.lattice import reformulated
from ipcheck.mip.lp.relaxation import NodeLp
from ipcheck.mip.params import Params
from ipcheck.mip.proof.log import ProofLog
from ipcheck.mip.statistics import Standing, Statistics
from ipcheck.mip.subproblem import DualBound, Subproblem
from ipcheck.mip.tree import Tree
from ipcheck.model.rationals import clear_denominators, floor, objects, ratio
from ipcheck.model.status import Status
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget, OutOfBudget

_Proved: TypeAlias = tuple[ProofLog, DualBound]
"""A dual bound at the root, with the log that derives it."""


class ExactSearch:
    """The whole exact search on one problem. Call its methods through `in_highs_thread`."""

    def __init__(
        self,
        form: CanonicalForm,
        incumbent: Incumbent,
        params: Params,
        budget: Budget,
        statistics: Statistics,
    ) -> None:
        self._form, self._params, self._budget, self._statistics = form, params, budget, statistics
        self.main: Tree | None = None
        self._slices: Iterator[None] | None = None
        """The search that is under way, as a generator that pauses after each slice."""
        self.incumbent, self.log = incumbent, self._new_log()
        self.dual_bound: DualBound | None = None
        """What `log` derives for the whole problem, once it is finished or its tree is bounded."""
        self.ray: Array | None = None
        self.is_finished = False

    @property
    def status(self) -> Status:
        if self.ray is not None:
            return "unbounded"
        if self.dual_bound and self.dual_bound.value is None:
            assert self.incumbent.x is None
            return "infeasible"
        is_closed = self.dual_bound and self.dual_bound.value == self.incumbent.value
        return "optimal" if is_closed else "unknown"

    @property
    def share_done(self) -> float:
        return self.main.share_done if self.main else 0

    @property
    def standing(self) -> Standing:
        """Ask only between two slices."""
        form, value = self._form, self.incumbent.value
        bound = self.main.estimated_bound if self.main else None
        if bound is not None and form.has_integral_values:
            bound = floor(bound + ratio(1, 10**6))
        if bound is not None and value is not None:
            bound = max(bound, value)
        primal, dual = (None if z is None else form.unscaled(z) for z in (value, bound))
        return Standing(primal, dual, self._statistics.nodes)

    def offer_completed(self, float_x: Array, budget: Budget) -> None:
        """Offer HiGHS's solution, with its integers rounded and the rest from an exact LP."""
        form, x = self._form, objects(map(round, float_x.tolist()))
        if not form.is_integer.all():
            bounds = form.bounds.copy()
            for j in np.flatnonzero(form.is_integer).tolist():
                bounds[j] = bounds[form.n + j] = x[j]
            with self._statistics.timing("completion"):
                lp = NodeLp.of(replace(form, bounds=bounds), budget, self._statistics)
                lp.solve()
                if (found := lp.solve_exactly().x) is None:
                    return
            x = found
        self.incumbent.offer(x)

    def run_slice(self) -> None:
        """Search for a while. After OutOfBudget the next call starts again, with the incumbent."""
        slices, self._slices = self._slices or self._search(), None
        try:
            next(slices)
            self._slices = slices
        except StopIteration:
            self.is_finished = True

    def bound_open_nodes(self, budget: Budget, work: float) -> None:
        """End an unfinished search with whatever `dual_bound` about so much work can prove."""
        tree = self.main or self._new_tree(self._form, self.incumbent, 0)
        self.log, self.dual_bound = tree.sub.log, tree.bound_open_nodes(budget, work)

    def _search(self) -> Iterator[None]:
        try:
            self.log, self.dual_bound = yield from self._search_trees(self._form, self.incumbent)
        except Unbounded as unbounded:
            # With an unbounded LP and rational data, the problem is unbounded if it is feasible.
            if self.incumbent.x is None:
                feasibility = self._form.without_objective()
                proved = yield from self._search_trees(feasibility, found := Incumbent(feasibility))
                if found.x is None:
                    self.log, self.dual_bound = proved
                    return
                self.incumbent.offer(found.x)
            self.ray = clear_denominators(unbounded.ray)[0]

    def _search_trees(
        self, form: CanonicalForm, incumbent: Incumbent
    ) -> Generator[None, None, _Proved]:
        params, budget = self._params, self._budget
        if trial := next((one for one in params.trials if form.n <= one.max_variables), None):
            tree = self._new_tree(form, incumbent, trial.cut_rounds)
            if bound := tree.advance(trial.work):
                return tree.sub.log, bound
        main = self._new_tree(form, incumbent, params.cut_rounds)
        self.main = main if form is self._form else None
        lattice_work = params.first_lattice_turn if self._suits_a_lattice else math.inf
        turn_began = budget.work
        while not (bound := main.advance(min(params.slice_work, lattice_work))):
            # With unbounded integers the main tree may be infinite, so it gets no more than half.
            ratio = 1 if main.sub.has_unbounded_integers else params.main_turn_ratio
            if budget.work - turn_began >= ratio * lattice_work:
                try:
                    return self._search_a_lattice(form, incumbent, budget.part(lattice_work))
                except OutOfBudget:
                    budget.check()
                turn_began, lattice_work = budget.work, lattice_work * params.lattice_turn_growth
            yield
        return main.sub.log, bound

    @property
    def _suits_a_lattice(self) -> bool:
        form, params = self._form, self._params
        if form.n > params.lattice_variables or not form.is_integer.any():
            return False
        return bool(form.rows.is_equality.any()) or form.has_integer_range_over(params.narrow_range)

    def _search_a_lattice(
        self, form: CanonicalForm, incumbent: Incumbent, budget: Budget
    ) -> _Proved:
        # The reformulation needs a cutoff, so some solution has to be found first.
        if incumbent.x is None and form.objective.any():
            feasibility = form.without_objective()
            proved = self._search_a_lattice(feasibility, found := Incumbent(feasibility), budget)
            if found.x is None:
                return proved
            incumbent.offer(found.x)
        log = self._new_log()
        with self._statistics.timing("lattice"):
            reduced, log.to_model = reformulated(form, incumbent.value, budget)
        sub = Subproblem(reduced, log, self._statistics)
        tree = Tree(sub, incumbent, self._params, budget, cut_rounds=0, branches_on_last=True)
        bound = tree.advance(math.inf)
        assert bound
        return log, bound

    def _new_tree(self, form: CanonicalForm, incumbent: Incumbent, cut_rounds: int) -> Tree:
        sub = Subproblem(form, self._new_log(), self._statistics)
        return Tree(sub, incumbent, self._params, self._budget, cut_rounds)

    def _new_log(self) -> ProofLog:
        model_steps = 2 * (self._form.n + self._form.rows.m)  # as `CanonicalForm` numbers them
        return ProofLog(model_steps, self._params.keeps_proof)
