"""The right-hand sides at which a value function is likeliest to be wrong."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from random import Random
from typing import Any

import numpy as np

from ipcheck.model.box import Box, point_array, random_point
from ipcheck.model.exact import Exact, decimal_places
from ipcheck.support.arrays import Array, Point, as_point

_KINDS = ("b", "minimal", "below minimal", "corner", "random", "minimal", "below minimal", "random")
_ATTEMPTS_EACH = 8


def sample_points(rng: Random, box: Box, minimal: Array | None, count: int) -> list[Point]:
    """Up to `count` different points. A sample large enough for every kind starts nearest to b.

    Where the `minimal` vectors are not known, b with one row moved takes their place.
    """
    first = 0 if count >= len(set(_KINDS)) else rng.randrange(len(_KINDS))
    points: dict[Point, None] = {}
    for turn in range(first, first + count * _ATTEMPTS_EACH):
        if len(points) < count:
            points[_point(rng, _KINDS[turn % len(_KINDS)], box, minimal)] = None
    return list(points)


def points_on_pieces(rng: Random, box: Box, breaks: Sequence[Exact], count: int) -> list[Point]:
    """For one row: the point nearest to b, then some where two pieces meet, and some between.

    A solver is asked in decimals, so it cannot be asked about a breakpoint such as 1/3.
    """
    middles = [Fraction(start + end, 2) for start, end in pairwise(breaks)]
    betas = [*middles, *(end for end in breaks if decimal_places(end) is not None)]
    points: list[Any] = [(box.rounded(0, beta),) for beta in rng.sample(betas, len(betas))]
    return list(dict.fromkeys([nearest_to_b(box), *points]))[:count]


def nearest_to_b(box: Box) -> Point:
    return tuple(box.instance.rhs[list(box.rows)].clip(*box.corners).tolist())


def b_and_random_points(box: Box, count: int) -> Array:
    """The point nearest to b, and then `count` − 1 random ones."""
    return np.vstack([point_array([nearest_to_b(box)]), box.random_points(count - 1)])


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
        return tuple(random_point(rng, low, high) for low, high in ranges)
    if minimal is None:
        vector: list[Any] = list(nearest_to_b(box))
        axis = rng.randrange(len(ranges))
        vector[axis] = random_point(rng, *ranges[axis])
        return tuple(vector)
    vector = minimal[rng.randrange(1, len(minimal))].tolist()
    can_tighten = [i for i, entry in enumerate(vector) if entry != box.tightest[i]]
    if kind == "below minimal" and can_tighten:
        axis = rng.choice(can_tighten)
        vector[axis] -= box.loosening[axis]
    return as_point(vector)
