"""Lines that sum or average the others, and so are no items."""

import statistics
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from ipcheck.formats.sheets.item_words import mentions, says
from ipcheck.formats.source import quoted
from ipcheck.model.exact import Exact, decimal_places
from ipcheck.support.errors import InputError

_Statistic = Callable[[Sequence[Exact]], Exact]

# Among fewer items than this, a sum or a mean comes about by chance too easily.
_ITEMS_FOR_A_SUM, _ITEMS_FOR_A_MEAN = 3, 4
_LINES_SEARCHED_FOR_GROUPS = 1000
_FLOAT_ERROR = Fraction(1, 10**12)


class Entry(NamedTuple):
    place: str
    label: str
    numbers: list[Exact | None]
    """Its value and its weights. None is a blank."""
    stands_out: bool
    """Whether it lacks a name or a bound that all the others have."""


def is_summary_label(label: str) -> bool:
    return says(label, "total", "average", "usage")


def _sum(numbers: Sequence[Exact]) -> Exact:
    """Adding thousands of Fractions one by one is slow."""
    numerators = Counter[int]()
    for number in numbers:
        numerators[number.denominator] += number.numerator
    return sum(Fraction(top, bottom) for bottom, top in numerators.items())


def _mean(numbers: Sequence[Exact]) -> Exact:
    return Fraction(_sum(numbers), len(numbers))


def _median(numbers: Sequence[Exact]) -> Exact:
    return statistics.median(map(Fraction, numbers))


def real_items(
    entries: list[Entry], stated: set[int], may_guess: bool, notes: list[str]
) -> list[int]:
    """The positions of the entries that are items, as those `stated` are in any case.

    Unless it `may_guess`, as when the options say what each column is, no line is refused, and a
    bare list of numbers is all items.
    """
    summaries = _by_label(entries, stated, may_guess, notes)
    rest = [i for i in range(len(entries)) if i not in summaries]
    is_stated = [i in stated for i in rest]
    found = _by_numbers([entries[i] for i in rest], is_stated, may_guess, notes)
    summaries += [rest[k] for k in found]
    items = sorted(set(range(len(entries))).difference(summaries))
    subtotals = [i for i in _group_sums(entries, items) if i not in stated]
    is_sure = len(subtotals) > 1 and any(entry.label for entry in entries)
    for i in subtotals:
        outcome = "and is no item" if is_sure else "but is read as an item; delete it if it is none"
        notes.append(
            f"{entries[i].place}: {quoted(entries[i].label)} sums up the lines above it, {outcome}"
        )
    return [i for i in items if not is_sure or i not in subtotals]


def _group_sums(entries: list[Entry], items: list[int]) -> list[int]:
    """The items that are the sum of two or more, from the top or from the last such sum."""
    found: list[int] = []
    group: list[Exact] = []
    size = 0
    for i in items[:_LINES_SEARCHED_FOR_GROUPS]:
        numbers = [number or 0 for number in entries[i].numbers]
        if size > 1 and numbers == group and sum(map(bool, numbers)) > 1:
            found.append(i)
            group, size = [], 0
        else:
            group, size = list(map(sum, zip_longest(group, numbers, fillvalue=0))), size + 1
    # A sum of all the others has been dealt with.
    return [] if found == items[-1:] else found


def _statistics_named(label: str) -> list[_Statistic]:
    if mentions(label, "total", "average") or says(label, "plainly a usage"):
        return [_sum, _mean]
    named: dict[str, _Statistic] = {"median": _median, "least": min, "most": max}
    return [statistic for word, statistic in named.items() if says(label, word)]


