"""Mixed-integer rounding cuts in exact numbers, each proved on both sides of a split.

Let each t ≥ 0 be the slack of a row or a variable's distance from a bound. A sum of rows, with
the bounds that cancel it, says that Σ a·t = β for every x. Take a divisor D and f = β mod D. For a
whole t let π be a / D rounded, up if its remainder is at least f, and for any other let π = 0.
Then Σ π·t is whole, and on either side of β / D,

    Σ (f·π + max(a − D·π, 0))·t ≥ f·⌈β / D⌉.
"""

import math
from typing import NamedTuple

import numpy as np

from ipcheck.mip.proof.log import Assumption, Join
from ipcheck.mip.rows import Row
from ipcheck.mip.subproblem import Subproblem
from ipcheck.model.exact import integer_array
from ipcheck.model.rationals import floor, ratio
from ipcheck.support.arrays import Array

# The weights of a cut are rounded to so many bits: more where some that matter are small.
_FEWEST_BITS, _MOST_BITS, _BITS_OF_THE_SMALLEST = 20, 30, 12
_WIDEST_RANGE, _NEGLIGIBLE = 1e6, 1e-6


class RoundedSum(NamedTuple):
    """What a cut is made from."""

    which: Array
    multipliers: Array
    divisor: int
    is_at_upper: Array
    """For each variable, whether it is counted from its upper bound."""
    is_whole: Array
    """For each of the rows, whether its slack is to be taken as whole, which it must then be."""


def rounding_cut(sub: Subproblem, given: RoundedSum) -> Row | None:
    """None if the sum has no remainder, or needs a bound that is missing."""
    rows, bounds, which = sub.rows, sub.bounds, given.which
    columns, weights, limit = rows.sparse_sum(which, given.multipliers)
    is_at_upper = given.is_at_upper[columns]
    places, signs = columns + sub.n * is_at_upper, 1 - 2 * is_at_upper
    beta = limit - bounds.total(places, weights)
    times = int(beta.denominator)
    divisor, beta = given.divisor * times, int(beta * times)
    if not (f := beta % divisor) or (bounds.steps[places] < 0).any():
        return None
    # The slacks come first, and then the variables.
    count = len(which)
    a = np.concatenate([-given.multipliers, weights * signs]).astype(object) * times
    is_whole = np.concatenate([given.is_whole, sub.is_integer[columns]])
    pi = np.where(is_whole, (a + (divisor - f)) // divisor, 0)
    rest = a - divisor * pi
    above = np.maximum(rest, 0)
    above[:count][rows.is_equality[which]] = 0

    def in_x(factors: Array, least: int) -> Row:
        some = factors[:count].nonzero()[0]
        dense, start = rows.weighted_sum(which[some], integer_array(factors[some]))
        dense, own = dense.astype(object), factors[count:] * signs
        dense[columns] += own
        used = dense.nonzero()[0]
        return Row(used, dense[used], ratio(least + start + bounds.total(places, own)))

    upper_side = beta // divisor + 1
    cut = in_x(f * pi + above, f * upper_side)
    if not len(cut.columns):
        return None
    bound_steps = bounds.steps[places]

    def side(split: Row, is_lower: bool, weight: int, factors: Array) -> list[int]:
        assumed = sub.log.add(Assumption(sub.as_claim(split), is_lower))
        premises = np.concatenate([rows.premises(which, factors[:count]), bound_steps, [assumed]])
        multipliers = np.concatenate([abs(factors), np.array([weight], object)])
        return [sub.derived(cut, premises, multipliers).step, assumed]

    split = in_x(pi, upper_side)
    lower_side = Row(split.columns, -split.weights, 1 - split.limit)
    sides = side(split, False, f, above) + side(lower_side, True, divisor - f, above - rest)
    step = sub.log.add(Join(sub.as_claim(cut), np.array(sides)))
    return cut._replace(weights=integer_array(cut.weights), step=step)


def shortened(sub: Subproblem, cut: Row, is_at_upper: Array) -> Row | None:
    """With weights of few bits. The bounds make up the difference, those in use where possible."""
    bounds, columns, weights = sub.bounds, cut.columns, cut.weights.astype(object)
    largest, unit = int(abs(weights).max()), math.gcd(*weights)
    sizes = (abs(weights) / largest).astype(np.float64)
    ranges = bounds.floats[sub.n + columns] - bounds.floats[columns]
    reach = sizes * np.minimum(ranges, _WIDEST_RANGE)
    matters = (reach >= _NEGLIGIBLE * reach.max()) & (sizes > 0)
    bits = _BITS_OF_THE_SMALLEST - math.floor(math.log2(sizes[matters].min(initial=1)))
    unit = max(unit, largest >> min(max(bits, _FEWEST_BITS), _MOST_BITS))
    short = np.where(is_at_upper[columns], weights // unit, -(-weights // unit))
    nearest = (2 * weights + unit) // (2 * unit)
    is_near = abs(nearest * unit - weights) <= unit // 1000
    short = np.where((is_near | ~matters) & (ranges <= _WIDEST_RANGE), nearest, short)
    added = short * unit - weights
    changed = added.nonzero()[0]
    places = bounds.best_places(columns[changed], -added[changed])
    if (bounds.steps[places] < 0).any() or not len(kept := short.nonzero()[0]):
        return None
    limit = ratio(cut.limit + bounds.total(places, added[changed]))
    row = Row(columns[kept], short[kept] * unit, limit, cut.step)
    if len(changed):
        if not sub.is_integer[row.columns].all():
            row = row._replace(limit=floor(limit) // unit * unit)
        premises, multipliers = bounds.steps[places], abs(added[changed])
        row = sub.derived(row, np.append(premises, cut.step), np.append(multipliers, 1))
    return sub.divided(row, unit * math.gcd(*short[kept]))
