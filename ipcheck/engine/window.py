"""The store of every function that is no plain table or frontier: a box, seen through a source."""

import numpy as np

from ipcheck.engine.answers import METHOD_OF_ROUTE, ROUTES, Answers
from ipcheck.engine.listings import Cells, Steps
from ipcheck.engine.on_demand import OnDemand
from ipcheck.engine.reduction import Reduced, Reduction
from ipcheck.engine.routes.frontier.builder import build_frontier
from ipcheck.engine.routes.solver.trace import trace
from ipcheck.engine.routes.table.table import minimal_cells
from ipcheck.engine.store import Store
from ipcheck.model.box import Box
from ipcheck.model.status import INFEASIBLE
from ipcheck.support.arrays import Array, lexicographic_order
from ipcheck.support.errors import LimitError
from ipcheck.support.notices import CHEAPER_THAN_A_BOX
from ipcheck.support.progress import Progress, stage, unwatched
from ipcheck.support.text import count_text

_CELLS_AT_ONCE = 2**20
# The steps of z multiply with each axis, and each costs a solve.
_MAX_TRACED_AXES = 4
_FEW_CELLS = 5000
# Every cell is looked up if the box is no larger, and lookups settle this share of a sample.
_MAX_LOOKED_UP, _SAMPLE, _SETTLED_SHARE = 5 * 10**7, 200, 0.9
_SAMPLE_SECONDS = 0.2


class Window(Store):
    """Values come from the `listing` if there is one, else from the `reduced` table or frontier,
    else they are worked out on demand. So are solutions that neither of the first two holds.
    """

    def __init__(
        self,
        box: Box,
        on_demand: OnDemand,
        reduced: Reduced | None = None,
        listing: Cells | Steps | None = None,
    ) -> None:
        self.box, self.on_demand, self.reduced, self.listing = box, on_demand, reduced, listing
        self._memory = on_demand.effort.memory

    def answer(
        self, points: Array, with_solutions: bool, progress: Progress = unwatched, /
    ) -> Answers:
        listing, betas = self.listing, self.box.with_other_rows(points)
        if self.reduced:
            return self.reduced.answer(betas, with_solutions)
        if listing is None or (self.box.is_open and not self.box.holds(points).all()):
            return self.on_demand.answer(betas, with_solutions, progress)
        answers = listing.answer(points, with_solutions)
        if with_solutions and (isinstance(listing, Cells) or listing.x is None):
            solved = self.on_demand.answer(betas, True, progress)
            if not np.array_equal(solved.values, answers.values):
                raise LimitError("no solution was found that attains the stored value")
            answers.x = solved.x
        return answers

    def table(self) -> Array:
        if not self.reduced:
            self._require_room_for_cells()
            listing = self.listed()
            if isinstance(listing, Cells):
                return listing.values
        return self.cell_by_cell(unwatched).values

    def minimal_vectors(self) -> Array:
        box, listing = self.box, self.listed()
        loosening = np.where(np.array(box.relations) == "=", 0, box.loosening)
        if isinstance(listing, Cells):
            cells = minimal_cells(listing.values, loosening.tolist(), self._memory)
            return np.asarray(cells + box.ends[0])
        points = np.unique(listing.points, axis=0)
        values = listing.answer(points, False).values
        minimal = values != INFEASIBLE
        for axis in np.flatnonzero(loosening):
            tighter = points.copy()
            tighter[:, axis] -= loosening[axis]
            inside = box.holds(tighter)
            minimal[inside] &= listing.answer(tighter[inside], False).values < values[inside]
        return np.asarray(points[minimal][lexicographic_order(points[minimal])])

    @property
    def is_listed(self) -> bool:
        return bool(self.reduced or self.listing)

    @property
    def can_be_traced(self) -> bool:
        axes = sum(length > 1 for length in self.box.shape)
        return axes <= _MAX_TRACED_AXES or self.box.size <= _FEW_CELLS

    def listed(self, progress: Progress = unwatched) -> Cells | Steps:
        """z on the whole box, worked out now if it has not been."""
        with self.on_demand.lock:
            if self.listing is None:
                self.listing = self._list(progress)
            return self.listing

    def _list(self, progress: Progress) -> Cells | Steps:
        on_demand = self.on_demand
        if self.reduced:
            is_small = self.box.size <= self.reduced.store.nbytes
            return self.cell_by_cell(progress) if is_small else self._steps(self.reduced)
        has_room = self.box.size <= min(_MAX_LOOKED_UP, self._memory.size // 9)
        if on_demand.method not in ("auto", "solver") or (has_room and self.lookups_settle_most()):
            return self.cell_by_cell(progress)
        if self.box.is_plain and on_demand.method == "auto":
            # Its frontier was put off for being vast, but a trace would take far longer.
            reduction = Reduction(on_demand.instance, *self.box.ends)
            frontier = build_frontier(reduction.program, self._memory, progress)
            self.reduced = Reduced(reduction, frontier)
            return self._steps(self.reduced)
        if not self.can_be_traced:
            raise LimitError(
                f"a box of {count_text(self.box.size)} cells on {len(self.box.rows)} rows "
                f"is too large to list; {CHEAPER_THAN_A_BOX}"
            )
        return trace(self.box, on_demand.solver_first, progress)

    def lookups_settle_most(self) -> bool:
        """Judged by a sample of the box."""
        if not self.on_demand.uses_groups:
            return False
        betas = self.box.with_other_rows(self.box.random_points(_SAMPLE))
        share = self.on_demand.groups.settled_share(betas, _SAMPLE_SECONDS)
        return share is None or share >= _SETTLED_SHARE

    def _require_room_for_cells(self) -> None:
        what = f"a table of {count_text(self.box.size)} cells"
        remedy = f"ask for the minimal vectors (--minimal), {CHEAPER_THAN_A_BOX}"
        self._memory.require(9 * self.box.size, what, remedy)

    def cell_by_cell(self, progress: Progress) -> Cells:
        box, size = self.box, self.box.size
        self._require_room_for_cells()
        values, routes = np.empty(size, np.int64), np.empty(size, np.uint8)
        for start in range(0, size, _CELLS_AT_ONCE):
            stop = min(start + _CELLS_AT_ONCE, size)
            points = box.points_at(np.arange(start, stop))
            answers = self.answer(points, False, stage(progress, start / size, stop / size))
            answers.require_known(box, points)
            values[start:stop], routes[start:stop] = answers.values, answers.routes
        return Cells(box, values.reshape(box.shape), routes.reshape(box.shape))

    def _steps(self, reduced: Reduced) -> Steps:
        """The steps of z are among the reduced program's minimal vectors, moved into the box."""
        box = self.box
        tightest = box.with_other_rows(box.tightest[None])[0]
        betas = reduced.reduction.betas_of(reduced.store.minimal_vectors(), tightest)
        points = np.unique(np.clip(betas[:, box.rows], *box.ends), axis=0)
        values = reduced.answer(box.with_other_rows(points), False).values
        order = values.argsort(kind="stable")
        order = order[values[order] != INFEASIBLE]
        return Steps(box, points[order], values[order], reduced.store.route, None)

    @property
    def method(self) -> str:
        listing = self.listing
        if self.reduced:
            route = self.reduced.store.route
        elif listing is None or self.box.is_open:
            return self.on_demand.method
        elif isinstance(listing, Steps):
            route = listing.route
        else:
            route = ROUTES[listing.routes.min()]
        return METHOD_OF_ROUTE[route]
