"""Users' text: made harmless for where it is going, and matched to names. Also wording helpers."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

_PARTICULARS = re.compile(r"""(?<!\w)'(?:[^'\\]|\\.)*'|"[^"]*"|-?[A-Z]{0,3}[0-9][0-9.,/]*""")
_ALIKE_SHOWN = 3
_FORMULA_STARTS = ("=", "+", "-", "@")
_DIRECTION_OVERRIDES = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_UNPRINTABLE = frozenset({"Cc", "Cs", "Zl", "Zp"})
_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\])\s*$")


def printable(text: str) -> str:
    """`text` on one line, with whatever could steer a terminal or break XML spelled out."""
    if text.isprintable():
        return text
    return "".join(ascii(char)[1:-1] if _is_control(char) else char for char in text)


def _is_control(char: str) -> bool:
    return (
        unicodedata.category(char) in _UNPRINTABLE
        or char in _DIRECTION_OVERRIDES
        or char in "\ufffe\uffff"
    )


def spreadsheet_safe(text: str) -> str:
    """`text` as a CSV cell that no spreadsheet runs as a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def vector_text(vector: Iterable[object]) -> str:
    return f"({', '.join(map(str, vector))})"


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 row" and "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def count_text(count: int) -> str:
    """A count of any size, as in "1,200" and "3.6e+13"."""
    return f"{count:,}" if count < 10**12 else f"{Decimal(count):.1e}"


def folded(messages: Iterable[str]) -> list[str]:
    """The distinct messages, with only a few of those that differ just in numbers and names.

    >>> folded(f"row 'r{i}' is a range" for i in range(9))[-1]
    "row 'r2' is a range (and 6 more like this)"
    """
    kinds: dict[str, list[str]] = {}
    for message in (distinct := dict.fromkeys(messages)):
        kinds.setdefault(_PARTICULARS.sub("", message), []).append(message)
    shown = {message: message for message in distinct}
    for alike in kinds.values():
        if len(rest := alike[_ALIKE_SHOWN:]) > 1:
            shown[alike[_ALIKE_SHOWN - 1]] += f" (and {len(rest):,} more like this)"
            shown.update(dict.fromkeys(rest, ""))
    return list(filter(None, shown.values()))


def spelling(name: str) -> str:
    """`name` without spaces, or the apostrophe that our exports put before some names."""
    return "".join(printable(name).split()).lstrip("'")


def unit_of(name: str) -> str:
    """What stands in brackets at the end, as in "Steel (kg)"."""
    unit = _UNIT.search(name[-100:])
    return spelling(unit[1][1:-1]).casefold() if unit else ""


def _caseless(name: str) -> str:
    return spelling(name).casefold()


def _bare(name: str) -> str:
    return re.sub("[_:-]", "", _caseless(_UNIT.sub("", spelling(name)))) or name


LIKENESSES: tuple[Callable[[str], str], ...] = (str, spelling, _caseless, _bare)
"""Keys under which names are compared, from the strictest to the loosest."""


def position_of(name: str, names: Sequence[str]) -> int | None:
    """Where `name` is among `names`, if need be regardless of case, spaces and a unit.

    >>> position_of("steel", ["Hours", "Steel (kg)"]), position_of("x[3]", ["x[1]", "y"])
    (1, None)
    """
    for key in LIKENESSES:
        wanted = key(name)
        found = [position for position, other in enumerate(names) if key(other) == wanted]
        if found:
            units = {unit_of(name), unit_of(names[found[0]])} - {""}
            return found[0] if len(found) == 1 and len(units) < 2 else None
    return None


def unused_name(wanted: str, names: Sequence[str]) -> str:
    while wanted in names:
        wanted += "'"
    return wanted


def with_caveats(sentence: str, remarks: tuple[str, ...]) -> str:
    """The verdict and the `remarks` in one sentence.

    >>> with_caveats("Proved infeasible.", ["0.99999999999 is read as 1"])
    'Proved infeasible (0.99999999999 is read as 1).'
    """
    if not remarks:
        return sentence
    return f"{sentence.removesuffix('.')} ({'; '.join(remarks)}){'.' * sentence.endswith('.')}"
