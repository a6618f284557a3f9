"""An MC-level set, which is a maximal connected part of a level set, and the paths within it."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ipcheck.levelsets.level_set import LevelSet
from ipcheck.model.box import Box
from ipcheck.model.exact import Exact
from ipcheck.model.queries import exact_entries
from ipcheck.model.validation import by_label, sized_list
from ipcheck.support.arrays import Array, Point, as_point, frozen, lexicographic_order
from ipcheck.support.errors import InputError
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.text import count_text, vector_text

# A cell of a path is held as a tuple, and then in an array.
_BYTES_PER_STEP = 200


class MCLevelSet:
    """A maximal connected level set T(β), made by `ValueFunction.mc_level_set`.

    `point in T` tests a real point.

    Attributes:
        value: z on the set.
        minimal_vectors: the level-set-minimal vectors in the set, as an (N, m) array.
        box: the loosest corner of the box in which `points` lie. In the unbounded box this is a
            corner L such that a point is in the set exactly when min(point, L) is.
        points: C(β), the cells of the set within `box`, in lexicographic order.
        cubes: the cubes that make up its closure, as (N, 2, m): a lowest and a highest corner.
        unbounded_axes: the axes, counted from 0, along which the set has no end.

    >>> T = build(Instance([[2]], c=[5], b=[5])).mc_level_set(3)
    >>> T.value, 3.9 in T, 4 in T
    (5, True, False)
    """

    def __init__(self, level_set: LevelSet, cell: Array, box: Box, unbounded: bool) -> None:
        self._level_set, self._box, self._unbounded = level_set, box, unbounded
        rows = sorted(level_set.spanning_tree(_first_below(level_set.minimal_vectors, cell)))
        self._minimal = level_set.minimal_vectors[rows]
        self.value = box.instance.units.number(level_set.level)
        self.minimal_vectors: Array = frozen(sorted_betas(box, self._minimal))
        self.box: Array = betas_of(box, level_set.b)

    def __repr__(self) -> str:
        return f"<MCLevelSet of value {self.value}, {len(self._minimal)} minimal vectors>"

    def __contains__(self, point: Any) -> bool:
        return self._holds(self._real_cell(point))

    @cached_property
    def points(self) -> Array:
        return frozen(sorted_betas(self._box, self._cells))

    @property
    def cubes(self) -> Array:
        corners = [sorted_betas(self._box, self._cells + step) for step in (0, 1)]
        return np.sort(np.stack(corners, axis=1), axis=1)

    @property
    def unbounded_axes(self) -> tuple[int, ...]:
        if not self._unbounded:
            return ()
        at_edge = np.eye(len(self.box), dtype=np.int64) * self._level_set.b
        reaches = (self._level_set.holds(np.maximum(self._minimal, edge)) for edge in at_edge)
        return tuple(axis for axis, reached in enumerate(reaches) if reached.any())

    def chain(self, start: Any, end: Any) -> tuple[Array, Array]:
        """Link two minimal vectors of the set as Cor. 4 says.

        Args:
            start, end: two of `minimal_vectors`.

        Returns:
            Distinct minimal vectors from `start` to `end`; and for each neighbouring pair, a point
            of the set that is looser than both.

        >>> T = build(Instance([[1, 2], [2, 1]], c=[1, 1], b=[2, 2])).mc_level_set([2, 2])
        >>> [part.tolist() for part in T.chain([1, 2], [2, 1])]
        [[[1, 2], [2, 1]], [[2, 2]]]
        """
        ends = [self._real_cell(start), self._real_cell(end)]
        for given, cell in zip((start, end), ends, strict=True):
            if list(cell) not in self._minimal.tolist():
                shown = vector_text(self._exact(given))
                raise InputError(f"{shown} is not a minimal vector of this set")
        cells = self._chain_between(*map(as_point, ends))
        return betas_of(self._box, cells), betas_of(self._box, np.maximum(cells[:-1], cells[1:]))

    def path(self, start: Any, end: Any) -> Array:
        """Find a path within the set, as `ValueFunction.isovalue_path` does.

        Args:
            start, end: two real points of the set.

        Returns:
            The corners of the path, as an (N, m) array.

        >>> build(Instance([[3]], c=[5], b=[5])).mc_level_set(3).path(3, 5).tolist()
        [[3], [4], [5]]
        """
        ends = self._real_cell(start), self._real_cell(end)
        for given, cell in zip((start, end), ends, strict=True):
            if not self._holds(cell):
                raise InputError(f"{vector_text(self._exact(given))} is not in this MC-level set")
        first, last = map(as_point, ends)
        # Neighbouring peaks lie above one minimal vector, so the way between them is level.
        # A cell entered twice would be a shortcut in the chain, which is a shortest one.
        peaks = [as_point(map(max, u, v)) for u, v in pairwise(self._chain_between(first, last))]
        cells = path_through(ends[0], [first, *peaks, last], ends[1], self._level_set.memory)
        return betas_of(self._box, cells)

    @cached_property
    def _cells(self) -> Array:
        return self._level_set.points_above(self._minimal)

    def _holds(self, real_cell: Sequence[Exact]) -> bool:
        cell = [math.floor(coordinate) for coordinate in real_cell]
        clipped = list(map(min, cell, self._level_set.b.tolist()))
        if min(cell) < 0 or (clipped != cell and not self._unbounded):
            return False
        above_minimal = (self._minimal <= clipped).all(axis=1).any()
        return bool(above_minimal and self._level_set.holds(np.array([clipped]))[0])

    def _chain_between(self, first: Point, last: Point) -> Array:
        """A shortest chain from a minimal vector below `first` to one below `last`."""
        minimal = self._level_set.minimal_vectors
        root = _first_below(minimal, np.array(last))
        rows = [_first_below(minimal, np.array(first))]
        parents = self._level_set.spanning_tree(root) if rows != [root] else {}
        while rows[-1] != root:
            rows.append(parents[rows[-1]])
        return minimal[rows]

    def _real_cell(self, point: Any) -> tuple[Exact, ...]:
        return self._box.real_cell(self._exact(point))

    def _exact(self, point: Any) -> tuple[Exact, ...]:
        point = by_label(point, self._box.names, "β")
        is_listed = isinstance(point, list | tuple) or np.ndim(point)
        entries = sized_list(point if is_listed else [point], "β", len(self._box.rows), "row")
        return exact_entries(self._box, entries)


def betas_of(box: Box, cells: Array) -> Array:
    """The β in the user's units for these cells, which may be real."""
    return box.shown(cells if box.is_plain else box.points_of(cells))


