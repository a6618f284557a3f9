"""Witnesses for the existence statements of Section 3.

They are made by the package's public level-set code, from enumerated values. The claims then
validate them against T as the curve definition gives it.
"""

import math
from collections.abc import Iterator, KeysView
from functools import lru_cache
from itertools import islice, takewhile
from typing import Any

import numpy as np

from ipcheck.arrays import Array
from ipcheck.errors import InputError
from ipcheck.levelsets import Landscape, MCLevelSet, level_box
from ipcheck.limits import Limits, memory_limit
from ipcheck.propositions.facts import Facts, facts_if_small
from ipcheck.propositions.vector import Vector
from ipcheck.units import Units

# Quarters are exact in floats.
_FRACTIONS = (0.5, 0.0, 0.75, 0.25)
# The unbounded box is decided for the levels whose corner L has at most this many cells.
_MAX_UNBOUNDED_CELLS = 64


class Constructions:
    """A construction that fails gives an empty witness, which no claim accepts."""

    def __init__(self, facts: Facts) -> None:
        table = np.array([facts.final.z(beta) for beta in facts.box]).reshape(facts.instance.shape)

        def values(points: Array) -> Array:
            return np.asarray(table[tuple(points.T)])

        minimal = np.array([*facts.final.minimal])
        self._facts = facts
        self._landscape = Landscape(values, minimal, facts.instance.b, Limits(memory_limit(None)))
        self._sets: dict[Vector, MCLevelSet] = {}
        self._paths: dict[tuple[Vector, Vector], list[Vector]] = {}

    def path(self, start: Vector, end: Vector) -> list[Vector]:
        if (start, end) not in self._paths:
            try:
                self._paths[start, end] = _vectors(self._set_of(start).path(start, end))
            except InputError:
                return []
        return self._paths[start, end]

    def chain(self, start: Vector, end: Vector) -> tuple[list[Vector], list[Vector]]:
        try:
            vectors, links = self._set_of(start).chain(start, end)
        except InputError:
            return [], []
        return _vectors(vectors), _vectors(links)

    def cubes(self, beta: Vector) -> list[list[Vector]]:
        return [_vectors(cube) for cube in self._set_of(beta).cubes]

    def _set_of(self, beta: Vector) -> MCLevelSet:
        first = next(iter(self._facts.final.T(beta)))
        if first not in self._sets:
            self._sets[first] = self._landscape.component(first, Units())
        return self._sets[first]


constructions = lru_cache(maxsize=2)(Constructions)


def _vectors(rows: Array) -> list[Vector]:
    return list(map(Vector, rows.tolist()))


def real_pairs(facts: Facts) -> Iterator[tuple[KeysView[Vector], Vector, Vector]]:
    """For each T of several cells, real points in its first and last cells, and in two that no
    monotone path joins, if it has such.
    """
    for turn, T in enumerate(facts.final.mc_level_sets):
        cells = list(T)
        crosswise = ((u, v) for u in cells for v in reversed(cells) if not (u <= v or v <= u))
        ends = [(cells[0], cells[-1])] if len(cells) > 1 else []
        for u, v in dict.fromkeys([*ends, *islice(crosswise, int(facts.m > 1))]):
            yield T, _real_point(u, facts.b, turn), _real_point(v, facts.b, turn + 2)


def _real_point(cell: Vector, b: Vector, turn: int) -> Vector:
    shifted: list[Any] = [
        entry + (_FRACTIONS[(turn + i) % len(_FRACTIONS)] if entry < b[i] else 0)
        for i, entry in enumerate(cell)
    ]
    return Vector(shifted)


def facts_deciding(facts: Facts, level: int) -> Facts | None:
    """Facts on a box that shows each T up to `level` as it is in the unbounded box."""
    return facts_if_small(facts.instance.replace(b=_corner(facts, level)))


def highest_decidable_level(facts: Facts) -> int | None:
    levels = sorted(facts.final.levels)
    cells = (math.prod(limit + 1 for limit in _corner(facts, level)) for level in levels)
    small = list(takewhile(lambda count: count <= _MAX_UNBOUNDED_CELLS, cells))
    return levels[len(small) - 1] if small else None


def _corner(facts: Facts, level: int) -> list[int]:
    return level_box(facts.instance.columns, facts.instance.gains, level)
