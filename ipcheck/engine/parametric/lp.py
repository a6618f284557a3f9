"""The LP that is left once the integer part is fixed, followed exactly as β moves."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from ipcheck.engine.parametric.piece import Line, Segment, is_infinite
from ipcheck.mip import ExactLp
from ipcheck.mip import improving_ray as improving_ray
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.model.rationals import as_fraction, from_exact
from ipcheck.support.budget import Budget

# The next segment is looked for this share of β past the last. One that is skipped is found later.
_NUDGE = Fraction(1, 2**20)


class ParametricLP:
    """The LP of a `model` whose last variable is β. Call its methods through `in_highs_thread`."""

    def __init__(self, model: Instance, budget: Budget) -> None:
        self.problem, self._beta_column = ExactLp(model, budget), model.n - 1

    def segments(
        self, x: Sequence[Exact], beta: Exact, goes_on: Callable[[Segment, int], bool]
    ) -> Iterator[Segment]:
        """The segments with the integer part of x, from β outwards.

        On each side they end once `goes_on` is false for the last segment and the number of
        breakpoints up to it.
        """
        self.problem.unfix_all()
        for j in np.flatnonzero(self.problem.is_integer).tolist():
            self.problem.fix(j, x[j])
        if not (first := self._segment_at(beta)):
            return
        yield first
        for side in (-1, 1):
            last, bends = first, 0
            while goes_on(last, bends) and not is_infinite(end := (last.start, last.end)[side > 0]):
                found = self._segment_at(end + side * _NUDGE * math.ceil(1 + abs(end)))
                if not found or found.start == found.end:
                    break
                yield found
                last, bends = found, bends + (found.line != last.line)

    def _segment_at(self, beta: Exact) -> Segment | None:
        """The segment on which the optimal basis at β stays feasible."""
        self.problem.fix(self._beta_column, beta)
        if not (solved := self.problem.solve_with_ranging(self._beta_column)):
            return None
        x, (direction, down, up) = solved
        start = -math.inf if down is None else beta - as_fraction(down)
        end = math.inf if up is None else beta + as_fraction(up)
        origin = x - direction * from_exact(beta)
        line = Line(self.problem.value_of(origin), self.problem.value_of(direction))
        return Segment(start, end, line, origin, direction)
