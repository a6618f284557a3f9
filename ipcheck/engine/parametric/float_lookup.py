"""A curve at a million floats at once, with the same results as exact arithmetic would give.

Each number is carried as the sum of two floats, which holds some thirty digits. Where even that
leaves doubt about the piece or about the last digit, the β is left to exact arithmetic.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ipcheck.engine.parametric.curve import Curve
from ipcheck.model.exact import EXACT_FLOATS, Exact
from ipcheck.support.arrays import Array

_POWERS_OF_TEN = np.array([10**k for k in range(23)], np.float64)  # all that a float holds exactly
_ERROR = 2.0**-90
_AT_ONCE = 2**14


class CurveLookup(NamedTuple):
    indices: Array
    """Indices into the curve's parts."""
    values: Array
    """In the user's units."""
    is_doubtful: Array


def look_up_floats(curve: Curve, betas: Array) -> CurveLookup:
    units, parts = curve.box.instance.units, curve.parts
    points = np.array([float(part.start) for part in parts[::2]])
    after = np.searchsorted(points, betas).clip(0, len(points) - 1)
    is_doubtful = ~((points[after - 1] < betas) & (betas < points[after]))
    indices = (2 * after - 1).clip(0)
    is_sloped = np.array([bool(part.line.slope) for part in parts])
    levels = np.array([0.0 if line.slope else units.number(line.at(0)) for _, _, line, *_ in parts])
    values, sloped = levels[indices], np.flatnonzero(is_sloped[indices] & ~is_doubtful)
    lines = [(units.value(line.intercept), units.sign * line.slope) for _, _, line, *_ in parts]
    numbers = np.array([[*_as_two(intercept), *_as_two(slope)] for intercept, slope in lines]).T
    for start in range(0, len(sloped), _AT_ONCE):
        some = sloped[start : start + _AT_ONCE]
        with np.errstate(all="ignore"):
            rest = _meant_less_float(betas[some], curve.box.scales[0])
            values[some], is_doubtful[some] = _on_lines(
                numbers[:, indices[some]], betas[some], rest
            )
    return CurveLookup(indices, values, is_doubtful)


def _on_lines(lines: Array, beta: Array, rest: Array) -> tuple[Array, Array]:
    """intercept + slope·β as the nearest floats, and which of them are in doubt."""
    intercept, intercept_rest, slope, slope_rest = lines
    product, product_rest = _product(slope, beta)
    total = intercept + product
    share = total - intercept
    small = (intercept - (total - share)) + (product - share)
    small += product_rest + intercept_rest + slope_rest * beta + slope * rest
    error = _ERROR * (abs(intercept) + abs(product)) + 1e-290
    least, most = total + (small - error), total + (small + error)
    return least, least != most


def _meant_less_float(betas: Array, scale: int) -> Array:
    """The number that each float stands for, less the float; NaN where floats cannot tell.

    A float stands for the step of its row that it is nearest to, or else for its shortest decimal.
    """
    rest, half = np.full(len(betas), np.nan), np.spacing(abs(betas)) / 2
    first_digit = np.floor(np.log10(abs(betas)))
    # The spacing changes at a power of two, and the logarithm may err beside a power of ten.
    is_plain = (abs(first_digit - 4) < 10) & (abs(np.frexp(betas)[0]) > 0.5)
    is_plain &= abs(abs(betas) / 10**first_digit - 5.5) < 4.4999999
    is_plain &= abs(betas) < EXACT_FLOATS // 4 // scale
    decimals = np.where(is_plain, 14 - first_digit, 0).astype(np.int64)
    factors = [_POWERS_OF_TEN[decimals + more] for more in (2, 1, 0)]
    factors.append(np.array(min(scale, EXACT_FLOATS), np.float64))
    for factor in factors:  # the last that fits counts
        scaled, scaled_rest = _product(betas, factor)
        part = scaled - np.rint(scaled) + scaled_rest
        miss = np.rint(part) - part
        share = abs(miss) / factor / half
        is_close_call = (abs(share - 1) < 1e-9) | ((abs(miss) > 0.4999999) & (share < 1))
        rest = np.where(is_close_call, np.nan, np.where(share < 1, miss / factor, rest))
    return np.where(is_plain, rest, np.nan)


def _product(a: Array, b: Array) -> tuple[Array, Array]:
    """The rounded product, and exactly what rounding lost, by Dekker's method."""
    a_high, b_high = (x * (2**27 + 1) - (x * (2**27 + 1) - x) for x in (a, b))
    a_low, b_low, product = a - a_high, b - b_high, a * b
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low


def _as_two(number: Exact) -> tuple[float, float]:
    return float(number), float(number - Fraction(float(number)))
