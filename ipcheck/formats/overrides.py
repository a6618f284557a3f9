"""The options that replace part of a model, whatever it was read from."""

import re
from collections.abc import Sequence
from numbers import Number
from typing import Any

from ipcheck.formats.numerals import parse_number
from ipcheck.formats.options import ReadOptions
from ipcheck.formats.sheets.item_words import is_no_bound
from ipcheck.formats.source import listed, quoted
from ipcheck.model.arguments import exact_b
from ipcheck.model.box import row_index
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.model.noise import as_exact_json
from ipcheck.model.validation import as_list
from ipcheck.support.errors import InputError
from ipcheck.support.text import counted, position_of

CAPACITY, UPPER = "--capacity (b=)", "--upper (upper=)"

# A name may hold commas, as x[0,1] does, but a number never does.
_ASSIGNMENT = re.compile(r"\s*(.+?)\s*=\s*([^,=]*?)\s*(?:,|\Z)", re.DOTALL)
_RATIO = re.compile(r"-?[0-9]+/[0-9]+")


def as_asked(inst: Instance, options: ReadOptions) -> Instance:
    """`inst` with the parts changed that the options override."""
    if options.picks_columns:
        raise InputError(
            "--value and --weights (value=, weights=) pick columns of a sheet or of an item list, "
            "and this is neither; leave them out"
        )
    changes: dict[str, object] = {}
    bounds = [None] * inst.n if options.ignore_bounds else list(upper_bounds(inst))
    if options.upper is not None:
        given = entries_of(options.upper, UPPER)
        if isinstance(given, list) and len(given) == 1:
            given *= inst.n
        bounds = overridden(bounds, given, inst.variables, UPPER, "variable")
    if bounds != list(upper_bounds(inst)):
        changes["upper"] = bounds
    if options.capacity is not None:
        given = entries_of(options.capacity, CAPACITY)
        if isinstance(given, dict) and inst.row_aliases:
            given = {inst.rows[row_index(inst, name)]: entry for name, entry in given.items()}
        b = list(map(as_exact_json, exact_b(inst)))
        changes["b"] = overridden(b, given, inst.rows, CAPACITY, "row")
    if options.minimize not in (None, inst.minimize):
        changes["minimize"] = options.minimize
    return inst.replace(**changes) if changes else inst


def entries_of(given: Any, flag: str) -> list[Any] | dict[str, Any]:
    """The numbers in an option, in order or by name.

    >>> entries_of("11, 7", CAPACITY), entries_of("x[0,1]=2,y=none", UPPER)
    ([11, 7], {'x[0,1]': 2, 'y': None})
    """
    if isinstance(given, Number):
        return [given]
    if not isinstance(given, str):
        named = dict(given) if hasattr(given, "keys") else {}
        return named if set(map(type, named)) == {str} else as_list(given, flag)
    if "=" not in given:
        texts = given.strip(" ()[]").split("," if "," in given else None)
        return [_entry(text.strip(), flag) for text in texts]
    return {name: _entry(text, flag) for name, text in assignments(given, flag)}


def assignments(text: str, flag: str) -> list[tuple[str, str]]:
    """Each name and number in a text such as wood=9,hours=7."""
    pairs = _ASSIGNMENT.findall(text)
    if _ASSIGNMENT.sub("", text).strip() or len(dict(pairs)) < len(pairs):
        noun, example = (
            ("variable", "loaf=3,cake=1") if flag == UPPER else ("row", "wood=9,hours=7")
        )
        raise InputError(f"{flag} {quoted(text)} must name each {noun} once, as in {example}")
    return pairs


def _entry(text: str, flag: str) -> Any:
    if flag == UPPER and is_no_bound(text):
        return None
    return text if _RATIO.fullmatch(text) else parse_number(text, f"an entry of {flag}")


def overridden(
    old: list[Any], new: list[Any] | dict[str, Any], names: Sequence[str], flag: str, noun: str
) -> list[Any]:
    """`old`, which has an entry for each of `names`, with the entries that `new` gives."""
    if isinstance(new, list):
        if len(new) != len(names):
            raise InputError(
                f"{flag} has {counted(len(new), 'number')}, but the model has "
                f"{counted(len(names), noun)}: {listed(names)}"
            )
        return new
    entries = list(old)
    for name, entry in new.items():
        position = position_of(name, names)
        if position is None:
            raise InputError(f"{flag} names {quoted(name)}, but the {noun}s are {listed(names)}")
        entries[position] = entry
    return entries
