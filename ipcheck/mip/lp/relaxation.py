"""The LP of the present node: advised in floats, and settled as exactly as it has to be."""

import math
from collections.abc import Iterator

import numpy as np

from ipcheck.engine import costs
from ipcheck.mip.aggregation import Combination
from ipcheck.mip.lp.simplex import Optimum, Simplex
from ipcheck.mip.lp.solver import Adviser
from ipcheck.mip.meter import Meter
from ipcheck.mip.subproblem import Fact, Subproblem
from ipcheck.model.exact import integer_array
from ipcheck.model.rationals import as_float
from ipcheck.support.arrays import Array

# Multipliers are tried in 64 bits if that leaves each row this many more than its weights have.
_SPARE_BITS, _ALL_BITS = 16, 64
_TIE = 1e-10


class Relaxation:
    """Make a new one whenever the subproblem's variables or its rows change, cuts aside."""

    def __init__(self, sub: Subproblem, meter: Meter) -> None:
        self._sub, self._meter = sub, meter
        meter.spend(costs.LP_LOADING + costs.ROW_PASS_NONZERO * len(sub.rows.columns))
        self.adviser = Adviser(sub.rows, meter)
        self.gain = math.nan
        """At the last solve, as `Adviser.solve` gives it."""

    @property
    def cutoff(self) -> float:
        """A node whose `gain` is at most this should close."""
        sub = self._sub
        if sub.to_beat is None:
            return -math.inf
        limit, exponent = sub.rows.float_limits[0], int(sub.rows.exponents[0])
        noise = _TIE * max(1, abs(limit))
        if sub.problem.has_whole_values:
            return float(limit - min(noise, as_float(1, exponent) / 2))
        return float(limit + noise)

    def solve(self) -> float:
        self.gain = self.adviser.solve(self._sub.bounds.floats)
        return self.gain

    def closed(self) -> Fact | None:
        """By the last advice, if that was good."""
        if not self.gain <= self.cutoff:
            return None
        return next(filter(None, (found.closing_fact() for found in self.combinations())), None)

    def combinations(self) -> Iterator[Combination]:
        """From the last advice, ever more precise and ever dearer."""
        rows, advised = self._sub.rows, self.adviser.multipliers()
        which = np.flatnonzero((advised > 0) | ((advised < 0) & rows.is_equality))
        if len(which):
            advised = advised[which] / abs(advised[which]).max()
            exponents, most_bits = rows.exponents[which], rows.most_bits[which]
            size = abs(advised) @ np.exp2(most_bits - exponents)
            bits, needed = 61 - math.ceil(math.log2(size)), int(most_bits.max())
            if bits >= needed + _SPARE_BITS:
                yield self._combined(
                    which, np.ldexp(advised, bits - exponents).round().astype(np.int64)
                )
            scaled = np.ldexp(advised, _ALL_BITS).tolist()
            shifts = (needed - exponents).tolist()
            whole = [round(y) << shift for y, shift in zip(scaled, shifts, strict=True)]
            yield self._combined(which, integer_array(whole))
        if self.gain > -math.inf and (found := self.simplex().first_multipliers()):
            yield self._combined(*found)

    def _combined(self, which: Array, multipliers: Array) -> Combination:
        some, sub = multipliers.nonzero()[0], self._sub
        a_nonzero = costs.EXACT_NONZERO if multipliers.dtype == object else costs.ROW_PASS_NONZERO
        self._meter.spend(costs.COMBINATION + a_nonzero * (sub.n + sub.rows.lengths[which].sum()))
        return Combination(sub, which[some], multipliers[some])

    def simplex(self) -> Simplex:
        return Simplex(self._sub.rows, self._sub.bounds, self.adviser.basis(), self._meter)

    def exact_optimum(self) -> Optimum:
        return self.simplex().solve()

    def fix_by_reduced_costs(self) -> int:
        """Narrow the integer variables that would lose too much. Returns how many."""
        sub, room = self._sub, self.gain - self.cutoff
        if not 0 < room < math.inf:
            return 0
        ranges = np.minimum(sub.bounds.floats[sub.n :] - sub.bounds.floats[: sub.n], 1e9)
        is_wanted = sub.is_integer & (abs(self.adviser.reduced_costs()) * ranges > 1.0001 * room)
        found = next(self.combinations(), None) if is_wanted.any() else None
        return found.tighten(is_wanted) if found else 0
