"""The relative gap between a value and a bound, in the user's units."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any

from ipcheck.model.exact import Exact, exact, magnitude
from ipcheck.support.errors import InputError


def relative_gap(value: Exact | None, bound: Exact | None) -> Fraction | None:
    """|value − bound| over the larger of 1 and |value|, if there are both."""
    if value is None or bound is None:
        return None
    return Fraction(magnitude(value - bound)) / magnitude(value, 1)


def allowance(value: Exact, gap: Exact) -> Exact:
    """How far from the value a bound may be, within that relative `gap`."""
    return gap * magnitude(value, 1)


def checked_gap(gap: Any) -> Exact:
    name = "--gap (gap=)"
    if gap is None or 0 <= (gap := exact(gap, name)) < 1:
        return gap or 0
    raise InputError(f"{name} must be at least 0 and below 1; for 0.01% it is 1e-4")


def shortened(bound: Fraction, sign: int) -> Fraction:
    """A bound that is a long fraction, weakened to ten digits: upwards if the `sign` is 1."""
    if bound.denominator < 10**6:
        return bound
    context = Context(10, ROUND_CEILING if sign > 0 else ROUND_FLOOR)
    return Fraction(context.divide(bound.numerator, bound.denominator))


def percent_text(gap: Exact) -> str:
    """To three digits, and rounded up, so that "within" that much stays true."""
    if not gap:
        return "0%"
    digits = 0
    while (scaled := gap * 100 * 10**digits) < 100:
        digits += 1
    percent = Decimal(math.ceil(scaled)).scaleb(-digits).normalize()
    return f"{percent:{'f' if 1e-6 <= percent < 1e6 else '.2e'}}%"
