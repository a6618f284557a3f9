"""The right-hand sides at which a value function is likeliest to be wrong."""

from random import Random

from ipcheck.arrays import Array, Point, as_point

_KINDS = ("b", "minimal", "below minimal", "corner", "random", "minimal", "below minimal", "random")
_ATTEMPTS_EACH = 8


def sample_points(rng: Random, b: Point, minimal: Array, count: int) -> list[Point]:
    """Up to `count` different points. A sample with room for every kind starts with b."""
    first = 0 if count >= len(set(_KINDS)) else rng.randrange(len(_KINDS))
    points: dict[Point, None] = {}
    for turn in range(first, first + count * _ATTEMPTS_EACH):
        if len(points) < count:
            points[_point(rng, _KINDS[turn % len(_KINDS)], b, minimal)] = None
    return list(points)


def _point(rng: Random, kind: str, b: Point, minimal: Array) -> Point:
    if kind == "b":
        return b
    if kind == "corner":
        return tuple(rng.choice((0, limit, limit)) for limit in b)
    if kind == "random" or len(minimal) < 2:
        return tuple(rng.randint(0, limit) for limit in b)
    vector = minimal[rng.randrange(1, len(minimal))].tolist()
    if kind == "below minimal":
        vector[rng.choice([i for i, entry in enumerate(vector) if entry] or [0])] -= any(vector)
    return as_point(vector)
