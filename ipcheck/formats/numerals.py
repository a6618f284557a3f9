"""Numbers and relations as files spell them. Every format reads its numbers here, exactly."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from ipcheck.formats.source import quoted
from ipcheck.model.exact import Exact, exact, number_text
from ipcheck.model.noise import is_long
from ipcheck.model.reading import current_reading
from ipcheck.model.validation import Relation
from ipcheck.support.errors import InputError

UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
RELATIONS: dict[str, Relation] = {
    **dict.fromkeys(("<", "<=", "=<", "≤"), "<="),
    **dict.fromkeys((">", ">=", "=>", "≥"), ">="),
    **dict.fromkeys(("=", "=="), "="),
}
_NUMERAL = re.compile(rf"[+-]?{UNSIGNED}")
_MAX_LENGTH = 500
_MAX_EXPONENT_DIGITS = 5
_DOUBLE_DIGITS = 15
_DIGITS_OF_A_RANGE, _ULPS_OF_A_RANGE = 11, 2


def is_numeral(text: str) -> bool:
    return _NUMERAL.fullmatch(text) is not None


def parse_number(text: str, what: str) -> Exact:
    """The value of `text`. `what` starts the message if there is none."""
    if len(text) < 19 and text.isascii() and text.isdigit():
        return int(text)
    try:
        written, meant = _value_of(text)
    except InputError as error:
        raise InputError(f"{what}{error}") from None
    if meant is not written and (reading := current_reading()):
        if reading.as_written:
            return written
        reading.shortened[text] = written, meant
    return meant


def parse_coefficient(text: str, what: str) -> Exact | float:
    """As `parse_number`, but a short decimal stays a float, which stands for it and is cheaper."""
    if "." in text and len(text) <= _DOUBLE_DIGITS + 1 and not text.strip("+-.0123456789"):
        try:
            return float(text)
        except ValueError:
            pass
    return parse_number(text, what)


@lru_cache(maxsize=2**16)
def _value_of(text: str) -> tuple[Exact, Exact]:
    """The number as written and as meant. It is cached, as numbers recur in a large file."""
    if not is_numeral(text):
        raise InputError(f" is {quoted(text)}, but must be a number such as 12 or 7.5")
    integer_part, _, decimals = text.partition(".")
    if len(text) <= _DOUBLE_DIGITS and decimals.isdigit():  # common, and slow through Decimal
        digits, scale = int(integer_part + decimals), 10 ** len(decimals)
        value = Fraction(digits, scale) if digits % scale else digits // scale
        return value, value
    exponent = text.lower().partition("e")[2].lstrip("+-0")
    if len(text) > _MAX_LENGTH or len(exponent) > _MAX_EXPONENT_DIGITS:
        raise InputError(f" is {quoted(text)}, which is out of range for 64 bits")
    number = Decimal(text)
    value = exact(number, "")
    if isinstance(value, int) or not _is_double_in_full(number):
        return value, value
    short = exact(float(number), "")
    return value, value if short == value else short


def other_side_meant(side: Exact | float, width: Exact | float) -> Exact | float:
    """The side of a range that a file gives by its `width`, without the writer's float error."""
    reading = current_reading()
    if isinstance(side, float) or not is_long(side) or not reading or reading.as_written:
        return side
    size = float(max(side, -side) + width)
    short = exact(round(Fraction(side), _DIGITS_OF_A_RANGE - math.ceil(math.log10(size))), "")
    if short == side or max(short - side, side - short) > _ULPS_OF_A_RANGE * math.ulp(size):
        return side
    reading.shortened[str(side)] = side, short
    return short


def parse_count(text: str, what: str) -> int:
    count = parse_number(text, what)
    if not isinstance(count, int) or count < 1:
        raise InputError(f"{what} is {quoted(text)}, but must be a whole number above 0")
    return count


def parse_nonnegative(text: str, what: str) -> Exact:
    number = parse_number(text, what)
    if number < 0:
        raise InputError(f"{what} is {number_text(number)}, but must not be negative")
    return number


def _is_double_in_full(number: Decimal) -> bool:
    """Whether `number` is like 0.59999999999999998, which is how C programs print 0.6."""
    digits = len(number.as_tuple().digits)
    return digits > _DOUBLE_DIGITS and Decimal(f"{float(number):.{digits - 1}e}") == number
