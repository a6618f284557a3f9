"""The nodes of a branch-and-bound tree as data, and the queue of those that are open."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from ipcheck.mip.lp.dual_simplex import Factor
from ipcheck.mip.subproblem import DualBound
from ipcheck.support.arrays import Array


@dataclass(eq=False, slots=True)
class Node:
    """A node is open, then perhaps branched on, and in the end closed."""

    parent: "Node | None"
    depth: int
    start: int
    """The trail position of its first change."""
    changes: Array
    """Its decision, and once it is branched on, all that followed by propagation."""
    lp_value: float
    """Its LP's value in floating point, or while it is open, its parent's."""
    distance: float = math.nan
    """How far its decision is from the parent's LP optimum."""
    basis: Factor | None = None
    """Once it is branched on, and while it is on the current path, its LP's optimal basis."""
    children: list["Node"] = field(default_factory=list)
    closed_child: tuple[DualBound, int] | None = None
    """The dual bound of the child that was closed first, and the step that assumes its decision."""
    is_closed: bool = False

    def close(self) -> list["Node"]:
        """Close it with its descendants, which no longer matter. Returns those that were open."""
        nodes = list(self.subtree())
        were_open = [node for node in nodes if node.is_open]
        for node in nodes:
            node.is_closed, node.children, node.basis, node.closed_child = True, [], None, None
        return were_open

    def subtree(self) -> Iterator["Node"]:
        """It and its descendants, as far as they are not closed."""
        waiting = [self]
        while waiting:
            if not (node := waiting.pop()).is_closed:
                yield node
                waiting += node.children

    @property
    def is_open(self) -> bool:
        return not (self.is_closed or self.children)


class NodeQueue:
    """Nodes by their LP value, the greatest first. One that is no longer open drops out."""

    def __init__(self) -> None:
        self._heap: list[tuple[float, int, Node]] = []
        self._count, self._clean_at = 0, 1000

    def add(self, node: Node) -> None:
        self._count += 1
        heapq.heappush(self._heap, (-node.lp_value, -self._count, node))
        if len(self._heap) > self._clean_at:
            self._heap = [entry for entry in self._heap if entry[2].is_open]
            heapq.heapify(self._heap)
            self._clean_at = 1000 + 2 * len(self._heap)

    def best(self) -> Node:
        while not self._heap[0][2].is_open:
            heapq.heappop(self._heap)
        return self._heap[0][2]
