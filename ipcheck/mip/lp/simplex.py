"""The primal simplex method in exact numbers, for when the adviser's floats are of no use.

It starts from any basis. While that breaks rows or bounds, the objective is to break them less.
"""

from typing import NamedTuple

import numpy as np

from ipcheck.engine import costs
from ipcheck.mip.domain import Bounds
from ipcheck.mip.lp.elimination import Equation, solved
from ipcheck.mip.lp.solver import Basis
from ipcheck.mip.meter import Meter
from ipcheck.mip.rows import Rows
from ipcheck.model.rationals import Rational, clear_denominators, objects, ratio
from ipcheck.support.arrays import Array


class Optimum(NamedTuple):
    """With no `x` the LP is infeasible, and with a `ray` it is unbounded."""

    x: Array | None
    which: Array
    multipliers: Array
    """Of those rows, for a `Combination` that shows the optimum or that there is none."""
    ray: Array | None = None


class Simplex:
    """Maximises row 0. Variable n + i stands for the weights·x of row i."""

    def __init__(self, rows: Rows, bounds: Bounds, start: Basis | None, meter: Meter) -> None:
        self._rows, self._meter, n = rows, meter, rows.n
        is_row = np.arange(rows.m) > 0
        self._lower = np.concatenate([bounds.ends[:n], rows.limits])
        self._upper = np.concatenate([bounds.ends[n:], rows.limits])
        self._has_lower = np.concatenate([bounds.steps[:n] >= 0, is_row])
        self._has_upper = np.concatenate([bounds.steps[n:] >= 0, rows.is_equality])
        self._is_basic = np.arange(n + rows.m) >= n
        self._is_at_upper = ~self._has_lower
        if start:
            self._is_basic[start.variables], self._is_basic[n + start.rows] = True, False
            self._is_at_upper[:n] |= start.is_at_upper
        self._is_at_upper &= self._has_upper

    @property
    def basis(self) -> Basis:
        n = self._rows.n
        basic, tight = self._is_basic[:n].nonzero()[0], (~self._is_basic[n:]).nonzero()[0]
        return Basis(basic, tight, self._is_at_upper[:n])

    def first_multipliers(self) -> tuple[Array, Array] | None:
        """Those of the basis as it stands, less any with the wrong sign. They are often enough."""
        gains = np.zeros(len(self._is_basic), np.int64)
        gains[self._rows.n] = 1
        if (prices := self._prices(gains)) is None:
            return None
        which, multipliers, _ = prices
        is_allowed = (multipliers > 0) | self._rows.is_equality[which]
        return which[is_allowed], multipliers[is_allowed]

    def solve(self) -> Optimum:
        n, is_stalling = self._rows.n, False
        if (values := self._completed(self._at_bounds())) is None:
            self._is_basic = np.arange(len(self._is_basic)) >= n
            values = self._completed(self._at_bounds())
        assert values is not None
        self._values = values
        while True:
            too_low = self._has_lower & (values < self._lower)
            too_high = self._has_upper & (values > self._upper)
            gains = too_low.astype(np.int64) - too_high
            gains[n] = is_feasible = not gains.any()
            prices = self._prices(gains)
            assert prices
            x, (which, multipliers, rates) = values[:n] if is_feasible else None, prices
            if (entering := self._entering(rates, is_stalling)) is None:
                return Optimum(x, which, multipliers)
            push = np.zeros(len(values), object)
            push[entering] = 1 if rates[entering] > 0 else -1
            direction = self._completed(push)
            assert direction is not None
            if not (block := self._first_block(values, direction, too_low, too_high)):
                return Optimum(x, which, multipliers, direction[:n])
            length, leaving, self._is_at_upper[leaving] = block[0], block[1], block[2]
            self._is_basic[entering], self._is_basic[leaving] = True, False
            if not (is_stalling := length == 0):
                moved = direction.nonzero()[0]
                values[moved] += direction[moved] * length

    def ranging(self, j: int) -> tuple[Array, Rational | None, Rational | None] | None:
        """After `solve`: how x moves with variable j, whatever its own bounds, and how far down
        and up that can go with the basis still feasible. None if j is in the basis.
        """
        if self._is_basic[j]:
            return None
        push, nowhere = np.zeros(len(self._is_basic), object), np.zeros_like(self._is_basic)
        push[j], self._has_lower[j], self._has_upper[j] = 1, False, False
        direction = self._completed(push)
        assert direction is not None
        down, up = (
            self._first_block(self._values, side * direction, nowhere, nowhere) for side in (-1, 1)
        )
        return direction[: self._rows.n], down and down[0], up and up[0]

    def _at_bounds(self) -> Array:
        return np.where(self._is_basic, 0, np.where(self._is_at_upper, self._upper, self._lower))

    def _matrix(self, is_transposed: bool) -> list[Equation]:
        """The basic variables in the tight rows."""
        rows, (basic, tight, _) = self._rows, self.basis
        entries = rows.entries(tight)
        entries = entries[self._is_basic[rows.columns[entries]]]
        pair = rows.row_of_each[entries].tolist(), rows.columns[entries].tolist()
        equations: dict[int, Equation] = {
            k: {} for k in (basic if is_transposed else tight).tolist()
        }
        lines, unknowns = pair[::-1] if is_transposed else pair
        for line, unknown, weight in zip(
            lines, unknowns, rows.weights[entries].tolist(), strict=True
        ):
            equations[line][unknown] = weight
        self._meter.spend(costs.EXACT_SOLVE + costs.EXACT_NONZERO * (len(rows.columns) + rows.n))
        return list(equations.values())

    def _completed(self, given: Array) -> Array | None:
        """The value of every variable, from those outside the basis. None if that is singular."""
        rows, n, (basic, tight, _) = self._rows, self._rows.n, self.basis
        x = given[:n].copy()
        limits = given[n + tight] - rows.times(x)[tight]
        found = solved(self._matrix(False), limits.tolist(), self._meter)
        if found is None or len(found) != len(basic):
            return None
        x[list(found)] = objects(map(ratio, found.values()))
        return np.concatenate([x, rows.times(x)])

    def _prices(self, gains: Array) -> tuple[Array, Array, Array] | None:
        """For an objective on the basic variables: rows and their whole multipliers, and the rate
        at which each other variable would gain.
        """
        rows, n, (basic, tight, _) = self._rows, self._rows.n, self.basis
        gaining = gains[n:].nonzero()[0]
        wanted = -gains[:n] - rows.weighted_sum(gaining, gains[n + gaining])[0]
        found = solved(self._matrix(True), wanted[basic].tolist(), self._meter)
        if found is None or len(found) != len(tight):
            return None
        prices = gains[n:].astype(object)
        prices[list(found)] = objects(found.values())
        which = prices.nonzero()[0]
        multipliers = clear_denominators(prices[which])[0]
        rates = np.zeros(n + rows.m, object)
        rates[:n], rates[n + which] = rows.weighted_sum(which, multipliers)[0], -multipliers
        return which, multipliers, rates

    def _entering(self, rates: Array, is_stalling: bool) -> int | None:
        """The steepest; or after a step of no length the first, which Bland showed cannot cycle."""
        is_fixed = self._has_lower & self._has_upper & (self._lower == self._upper)
        may_fall = self._is_at_upper | ~self._has_lower
        gains = np.where(rates > 0, ~self._is_at_upper, (rates < 0) & may_fall)
        if not len(able := (gains & ~self._is_basic & ~is_fixed).nonzero()[0]):
            return None
        return int(able[0 if is_stalling else abs(rates[able]).argmax()])

    def _first_block(
        self, values: Array, direction: Array, too_low: Array, too_high: Array
    ) -> tuple[Rational, int, bool] | None:
        """The length of the step, the variable that then meets a bound, and whether the upper."""
        blocks = []
        for k in direction.nonzero()[0].tolist():
            rises = direction[k] > 0
            if too_high[k] if rises else too_low[k]:
                continue
            is_upper = bool(too_high[k] or (rises and not too_low[k]))
            if (self._has_upper if is_upper else self._has_lower)[k]:
                end = (self._upper if is_upper else self._lower)[k]
                blocks.append((ratio(end - values[k], direction[k]), k, is_upper))
        return min(blocks, default=None)
