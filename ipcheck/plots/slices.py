"""The part of a value function that a picture shows: one or two rows vary, the rest are fixed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ipcheck.engine import costs
from ipcheck.engine.level_set_methods import listable
from ipcheck.engine.methods import ROUTES
from ipcheck.engine.store import Store
from ipcheck.engine.value_function import ValueFunction, function_name
from ipcheck.model.box import Box, point_array, row_index
from ipcheck.model.exact import Exact
from ipcheck.model.queries import cells_only, one_query_in, real_point
from ipcheck.model.status import INFEASIBLE
from ipcheck.model.variants import variant
from ipcheck.support.arrays import Array
from ipcheck.support.budget import UNLIMITED, Budget
from ipcheck.support.errors import InputError
from ipcheck.support.text import counted

Row: TypeAlias = str | int
"""A row's name, or its index in the model from 0."""

# The most points along an axis, for a staircase and for a map.
_SAMPLES = {1: 4000, 2: 500}
_SAMPLES_ON_DEMAND = {1: 1000, 2: 120}
# A larger slice is not built if lookups settle most of it.
_LARGE_SLICE = 10**6


class Slice:
    """z on a grid of the shown rows. Points are scaled as in `Box`, with an entry for each row.

    A function that answers on demand is not asked cell by cell. Its slice is built here.
    """

    def __init__(
        self,
        vf: ValueFunction,
        count: int,
        rows: Sequence[Row] | None,
        at: Mapping[Row, Any] | None,
        *,
        mark: Any = None,
        needs_every_cell: bool = False,
        budget: Budget = UNLIMITED,
    ) -> None:
        vf = vf if vf.instance.is_mixed and count == 1 else listable(vf)
        box, self.instance, self.k = vf.box, vf.instance, vf.k
        fixed = {_axis_of(box, row): value for row, value in (at or {}).items()}
        free = [axis for axis in range(len(box.rows)) if axis not in fixed]
        axes = free[:count] if rows is None else [_axis_of(box, row) for row in rows]
        if len(set(axes) & set(free)) != count or len(axes) != count:
            raise InputError(
                f"this picture needs {counted(count, 'row')} to vary, and not be fixed"
            )
        shown, low, high = (
            tuple(part[axis] for axis in axes) for part in (box.rows, box.low, box.high)
        )
        self.box = Box(self.instance, shown, low, high)
        """The box of the shown rows, in the picture's order."""

        marked = None if mark is None else real_point(box, mark)
        self.mark = None if marked is None else self._inside([marked[axis] for axis in axes])
        standing = marked or box.entries(self.instance.rhs[list(box.rows)])
        entries = [fixed.get(axis, entry) for axis, entry in enumerate(standing)]
        for axis in axes:
            entries[axis] = box.entries(box.low)[axis]
        self.beta = box.full_rhs(cells_only(one_query_in(box, entries), box))[0]
        """The right-hand side of every row, at one corner of the slice."""

        self.vf, self._budget = vf, budget
        if self.instance.is_mixed:
            self._trace()
            return
        if not vf.store.is_listed and (needs_every_cell or not self._lookups_suffice()):
            self.vf = self._built()
        most = (_SAMPLES if self.vf.store.is_listed else _SAMPLES_ON_DEMAND)[count]
        self.ticks = [
            low + sample_cells(high - low, most)
            for low, high in zip(self.box.low, self.box.high, strict=True)
        ]
        """The points of the grid along each axis."""
        self.rests_on_solver = False
        grid = np.stack(np.meshgrid(*self.ticks), axis=-1)
        self.z = self.values(grid.reshape(-1, count)).reshape(grid.shape[:-1])
        """Values in the engine's units, or status codes. A map's first index is vertical."""

    def _trace(self) -> None:
        """Trace a mixed model. The grid has only the two ends, and `z` a value for each piece."""
        self.vf = self.vf if len(self.vf.rows) == 1 else self._built()
        curve = self.vf.store.curve(self._budget)
        self.ticks = [self.box.corners[:, 0].astype(float)]
        self.rests_on_solver = curve.route == "solver"
        self.z = np.array([piece.line.at(piece.start) for piece in curve.pieces], object)

    @property
    def function_name(self) -> str:
        return function_name(self.instance, self.k)

    @property
    def is_sampled(self) -> bool:
        return self.z.size < self.box.size and not self.instance.is_mixed

    @property
    def is_monotone(self) -> bool:
        return "=" not in self.box.relations

    def betas(self, points: Array) -> Array:
        """The `points` as right-hand sides with an entry for every row of the model."""
        return self.box.full_rhs(points, self.beta)

    def values(self, points: Array) -> Array:
        own_points = np.ascontiguousarray(self.betas(points)[:, self.vf.box.rows])
        answers = self.vf.store.answer(own_points, False, self._budget)
        answers.require_known(self.box, points)
        self.rests_on_solver |= bool((answers.routes == ROUTES.index("solver")).any())
        return answers.values.astype(np.int64)

    def edges(self, axis: int) -> Array:
        """Where the grid's cells begin and end, in the user's units."""
        return cell_edges(self.ticks[axis], self.box.relations[axis]) / self.box.scales[axis]

    def minimal_points(self, most: int) -> Array | None:
        """Where z steps within the slice, or None if there are over `most` such points."""
        if not self.is_monotone or not self.vf.store.is_listed or len(np.unique(self.z)) > most:
            return None
        own, box = self.vf.box, self.box
        vectors = self.vf.store.minimal_vectors()
        for axis, row in enumerate(own.rows):
            if row not in box.rows:
                slack = (self.beta[row] - vectors[:, axis]) * own.loosening[axis]
                vectors = vectors[slack == 0 if own.relations[axis] == "=" else slack >= 0]
        points = vectors[:, [own.rows.index(row) for row in box.rows]]
        for step in np.diag(box.loosening):
            inner = box.holds(points - step)
            tighter = self.values(points - step * inner[:, None])
            points = points[~inner | (tighter == INFEASIBLE) | (tighter < self.values(points))]
        points = np.unique(points, axis=0)
        return points if 0 < len(points) <= most else None

    def _inside(self, mark: list[Exact]) -> list[float]:
        if not self.box.holds(one_query_in(replace(self.box, is_open=True), mark).points)[0]:
            raise InputError("the mark lies outside the picture; widen its range with vary=")
        return list(map(float, mark))

    def _lookups_suffice(self) -> bool:
        if self.box.size <= _LARGE_SLICE:
            return False
        sample = self.betas(self.box.random_points(costs.SAMPLE_POINTS))
        return self.vf.store.planner.lookups_settle_most(sample)

    def _built(self) -> ValueFunction:
        """The function of the shown rows alone, which keep the order that they had."""
        planner, box, beta = self.vf.store.planner, self.box, self.beta.copy()
        beta[list(box.rows)] = self.instance.rhs[list(box.rows)]
        moved = variant(planner.instance, rhs=point_array([beta.tolist()])[0])
        vary = box.ranges()
        own = Box.of(moved, {row: vary[row] for row in self.vf.rows if row in vary})
        return ValueFunction(Store.built(own, planner.method, planner.limits, self._budget))


def rows_shown(box: Box, rows: Sequence[Row] | None, at: Mapping[Row, Any] | None) -> int:
    """Whether the choice of rows calls for a staircase (1) or a map (2)."""
    return 1 if len(rows or range(len(box.rows) - len(at or ()))) < 2 else 2


def sample_cells(last: int, most: int) -> Array:
    """Every integer from 0 to `last`, or `most` of them evenly spread."""
    count = min(last + 1, most)
    return np.array([last * i // max(1, count - 1) for i in range(count)], np.int64)


def cell_edges(points: Array, relation: str) -> Array:
    """A real β is rounded to a point, so a `<=` cell reaches up from it and a `>=` cell down.

    An equality has no value between its points. Its cells are centred, to give them a width.
    """
    upwards, downwards = np.append(points, points[-1] + 1), np.append(points[0] - 1, points)
    return {"<=": upwards, ">=": downwards, "=": upwards / 2 + downwards / 2}[relation]


def _axis_of(box: Box, row: Row) -> int:
    index = row_index(box.instance, row)
    if index not in box.rows:
        raise InputError(
            f"this function does not vary the row {box.instance.rows[index]!r}; "
            "build it with that row in vary="
        )
    return box.rows.index(index)
