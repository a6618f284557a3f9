"""A sparse matrix of integers of any size."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ipcheck.support.arrays import Array


class Matrix(NamedTuple):
    """The nonzeros in compressed sparse row (CSR) format."""

    starts: Array
    """Where each row begins in `columns` and `coefficients`, and where the last one ends."""
    columns: Array
    coefficients: Array
    """64-bit integers if all fit, and else Python's."""
    n: int

    def row(self, i: int) -> dict[int, int]:
        part = slice(self.starts[i], self.starts[i + 1])
        return dict(zip(self.columns[part].tolist(), self.coefficients[part].tolist(), strict=True))

    def rows(self) -> Iterator[dict[int, int]]:
        return map(self.row, range(len(self.starts) - 1))

    @property
    def row_of_each(self) -> Array:
        return np.arange(len(self.starts) - 1).repeat(self.starts[1:] - self.starts[:-1])

    def times(self, x: Array) -> list[int]:
        """The row activities Ax, in integers of any size."""
        counts, activities = x[self.columns], np.zeros(len(self.starts) - 1, object)
        some = np.flatnonzero(counts)
        terms = counts[some].astype(object) * self.coefficients[some]
        np.add.at(activities, self.row_of_each[some], terms)
        return list(activities.tolist())

    def largest_in_each_row(self) -> list[int]:
        """The largest absolute coefficient of each row."""
        largest = np.zeros(len(self.starts) - 1, self.coefficients.dtype)
        np.maximum.at(largest, self.row_of_each, abs(self.coefficients))
        return list(largest.tolist())

    def is_used(self) -> Array:
        """For each column, whether it has a nonzero."""
        return np.bincount(self.columns, minlength=self.n) > 0

    def dense(self) -> Array:
        dense = np.zeros((len(self.starts) - 1, self.n), self.coefficients.dtype)
        dense[self.row_of_each, self.columns] = self.coefficients
        return dense