def _by_label(
    entries: list[Entry], stated: set[int], may_guess: bool, notes: list[str]
) -> list[int]:
    labelled = {
        i: kinds
        for i, entry in enumerate(entries)
        if i not in stated and (kinds := _statistics_named(entry.label))
    }
    if not labelled:
        return []
    plain = [i for i in range(len(entries)) if i not in labelled]
    everything, summaries, start = _columns([entries[i] for i in plain]), [], 0
    for i, kinds in labelled.items():
        entry, is_plain = entries[i], is_summary_label(entries[i].label)
        if not is_plain and plain and i < plain[-1]:
            # Among the items, "Max" is a name. "Total drinks" may still be a subtotal.
            kinds = [kind for kind in kinds if kind is _sum]
        # A subtotal covers the lines since the last one.
        groups = [_columns(entries[start:i]), everything]
        start = i + 1
        if says(entry.label, "total"):
            # A sum down the whole sheet takes in the capacities too, but they have no value.
            entry = entry._replace(numbers=entry.numbers[:1])
            groups = [group[:1] for group in groups]
        if any(
            len(group[0]) > (not is_plain) and _summarises(entry, group, kinds, rounded=True)
            for group in groups
            if group
        ):
            notes.append(
                f"{entry.place}: {quoted(entry.label)} sums up other lines, and is no item"
            )
            summaries.append(i)
        elif not may_guess and is_plain and _is_last_and_largest(entries, i):
            notes.append(f"{entry.place}: {quoted(entry.label)} is taken for totals, and left out")
            summaries.append(i)
        elif may_guess and (says(entry.label, "total") or (is_plain and i == len(entries) - 1)):
            raise InputError(
                f"{entry.place}: {quoted(entry.label)} looks like a line of totals or averages, "
                "but its numbers are not those of the items; delete it, rename the item, or "
                "give both --value and --weights (value=, weights=)"
            )
        elif is_plain:
            notes.append(f"{entry.place}: {quoted(entry.label)} is read as an item")
    return summaries


def _is_last_and_largest(entries: list[Entry], i: int) -> bool:
    *others, last = (entry.numbers[0] or 0 for entry in entries)
    return i == len(others) and bool(others) and last > max(others)


def _by_numbers(
    entries: list[Entry], is_stated: list[bool], may_guess: bool, notes: list[str]
) -> list[int]:
    """The last line or two, or a first line of sums. One that may be chance stays, with a note."""
    count, columns = len(entries), _columns(entries)
    for first, end in ((count - 2, count), (count - 1, count), (0, 1)):
        if count - (end - first) < 2 or any(is_stated[first:end]):
            continue
        positions = list(range(first, end))
        others = [column[:first] + column[end:] for column in columns]
        verdicts = [_verdict(entries[i], others, is_last=i > 0) for i in positions]
        if not all(verdicts):
            continue
        is_sure = len(set(verdicts)) > 1 or any(sure for _, sure in filter(None, verdicts))
        is_sure &= may_guess or any(entry.label for entry in entries)
        for i, (kind, _) in zip(positions, filter(None, verdicts), strict=True):
            notes.append(
                f"{entries[i].place} is the {kind} of all the others, and is left out; "
                "if it is an item, move it among them"
                if is_sure
                else f"{entries[i].place}: this item is the {kind} of all the others; "
                "delete it if it is no item"
            )
        return positions if is_sure else []
    halves = [Fraction(_sum(column), 2) for column in columns]
    for entry in entries if count > _ITEMS_FOR_A_SUM and all(halves) else ():
        if entry.numbers == halves:
            notes.append(
                f"{entry.place}: this item is the sum of all the others; delete it if it is no item"
            )
    return []


def _verdict(entry: Entry, others: list[list[Exact]], *, is_last: bool) -> tuple[str, bool] | None:
    """What `entry` is of the others, if anything, and whether that is beyond chance."""
    count = len(others[0])
    if sum(map(bool, entry.numbers)) < 2:
        return None
    if _summarises(entry, others, [_sum], rounded=False):
        return "sum", entry.stands_out or count >= _ITEMS_FOR_A_SUM
    if not is_last or not _summarises(entry, others, [_mean], rounded=True):
        return None
    if all(len(set(column)) == 1 for column in others):
        return None
    pairs = zip(entry.numbers, others, strict=True)
    has_more_decimals = any(_places(k or 0) > max(map(_places, column)) for k, column in pairs)
    if _summarises(entry, others, [_mean], rounded=has_more_decimals):
        return "average", entry.stands_out or has_more_decimals or count >= _ITEMS_FOR_A_MEAN
    return None


def _columns(entries: list[Entry]) -> list[list[Exact]]:
    columns = zip(*(entry.numbers for entry in entries), strict=True)
    return [[number or 0 for number in column] for column in columns]


def _summarises(
    entry: Entry, columns: list[list[Exact]], kinds: list[_Statistic], *, rounded: bool
) -> bool:
    """Whether one of these statistics gives every number of `entry`."""

    def agrees(number: Exact, computed: Exact) -> bool:
        shown = Fraction(1, 2 * 10 ** _places(number)) if rounded else 0
        return abs(Fraction(number - computed)) <= max(
            shown, abs(Fraction(computed)) * _FLOAT_ERROR
        )

    pairs = [(k, column) for k, column in zip(entry.numbers, columns, strict=True) if k is not None]
    return any(all(agrees(number, kind(column)) for number, column in pairs) for kind in kinds)


def _places(number: Exact) -> int:
    return decimal_places(number) or 0
