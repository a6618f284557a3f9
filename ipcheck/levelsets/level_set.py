"""One level set, as the points above its minimal vectors where the value has not yet risen."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ipcheck.support.arrays import Array, lexicographic_order
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.text import count_text


@dataclass(frozen=True)
class LevelSet:
    values: Callable[[Array], Array]
    level: int
    minimal_vectors: Array
    b: Array
    memory: MemoryLimit

    def holds(self, points: Array) -> Array:
        return np.asarray(self.values(np.ascontiguousarray(points)) == self.level)

    def spanning_tree(self, root: int) -> dict[int, int]:
        """A breadth-first tree of the minimal vectors connected to `root`, as each row's parent.

        Two are neighbours when the least point above both is still on the level (Cor. 4).
        """
        parents, queue = {root: root}, [root]
        unreached = np.delete(np.arange(len(self.minimal_vectors)), root)
        for row in queue:
            if not len(unreached):
                break
            joins = np.maximum(self.minimal_vectors[unreached], self.minimal_vectors[row])
            linked = self.holds(joins)
            neighbours = unreached[linked].tolist()
            parents.update(dict.fromkeys(neighbours, row))
            queue.extend(neighbours)
            unreached = unreached[~linked]
        return parents

    def points_above(self, seeds: Array) -> Array:
        """The points of the level set that lie above some seed, in lexicographic order.

        The value is constant between such a point and its seed, so one can go an axis at a time.
        """
        points = seeds
        for axis in range(len(self.b) if len(seeds) else 0):
            starts = _lowest_on_each_line(points, axis)
            lengths = self._run_lengths(starts, axis)
            count = sum(lengths.tolist())
            what = f"listing {count_text(count)} points or more"
            self.memory.require(8 * (len(self.b) + 2) * count, what, "use the minimal vectors")
            points = starts.repeat(lengths, axis=0)
            points[:, axis] += np.arange(count) - (lengths.cumsum() - lengths).repeat(lengths)
        return points

    def _run_lengths(self, starts: Array, axis: int) -> Array:
        inside, beyond = starts[:, axis].copy(), np.full(len(starts), self.b[axis] + 1)
        probes = starts.copy()
        while (beyond - inside > 1).any():
            probes[:, axis] = middle = (inside + beyond) // 2
            on_level = self.holds(probes)
            inside, beyond = np.where(on_level, middle, inside), np.where(on_level, beyond, middle)
        return np.asarray(beyond - starts[:, axis])


def _lowest_on_each_line(points: Array, axis: int) -> Array:
    others = [i for i in range(points.shape[1]) if i != axis]
    points = points[lexicographic_order(points[:, [*others, axis]])]
    first = np.ones(len(points), np.bool_)
    first[1:] = (points[1:, others] != points[:-1, others]).any(axis=1)
    return np.asarray(points[first])
