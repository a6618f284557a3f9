"""z on a whole box from a few solves, one for each step or so.

The cells that are not yet explained are those below some *open corners*. Take the open corner
with the best value, whose solution needs the cell u. No unexplained cell is worth more, and that
solution serves every cell above u, so all those have its value (Cor. 3). Each open corner above u
gives way to the corners that have one entry lowered to just under u. An infeasible corner explains
everything below it.
"""

import math
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from ipcheck.engine.answers import Answer
from ipcheck.engine.listings import Steps
from ipcheck.model.box import Box
from ipcheck.model.status import INFEASIBLE
from ipcheck.support.arrays import Array, Point, as_point
from ipcheck.support.budget import Budget
from ipcheck.support.errors import LimitError
from ipcheck.support.notices import with_an_estimate
from ipcheck.support.text import vector_text

# Progress is the share of this many random cells that are explained.
_PROBES = 256

_Solve = Callable[[Array, Budget], Answer]
"""The answer at a right-hand side for all rows, with an x wherever there is one."""


def trace(box: Box, solve: _Solve, budget: Budget) -> Steps:
    """The steps of z in the box. Raises LimitError if some value stays unknown."""
    # z is not monotone along an equality, so each of its values gets a trace of its own.
    ranges = [
        range(size) if relation == "=" else range(size - 1, size)
        for size, relation in zip(box.shape, box.relations, strict=True)
    ]
    count = math.prod(map(len, ranges))
    cheaper = "vary fewer rows or a shorter range, or ask about single values with `query`"
    budget = with_an_estimate(budget, "tracing z with the solver", cheaper)
    steps: list[tuple[Array, int, Array | None]] = []
    routes = set[str]()

    def noting_the_route(beta: Array, solve_budget: Budget) -> Answer:
        routes.add((answer := solve(beta, solve_budget)).route)
        return answer

    for done, top in enumerate(_lazy_product(ranges)):
        part = budget.stage(done / count, (done + 1) / count)
        steps += _Trace(box, noting_the_route, part).steps_below(top)
    return Steps.of(box, steps, "solver" if "solver" in routes else "branch")


def _lazy_product(ranges: list[range]) -> Iterator[Point]:
    """The Cartesian product. `itertools.product` would first list each range, however long."""
    if not ranges:
        return iter([()])
    return ((first, *rest) for first in ranges[0] for rest in _lazy_product(ranges[1:]))


class _Trace:
    def __init__(self, box: Box, solve: _Solve, budget: Budget) -> None:
        self._box, self._answer_at, self._budget = box, solve, budget
        self._share = 0.0
        self._known: list[tuple[Array, Answer]] = []
        """Each solution found, with the least cell that it fits in."""
        self._infeasible: list[Point] = []

    def steps_below(self, top: Point) -> Iterator[tuple[Array, int, Array | None]]:
        """The least cell, the value and a solution of each step."""
        axes = [i for i, relation in enumerate(self._box.relations) if relation != "="]
        probes = np.random.default_rng(0).integers(0, np.array(top) + 1, (_PROBES, len(top)))
        open_corners = dict(self._solved([top], None))
        while open_corners:
            least_cell, best = max(open_corners.values(), key=lambda known: known[1].value)
            yield least_cell, int(best.value), best.x
            explained = [corner for corner in open_corners if (least_cell <= corner).all()]
            for corner in explained:
                del open_corners[corner]
            lowered = {
                (*corner[:i], int(least_cell[i]) - 1, *corner[i + 1 :])
                for corner, i in product(explained, axes)
                if least_cell[i] > 0
            }
            rivals = np.array([*lowered, *open_corners, *self._infeasible]).reshape(-1, len(top))
            fresh = [c for c in sorted(lowered) if (rivals >= c).all(axis=1).sum() == 1]
            open_corners.update(self._solved(fresh, int(best.value)))
            corners = np.array(list(open_corners)).reshape(-1, len(top))
            below = np.asarray((probes[:, None] <= corners).all(axis=2))
            self._share = 1 - float(below.any(axis=1).mean())
            self._budget.report(self._share)

    def _solved(
        self, corners: list[Point], at_most: int | None
    ) -> Iterator[tuple[Point, tuple[Array, Answer]]]:
        """Solve the corners, and yield the feasible. A known solution worth `at_most` is reused."""
        self._known = [
            known for known in self._known if at_most is None or known[1].value <= at_most
        ]
        for corner in corners:
            matching = (known for known in self._known if known[1].value == at_most)
            known = next((known for known in matching if (known[0] <= corner).all()), None)
            if known := known or self._solve(corner):
                yield corner, known

    def _solve(self, corner: Point) -> tuple[Array, Answer] | None:
        box = self._box
        point = box.points_of(np.array([corner]))
        waiting = self._budget.stage(self._share, self._share)
        answer = self._answer_at(box.full_rhs(point)[0], waiting)
        if answer.doubt:
            raise LimitError(
                f"z{vector_text(box.texts(point[0]))} is unknown, so the trace cannot go on: "
                f"{answer.doubt.text(box.instance.units)}"
            )
        if answer.value == INFEASIBLE or answer.x is None:
            self._infeasible.append(corner)
            return None
        activities = box.instance.matrix.times(answer.x)
        in_box = [min(max(activities[row], low), high) for row, low, high in _axes(box)]
        self._known.append((box.cells_of(np.array(as_point(in_box))), answer))
        return self._known[-1]


def _axes(box: Box) -> Iterator[tuple[int, int, int]]:
    return zip(box.rows, box.low, box.high, strict=True)
