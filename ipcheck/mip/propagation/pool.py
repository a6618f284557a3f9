"""The constraints that are propagated: the subproblem's rows, and what the search has learned."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ipcheck.mip.propagation.state import Constraints
from ipcheck.support.arrays import Array, grown

LazyStep: TypeAlias = Callable[[], int]
"""Logs the derivation of a learned row when conflict analysis first needs it, as most never are."""

_BY_TERM = ("indices", "coefficients", "owners", "next_terms")
_BY_CONSTRAINT = Constraints._fields[: Constraints._fields.index("queue")]
NUMBERS = ("capacities", "slacks", "thresholds", "coefficients")
"""The arrays whose entries may outgrow 64 bits."""


class ConstraintPool:
    """Stores constraints. Each keeps its id, also once it is detached and no longer propagated."""

    def __init__(self, n: int) -> None:
        def empty(name: str) -> Array:
            return np.zeros(0, np.bool_ if name.startswith("is_") else np.int64)

        arrays = Constraints(*map(empty, Constraints._fields))
        self.arrays = arrays._replace(first_terms=np.full(2 * n, -1), queue_ends=np.zeros(2, int))
        self.count = self.term_count = 0
        self._steps = self._last_uses = np.zeros(0, np.int64)
        self._lazy_steps: dict[int, LazyStep] = {}
        self.learned: list[int] = []
        """The learned constraints that are attached."""
        self.learned_terms = 0

    def add(
        self,
        lengths: Array,
        indices: Array,
        coefficients: Array,
        capacities: Array | int,
        thresholds: Array | int,
        steps: Array | int,
    ) -> None:
        """Store rows of the subproblem."""
        ids, terms = self._reserve(len(lengths), len(indices))
        arrays, ends = self.arrays, terms.start + lengths.cumsum()
        arrays.starts[ids], arrays.ends[ids] = ends - lengths, ends
        arrays.indices[terms], arrays.coefficients[terms] = indices, coefficients
        arrays.capacities[ids], arrays.thresholds[ids] = capacities, thresholds
        self._steps[ids] = steps

    def learn(
        self,
        indices: Array,
        coefficients: Array,
        step: int | LazyStep,
        capacity_and_threshold: tuple[int, int] | None = None,
    ) -> int:
        """Store a row, or without the last argument a nogood, and return its id."""
        ids, terms = self._reserve(1, len(indices))
        arrays, c = self.arrays, int(ids.start)
        arrays.starts[c], arrays.ends[c] = terms.start, terms.stop
        arrays.indices[terms], arrays.coefficients[terms] = indices, coefficients
        arrays.is_learned[c], arrays.is_nogood[c] = True, capacity_and_threshold is None
        arrays.capacities[c], arrays.thresholds[c] = capacity_and_threshold or (-1, 1)
        if callable(step):
            self._lazy_steps[c], step = step, -1
        self._steps[c], self._last_uses[c] = step, self.count
        self.learned.append(c)
        self.learned_terms += len(indices)
        return c

    def steps_of(self, ids: Array) -> Array:
        """The proof steps of constraints that have just been of use."""
        self._last_uses[ids] = self.count
        if self._lazy_steps:
            for c in ids[self._steps[ids] < 0].tolist():
                if self._steps[c] < 0:
                    self._steps[c] = self._lazy_steps.pop(c)()
        return np.asarray(self._steps[ids])

    def detach_all(self, reasons: Array, protected: int) -> Array:
        """Return the ids to attach again: all but the half of the learned terms longest unused.

        Those are deleted, unless they are among the `reasons` that the tree still refers to.
        """
        arrays, learned = self.arrays, np.array(self.learned, np.int64)
        lengths = (arrays.ends - arrays.starts)[: self.count]
        ages = (self.count - self._last_uses[learned] + 1) * np.sqrt(lengths[learned])
        learned = learned[np.argsort(ages, kind="stable")]
        stays = lengths[learned].cumsum() <= self.learned_terms // 2
        learned = np.sort(learned[stays | (learned == protected)])
        self.learned, self.learned_terms = learned.tolist(), int(lengths[learned].sum())
        attached = np.append(np.flatnonzero(~arrays.is_learned[: self.count]), learned)
        is_stored = np.zeros(self.count, np.bool_)
        is_stored[attached] = is_stored[reasons[reasons >= 0]] = True
        self._compact(is_stored, lengths)
        arrays.first_terms[:], arrays.queue_ends[:] = -1, 0
        arrays.is_queued[:] = True  # so that one that stays detached never enters the queue
        return attached

    def _compact(self, is_stored: Array, lengths: Array) -> None:
        arrays, stays = self.arrays, is_stored.repeat(lengths)
        for terms in (arrays.indices, arrays.coefficients):
            kept = terms[: self.term_count][stays]
            terms[: len(kept)] = kept
        self.term_count, ends = len(kept), (lengths * is_stored).cumsum()
        arrays.starts[: self.count], arrays.ends[: self.count] = ends - lengths * is_stored, ends
        self._lazy_steps = {c: step for c, step in self._lazy_steps.items() if is_stored[c]}

    def _reserve(self, count: int, term_count: int) -> tuple[slice, slice]:
        ids = slice(self.count, self.count + count)
        terms = slice(self.term_count, self.term_count + term_count)
        self.count, self.term_count = ids.stop, terms.stop
        if ids.stop > len(self._steps):
            size, (head, tail) = 2 * ids.stop + 100, self.arrays.queue_ends
            waiting = self.arrays.queue.take(np.arange(head, tail), mode="wrap")
            self.arrays.queue_ends[:] = 0, len(waiting)
            self.arrays = self.arrays._replace(queue=grown(waiting, size))
            self._grow(_BY_CONSTRAINT, size)
            self._steps, self._last_uses = grown(self._steps, size), grown(self._last_uses, size)
        if terms.stop > len(self.arrays.indices):
            self._grow(_BY_TERM, 2 * terms.stop + 1000)
        return ids, terms

    def _grow(self, names: tuple[str, ...], size: int) -> None:
        larger = {name: grown(getattr(self.arrays, name), size) for name in names}
        self.arrays = self.arrays._replace(**larger)
