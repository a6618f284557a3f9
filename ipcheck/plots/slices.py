"""The part of a value function that a picture shows: one or two rows vary, the rest are fixed."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ipcheck.arrays import Array
from ipcheck.engine.queries import box_cells
from ipcheck.engine.value_function import ValueFunction, function_name
from ipcheck.errors import InputError
from ipcheck.instance import Instance
from ipcheck.text import counted, printable

Row: TypeAlias = str | int
"""A row's name, or its index from 0."""

_LABEL_LENGTH = 40
_TITLE_WIDTH = 64


class Slice:
    def __init__(
        self,
        vf: ValueFunction,
        count: int,
        rows: Sequence[Row] | None,
        at: Mapping[Row, Any] | None,
    ) -> None:
        inst = vf.instance
        fixed = {_row_index(inst, row): value for row, value in (at or {}).items()}
        free = [i for i in range(inst.m) if i not in fixed]
        self.axes = free[:count] if rows is None else [_row_index(inst, row) for row in rows]
        if len(set(self.axes) & set(free)) != count or len(self.axes) != count:
            raise InputError(
                f"this picture needs {counted(count, 'row')} to vary, and not be fixed"
            )
        self.vf = vf
        self._corner = box_cells([fixed.get(i, inst.b[i]) for i in range(inst.m)], inst)[0][0]
        self.limits: list[int] = self._corner[self.axes].tolist()

    def values(self, points: Array) -> Array:
        """z at an (N, 1) or (N, 2) array of the varying coordinates."""
        whole = np.tile(self._corner, (len(points), 1))
        whole[:, self.axes] = points
        return np.asarray(self.vf(whole))

    def minimal_points(self, most: int) -> Array | None:
        """Where z rises within the slice, or None if there are more than `most` such points."""
        vectors = self.vf.minimal_vectors()
        points = vectors[(vectors <= self._corner).all(axis=1)][:, self.axes]
        for step in np.eye(len(self.axes), dtype=np.int64):
            inner = points @ step > 0
            points = points[
                ~inner | (self.values(points - step * inner[:, None]) < self.values(points))
            ]
        if len(self.axes) < len(self._corner):
            points = np.unique(points, axis=0)
        return points if len(points) <= most else None

    @property
    def minimal_label(self) -> str:
        return "minimal vector" if len(self.axes) == len(self._corner) else "minimal in this slice"

    @property
    def function_name(self) -> str:
        return function_name(self.vf)

    def label(self, ax: Axes) -> None:
        inst = self.vf.instance
        for axis, row in zip((ax.xaxis, ax.yaxis), self.axes, strict=False):
            axis.set_label_text(_short(inst.rows[row]), parse_math=False)
            axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        ax.set_title(self.title, parse_math=False, fontsize="medium")

    @property
    def title(self) -> str:
        inst = self.vf.instance
        others = [i for i in range(inst.m) if i not in self.axes]
        fixed = ", ".join(f"{_short(inst.rows[i])} = {self._corner[i]}" for i in others)
        title = " at ".join(filter(None, [_short(inst.name), fixed]))
        return textwrap.fill(title, _TITLE_WIDTH, max_lines=3, placeholder=" …")


def rows_shown(inst: Instance, rows: Sequence[Row] | None, at: Mapping[Row, Any] | None) -> int:
    """Whether the choice of rows calls for a staircase (1) or a map (2)."""
    return 1 if len(rows or range(inst.m - len(at or ()))) < 2 else 2


def sample_cells(limit: int, most: int) -> Array:
    """Every integer from 0 to `limit`, or `most` of them evenly spread."""
    count = min(limit + 1, most)
    return np.array([limit * i // max(1, count - 1) for i in range(count)], np.int64)


def value_ticks(inst: Instance) -> MaxNLocator:
    return MaxNLocator("auto", integer=inst.units.scale == 1, steps=[1, 2, 5, 10])


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def _short(name: str) -> str:
    name = printable(name)
    return name if len(name) <= _LABEL_LENGTH else name[: _LABEL_LENGTH - 1] + "…"


def _row_index(inst: Instance, row: Row) -> int:
    if row in inst.rows:
        return inst.rows.index(row)
    if isinstance(row, int) and 0 <= row < inst.m:
        return row
    raise InputError(f"there is no row {row!r}; the rows are {', '.join(inst.rows)}")
