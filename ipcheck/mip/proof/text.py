"""Numbers and vectors as a VIPR file writes them."""

import math
from typing import Any

from flint import fmpz

from ipcheck.model.rationals import Rational
from ipcheck.support.arrays import Array

# Python refuses to print an integer of more than some thousand digits, and FLINT does not.
_PRINTABLE = 2**2000


def number_text(number: Rational) -> str:
    return str(fmpz(number) if type(number) is int and abs(number) > _PRINTABLE else number)


def vector_text(indices: Array, numbers: Array) -> str:
    flat: list[Any] = [0] * (2 * len(indices))
    flat[::2], flat[1::2] = indices.tolist(), numbers.tolist()
    try:
        return f"{len(indices)}{' %s %s' * len(indices) % tuple(flat)}"
    except ValueError:
        return " ".join(map(number_text, [len(indices), *flat]))


def quotient_text(top: int, bottom: int) -> str:
    common = math.gcd(top, bottom) * (1 if bottom > 0 else -1)
    text = number_text(top // common)
    return text if common == bottom else f"{text}/{number_text(bottom // common)}"
