"""Matching what a user typed to the name of a row, a variable or a column."""

import re
from collections.abc import Callable, Sequence

from ipcheck.support.text import printable

_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\])\s*$")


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
