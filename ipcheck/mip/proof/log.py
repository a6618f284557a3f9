"""The steps of a proof, each known by its number. A long proof goes to a temporary file."""

import os
import pickle
import tempfile
import weakref
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from typing import IO, NamedTuple, TypeAlias

import numpy as np

from ipcheck.mip import costs
from ipcheck.mip.rows import Row
from ipcheck.model.rationals import Rational
from ipcheck.support.arrays import Array

# The first steps stay in memory, until they have about so many terms. Each counts for some more.
_TERMS_IN_MEMORY, _TERMS_OF_A_STEP = 2 * 10**7, 50
_NONE = np.zeros(0, np.int64)


class ObjectiveAtMost(NamedTuple):
    """The claim objective·x ≤ rhs."""

    rhs: Rational


class Assumption(NamedTuple):
    """One side of a disjunction, which an `Unsplit` discharges later."""

    claim: Row
    is_lower_side: bool
    premises: Array = _NONE


class ObjectiveCutoff(NamedTuple):
    """The claim that the objective is at least the incumbent's, as no other solution matters."""

    claim: Row
    premises: Array = _NONE


class LinearCombination(NamedTuple):
    """Σ multiplier · premise / divisor is the claim, or dominates it.

    If it `is_rounded`, the sum has only integer variables, and its rhs is first rounded up.
    """

    claim: Row | ObjectiveAtMost
    premises: Array
    multipliers: Array
    divisor: Rational = 1
    is_rounded: bool = False


class Unsplit(NamedTuple):
    """The claim holds on both sides of a disjunction, and so without either assumption."""

    claim: Row | ObjectiveAtMost
    premises: Array
    """For each side in turn, the step that derives the claim there and the side's assumption."""


class ImpliedBounds(NamedTuple):
    """The bounds that one row implies by propagation. It stands for one step for each of them."""

    row: LinearCombination
    bound_steps: Array
    """For each term, the step of the bound at which it is greatest, or −1 if that is infinite."""
    bound_values: Array
    positions: Array
    """The terms whose variables get a new bound."""
    values: list[Rational]
    """Those new bounds."""
    is_integer: Array

    @property
    def premises(self) -> Array:
        return np.concatenate([self.row.premises, self.bound_steps[self.bound_steps >= 0]])


class Literal(NamedTuple):
    """The assumption x[variable] ≥ value, or −x[variable] ≥ value if it `is_upper`."""

    variable: int
    is_upper: bool
    value: int
    premises: Array = _NONE


class Scope(NamedTuple):
    """The columns and the global bounds of a tree, to which its resolutions refer."""

    variables: Array
    is_integer: Array
    bound_steps: Array

    @property
    def premises(self) -> Array:
        return np.asarray(self.bound_steps[self.bound_steps >= 0])


class Resolution(NamedTuple):
    """The claim of the step `start` again, with implied literals replaced by their reasons.

    That claim is objective ≤ value, or with None a contradiction. With −1 the start is the
    violated constraint with which the record begins.
    """

    value: Rational | None
    scope: int
    start: int
    record: Array
    """As propagation/resolving.py describes it, with proof steps for the constraints."""
    premises: Array
    lemma_terms: int
    """The length of its reasons together."""


Step: TypeAlias = (
    Assumption
    | ObjectiveCutoff
    | LinearCombination
    | Unsplit
    | ImpliedBounds
    | Literal
    | Scope
    | Resolution
)


def _size_of(step: Step) -> tuple[int, int]:
    if isinstance(step, Resolution):
        return 2 * len(step.premises) - 3, len(step.record) // 2 + step.lemma_terms
    if isinstance(step, ImpliedBounds):
        count = len(step.values)
        row_terms = len(step.row.premises) + 2 * len(step.bound_steps)
        return 2 * count, row_terms + count * count.bit_length()
    return 1, len(step.premises) + len(getattr(step[0], "columns", ()))


class ProofLog:
    """Numbers the steps, after the `given` ones of the model. It stores them if it `is_kept`."""

    def __init__(self, given: int, is_kept: bool) -> None:
        self.count, self.is_kept = given, is_kept
        self.to_model: Array | None = None
        """After a lattice reformulation, the matrix that takes coefficients back to the model's."""
        self.given_rows: list[Row] = []
        """The model's rows in the variables that the steps use."""
        self._numbers, self._offsets, self._work = array("q"), array("q"), array("f")
        self._first_steps: list[Step] = []
        self.lines = self.terms = 0
        """About how long the certificate would be if it needed every step."""

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    @property
    def work_to_check(self) -> float:
        return costs.CHECKED_LINE * self.lines + costs.CHECKED_TERM * self.terms

    def add(self, step: Step, count: int = 1) -> int:
        """Log a step that stands for `count` steps, and return the number of the first."""
        lines, terms = _size_of(step)
        self.lines, self.terms = self.lines + lines, self.terms + terms
        if self.is_kept:
            self._numbers.append(self.count)
            self._work.append(costs.CHECKED_LINE * lines + costs.CHECKED_TERM * terms)
            if self.terms + _TERMS_OF_A_STEP * len(self._numbers) < _TERMS_IN_MEMORY:
                self._first_steps.append(step)
            else:
                self._offsets.append(self._file.seek(0, os.SEEK_END))
                pickle.dump(step, self._file, pickle.HIGHEST_PROTOCOL)
        self.count += count
        return self.count - count

    def needed_for(self, last: int | Array) -> Array:
        """For each step number, whether the step or steps `last` depend on it."""
        is_needed, end = np.zeros(self.count, np.bool_), self.count
        is_needed[last] = True
        for i, number in zip(
            reversed(range(len(self._numbers))), reversed(self._numbers), strict=True
        ):
            if is_needed[number] or (end > number + 1 and is_needed[number:end].any()):
                is_needed[self._read(i).premises] = True
            end = number
        return is_needed

    def work_to_check_for(self, last: Array) -> float:
        """The part of `work_to_check` that these steps depend on."""
        if not self._numbers:
            return 0
        is_needed = np.logical_or.reduceat(self.needed_for(last), self._numbers)
        return float(np.array(self._work) @ is_needed)

    def steps(self, is_wanted: Array) -> Iterator[tuple[int, Step]]:
        """The marked steps in order, with their numbers."""
        if self._numbers:
            for i in np.flatnonzero(np.logical_or.reduceat(is_wanted, self._numbers)).tolist():
                yield self._numbers[i], self._read(i)

    def step(self, number: int) -> Step:
        return self._read(bisect_right(self._numbers, number) - 1)

    def _read(self, i: int) -> Step:
        if i < len(self._first_steps):
            return self._first_steps[i]
        self._file.seek(self._offsets[i - len(self._first_steps)])
        step: Step = pickle.load(self._file)
        return step