def sorted_betas(box: Box, cells: Array) -> Array:
    """`betas_of` for cells in lexicographic order, with the result in that order too."""
    betas = betas_of(box, cells)
    return betas if box.is_plain else betas[lexicographic_order(betas)]


def _first_below(vectors: Array, cell: Array) -> int:
    return int((vectors <= cell).all(axis=1).argmax())


def path_through(
    start: Sequence[Exact], peaks: Sequence[Point], end: Sequence[Exact], memory: MemoryLimit
) -> Array:
    """The path from `start`, in the first peak's cell, through the peaks to `end`, in the last's.

    Between two peaks the path goes down to the highest point below both, then up.
    """
    stops = [peaks[0]]
    for peak, following in pairwise(peaks):
        stops += [as_point(map(min, peak, following)), following]
    length = sum(abs(p - q) for u, v in pairwise(stops) for p, q in zip(u, v, strict=True))
    memory.require(length * _BYTES_PER_STEP, f"a path of {count_text(length)} steps")
    cells = _unit_steps(stops)
    corners: list[Sequence[Exact]] = [*_down_to_cell(start), *cells, *_down_to_cell(end)[::-1]]
    if all(coordinate.denominator == 1 for coordinate in (*start, *end)):
        return np.array(corners, np.int64)
    # A float may round a coordinate into another cell, and then only exact numbers will do.
    fits = all(float(entry) // 1 == entry // 1 for corner in corners for entry in corner)
    return np.array(corners, np.float64 if fits else object)


def _unit_steps(stops: Sequence[Point]) -> Iterator[Point]:
    here = list(stops[0])
    yield stops[0]
    for stop in stops[1:]:
        for axis, goal in enumerate(stop):
            while here[axis] != goal:
                here[axis] += 1 if goal > here[axis] else -1
                yield tuple(here)


def _down_to_cell(point: Sequence[Exact]) -> list[Sequence[Exact]]:
    """The corners passed in flooring one coordinate at a time, without the floor itself."""
    corners: list[Sequence[Exact]] = []
    here = list(point)
    for axis, coordinate in enumerate(point):
        if coordinate.denominator != 1:
            corners.append(tuple(here))
            here[axis] = coordinate // 1
    return corners
