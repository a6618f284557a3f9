"""The LP that is left once the integer part is fixed, followed exactly as β moves."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ipcheck.engine.parametric.piece import Line, Segment, is_infinite
from ipcheck.mip.canonical import Problem
from ipcheck.mip.highs.thread import in_highs_thread
from ipcheck.mip.lp.relaxation import Relaxation
from ipcheck.mip.meter import Meter
from ipcheck.mip.proof.log import StepLog
from ipcheck.mip.subproblem import Subproblem
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.model.rationals import (
    as_fraction,
    clear_denominators,
    from_exact,
    objects,
)
from ipcheck.support.budget import Budget

# The next segment is looked for this share of β past the last. One that is skipped is found later.
_NUDGE = Fraction(1, 2**20)


class ParametricLP:
    """For a `model` whose last variable is β. Use it in a thread of our own."""

    def __init__(self, model: Instance, budget: Budget) -> None:
        self.problem = Problem.of(model, model.rhs)
        self._sub = Subproblem(self.problem, StepLog(0, False))
        self._lp = Relaxation(self._sub, budget)  # type: ignore[arg-type]

    def segments(
        self, x: Sequence[Exact], beta: Exact, goes_on: Callable[[Segment, int], bool]
    ) -> Iterator[Segment]:
        """Those with the integer part of x, from β outwards. On each side they end once
        `goes_on` is false for the last segment and the number of bends up to it.
        """
        self._sub.bounds.undo(0)
        for j in np.flatnonzero(self.problem.is_integer).tolist():
            self._fix(j, x[j])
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

    def _fix(self, j: int, value: Exact) -> None:
        for place in (j, self.problem.n + j):
            self._sub.bounds.tighten(place, from_exact(value), 0, 0)

    def _segment_at(self, beta: Exact) -> Segment | None:
        """As far as the optimal basis at β stays feasible."""
        problem, last = self.problem, self.problem.n - 1
        self._fix(last, beta)
        self._lp.solve()
        simplex = self._lp.simplex()
        if (x := simplex.solve().x) is None:
            return None
        direction, *lengths = simplex.ranging(last) or (objects([0] * problem.n), 0, 0)
        start, end = (
            side * math.inf if length is None else beta + side * as_fraction(length)
            for side, length in zip((-1, 1), lengths, strict=True)
        )
        origin = x - direction * from_exact(beta)
        line = Line(*(as_fraction(problem.gain(k) * problem.unit) for k in (origin, direction)))
        return Segment(start, end, line, origin, direction)


def improving_ray(inst: Instance) -> list[Exact] | None:
    """A step that gains and that any solution can take for ever. It is the same at every β."""
    problem = Problem.of(inst, np.zeros(inst.m, np.int64))
    cone = replace(problem, ends=[None if end is None else 0 for end in problem.ends])

    def solve() -> list[Exact] | None:
        lp = Relaxation(Subproblem(cone, StepLog(0, False)), Meter())
        lp.solve()
        ray = lp.exact_optimum().ray
        return None if ray is None else list(clear_denominators(ray)[0].tolist())

    return in_highs_thread(solve)
