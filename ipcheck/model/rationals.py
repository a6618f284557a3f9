"""Exact numbers for the MIP solver: Python's integers, and FLINT's fractions, which are quicker."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq, fmpz

from ipcheck.model.exact import Exact, integer_array
from ipcheck.support.arrays import Array

Rational: TypeAlias = Any
"""An int or a `flint.fmpq`. The latter does not mix with floats or Fractions."""


def ratio(top: Rational, bottom: Rational = 1) -> Rational:
    """top / bottom, as an int wherever it is an integer."""
    number = fmpq(top) / bottom
    return int(number.p) if number.q == 1 else number


def from_exact(number: Exact) -> Rational:
    return number if type(number) is int else ratio(number.numerator, number.denominator)


def as_fraction(number: Rational) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))


def floor(number: Rational) -> int:
    return int(number.numerator // number.denominator)


def ceil(number: Rational) -> int:
    return -floor(-number)


def as_float(number: Rational, exponent: int = 0) -> float:
    """number / 2^exponent, clipped to a float's range."""
    top, bottom = int(number.numerator), int(number.denominator)
    try:
        return top / (bottom << exponent)
    except OverflowError:
        return 1e300 if top > 0 else -1e300


def objects(numbers: Iterable[Rational]) -> Array:
    return np.fromiter(numbers, object)


def over_a_common_denominator(numbers: Array) -> tuple[Array, Rational]:
    """Numerators and their denominator, whose sums need no gcd. Some may be FLINT's integers."""
    fractions = [j for j in numbers.nonzero()[0].tolist() if type(numbers[j]) is fmpq]
    common = fmpz(1)
    for j in fractions:
        if common % numbers[j].q:
            common = common.lcm(numbers[j].q)
    if common == 1:
        return numbers, 1
    return objects(k and k.numerator * (common // k.denominator) for k in numbers.tolist()), common


def clear_denominators(numbers: Iterable[Rational]) -> tuple[Array, int]:
    """The numbers times their common denominator, and that denominator."""
    pairs = [(int(number.numerator), int(number.denominator)) for number in numbers]
    common = math.lcm(*{bottom for _, bottom in pairs})
    return integer_array([top * (common // bottom) for top, bottom in pairs]), common
