"""A model as dynamic programming sees it: A ≥ 0, x ≥ 0, and a box that starts at 0."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ipcheck.engine.methods import RouteName
from ipcheck.model.exact import INT64_MAX
from ipcheck.model.instance import Instance
from ipcheck.model.packing import objective_bound
from ipcheck.support.arrays import Array
from ipcheck.support.old_pickles import RenamedAttributes


class Piece(NamedTuple):
    """Several copies of one column, taken together or not at all."""

    column: int
    copies: int
    weights: Array
    gain: int


@dataclass(frozen=True)
class KnapsackForm(RenamedAttributes):
    """Some columns and a box, with the columns sorted by how they may be used.

    Columns that never fit, or that neither gain nor help to meet a row, are in none of the three
    groups.
    """

    columns: Array
    """One row for each column of A."""
    objective: Array
    b: Array
    value_bound: int
    """No x within the box gains more."""
    unlimited: Array
    """The columns that nothing but the box limits. The paper's pruning holds for these alone."""
    bounded: dict[int, int]
    """The columns whose upper bound binds, with that bound."""
    fixed: dict[int, int]
    """The columns that gain without using anything, with the bound at which they always stand."""
    covering: Array
    """Whether each row is `>=`."""
    demanding: Array
    """Whether each row is `>=` or `=`, so that x = 0 meets it only at 0."""
    loss_bound: int = 0
    """No optimal x loses more, and nor does any one piece."""
    by_sweeps: bool | None = None
    """Whether a table adds the unlimited columns one by one. By default, if that is faster."""

    @classmethod
    def of(cls, inst: Instance, chosen: Sequence[int], b: Array) -> "KnapsackForm":
        """The `chosen` columns of a packing model, for right-hand sides up to `b`."""
        usable = (inst.objective > 0) & (inst.columns <= b).all(axis=1)
        if len(chosen) < inst.n:
            usable &= np.bincount(np.array(chosen, np.int64), minlength=inst.n) > 0
        no_rows = np.zeros(len(b), np.bool_)
        most = _useful_copies(inst.columns, inst.objective, b, no_rows) if inst.upper else []
        groups = _grouped(inst.columns, usable, inst.upper or (), most)
        return cls(inst.columns, inst.objective, b, inst.value_bound, *groups, no_rows, no_rows)

    @classmethod
    def with_relations(
        cls,
        columns: Array,
        objective: Array,
        b: Array,
        upper: Sequence[int | None],
        covering: Array,
        demanding: Array,
    ) -> "KnapsackForm":
        """For any relations. Each column that gains must be limited by a bound or a row."""
        # More than the whole demand covers no more.
        columns = np.where(covering, np.minimum(columns, b), columns)
        usable = (columns <= b).all(axis=1) & ((objective > 0) | columns[:, demanding].any(axis=1))
        most = _useful_copies(columns, objective, b, covering)
        groups = _grouped(columns, usable, upper, most)

        pairs = zip(most, upper, strict=True)
        copies = [count if bound is None else min(count, bound) for count, bound in pairs]
        rows = (dict(enumerate(row)) for row in columns[:, ~covering].T.tolist())
        best = objective_bound(rows, (objective * usable).tolist(), b[~covering].tolist(), copies)
        knapsack = cls(columns, objective, b, best, *groups, covering, demanding)
        if knapsack.is_packing:
            return knapsack
        return replace(knapsack, loss_bound=knapsack._largest_loss(usable))

    def _largest_loss(self, usable: Array) -> int:
        """An optimum takes a losing column only for a row that would else be unmet. It then uses
        less than that row's demand and one more column, at no more than the row's worst rate.
        """
        losing = usable & (self.objective < 0)
        total = 0
        for i in np.flatnonzero(self.demanding):
            pairs = zip(
                self.columns[losing, i].tolist(), self.objective[losing].tolist(), strict=True
            )
            demand = int(self.b[i])
            most_used = demand + int(self.columns[losing, i].max(initial=0))
            total += max((-(gain * most_used // w) for w, gain in pairs if w), default=0)
        return max([total, *(-int(self.objective[j]) * most for j, most in self.bounded.items())])

    @cached_property
    def is_packing(self) -> bool:
        return not any(self.demanding.tolist())

    @property
    def span(self) -> int:
        """The largest magnitude that a table needs.

        An infeasible cell starts at `no_value`, and gains may be added to it as to any other. It
        must then stay below every feasible value, and a loss added to it must not overflow.
        """
        return self.value_bound if self.is_packing else self.loss_bound - self.no_value

    @property
    def no_value(self) -> int:
        return -(self.value_bound + self.loss_bound + 1)

    @property
    def cells(self) -> int:
        return math.prod([limit + 1 for limit in self.b.tolist()])

    @property
    def base(self) -> int:
        """What the fixed columns gain."""
        return sum(int(self.objective[j]) * copies for j, copies in self.fixed.items())

    def pieces(self, j: int) -> Iterator[Piece]:
        """Pieces of 1, 2, 4, ... copies and a rest, which add up to every allowed x_j."""
        column, gain, size = self.columns[j], int(self.objective[j]), 1
        left = self.bounded.get(j) or int((self.b[column > 0] // column[column > 0]).min())
        while left:
            size = min(size, left)
            weights = column * size
            if not self.is_packing:
                weights = np.minimum(column.astype(object) * size, self.b).astype(np.int64)
            yield Piece(j, size, weights, gain * size)
            left, size = left - size, 2 * size

    @cached_property
    def bounded_pieces(self) -> list[Piece]:
        return [piece for j in self.bounded for piece in self.pieces(j)]

    @property
    def piece_count(self) -> int:
        """The length of `bounded_pieces`, without making them."""
        return sum(bound.bit_length() for bound in self.bounded.values())

    def blank_solutions(self, count: int) -> Array:
        """`count` copies of the solution that has only the fixed columns."""
        x = np.zeros((count, len(self.objective)), np.int64)
        for j, copies in self.fixed.items():
            x[:, j] = copies
        return x


class KnapsackValues(RenamedAttributes, ABC):
    """z on the box of a `knapsack`: a table or a frontier. Points are (N, rows) arrays."""

    knapsack: KnapsackForm
    route: RouteName

    @property
    @abstractmethod
    def nbytes(self) -> int: ...

    @abstractmethod
    def values(self, points: Array) -> Array: ...

    @abstractmethod
    def solutions(self, points: Array) -> Array: ...

    @abstractmethod
    def minimal_vectors(self) -> Array: ...

    @abstractmethod
    def table(self) -> Array: ...

    @abstractmethod
    def members(self) -> dict[str, Array]:
        """What a saved file holds of it."""


def _grouped(
    columns: Array, usable: Array, upper: Sequence[int | None], most: list[int]
) -> tuple[Array, dict[int, int], dict[int, int]]:
    """The usable columns as `KnapsackForm.unlimited`, `bounded` and `fixed`."""
    bounded: dict[int, int] = {}
    fixed: dict[int, int] = {}
    if upper:
        weighs, usable = np.asarray(columns.any(axis=1)), usable.copy()
        for j in usable.nonzero()[0].tolist():
            if (bound := upper[j]) is not None and bound < most[j]:
                usable[j] = False
                if bound:
                    (bounded if weighs[j] else fixed)[j] = bound
    return usable.nonzero()[0], bounded, fixed


def _useful_copies(columns: Array, objective: Array, b: Array, covering: Array) -> list[int]:
    """How often each column fits; for one that gains nothing, only as often as it can help."""
    used, divisors = columns > 0, np.maximum(columns, 1)
    most = np.where(used & ~covering, b // divisors, INT64_MAX).min(axis=1)
    if objective.min() <= 0:
        covers_all = np.where(used, -(-b // divisors), 0).max(axis=1)
        most = np.where(objective > 0, most, np.minimum(most, covers_all))
    return list(most.tolist())
