"""The LP that is left once the integer part is fixed, followed exactly as β moves."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from ipcheck.engine.parametric.piece import Line, Segment, is_infinite
from ipcheck.mip import ExactLp
from ipcheck.model.exact import Exact
from ipcheck.model.rationals import as_fraction, from_exact

# The next segment is looked for this share of β past the last. One that is skipped is found later.
_NUDGE = Fraction(1, 2**20)


class ParametricLP(ExactLp):
    """The LP of a model whose last variable is β. Call its methods through `in_highs_thread`."""

    def segments(
        self, x: Sequence[Exact], beta: Exact, goes_on: Callable[[Segment, int], bool]
    ) -> Iterator[Segment]:
        """The segments with the integer part of x, from β outwards.

        On each side they end once `goes_on` is false for the last segment and the number of
        breakpoints up to it.
        """
        self.unfix_all()
        for j in np.flatnonzero(self.is_integer).tolist():
            self.fix(j, x[j])
        if not (first := self._segment_at(beta)):
            return
        yield first
        for side in (-1, 1):
            last, breakpoints = first, 0
            while goes_on(last, breakpoints) and not is_infinite(
                end := (last.start, last.end)[side > 0]
            ):
                found = self._segment_at(end + side * _NUDGE * math.ceil(1 + abs(end)))
                if not found or found.start == found.end:
                    break
                yield found
                last, breakpoints = found, breakpoints + (found.line != last.line)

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
