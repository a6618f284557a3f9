"""The criteria of SUMIF, COUNTIF and their like, and the wildcards that lookups share."""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

from ipcheck.formats.numerals import is_numeral
from ipcheck.formats.sheets.cell_numbers import looks_numeric
from ipcheck.formats.source import quoted
from ipcheck.formats.workbooks.values import (
    COMPARISONS,
    Scalar,
    Unreadable,
    fixed,
    is_amount,
    number,
    sort_key,
)
from ipcheck.model.exact import Exact

_CRITERION = re.compile(f"({'|'.join(COMPARISONS)})?(.*)", re.DOTALL)
_MONTH = (
    r"jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
# Digits with nothing but what dates, times and amounts are spelled with.
_SPELLED_NUMBER = re.compile(
    rf"(?=.*[0-9])(?:[-+0-9\s.,:/'’()%$€£¥₹]|{_MONTH}"
    r"|(?<=[0-9\s])[ap]m\b|(?<=[0-9])[te](?=[-+0-9]))++",
    re.IGNORECASE,
)


def criterion_test(criterion: Scalar) -> Callable[[Scalar], bool]:
    """The test for a criterion: a value, or text such as ">=5", "<>5%" or "wood*"."""
    sign, wanted = "", fixed(criterion)
    if isinstance(criterion, str):
        [(sign, wanted), *_] = _CRITERION.findall(criterion)
        if (spelled := _number_in(wanted)) is not None:
            wanted = spelled
        elif _SPELLED_NUMBER.fullmatch(wanted):
            return _as_a_label(criterion, sign, wanted)
        else:
            wanted = {"true": True, "false": False}.get(wanted.casefold(), wanted)
    key = sort_key(0 if wanted is None else wanted)

    def holds(value: Scalar) -> bool:
        if fixed(value) is None:
            return (wanted == "") == (sign in ("", "=")) and sign in ("", "=", "<>")
        if sign in ("", "=") and isinstance(value, str) and key[0] == 0:
            if (spelled := _number_in(value)) is not None:
                value = spelled
            elif looks_numeric(value.strip()):
                raise Unreadable(f"tests the text {quoted(value)}; store it as a number")
        if sign in ("", "=", "<>"):
            return matches(value, key) != (sign == "<>")
        return sort_key(value)[0] == key[0] and COMPARISONS[sign](value, wanted)

    return holds


def _number_in(text: str) -> Exact | None:
    """A plain number or a percentage, which mean the same in every country."""
    digits = text.strip().removesuffix("%").rstrip()
    return Fraction(number(digits), 100 if "%" in text else 1) if is_numeral(digits) else None


def _as_a_label(criterion: str, sign: str, wanted: str) -> Callable[[Scalar], bool]:
    """The test for text such as "1-2" or "$5", which Excel may take for a date or an amount by the
    country's rules. It is refused unless it only picks among labels.
    """

    def parts(text: str) -> list[str]:
        found = re.findall(f"[0-9]+|{_MONTH}", text.lower())
        return [part.lstrip("0") if part.isdigit() else part[:3] for part in found]

    def holds(value: Scalar) -> bool:
        if fixed(value) is None or type(value) is bool:
            return sign == "<>"
        if sign in ("", "=") and not is_amount(value):
            label = str(value)
            if label.casefold() == wanted.casefold():
                return True
            if not (_SPELLED_NUMBER.fullmatch(label) and parts(label) == parts(wanted)):
                return False
        raise Unreadable(
            f"has the criterion {quoted(criterion)}, whose meaning as a date, a time or an amount "
            'depends on the country; put the value in a cell, as in ">"&B8'
        )

    return holds


def matches(value: Scalar, key: tuple[int, object]) -> bool:
    """Whether `value` has this `sort_key`, in whose text * and ? are wildcards."""
    if isinstance(value, str) and isinstance(key[1], str):
        return _pattern(key[1]).fullmatch(value.casefold()) is not None
    return sort_key(value) == key


@lru_cache(maxsize=2**12)
def _pattern(wanted: str) -> re.Pattern[str]:
    """Each part after a * takes its first fit, so that a run of them cannot backtrack."""
    parts = [""]
    for piece in re.findall("~[*?~]|.", wanted, re.DOTALL):
        if piece == "*":
            parts.append("")
        else:
            parts[-1] += "." if piece == "?" else re.escape(piece[-1])
    middle = "".join(f"(?>.*?{part})" for part in parts[1:-1])
    return re.compile(parts[0] + middle + f".*{parts[-1]}" * (len(parts) > 1), re.DOTALL)
