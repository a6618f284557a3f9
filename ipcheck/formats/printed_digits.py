"""How far printing may have moved the numbers of a solution, judged by the digits that it shows."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from ipcheck.model.exact import Exact

FEWEST_DIGITS = 6
"""No solver prints fewer, so a shorter number has lost only zeros."""
CBC_DIGITS = 8


def rounding_errors(texts: Sequence[str], least_digits: int = FEWEST_DIGITS) -> list[Exact]:
    """For each number of one file, half a unit of the last digit that its writer would print.

    Most writers keep so many significant digits, and drop trailing zeros. Some keep so many
    decimals.

    >>> [float(error) for error in rounding_errors(["1.23457e+06", "2", "0"])]
    [5.0, 5e-06, 0.0]
    >>> [float(error) for error in rounding_errors(["1234.567", "0.333", "2.000"])]
    [0.0005, 0.0005, 0.0005]
    """
    numbers = list(map(Decimal, texts))
    digits = max([least_digits, *(len(number.as_tuple().digits) for number in numbers)])
    decimals = [0 if "e" in text.lower() else len(text.partition(".")[2]) for text in texts]
    most = max(decimals, default=0)
    is_padded = most > 1 and set(decimals) == {most} and any(text[-1] == "0" for text in texts)
    is_fixed = is_padded or most >= FEWEST_DIGITS
    return [
        max(
            _half_unit(number.adjusted() + 1 - digits) if number else 0,
            _half_unit(-most) if is_fixed and own == most else 0,
        )
        for number, own in zip(numbers, decimals, strict=True)
    ]


def rounding_errors_of_floats(x: Sequence[Exact]) -> list[Exact]:
    """`rounding_errors` for floats in memory, which PuLP reads from what CBC has printed."""
    texts = [f"{Decimal(repr(float(entry))).normalize():e}" for entry in x]
    return rounding_errors(texts, CBC_DIGITS)


def _half_unit(exponent: int) -> Fraction:
    return Fraction(10) ** exponent / 2
