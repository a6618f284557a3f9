"""Two ways to hold z on a whole box, whichever routes found it: every cell, or only its steps."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ipcheck.engine.answers import Answers
from ipcheck.engine.frontier.dominance import NONE, Index
from ipcheck.engine.methods import ROUTES, RouteName
from ipcheck.engine.reduction import Tabulation
from ipcheck.engine.table.table import minimal_cells
from ipcheck.model.box import Box
from ipcheck.model.status import INFEASIBLE
from ipcheck.support.arrays import Array
from ipcheck.support.memory import MemoryLimit


@dataclass(frozen=True)
class Cells:
    """A value and a route for every cell, in arrays of the box's shape."""

    box: Box
    values: Array
    routes: Array

    def answer(self, points: Array, with_solutions: bool) -> Answers:
        indices = tuple((points - self.box.corners[0]).T)
        return Answers(self.values[indices], self.routes[indices], None)

    @property
    def route(self) -> RouteName:
        return ROUTES[int(self.routes.min())]

    def minimal_vectors(self, memory: MemoryLimit) -> Array:
        cells = minimal_cells(self.values, _slopes(self.box).tolist(), memory)
        return np.asarray(cells + self.box.corners[0])

    def members(self) -> dict[str, Array]:
        """The arrays that a saved file holds."""
        return {"table": self.values, "routes": self.routes}


@dataclass(frozen=True)
class Steps:
    """z as its steps: points in ascending order of value.

    z(β) is the best value of a point that is no looser than β. If there is none, β is infeasible.
    """

    box: Box
    points: Array
    values: Array
    route: RouteName
    x: Array | None
    """A solution for each point, if those were kept."""

    @classmethod
    def of(
        cls, box: Box, steps: Iterable[tuple[Array, int, Array | None]], route: RouteName
    ) -> "Steps":
        """The listing for steps that are given as (least cell, value, solution)."""
        ordered = sorted(steps, key=lambda step: step[1])
        cells = np.array([cell for cell, _, _ in ordered], np.int64).reshape(-1, len(box.rows))
        values = np.array([value for _, value, _ in ordered], np.int64)
        x = np.array([x for _, _, x in ordered], np.int64).reshape(-1, box.instance.n)
        return cls(box, box.points_of(cells), values, route, x)

    @classmethod
    def among(cls, box: Box, table: Tabulation) -> "Steps":
        """The steps of a `table`, found among its minimal vectors once those are in the box."""
        assert table.reduction
        tightest = box.full_rhs(box.tightest[None])[0]
        betas = table.reduction.betas_of(table.values.minimal_vectors(), tightest)
        points = np.unique(np.clip(betas[:, box.rows], *box.corners), axis=0)
        values = table.answer(box.full_rhs(points), False).values
        order = values.argsort(kind="stable")
        order = order[values[order] != INFEASIBLE]
        return cls(box, points[order], values[order], table.values.route, None)

    def answer(self, points: Array, with_solutions: bool) -> Answers:
        rows = np.full(len(points), NONE)
        if len(self.values):
            rows = self._index.best_below(self._keys(points), np.full(len(points), self.values[0]))
        found = rows != NONE
        with_solutions &= self.x is not None
        answers = Answers.unknown(len(points), self.box.instance.n, with_solutions)
        answers.routes[:], answers.values[:] = ROUTES.index(self.route), INFEASIBLE
        answers.values[found] = self.values[rows[found]]
        if answers.x is not None and self.x is not None:
            answers.x[found] = self.x[rows[found]]
        return answers

    def minimal_vectors(self, memory: MemoryLimit) -> Array:
        points, slopes = np.unique(self.points, axis=0), _slopes(self.box)
        values = self.answer(points, False).values
        minimal = values != INFEASIBLE
        for axis in np.flatnonzero(slopes):
            tighter = points.copy()
            tighter[:, axis] -= slopes[axis]
            inside = self.box.holds(tighter)
            minimal[inside] &= self.answer(tighter[inside], False).values < values[inside]
        return np.asarray(points[minimal])

    def members(self) -> dict[str, Array]:
        route = np.array(ROUTES.index(self.route), np.uint8)
        solutions = {} if self.x is None else {"solutions": self.x}
        return {"points": self.points, "values": self.values, "routes": route, **solutions}

    @cached_property
    def _index(self) -> Index:
        return Index.of(self._keys(self.points), self.values)

    def _keys(self, points: Array) -> Array:
        """The cells, plus a reversed axis for each equality, so that dominance needs it equal."""
        cells = self.box.cells_of(points)
        is_equality = np.array(self.box.relations) == "="
        from_the_top = (np.array(self.box.shape) - 1 - cells)[:, is_equality]
        return np.ascontiguousarray(np.hstack([cells, from_the_top]))


def _slopes(box: Box) -> Array:
    """For each axis, 1 if z rises along it, −1 if it falls, and 0 for an equality."""
    return np.where(np.array(box.relations) == "=", 0, box.loosening)
