"""Two ways to hold z on a whole box, however it was found: cell by cell, or step by step."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ipcheck.engine.answers import ROUTES, Answers, Route
from ipcheck.engine.routes.frontier.dominance import NONE, Index
from ipcheck.model.box import Box
from ipcheck.model.status import INFEASIBLE
from ipcheck.support.arrays import Array


@dataclass(frozen=True)
class Cells:
    """A value and a route for every cell, in arrays of the box's shape."""

    box: Box
    values: Array
    routes: Array

    def answer(self, points: Array, with_solutions: bool) -> Answers:
        places = tuple((points - self.box.ends[0]).T)
        return Answers(self.values[places], self.routes[places], None)


@dataclass(frozen=True)
class Steps:
    """Points in ascending order of value, such that z(β) is the best value of one that is no looser
    than β. Where there is none, β is infeasible.
    """

    box: Box
    points: Array
    values: Array
    route: Route
    x: Array | None
    """A solution for each point, if those were kept."""

    @classmethod
    def of(
        cls, box: Box, steps: Iterable[tuple[Array, int, Array | None]], route: Route
    ) -> "Steps":
        """From the least cell, the value and a solution of each step."""
        ordered = sorted(steps, key=lambda step: step[1])
        cells = np.array([cell for cell, _, _ in ordered], np.int64).reshape(-1, len(box.rows))
        values = np.array([value for _, value, _ in ordered], np.int64)
        x = np.array([x for _, _, x in ordered], np.int64).reshape(-1, box.instance.n)
        return cls(box, box.points_of(cells), values, route, x)

    def answer(self, points: Array, with_solutions: bool) -> Answers:
        rows = np.full(len(points), NONE)
        if len(self.values):
            rows = self._index.best_below(self._keys(points), np.full(len(points), self.values[0]))
        found = rows != NONE
        answers = Answers.unknown(len(points), self.box.instance.n, with_solutions)
        answers.routes[:], answers.values[:] = ROUTES.index(self.route), INFEASIBLE
        answers.values[found] = self.values[rows[found]]
        if answers.x is not None and self.x is not None:
            answers.x[found] = self.x[rows[found]]
        return answers

    @cached_property
    def _index(self) -> Index:
        return Index.of(self._keys(self.points), self.values)

    def _keys(self, points: Array) -> Array:
        """Cells, with each equality counted from both ends so that only an equal one is below."""
        cells = self.box.cells_of(points)
        is_equality = np.array(self.box.relations) == "="
        from_the_top = (np.array(self.box.shape) - 1 - cells)[:, is_equality]
        return np.ascontiguousarray(np.hstack([cells, from_the_top]))
