"""A sparse matrix of whole numbers of any size."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ipcheck.support.arrays import Array


class Matrix(NamedTuple):
    """Its nonzeros, row by row."""

    starts: Array
    """Where each row begins in the next two, and where the last one ends."""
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
        """In integers of any size."""
        counts, used = x[self.columns], np.zeros(len(self.starts) - 1, object)
        some = np.flatnonzero(counts)
        np.add.at(
            used, self.row_of_each[some], counts[some].astype(object) * self.coefficients[some]
        )
        return list(used.tolist())

    def largest_in_each_row(self) -> list[int]:
        """By magnitude."""
        largest = np.zeros(len(self.starts) - 1, self.coefficients.dtype)
        np.maximum.at(largest, self.row_of_each, abs(self.coefficients))
        return list(largest.tolist())

    def is_used(self) -> Array:
        """For each column, whether it has a nonzero."""
        return np.bincount(self.columns, minlength=self.n) > 0

    def dense(self) -> Array:
        whole = np.zeros((len(self.starts) - 1, self.n), self.coefficients.dtype)
        whole[self.row_of_each, self.columns] = self.coefficients
        return whole
