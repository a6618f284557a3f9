"""Rows with whole weights, their exact sums, and the floats that stand for them."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ipcheck.model.rationals import Rational, as_float, objects
from ipcheck.support.arrays import Array

# In scaling a row, a weight that is smaller than the largest by more bits counts as that small.
_BITS_OF_RANGE = 24
_NOTHING = np.zeros(0, np.int64)


class Row(NamedTuple):
    """weights·x[columns] ≥ limit, or else equal to it."""

    columns: Array
    weights: Array
    """No weight is 0. They are 64-bit integers within ±2^62, or else Python's."""
    limit: Rational
    step: int = -1
    """The step of the proof that shows it."""
    reverse_step: int = -1
    """For an equality, the step that shows the same with every sign turned."""

    is_cut: bool = False
    """Whether it may be dropped at any time."""

    def turned(self) -> "Row":
        return Row(self.columns, -self.weights, -self.limit, self.reverse_step, self.step)


ABSURD = Row(_NOTHING, _NOTHING, 1)


class Rows:
    """Rows stacked for arithmetic on many at once. `which` is always an array of positions."""

    def __init__(self, listed: Sequence[Row], n: int) -> None:
        self.listed, self.n, self.m = list(listed), n, len(listed)
        self.lengths = np.array([len(row.columns) for row in listed], np.int64)
        self.starts = np.concatenate([[0], self.lengths.cumsum()])
        self.columns = np.concatenate([_NOTHING, *(row.columns for row in listed)])
        self.weights = np.concatenate([_NOTHING, *(row.weights for row in listed)])
        self.limits = objects(row.limit for row in listed)
        self.steps = np.array([row.step for row in listed], np.int64)
        self.reverse_steps = np.array([row.reverse_step for row in listed], np.int64)
        self.is_equality = self.reverse_steps >= 0
        self.is_cut = np.array([row.is_cut for row in listed], np.bool_)

    @cached_property
    def row_of_each(self) -> Array:
        return np.arange(self.m).repeat(self.lengths)

    def entries(self, which: Array) -> Array:
        """The positions of those rows' nonzeros."""
        lengths = self.lengths[which]
        shifts = (self.starts[which] + lengths - lengths.cumsum()).repeat(lengths)
        return np.asarray(shifts + np.arange(len(shifts)))

    def weighted_sum(self, which: Array, multipliers: Array) -> tuple[Array, Rational]:
        """A weight for every variable, and the limit, for whole `multipliers`."""
        limit = multipliers.astype(object) @ self.limits[which]
        if multipliers.dtype != object and abs(multipliers) @ self.largest[which] > 2.0**62:
            multipliers = multipliers.astype(object)
        entries = self.entries(which)
        terms = self.weights[entries] * multipliers.repeat(self.lengths[which])
        weights = np.zeros(self.n, terms.dtype)
        np.add.at(weights, self.columns[entries], terms)
        return weights, limit

    def sparse_sum(self, which: Array, multipliers: Array) -> tuple[Array, Array, Rational]:
        """The same as columns, weights and the limit."""
        if len(which) == 1 and multipliers[0] in (1, -1):
            row = self.listed[which[0]]
            row = row if multipliers[0] == 1 else row.turned()
            return row.columns, row.weights, row.limit
        weights, limit = self.weighted_sum(which, multipliers)
        columns = weights.nonzero()[0]
        return columns, weights[columns], limit

    def premises(self, which: Array, multipliers: Array) -> Array:
        """The steps that give the same sum with positive multipliers."""
        return np.where(multipliers > 0, self.steps[which], self.reverse_steps[which])

    def times(self, x: Array) -> Array:
        """Each row's weights·x, for an array of exact numbers."""
        entries, uses = np.flatnonzero((x != 0)[self.columns]), np.zeros(self.m, object)
        terms = self.weights[entries].astype(object) * x[self.columns[entries]]
        np.add.at(uses, self.row_of_each[entries], terms)
        return uses

    def hold_at(self, x: Array) -> bool:
        slack = self.times(x) - self.limits
        return bool((slack >= 0).all() and not slack[self.is_equality].any())

    def count(self, is_marked: Array) -> Array:
        """For each row, how many of its nonzeros are marked."""
        return np.bincount(self.row_of_each[is_marked], minlength=self.m)

    @cached_property
    def _bits(self) -> Array:
        if self.weights.dtype == object:
            return np.array([weight.bit_length() for weight in self.weights], np.int64)
        return np.asarray(np.frexp(self.weights.astype(np.float64))[1], np.int64)

    @cached_property
    def most_bits(self) -> Array:
        most = np.ones(self.m, np.int64)
        np.maximum.at(most, self.row_of_each, self._bits)
        return most

    @cached_property
    def largest(self) -> Array:
        """For each row a float above every weight, or else far above 64 bits."""
        return np.asarray(np.exp2(np.minimum(self.most_bits, 200)))

    @cached_property
    def exponents(self) -> Array:
        """In floats each row is divided by 2 to this power, to centre its weights on 1."""
        least = self.most_bits.copy()
        np.minimum.at(least, self.row_of_each, self._bits)
        least = np.maximum(least, self.most_bits - _BITS_OF_RANGE)
        return np.asarray((self.most_bits + least) // 2 - 1)

    @cached_property
    def floats(self) -> Array:
        exponents = self.exponents[self.row_of_each]
        if self.weights.dtype == object:
            return np.array(list(map(as_float, self.weights, exponents.tolist())), np.float64)
        return np.asarray(self.weights * np.exp2(-exponents))

    @cached_property
    def float_limits(self) -> Array:
        return np.array(list(map(as_float, self.limits, self.exponents.tolist())), np.float64)
