"""The steps of a proof, which go to disk if there are many. Each is known by its number."""

import os
import pickle
import tempfile
import weakref
from array import array
from collections.abc import Iterator
from functools import cached_property
from typing import IO, NamedTuple, TypeAlias

import numpy as np

from ipcheck.mip.rows import Row
from ipcheck.model.rationals import Rational
from ipcheck.support.arrays import Array

# The first steps stay in memory, until they have about so many terms. Each counts for some more.
_TERMS_IN_MEMORY, _TERMS_OF_A_STEP = 2 * 10**6, 30
_NONE = np.zeros(0, np.int64)


class GainAtMost(NamedTuple):
    limit: Rational


class Assumption(NamedTuple):
    """One side of a split."""

    claim: Row
    is_lower_side: bool
    premises: Array = _NONE


class NoWorse(NamedTuple):
    """Only solutions that gain as much as the incumbent matter."""

    claim: Row
    premises: Array = _NONE


class Sum(NamedTuple):
    """The premises times their multipliers, over the divisor, give the claim or a stronger one.

    If it `is_rounded`, their limit is first rounded up.
    """

    claim: Row | GainAtMost
    premises: Array
    multipliers: Array
    divisor: Rational = 1
    is_rounded: bool = False


class Join(NamedTuple):
    """The claim holds on both sides of a split."""

    claim: Row | GainAtMost
    premises: Array
    """What was shown on one side and its assumption, and then the same for the other."""


class ImpliedBounds(NamedTuple):
    """A sum of rows bounds some of its variables, as the others can give only so much.

    This stands for several steps, one for each of `positions`.
    """

    total: Sum
    bound_steps: Array
    """For each term, the bound at which it gives most. It is −1 if there is none."""
    bound_ends: Array
    positions: Array
    ends: list[Rational]
    is_integer: Array

    @property
    def premises(self) -> Array:
        return np.concatenate([self.total.premises, self.bound_steps[self.bound_steps >= 0]])


Step: TypeAlias = Assumption | NoWorse | Sum | Join | ImpliedBounds


class StepLog:
    """Numbers the steps. Only if it `is_kept` can they be read again."""

    def __init__(self, given: int, is_kept: bool) -> None:
        self.count, self.is_kept = given, is_kept
        self.to_model: Array | None = None
        """If the steps have other variables, the matrix that takes their weights to the model's."""
        self._numbers, self._offsets = array("q"), array("q")
        self._first_steps: list[Step] = []
        self._room = _TERMS_IN_MEMORY

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    def add(self, step: Step, count: int = 1) -> int:
        """Returns its number, or the first of them."""
        if self.is_kept:
            self._numbers.append(self.count)
            if self._room > 0:
                self._first_steps.append(step)
                self._room -= (
                    _TERMS_OF_A_STEP + len(step.premises) + len(getattr(step[0], "columns", ()))
                )
            else:
                self._offsets.append(self._file.seek(0, os.SEEK_END))
                pickle.dump(step, self._file, pickle.HIGHEST_PROTOCOL)
        self.count += count
        return self.count - count

    def needed_for(self, last: int) -> Array:
        """For each number, whether the step `last` rests on it."""
        is_needed, end = np.zeros(self.count, np.bool_), self.count
        is_needed[last] = True
        for i, number in zip(
            reversed(range(len(self._numbers))), reversed(self._numbers), strict=True
        ):
            if is_needed[number] or (end > number + 1 and is_needed[number:end].any()):
                is_needed[self._read(i).premises] = True
            end = number
        return is_needed

    def steps(self, is_wanted: Array) -> Iterator[tuple[int, Step]]:
        """In order, with their numbers."""
        if self._numbers:
            for i in np.flatnonzero(np.logical_or.reduceat(is_wanted, self._numbers)).tolist():
                yield self._numbers[i], self._read(i)

    def _read(self, i: int) -> Step:
        if i < len(self._first_steps):
            return self._first_steps[i]
        self._file.seek(self._offsets[i - len(self._first_steps)])
        step: Step = pickle.load(self._file)
        return step
