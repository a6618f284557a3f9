"""The knapsack form, on which dynamic programming works: weights ≥ 0, x ≥ 0, and 0 ≤ β ≤ b."""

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


class Bundle(NamedTuple):
    """Copies of one column that are taken together or not at all, from binary splitting."""

    column: int
    copies: int
    weights: Array
    profit: int


@dataclass(frozen=True)
class KnapsackForm(RenamedAttributes):
    """A multidimensional knapsack problem, with its columns grouped by their upper bounds.

    A column that never fits, or that has no profit and covers no demand, is in none of the groups
    `unlimited`, `bounded` and `fixed`.
    """

    columns: Array
    """The weights, as an (n, rows) array."""
    profits: Array
    b: Array
    """The largest capacity, or demand, of each row."""
    value_bound: int
    """An upper bound on the profit of any x within the box."""
    unlimited: Array
    """The columns that only the capacities limit. The paper's pruning holds for these alone."""
    bounded: dict[int, int]
    """The columns whose upper bound binds, with that bound."""
    fixed: dict[int, int]
    """The columns with a profit and no weight, each with the upper bound at which it is fixed."""
    covering: Array
    """Whether each row is `>=`."""
    demanding: Array
    """Whether each row is `>=` or `=`, so that x = 0 meets it only at 0."""
    loss_bound: int = 0
    """No optimal x and no single bundle has a profit below minus this."""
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
        profits: Array,
        b: Array,
        upper: Sequence[int | None],
        covering: Array,
        demanding: Array,
    ) -> "KnapsackForm":
        """The form for any relations. A bound or a row must limit each profitable column."""
        # More than the whole demand covers no more.
        columns = np.where(covering, np.minimum(columns, b), columns)
        usable = (columns <= b).all(axis=1) & ((profits > 0) | columns[:, demanding].any(axis=1))
        most = _useful_copies(columns, profits, b, covering)
        groups = _grouped(columns, usable, upper, most)

        pairs = zip(most, upper, strict=True)
        copies = [count if bound is None else min(count, bound) for count, bound in pairs]
        rows = (dict(enumerate(row)) for row in columns[:, ~covering].T.tolist())
        best = objective_bound(rows, (profits * usable).tolist(), b[~covering].tolist(), copies)
        knapsack = cls(columns, profits, b, best, *groups, covering, demanding)
        if knapsack.is_packing:
            return knapsack
        return replace(knapsack, loss_bound=knapsack._largest_loss(usable))

    def _largest_loss(self, usable: Array) -> int:
        """The `loss_bound`: an optimum takes a column of negative profit only to meet a demand.

        Such columns then weigh less than the demand plus one column, at the row's worst ratio.
        """
        is_negative = usable & (self.profits < 0)
        total = 0
        for i in np.flatnonzero(self.demanding):
            weights = self.columns[is_negative, i].tolist()
            pairs = zip(weights, self.profits[is_negative].tolist(), strict=True)
            most_used = int(self.b[i]) + max(weights, default=0)
            total += max((-(profit * most_used // w) for w, profit in pairs if w), default=0)
        return max([total, *(-int(self.profits[j]) * most for j, most in self.bounded.items())])

    @cached_property
    def is_packing(self) -> bool:
        return not any(self.demanding.tolist())

    @property
    def span(self) -> int:
        """The largest magnitude that a table must hold.

        An infeasible cell starts at `infeasible_value`, and profits are added to it as to others.
        It must stay below every feasible value, and must not overflow with a negative profit.
        """
        return self.value_bound if self.is_packing else self.loss_bound - self.infeasible_value

    @property
    def infeasible_value(self) -> int:
        return -(self.value_bound + self.loss_bound + 1)

    @property
    def cells(self) -> int:
        return math.prod([capacity + 1 for capacity in self.b.tolist()])

    @property
    def base(self) -> int:
        """The profit of the fixed columns."""
        return sum(int(self.profits[j]) * copies for j, copies in self.fixed.items())

    def bundles(self, j: int) -> Iterator[Bundle]:
        """Binary splitting: 1, 2, 4, ... copies and a rest, whose subsets give each allowed x_j."""
        column, profit, size = self.columns[j], int(self.profits[j]), 1
        left = self.bounded.get(j) or int((self.b[column > 0] // column[column > 0]).min())
        while left:
            size = min(size, left)
            weights = column * size
            if not self.is_packing:
                weights = np.minimum(column.astype(object) * size, self.b).astype(np.int64)
            yield Bundle(j, size, weights, profit * size)
            left, size = left - size, 2 * size

    @cached_property
    def bounded_bundles(self) -> list[Bundle]:
        return [bundle for j in self.bounded for bundle in self.bundles(j)]

    @property
    def bundle_count(self) -> int:
        """The length of `bounded_bundles`, without making them."""
        return sum(bound.bit_length() for bound in self.bounded.values())

    def blank_solutions(self, count: int) -> Array:
        """`count` copies of the solution that has only the fixed columns."""
        x = np.zeros((count, len(self.profits)), np.int64)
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
        """The arrays that a saved file holds."""


def _grouped(
    columns: Array, usable: Array, upper: Sequence[int | None], most: list[int]
) -> tuple[Array, dict[int, int], dict[int, int]]:
    """The usable columns as `KnapsackForm.unlimited`, `bounded` and `fixed`."""
    bounded: dict[int, int] = {}
    fixed: dict[int, int] = {}
    if upper:
        has_weight, usable = np.asarray(columns.any(axis=1)), usable.copy()
        for j in usable.nonzero()[0].tolist():
            if (bound := upper[j]) is not None and bound < most[j]:
                usable[j] = False
                if bound:
                    (bounded if has_weight[j] else fixed)[j] = bound
    return usable.nonzero()[0], bounded, fixed


def _useful_copies(columns: Array, profits: Array, b: Array, covering: Array) -> list[int]:
    """How often each column fits; for one without profit, at most enough to cover every demand."""
    used, divisors = columns > 0, np.maximum(columns, 1)
    most = np.where(used & ~covering, b // divisors, INT64_MAX).min(axis=1)
    if profits.min() <= 0:
        covers_all = np.where(used, -(-b // divisors), 0).max(axis=1)
        most = np.where(profits > 0, most, np.minimum(most, covers_all))
    return list(most.tolist())
