"""Numbers as users give them, turned into exact rationals and back into text."""

import numbers
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from ipcheck.errors import InputError

Exact: TypeAlias = int | Fraction

INT64_MAX = 2**63 - 1

# Beyond a double's range. Expanding 1e999999999 to an integer would take minutes.
_MAX_EXPONENT = 400


def exact(number: object, what: str) -> Exact:
    """`number` as an int or a Fraction. A float stands for the decimal that it prints as."""
    if isinstance(number, int | np.integer | np.bool_):
        return int(number)
    if isinstance(number, float | np.floating):
        whole = number.is_integer()
        number = Decimal(int(number)) if whole else Decimal(str(number))
    if isinstance(number, Decimal):
        if not number.is_finite():
            raise InputError(f"{what} is {number}, but must be a finite number")
        if number and abs(number.adjusted()) > _MAX_EXPONENT:
            raise InputError(f"{what} is {number:.3e}, which is out of range for 64 bits")
        number = Fraction(number) if number else Fraction(0)
    if not isinstance(number, numbers.Rational):
        raise InputError(f"{what} is {number!r:.60}, but must be a number")
    ratio = Fraction(number)
    return ratio.numerator if ratio.denominator == 1 else ratio


def decimal_places(number: Exact) -> int | None:
    """How many digits `number` has after the point, or None if they never end."""
    rest, places = number.denominator, 0
    for prime in (2, 5):
        power = 0
        while rest % prime == 0:
            rest, power = rest // prime, power + 1
        places = max(places, power)
    return places if rest == 1 else None


def number_text(number: Exact) -> str:
    """`number` with all its digits: as a decimal where it is one, else as a ratio."""
    places = decimal_places(number)
    if not places:
        return str(number)
    whole, part = divmod(int(abs(number) * 10**places), 10**places)
    return f"{'-' if number < 0 else ''}{whole}.{part:0{places}d}"
