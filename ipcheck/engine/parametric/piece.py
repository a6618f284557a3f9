"""Straight pieces of z, and the solutions that attain them."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ipcheck.engine.methods import RouteName, least_trusted
from ipcheck.model.exact import Exact
from ipcheck.model.rationals import as_fraction, from_exact
from ipcheck.model.status import INFEASIBLE
from ipcheck.support.arrays import Array

Endpoint: TypeAlias = Any
"""An exact β, or plus or minus `math.inf`."""


def is_infinite(end: Endpoint) -> bool:
    return isinstance(end, float)


class Line(NamedTuple):
    """intercept + slope·β. Where z has no value, the intercept is a status code, the slope 0."""

    intercept: Exact
    slope: Exact = 0

    def at(self, beta: Exact) -> Exact:
        return self.intercept + self.slope * beta if self.slope else self.intercept


NO_SOLUTION = Line(INFEASIBLE)


@dataclass(frozen=True, eq=False)
class Segment:
    """Solutions with one integer part, which attain a `line` from `start` to `end`, inclusive."""

    start: Endpoint
    end: Endpoint
    line: Line
    origin: Array
    direction: Array
    """The solution at β is origin + β·direction, in the MIP solver's units. Its last entry is β."""

    def point(self, beta: Exact) -> Array:
        return np.asarray(self.origin + self.direction * from_exact(beta))


@dataclass(frozen=True, eq=False)
class Repetition:
    """Solutions that attain a `line` periodically: a `pattern`, plus multiples of a `step`."""

    start: Endpoint
    end: Endpoint
    line: Line
    pattern: Sequence[Segment]
    """Each begins where the last ends. Together they are as long as the step's last entry."""
    step: Array

    @property
    def period(self) -> Exact:
        return as_fraction(self.step[-1])

    def copy_at(self, beta: Exact) -> int:
        """The multiple of the step that serves β."""
        periods = Fraction(beta - self.pattern[0].start, self.period)
        return math.floor(periods) - bool(beta == self.end)

    def point(self, beta: Exact) -> Array:
        copy = self.copy_at(beta)
        within = beta - copy * self.period
        segment = next(segment for segment in self.pattern if within <= segment.end)
        return np.asarray(segment.point(within) + self.step * copy)


def as_solution(point: Array) -> list[Exact]:
    """A segment's point without its β, in Python's numbers."""
    return [int(k) if k.denominator == 1 else as_fraction(k) for k in point[:-1]]


class Piece(NamedTuple):
    """z on the open stretch between two ends, or at one point if they are equal.

    In a list of pieces, points and stretches take turns.
    """

    start: Endpoint
    end: Endpoint
    line: Line
    route: RouteName | None = None
    """How it was shown that nothing is better. None until it has been."""
    source: Segment | Repetition | None = None

    @property
    def is_point(self) -> bool:
        return bool(self.start == self.end)

    def lies_on(self, line: Line) -> bool:
        if self.is_point:
            return self.line.at(self.start) == line.at(self.start)
        return self.line == line

    def far_end(self, side: int) -> Endpoint:
        return self.end if side > 0 else self.start


def index_of(pieces: Sequence[Piece], beta: Exact) -> int:
    """The index of the piece that holds β."""
    index = bisect_left(pieces, beta, key=lambda piece: piece.end)
    return index + (pieces[index].end == beta and not pieces[index].is_point)


def joined(pieces: Sequence[Piece]) -> Piece:
    """Merge neighbours on one line. The first is a stretch, unless it is the only one."""
    routes = [piece.route for piece in pieces if piece.route]
    return Piece(pieces[0].start, pieces[-1].end, pieces[0].line, least_trusted(routes))


def longest_pieces(pieces: Sequence[Piece]) -> Iterator[Piece]:
    """Merge the pieces, so that a point is left only where z bends, jumps or ends."""
    first = 0
    while first < len(pieces):
        last, line = first, pieces[first].line
        while not pieces[first].is_point and last + 2 < len(pieces):
            if not (pieces[last + 2].line == line and pieces[last + 1].lies_on(line)):
                break
            last += 2
        yield joined(pieces[first : last + 1]) if last > first else pieces[first]
        first = last + 1
