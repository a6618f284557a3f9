"""Numbers as users give them, turned into exact rationals and back into text."""

import math
import numbers
import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from ipcheck.support.arrays import Array
from ipcheck.support.errors import InputError

Exact: TypeAlias = int | Fraction

INT64_MAX = 2**63 - 1
# The sum of two coefficients or right-hand sides then fits in 64 bits.
MAX_ENTRY = 2**62 - 1
EXACT_FLOATS = 2**53
"""From here on, a float may stand for several integers."""

# Beyond a double's range. Expanding 1e999999999 to an integer would take minutes.
_MAX_EXPONENT = 400
_LONG_RATIO = 24
_FLOATS = 1e-300, 1e300
_RATIO = re.compile(r"-?[0-9]{1,1000}/[1-9][0-9]{0,1000}")


def exact(number: object, what: str) -> Exact:
    """`number` as an int or a Fraction. A float stands for the decimal that it prints as.

    A ratio such as "22/3" is accepted too, since JSON has no other way to hold one.
    """
    if type(number) is int:
        return number
    if type(number) is Fraction:
        return number.numerator if number.denominator == 1 else number
    if isinstance(number, str) and _RATIO.fullmatch(number):
        number = Fraction(number)
    if isinstance(number, int | np.integer | np.bool_):
        return int(number)
    if isinstance(number, float | np.floating):
        number = Decimal(int(number)) if number.is_integer() else Decimal(str(number))
    if isinstance(number, Decimal):
        if not number.is_finite():
            raise InputError(f"{what} is {number}, but must be a finite number")
        if number and abs(number.adjusted()) > _MAX_EXPONENT:
            raise InputError(f"{what} is {number:.3e}, which is out of range for 64 bits")
        numerator, denominator = number.as_integer_ratio() if number else (0, 1)
        return numerator if denominator == 1 else Fraction(numerator, denominator)
    if not isinstance(number, numbers.Rational):
        raise InputError(f"{what} is {number!r:.60}, but must be a number")
    ratio = Fraction(number)
    return ratio.numerator if ratio.denominator == 1 else ratio


def magnitude(*numbers: Exact) -> Exact:
    """The largest absolute value."""
    return max(max(numbers), -min(numbers))


def integer_array(numbers: Any) -> Array:
    """An array of 64-bit integers if all are within MAX_ENTRY, and else of Python's integers."""
    with suppress(OverflowError):
        array = np.array(numbers, np.int64)
        if not array.size or (array.min() >= -MAX_ENTRY and array.max() <= MAX_ENTRY):
            return array
    return np.array(numbers, object)


def decimal_places(number: Exact) -> int | None:
    """How many digits `number` has after the point, or None if they never end."""
    return _places_for(int(number.denominator))


@lru_cache(maxsize=1000)
def _places_for(denominator: int) -> int | None:
    twos = (denominator & -denominator).bit_length() - 1
    fives = round(math.log(denominator >> twos, 5))
    return max(twos, fives) if 5**fives << twos == denominator else None


def number_text(number: Exact) -> str:
    """`number` with all its digits: as a decimal where it is one, else as a ratio."""
    places = decimal_places(number)
    if not places:
        return str(number) if type(number) is int else ratio_text(number)
    integer_part, part = divmod(int(abs(number) * 10**places), 10**places)
    return f"{'-' if number < 0 else ''}{integer_part}.{part:0{places}d}"


def brief_text(number: Exact) -> str:
    """`number` as a decimal of at most 12 digits."""
    if not _FLOATS[0] < magnitude(number) < _FLOATS[1] and number:
        return f"{Decimal(number.numerator) / number.denominator:.11e}"
    return f"{float(number):.12g}"


def ratio_text(number: Exact) -> str:
    """`str(number)`, even beyond the few thousand digits at which `str` refuses."""
    top, bottom = (f"{Decimal(int(part)):f}" for part in (number.numerator, number.denominator))
    return top if bottom == "1" else f"{top}/{bottom}"


def readable_text(number: Exact) -> str:
    """`number` with all its digits. A ratio also gets an approximation, first if it is long."""
    text = number_text(number)
    if "/" in text and len(text) > _LONG_RATIO:
        return f"about {brief_text(number)} (exactly {text})"
    return f"{text} (about {brief_text(number)})" if "/" in text else text


def plain_number(number: Exact) -> int | float:
    return int(number) if number.denominator == 1 else float(number)
