"""Everything a claim may ask about one instance. All of it comes from enumeration."""

import math
from collections.abc import Iterator, KeysView, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from ipcheck.instance import Instance
from ipcheck.oracle.connectivity import joined_by_curves
from ipcheck.oracle.enumeration import Enumeration, enumerate_if_small
from ipcheck.propositions.vector import Vector


class Column(NamedTuple):
    j: int
    """Counted from 1, as in the paper: this column's entry of a solution x is x[j - 1]."""
    a: Vector
    c: int


class Layer:
    """The program on the first k columns.

    Attributes:
        k: the number of columns.
        columns: those columns, each as (j, a, c).
        a, c: the k-th column and its value.
        previous: the layer for k − 1. The layer for k = 0 has no `a`, `c` or `previous`.
    """

    a: Vector
    c: int
    previous: "Layer"

    def __init__(
        self, enumeration: Enumeration, box: Sequence[Vector], columns: Sequence[Column]
    ) -> None:
        self._enumeration, self._box = enumeration, box
        self.k = len(columns)
        self.columns = columns
        if columns:
            _, self.a, self.c = columns[-1]

    def z(self, beta: Any) -> int:
        """z_k(β), for a β in the box. A real β is floored."""
        try:
            return self._values[beta]
        except (KeyError, TypeError):
            cell = Vector(map(math.floor, beta))
        if cell not in self._values:
            raise LookupError(f"β = {tuple(beta)} is outside the box")
        return self._values[cell]

    @cached_property
    def minimal(self) -> KeysView[Vector]:
        """B_k, the β for which no u ⪇ β has the same value, as an ordered set."""
        cells = self._enumeration.minimal(self.k).nonzero()[0].tolist()
        return dict.fromkeys(self._box[cell] for cell in cells).keys()

    @cached_property
    def levels(self) -> dict[int, list[Vector]]:
        """The integer points of each level set S_k(α) that is not empty, by α."""
        levels: dict[int, list[Vector]] = {}
        for beta, value in self._values.items():
            levels.setdefault(value, []).append(beta)
        return levels

    @property
    def solutions(self) -> KeysView[Vector]:
        """Every x with Ax ≤ b. Each has k entries."""
        return self._outcomes.keys()

    def optima(self, beta: Any) -> Sequence[Vector]:
        """opt_k(β): every optimal x, for an integer β in the box."""
        return self._optima[beta]

    def usage(self, x: Any) -> Vector:
        """Ax, for one of the `solutions`."""
        return self._outcomes[x][0]

    def value(self, x: Any) -> int:
        """c·x, for one of the `solutions`."""
        return self._outcomes[x][1]

    def T(self, beta: Any) -> KeysView[Vector]:
        """The integer points of the MC-level set of β inside the box, as an ordered set."""
        return self._part_of[Vector(map(math.floor, beta))]

    @cached_property
    def mc_level_sets(self) -> Sequence[KeysView[Vector]]:
        """Each T once."""
        return [dict.fromkeys(part).keys() for part in joined_by_curves(self._values)]

    @cached_property
    def _part_of(self) -> dict[Vector, KeysView[Vector]]:
        return {beta: part for part in self.mc_level_sets for beta in part}

    @cached_property
    def _values(self) -> dict[Vector, int]:
        return dict(zip(self._box, self._enumeration.values(self.k).tolist(), strict=True))

    @cached_property
    def _outcomes(self) -> dict[Vector, tuple[Vector, int]]:
        listed, rows = self._enumeration, self._enumeration.rows(self.k)
        outcomes = zip(
            map(Vector, listed.usage[rows].tolist()), listed.gain[rows].tolist(), strict=True
        )
        return dict(zip(map(Vector, listed.x[rows, : self.k].tolist()), outcomes, strict=True))

    @cached_property
    def _optima(self) -> dict[Vector, list[Vector]]:
        cells, rows = self._enumeration.optima(self.k)
        optima: dict[Vector, list[Vector]] = {beta: [] for beta in self._box}
        for cell, x in zip(
            cells.tolist(), self._enumeration.x[rows, : self.k].tolist(), strict=True
        ):
            optima[self._box[cell]].append(Vector(x))
        return optima


class Facts:
    """What a claim is given.

    Attributes:
        instance: the instance, with `m`, `n` and `b` repeated here.
        columns: each column as (j, a, c), with j counted from 1.
        box: every integer β from 0 to b, as an ordered set.
        layers: a `Layer` for each k from 1 to n.
        final: the last layer, whose `z` is the value function.
    """

    def __init__(self, enumeration: Enumeration) -> None:
        inst = self.instance = enumeration.instance
        self.m, self.n, self.b = inst.m, inst.n, Vector(inst.b.tolist())
        pairs = zip(inst.columns.tolist(), inst.gains.tolist(), strict=True)
        self.columns = tuple(Column(j, Vector(a), c) for j, (a, c) in enumerate(pairs, 1))
        points = tuple(map(Vector, enumeration.points.tolist()))
        self.box = dict.fromkeys(points).keys()
        layers = [Layer(enumeration, points, self.columns[:k]) for k in range(inst.n + 1)]
        for previous, layer in pairwise(layers):
            layer.previous = previous
        self.layers = tuple(layers[1:])
        self.final = layers[-1]

    def ray(self, start: Vector, step: Vector) -> Iterator[tuple[int, Vector]]:
        """(t, start + t·step) for t = 0, 1, ... while that is in the box. `step` is not 0."""
        t = 0
        while start in self.box:
            yield t, start
            t, start = t + 1, start + step


def facts_if_small(inst: Instance) -> Facts | None:
    enumeration = enumerate_if_small(inst)
    return Facts(enumeration) if enumeration else None
