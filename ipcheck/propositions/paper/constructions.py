"""Witnesses for the existence statements of Section 3.

They are made by the package's public level-set code, from enumerated values. The claims then
validate them against T as the curve definition gives it. A witness that fails is no refutation:
the oracle then decides whether the object exists.
"""

from collections.abc import Iterator, KeysView
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import islice, takewhile
from typing import Any

import numpy as np

from ipcheck.levelsets import LevelSetFinder, MCLevelSet, level_box
from ipcheck.model.box import Box
from ipcheck.oracle.connectivity import deciding_corner
from ipcheck.propositions.claim import Case, CaseWithFault
from ipcheck.propositions.facts import Facts, facts_if_small
from ipcheck.propositions.vector import Vector
from ipcheck.support.arrays import Array
from ipcheck.support.memory import memory_limit

# Quarters are exact in floats.
_FRACTIONS = (0.5, 0.0, 0.75, 0.25)
# The unbounded box is decided for the levels whose corner L has at most this many cells.
_MAX_UNBOUNDED_CELLS = 64


class Constructions:
    """The witnesses for one instance. One that raises is empty, which no claim accepts."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._sets: dict[Vector, MCLevelSet] = {}
        self._paths: dict[tuple[Vector, Vector], list[Vector]] = {}

    def path(self, start: Vector, end: Vector) -> list[Vector]:
        if (start, end) not in self._paths:
            with suppress(Exception):
                self._paths[start, end] = _vectors(self._set_of(start).path(start, end))
        return self._paths.get((start, end), [])

    def chain(self, start: Vector, end: Vector) -> tuple[list[Vector], list[Vector]]:
        with suppress(Exception):
            vectors, links = self._set_of(start).chain(start, end)
            return _vectors(vectors), _vectors(links)
        return [], []

    def cubes(self, beta: Vector) -> list[list[Vector]]:
        with suppress(Exception):
            return [_vectors(cube) for cube in self._set_of(beta).cubes]
        return []

    def level_box(self, level: int) -> list[int]:
        with suppress(Exception):
            return level_box(self._facts.instance.columns, self._facts.instance.objective, level)
        return []

    def _set_of(self, beta: Vector) -> MCLevelSet:
        first = next(iter(self._facts.final.T(beta)))
        if first not in self._sets:
            self._sets[first] = self._finder.component(first)
        return self._sets[first]

    @cached_property
    def _finder(self) -> LevelSetFinder:
        inst, final = self._facts.instance, self._facts.final
        table = np.array([final.z(beta) for beta in self._facts.box]).reshape(inst.shape)

        def values(points: Array) -> Array:
            return np.asarray(table[tuple(points.T)])

        return LevelSetFinder(Box.of(inst), values, np.array([*final.minimal]), memory_limit(None))


constructions = lru_cache(maxsize=2)(Constructions)


def blaming_ipcheck(case: Case, what: str) -> Case:
    """`case` as the oracle decided it, after the level-set code failed to construct `what`.

    If the oracle found such an object, the failure is a fault in ipcheck and not in the paper.
    """
    if not case.holds:
        return case
    marked = CaseWithFault(True, case.part, case.trivial, **case.witness)
    marked.fault = f"the level-set code gave no valid {what}, though the oracle finds one"
    return marked


def _vectors(rows: Array) -> list[Vector]:
    return list(map(Vector, rows.tolist()))


def real_pairs(facts: Facts) -> Iterator[tuple[KeysView[Vector], Vector, Vector]]:
    """For each T of several cells, real points in its first and last cells, and in two that no
    monotone path joins, if it has such. Without the hypothesis that they share a T, also in two
    cells of one value that do not.
    """
    for turn, T in enumerate(facts.final.mc_level_sets):
        cells = list(T)
        crosswise = ((u, v) for u in cells for v in reversed(cells) if not (u <= v or v <= u))
        ends = [(cells[0], cells[-1])] if len(cells) > 1 else []
        pairs = dict.fromkeys([*ends, *islice(crosswise, int(facts.m > 1))])
        level_set = facts.final.levels[facts.final.z(cells[0])]
        apart = islice(((cells[0], v) for v in level_set if v not in T), 1)
        for u, v in facts.each("v ∈ T(u)", pairs, among=apart):
            yield T, _real_point(u, facts.b, turn), _real_point(v, facts.b, turn + 2)


def _real_point(cell: Vector, b: Vector, turn: int) -> Vector:
    shifted: list[Any] = [
        entry + (_FRACTIONS[(turn + i) % len(_FRACTIONS)] if entry < b[i] else 0)
        for i, entry in enumerate(cell)
    ]
    return Vector(shifted)


def facts_deciding(facts: Facts, level: int) -> Facts | None:
    """Facts on a box that shows each T up to `level` as it is in the unbounded box."""
    return facts_if_small(facts.instance.replace(b=deciding_corner(facts.instance, level)))


def highest_decidable_level(facts: Facts) -> int | None:
    def is_decidable(level: int) -> bool:
        return deciding_corner(facts.instance, level, _MAX_UNBOUNDED_CELLS) is not None

    return max(takewhile(is_decidable, sorted(facts.final.levels)), default=None)
