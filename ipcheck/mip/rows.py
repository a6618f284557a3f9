"""Rows with integer coefficients, their exact sums, and their scaled copies in floating point."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ipcheck.model.rationals import Rational, as_float, objects, over_a_common_denominator, ratio
from ipcheck.support.arrays import Array

# In scaling a row, no coefficient counts as more than this many bits below the largest.
_BITS_OF_RANGE = 24
_NOTHING = np.zeros(0, np.int64)


class Row(NamedTuple):
    """coefficients·x[columns] ≥ rhs. It is an equality if it has a `negated_step`."""

    columns: Array
    coefficients: Array
    """Nonzero 64-bit integers within ±2^62, or else Python's integers."""
    rhs: Rational
    step: int = -1
    """The proof step that derives it."""
    negated_step: int = -1
    """For an equality, the step that derives −coefficients·x ≥ −rhs."""
    is_cut: bool = False
    """Whether it is a cut, which may be dropped at any time."""

    def negated(self) -> "Row":
        return Row(self.columns, -self.coefficients, -self.rhs, self.negated_step, self.step)


CONTRADICTION = Row(_NOTHING, _NOTHING, 1)
"""The row 0 ≥ 1."""


class Rows:
    """Rows in compressed sparse row form, for arithmetic on many at once."""

    def __init__(self, listed: Sequence[Row], n: int) -> None:
        self.listed, self.n, self.m = list(listed), n, len(listed)
        self.lengths = np.array([len(row.columns) for row in listed], np.int64)
        self.starts = np.concatenate([[0], self.lengths.cumsum()])
        self.columns = np.concatenate([_NOTHING, *(row.columns for row in listed)])
        self.coefficients = np.concatenate([_NOTHING, *(row.coefficients for row in listed)])
        self.rhs = objects(row.rhs for row in listed)
        self.steps = np.array([row.step for row in listed], np.int64)
        self.negated_steps = np.array([row.negated_step for row in listed], np.int64)
        self.is_equality = self.negated_steps >= 0
        self.is_cut = np.array([row.is_cut for row in listed], np.bool_)

    def with_first(self, row: Row) -> "Rows":
        """A copy in which the first row has the rhs and the step of `row`."""
        rows = copy.copy(self)
        rows.listed, rows.rhs, rows.steps = (
            [row, *self.listed[1:]],
            self.rhs.copy(),
            self.steps.copy(),
        )
        rows.rhs[0], rows.steps[0] = row.rhs, row.step
        if "float_rhs" in vars(self):
            rows.float_rhs = np.append(
                as_float(row.rhs, int(self.exponents[0])), self.float_rhs[1:]
            )
        return rows

    @cached_property
    def row_of_each(self) -> Array:
        """The row of each nonzero."""
        return np.arange(self.m).repeat(self.lengths)

    def entries(self, row_ids: Array) -> Array:
        """The positions of those rows' nonzeros."""
        lengths = self.lengths[row_ids]
        shifts = (self.starts[row_ids] + lengths - lengths.cumsum()).repeat(lengths)
        return np.asarray(shifts + np.arange(len(shifts)))

    def weighted_sum(self, row_ids: Array, multipliers: Array) -> tuple[Array, Rational]:
        """Σ multiplier · row for integer `multipliers`, as dense coefficients and a rhs."""
        rhs = multipliers.astype(object) @ self.rhs[row_ids]
        if multipliers.dtype != object and abs(multipliers) @ self.largest[row_ids] > 2.0**62:
            multipliers = multipliers.astype(object)
        entries = self.entries(row_ids)
        terms = self.coefficients[entries] * multipliers.repeat(self.lengths[row_ids])
        coefficients = np.zeros(self.n, terms.dtype)
        np.add.at(coefficients, self.columns[entries], terms)
        return coefficients, rhs

    def sparse_sum(self, row_ids: Array, multipliers: Array) -> tuple[Array, Array, Rational]:
        """Σ multiplier · row as columns, their coefficients and a rhs."""
        if len(row_ids) == 1 and multipliers[0] in (1, -1):
            row = self.listed[row_ids[0]]
            row = row if multipliers[0] == 1 else row.negated()
            return row.columns, row.coefficients, row.rhs
        coefficients, rhs = self.weighted_sum(row_ids, multipliers)
        columns = coefficients.nonzero()[0]
        return columns, coefficients[columns], rhs

    def premises(self, row_ids: Array, multipliers: Array) -> Array:
        """The proof steps that give the same sum with positive multipliers."""
        return np.where(multipliers > 0, self.steps[row_ids], self.negated_steps[row_ids])

    def activities(self, x: Array) -> Array:
        """Each row's coefficients·x, exactly."""
        entries, activities = np.flatnonzero((x != 0)[self.columns]), np.zeros(self.m, object)
        x, denominator = over_a_common_denominator(x)
        terms = self.coefficients[entries].astype(object) * x[self.columns[entries]]
        np.add.at(activities, self.row_of_each[entries], terms)
        if denominator != 1:
            used = activities.nonzero()[0]
            activities[used] = objects(ratio(total, denominator) for total in activities[used])
        return activities

    def are_satisfied_by(self, x: Array) -> bool:
        slack = self.activities(x) - self.rhs
        return bool((slack >= 0).all() and not slack[self.is_equality].any())

    def count(self, is_marked: Array) -> Array:
        """For each row, how many of its nonzeros are marked."""
        return np.bincount(self.row_of_each[is_marked], minlength=self.m)

    @cached_property
    def _bits(self) -> Array:
        if self.coefficients.dtype == object:
            return np.array([a.bit_length() for a in self.coefficients], np.int64)
        return np.asarray(np.frexp(self.coefficients.astype(np.float64))[1], np.int64)

    @cached_property
    def max_bits(self) -> Array:
        """For each row, the bit length of its largest coefficient."""
        most = np.ones(self.m, np.int64)
        np.maximum.at(most, self.row_of_each, self._bits)
        return most

    @cached_property
    def largest(self) -> Array:
        """For each row, a float above every coefficient, or else one far above 64 bits."""
        return np.asarray(np.exp2(np.minimum(self.max_bits, 200)))

    @cached_property
    def exponents(self) -> Array:
        """The power of 2 by which `floats` divides each row, to centre its coefficients on 1."""
        least = self.max_bits.copy()
        np.minimum.at(least, self.row_of_each, self._bits)
        least = np.maximum(least, self.max_bits - _BITS_OF_RANGE)
        return np.asarray((self.max_bits + least) // 2 - 1)

    @cached_property
    def floats(self) -> Array:
        exponents = self.exponents[self.row_of_each]
        if self.coefficients.dtype == object:
            return np.array(list(map(as_float, self.coefficients, exponents.tolist())), np.float64)
        return np.asarray(self.coefficients * np.exp2(-exponents))

    @cached_property
    def float_rhs(self) -> Array:
        return np.array(list(map(as_float, self.rhs, self.exponents.tolist())), np.float64)
