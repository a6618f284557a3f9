"""Paths of axis-parallel steps through given cells."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ipcheck.model.exact import Exact
from ipcheck.support.arrays import Array, Point, as_point
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.text import count_text

# A cell of a path is held as a tuple, and then in an array.
_BYTES_PER_STEP = 200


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
