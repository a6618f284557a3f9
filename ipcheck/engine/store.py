"""The state of a `ValueFunction`: the values computed on its box, and a planner for the rest."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ipcheck.engine import costs
from ipcheck.engine.answers import Answer, Answers
from ipcheck.engine.knapsack import KnapsackForm, KnapsackValues
from ipcheck.engine.listings import Cells, Steps
from ipcheck.engine.methods import Method
from ipcheck.engine.parametric.box_trace import trace
from ipcheck.engine.parametric.curve import Curve
from ipcheck.engine.planner import Planner
from ipcheck.engine.reduction import Tabulation
from ipcheck.engine.route import Limits
from ipcheck.model.box import Box
from ipcheck.model.requirements import require_integer, require_rows
from ipcheck.model.variants import first_columns
from ipcheck.support.arrays import Array
from ipcheck.support.budget import UNLIMITED, Budget
from ipcheck.support.errors import InputError, LimitError
from ipcheck.support.notices import CHEAPER_THAN_A_BOX
from ipcheck.support.old_pickles import RenamedAttributes
from ipcheck.support.text import count_text

_CELLS_AT_ONCE = 2**20
_BYTES_PER_CELL = 9


class Store(RenamedAttributes):
    """z_k on a box. Points are (N, axes) arrays, and values are objective values or status codes.

    Answers come from the `tabulation` if there is one, else from the `listing`, and else from the
    planner, which also finds the solutions that a listing lacks.
    """

    def __init__(self, box: Box, method: Method, limits: Limits, k: int | None = None) -> None:
        self.box, self.limits, self.asked_method = box, limits, method
        self.k = box.instance.n if k is None else k
        self.tabulation: Tabulation | None = None
        self.listing: Cells | Steps | Curve | None = None

    @classmethod
    def built(
        cls,
        box: Box,
        method: Method,
        limits: Limits,
        budget: Budget = UNLIMITED,
        k: int | None = None,
    ) -> "Store":
        """A store with z computed on the whole box, unless that is open or would take too long."""
        store = cls(box, method, limits, k)
        if box.is_open or not box.rows:
            return store
        if box.instance.is_mixed and method not in ("table", "frontier"):
            if box.was_chosen and len(box.rows) == 1:
                store.curve(budget)
            return store
        store._tabulate(budget)
        # The user did not choose the default box, so a large one is traced only on demand.
        is_wanted = not store.is_listed and (box.was_chosen or box.size <= costs.FEW_CELLS)
        if is_wanted and store.can_be_traced:
            store.listing = store._compute_listing(budget)
        return store

    @classmethod
    def holding(cls, box: Box, k: int, values: KnapsackValues, limits: Limits) -> "Store":
        """A store for a given table or frontier of a packing model, on its box from 0 to b."""
        store = cls(box, "auto", limits, k)
        store.tabulation = Tabulation(None, values)
        return store

    @cached_property
    def planner(self) -> Planner:
        return Planner(first_columns(self.box.instance, self.k), self.asked_method, self.limits)

    @property
    def is_listed(self) -> bool:
        """Whether z has been computed on the whole box."""
        return bool(self.tabulation or self.listing)

    @property
    def unreduced(self) -> KnapsackValues | None:
        """The table or frontier, if its cells are the box's own, as for a packing model."""
        table = self.tabulation
        return table.values if table and table.reduction is None else None

    @property
    def method(self) -> Method:
        """The route that computed the stored values, or else the method that was asked for."""
        held = self.tabulation.values if self.tabulation else self.listing
        return held.route if held and not self.box.is_open else self.asked_method

    def answer(self, points: Array, with_solutions: bool, budget: Budget = UNLIMITED, /) -> Answers:
        box, listing = self.box, self.listing
        betas = box.full_rhs(points)
        if not self.is_listed or (box.is_open and not box.holds(points).all()):
            return self.planner.answer(betas, with_solutions, budget)
        if self.tabulation:
            return self.tabulation.answer(betas, with_solutions)
        assert listing
        answers = listing.answer(points, with_solutions)
        if with_solutions and answers.x is None:
            solved = self.planner.answer(betas, True, budget)
            if not np.array_equal(solved.values, answers.values):
                raise LimitError("no solution was found that attains the stored value")
            answers.x = solved.x
        return answers

    def values(self, points: Array) -> Array:
        return self.answer(points, False).values

    def answer_in_full(self, points: Array, budget: Budget = UNLIMITED) -> Answers:
        """Answers with solutions, or without them if they would pass the memory limit."""
        try:
            return self.answer(points, True, budget)
        except LimitError:
            return self.answer(points, False, budget)

    def table(self) -> Array:
        if self.unreduced:
            return self.unreduced.table()
        self._require_memory_for_cells()
        listing = None if self.tabulation else self.listed()
        return (listing if isinstance(listing, Cells) else self._cells(UNLIMITED)).values

    def minimal_vectors(self) -> Array:
        """The points at which tightening any inequality loses value, in lexicographic order."""
        self.compute_all()
        if self.unreduced:
            return self.unreduced.minimal_vectors()
        return self.listed().minimal_vectors(self.limits.memory)

    def compute_all(self, budget: Budget = UNLIMITED) -> None:
        """Compute z on the whole box, if that is not done. Raises LimitError if it is too large."""
        require_rows(self.box.instance, "make a table of")
        require_integer(self.box.instance, "a table")
        with self.planner.lock:
            if not self.is_listed:
                self._tabulate(budget, is_required=True)
            if not self.is_listed:
                self.listing = self._compute_listing(budget)

    def curve(self, budget: Budget = UNLIMITED) -> Curve:
        """z as a piecewise linear function. Raises InputError unless the box has one row."""
        box = self.box
        require_rows(box.instance, "vary")
        if len(box.rows) > 1:
            raise InputError(
                f"pieces are listed along one row, but {len(box.rows):,} rows vary here; pick one "
                "with --vary (vary=)"
            )
        if not box.instance.is_mixed:
            steps = self.minimal_vectors()
            return Curve.of_steps(box, steps, lambda points: self.answer(points, False))
        with self.planner.lock:
            if not isinstance(self.listing, Curve):
                self.listing = Curve.traced(box, self.planner.mip_fallback, budget)
            return self.listing

    def listed(self) -> Cells | Steps:
        """z on the whole box in the box's own coordinates, so that reading needs no reduction."""
        self.compute_all()
        if self.listing is None:
            assert self.tabulation
            is_small = self.box.size <= self.tabulation.values.nbytes
            self.listing = (
                self._cells(UNLIMITED) if is_small else Steps.among(self.box, self.tabulation)
            )
        assert not isinstance(self.listing, Curve)
        return self.listing

    @property
    def can_be_traced(self) -> bool:
        axes = sum(length > 1 for length in self.box.shape)
        is_small = axes <= costs.MOST_TRACED_AXES or self.box.size <= costs.CELLS_TRACED_ANYWAY
        return is_small and self.box.fits_64_bits

    def _tabulate(self, budget: Budget, is_required: bool = False) -> None:
        """Make a table or frontier, if the method names one or if it is cheap enough."""
        box, planner = self.box, self.planner
        if box.is_plain:
            # The paper's own box has no work limit. Only a very large frontier gives way to
            # lookups in group tables, until its minimal vectors are required.
            knapsack = KnapsackForm.of(box.instance, range(self.k), box.instance.rhs)
            if self.k < box.instance.n:
                knapsack = replace(knapsack, by_sweeps=True)
            may_defer = self.asked_method == "auto" and not is_required
            should_continue = (lambda: not self._lookups_suffice) if may_defer else None
            values = planner.tabulate(knapsack, math.inf, budget, should_continue)
            self.tabulation = Tabulation(None, values) if values else None
            return
        corners, max_work = box.full_rhs(box.corners), float(costs.BOX_TABLE)
        if all(route.fills_boxes for route in planner.routes.values()):
            max_work = math.inf
        elif box.size <= costs.SMALL_BOX:
            self.tabulation = planner.tabulate_range(corners, costs.QUICK_BOX_TABLE, budget)
            if self.tabulation or (box.was_chosen and self._lookups_suffice):
                return
        self.tabulation = planner.tabulate_range(corners, max_work, budget)

    @cached_property
    def _lookups_suffice(self) -> bool:
        sample = self.box.random_points(costs.SAMPLE_POINTS)
        return self.planner.lookups_settle_most(self.box.full_rhs(sample))

    def _compute_listing(self, budget: Budget) -> Cells | Steps:
        """z on the whole box without a table: by a lookup at each cell, or by tracing its steps."""
        box = self.box
        max_cells = min(costs.MOST_CELLS_LOOKED_UP, self.limits.memory.size // _BYTES_PER_CELL)
        if not box.fits_64_bits:
            raise LimitError(f"this box could overflow 64 bits; {CHEAPER_THAN_A_BOX}")
        if self.asked_method == "group" or (box.size <= max_cells and self._lookups_suffice):
            return self._cells(budget)
        if not self.can_be_traced:
            raise LimitError(
                f"a box of {count_text(box.size)} cells on {len(box.rows)} rows "
                f"is too large to list; {CHEAPER_THAN_A_BOX}"
            )

        def solve(beta: Array, stage: Budget) -> Answer:
            return self.planner.answer(beta[None], True, stage, solver_first=True).at(0)

        return trace(box, solve, budget)

    def _require_memory_for_cells(self) -> None:
        what = f"a table of {count_text(self.box.size)} cells"
        remedy = f"ask for the minimal vectors (--minimal), {CHEAPER_THAN_A_BOX}"
        self.limits.memory.require(_BYTES_PER_CELL * self.box.size, what, remedy)

    def _cells(self, budget: Budget) -> Cells:
        box, size = self.box, self.box.size
        self._require_memory_for_cells()
        values, routes = np.empty(size, np.int64), np.empty(size, np.uint8)
        for start in range(0, size, _CELLS_AT_ONCE):
            stop = min(start + _CELLS_AT_ONCE, size)
            points = box.points_at(np.arange(start, stop))
            answers = self.answer(points, False, budget.stage(start / size, stop / size))
            answers.require_known(box, points)
            values[start:stop], routes[start:stop] = answers.values, answers.routes
        return Cells(box, values.reshape(box.shape), routes.reshape(box.shape))
