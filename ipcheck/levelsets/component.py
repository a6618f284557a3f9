"""An MC-level set: a maximal connected part of a level set."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ipcheck.arrays import Array, Point, as_point, frozen
from ipcheck.errors import InputError
from ipcheck.exact import Exact, exact
from ipcheck.levelsets.paths import path_through
from ipcheck.levelsets.plateau import Plateau
from ipcheck.text import vector_text
from ipcheck.validation import by_label, sized_list


class MCLevelSet:
    """T(β), made by `ValueFunction.mc_level_set`. `point in T` tests a real point.

    Attributes:
        value: z on the set.
        minimal_vectors: the level-set-minimal vectors in the set, as an (N, m) array.
        box: the corner of the box in which `points` lie. This is b; or, in the unbounded box,
            a corner L such that a point is in the set exactly when min(point, L) is.
    """

    def __init__(
        self, plateau: Plateau, cell: Array, value: float, unbounded: bool, names: Sequence[str]
    ) -> None:
        self._plateau, self._unbounded, self._names = plateau, unbounded, names
        self._rows = sorted(plateau.spanning_tree(_first_below(plateau.minimal_vectors, cell)))
        self.value = value
        self.minimal_vectors: Array = frozen(plateau.minimal_vectors[self._rows])
        self.box: Array = plateau.b

    def __repr__(self) -> str:
        return f"<MCLevelSet of value {self.value}, {len(self._rows)} minimal vectors>"

    def __contains__(self, point: Any) -> bool:
        cell = [math.floor(coordinate) for coordinate in self._exact(point)]
        clipped = list(map(min, cell, self.box.tolist()))
        if min(cell) < 0 or (clipped != cell and not self._unbounded):
            return False
        above_minimal = (self.minimal_vectors <= clipped).all(axis=1).any()
        return bool(above_minimal and self._plateau.holds(np.array([clipped]))[0])

    @cached_property
    def points(self) -> Array:
        """C(β), the integer points of the set within `box`, in lexicographic order."""
        return frozen(self._plateau.points_above(self.minimal_vectors))

    @property
    def cubes(self) -> Array:
        """The unit cubes that make up the closure: (N, 2, m), a lowest and a highest corner."""
        return np.stack([self.points, self.points + 1], axis=1)

    @property
    def unbounded_axes(self) -> tuple[int, ...]:
        """The axes, counted from 0, along which the set has no end. In a finite box: none."""
        if not self._unbounded:
            return ()
        at_edge = np.eye(len(self.box), dtype=np.int64) * self.box
        reaches = (self._plateau.holds(np.maximum(self.minimal_vectors, edge)) for edge in at_edge)
        return tuple(axis for axis, reached in enumerate(reaches) if reached.any())

    def chain(self, start: Any, end: Any) -> tuple[Array, Array]:
        """Cor. 4: distinct minimal vectors from `start` to `end`, both minimal vectors of the set.

        Also returns, for each neighbouring pair, a point of the set that lies above both.
        """
        ends = [self._exact(start), self._exact(end)]
        for point in ends:
            if list(point) not in self.minimal_vectors.tolist():
                raise InputError(f"{vector_text(point)} is not a minimal vector of this set")
        vectors = self._chain_between(*map(as_point, ends))
        return vectors, np.maximum(vectors[:-1], vectors[1:])

    def path(self, start: Any, end: Any) -> Array:
        """The corners of a path within the set between two of its real points.

        Each step is parallel to an axis and at most 1 long, and no cell is entered twice.
        """
        start, end = self._exact(start), self._exact(end)
        for point in (start, end):
            if point not in self:
                raise InputError(f"{vector_text(point)} is not in this MC-level set")
        first, last = as_point(start), as_point(end)
        # Neighbouring peaks lie above one minimal vector, so the way between them is level.
        # A cell entered twice would be a shortcut in the chain, which is a shortest one.
        peaks = [as_point(map(max, u, v)) for u, v in pairwise(self._chain_between(first, last))]
        return path_through(start, [first, *peaks, last], end, self._plateau.limits)

    def _chain_between(self, first: Point, last: Point) -> Array:
        """A shortest chain from a minimal vector below `first` to one below `last`."""
        minimal = self._plateau.minimal_vectors
        root = _first_below(minimal, np.array(last))
        rows = [_first_below(minimal, np.array(first))]
        nearer = self._plateau.spanning_tree(root) if rows != [root] else {}
        while rows[-1] != root:
            rows.append(nearer[rows[-1]])
        return minimal[rows]

    def _exact(self, point: Any) -> tuple[Exact, ...]:
        point = by_label(point, self._names, "β")
        entries = sized_list(point if np.ndim(point) else [point], "β", len(self.box), "row")
        return tuple(exact(entry, "an entry of β") for entry in entries)


def _first_below(vectors: Array, cell: Array) -> int:
    return int((vectors <= cell).all(axis=1).argmax())
