"""The solutions that one solution leads to as β moves.

With its integer part fixed, the LP that is left gives segments. Where many integer parts attain one
piece in turn, their repetition is found at once: with x integer and y at most 1, the best x + y ≤ β
is β, but each x attains that for only one unit.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np

from ipcheck.engine.parametric.piece import Line, Piece, Repetition, Segment, is_infinite
from ipcheck.mip import ExactLp
from ipcheck.model.exact import Exact
from ipcheck.model.rationals import as_fraction, from_exact

# The next segment is looked for this share of β past the last. One that is skipped is found later.
_NUDGE = Fraction(1, 2**20)
# A pattern is looked for among so many segments.
_FEWEST, _MOST = 3, 9


class ParametricLP(ExactLp):
    """The LP of a model whose last variable is β. Call its methods through `in_highs_thread`."""

    def segments(
        self, x: Sequence[Exact], beta: Exact, goes_on: Callable[[Segment, int], bool]
    ) -> Iterator[Segment]:
        """The segments with the integer part of x, from β outwards.

        On each side they end once `goes_on` is false for the last segment and the count of
        breakpoints up to it.
        """
        self.unfix_all()
        for j in np.flatnonzero(self.is_integer).tolist():
            self.fix(j, x[j])
        if not (first := self._segment_at(beta)):
            return
        yield first
        for side in (-1, 1):
            last, count = first, 0
            while goes_on(last, count) and not is_infinite(end := (last.start, last.end)[side > 0]):
                found = self._segment_at(end + side * _NUDGE * math.ceil(1 + abs(end)))
                if not found or found.start == found.end:
                    break
                yield found
                last, count = found, count + (found.line != last.line)

    def _segment_at(self, beta: Exact) -> Segment | None:
        """The segment on which the optimal basis at β stays feasible."""
        last = len(self.is_integer) - 1
        self.fix(last, beta)
        if not (solved := self.solve_with_ranging(last)):
            return None
        x, (direction, down, up) = solved
        start = -math.inf if down is None else beta - as_fraction(down)
        end = math.inf if up is None else beta + as_fraction(up)
        origin = x - direction * from_exact(beta)
        line = Line(self.value_of(origin), self.value_of(direction))
        return Segment(start, end, line, origin, direction)


def repeated(lp: ExactLp, pieces: Sequence[Piece]) -> Repetition | None:
    """The longest repetition of a pattern among `pieces`, which are neighbours on one line."""
    stretches = [piece for piece in pieces if not piece.is_point]
    found = [
        repetition
        for part in ([stretches[:_MOST], stretches[-_MOST:]] if stretches[_MOST:] else [stretches])
        for first, last in combinations(range(len(part)), 2)
        if len(part) >= _FEWEST and (repetition := _of_pattern(lp, part[first : last + 1]))
    ]
    return max(found, key=lambda repetition: repetition.end - repetition.start, default=None)


def _of_pattern(lp: ExactLp, pieces: Sequence[Piece]) -> Repetition | None:
    """The step goes from where the first of the pieces starts to where the last does."""
    segments = [
        replace(piece.source, start=piece.start, end=piece.end)
        for piece in pieces
        if isinstance(piece.source, Segment)
    ]
    if len(segments) < len(pieces) or is_infinite(segments[0].start):
        return None
    *pattern, following = segments
    start, end = pattern[0].start, following.start
    step = following.point(end) - pattern[0].point(start)
    if not step[lp.is_integer].any():
        return None
    corners = [segment.point(beta) for segment in pattern for beta in (segment.start, segment.end)]
    back, forth = (min(lp.max_steps(x, side * step) for x in corners) for side in (-1, 1))
    ends = start - back * (end - start), end + forth * (end - start)
    return Repetition(*ends, following.line, pattern, step) if back + forth >= _FEWEST else None
