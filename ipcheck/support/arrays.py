"""Array types and helpers with no knowledge of the problem."""

from collections.abc import Iterable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Point: TypeAlias = tuple[int, ...]

_AnyArray = TypeVar("_AnyArray", bound=Array)


def frozen(array: _AnyArray) -> _AnyArray:
    """Make `array` read-only and return it."""
    array.flags.writeable = False
    return array


def as_point(coordinates: Iterable[Any]) -> Point:
    return tuple(map(int, coordinates))


def box_points(b: Iterable[int]) -> Array:
    """Every integer point from 0 to `b`, one a row, in lexicographic order."""
    shape = [int(entry) + 1 for entry in b]
    return np.indices(shape, dtype=np.int64).reshape(len(shape), -1).T


def lexicographic_order(points: Array) -> Array:
    """The permutation that sorts the rows of `points`."""
    return np.lexsort(points.T[::-1])


def distinct_rows(points: Array) -> Array:
    """The distinct rows, sorted. Unlike `np.unique`, it takes integers of any size."""
    points = points[lexicographic_order(points)]
    return np.delete(points, np.flatnonzero((points[1:] == points[:-1]).all(axis=1)), axis=0)


def grown(array: Array, size: int) -> Array:
    """A copy with zeros appended, up to that size."""
    larger = np.zeros(size, array.dtype)
    larger[: len(array)] = array
    return larger
