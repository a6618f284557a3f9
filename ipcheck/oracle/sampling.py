"""The right-hand sides at which a value function is likeliest to be wrong."""

from random import Random

import numpy as np

from ipcheck.model.box import Box
from ipcheck.model.exact import whole_array
from ipcheck.support.arrays import Array, Point, as_point

_KINDS = ("b", "minimal", "below minimal", "corner", "random", "minimal", "below minimal", "random")
_ATTEMPTS_EACH = 8


def sample_points(rng: Random, box: Box, minimal: Array | None, count: int) -> list[Point]:
    """Up to `count` different points. A sample with room for every kind starts nearest to b.

    Where the `minimal` vectors are not known, b with one row moved takes their place.
    """
    first = 0 if count >= len(set(_KINDS)) else rng.randrange(len(_KINDS))
    points: dict[Point, None] = {}
    for turn in range(first, first + count * _ATTEMPTS_EACH):
        if len(points) < count:
            points[_point(rng, _KINDS[turn % len(_KINDS)], box, minimal)] = None
    return list(points)


def nearest_to_b(box: Box) -> Point:
    return as_point(box.instance.rhs[list(box.rows)].clip(*box.ends))


def b_and_random_points(box: Box, count: int) -> Array:
    """The point nearest to b comes first."""
    return np.vstack([whole_array([nearest_to_b(box)]), box.random_points(count - 1)])


def point_of_b(box: Box) -> Array | None:
    """b as a (1, axes) array, or None if the box does not hold it."""
    point = box.instance.rhs[None, list(box.rows)]
    return point if box.holds(point)[0] else None


def _point(rng: Random, kind: str, box: Box, minimal: Array | None) -> Point:
    ranges = list(zip(box.low, box.high, strict=True))
    if kind == "b" or not ranges:
        return nearest_to_b(box)
    if kind == "corner":
        return tuple(rng.choice((low, high, high)) for low, high in ranges)
    if kind == "random" or (minimal is not None and len(minimal) < 2):
        return tuple(rng.randint(low, high) for low, high in ranges)
    if minimal is None:
        vector, axis = list(nearest_to_b(box)), rng.randrange(len(ranges))
        vector[axis] = rng.randint(*ranges[axis])
        return as_point(vector)
    vector = minimal[rng.randrange(1, len(minimal))].tolist()
    can_tighten = [i for i, entry in enumerate(vector) if entry != box.tightest[i]]
    if kind == "below minimal" and can_tighten:
        axis = rng.choice(can_tighten)
        vector[axis] -= box.loosening[axis]
    return as_point(vector)
