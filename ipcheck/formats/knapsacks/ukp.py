"""The .ukp format of PYAsUKP: an unbounded knapsack with one row."""

import re
from collections.abc import Iterator

from ipcheck.formats.numerals import parse_count, parse_nonnegative, parse_number
from ipcheck.formats.source import Source, quoted
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.support.errors import InputError
from ipcheck.support.text import counted

_SETTING = re.compile(r"([nmc]) ?: ?(.*)")


def parse_ukp(source: Source) -> list[Instance]:
    lines = _content_lines(source)
    count, capacity = _header(lines)
    weights, profits = [], []
    for number, line in lines:
        if line.startswith("end data"):
            break
        fields = line.split()
        if len(fields) != 2:
            raise InputError(
                f"line {number}: {quoted(line)} is not an item; write a weight and a profit"
            )
        weights.append(parse_nonnegative(fields[0], f"line {number}: the weight"))
        profits.append(parse_number(fields[1], f"line {number}: the profit"))
    else:
        raise InputError("'end data' is missing, so the file may be cut short; add that line")
    if len(weights) != count:
        raise InputError(
            f"line {number}: the data ends after {counted(len(weights), 'item')}, but the header "
            f"says {count}; correct 'n:' or the list"
        )
    return [Instance([weights], profits, [capacity], name=source.stem)]


def _content_lines(source: Source) -> Iterator[tuple[int, str]]:
    for number, line in source.lines():
        if words := line.partition("#")[0].lower().split():
            yield number, " ".join(words)


def _header(lines: Iterator[tuple[int, str]]) -> tuple[int, Exact]:
    """The number of items and the capacity. This consumes `lines` up to 'begin data'."""
    settings: dict[str, tuple[str, str]] = {}
    for number, line in lines:
        if line == "begin data":
            break
        match = _SETTING.fullmatch(line)
        if not match:
            raise InputError(
                f"line {number}: {quoted(line)} is not 'n:', 'c:' or 'begin data'; "
                "start a comment with #"
            )
        key = match[1].replace("m", "n")
        if key in settings:
            raise InputError(f"line {number}: '{key}:' is given twice; keep one")
        settings[key] = match[2], f"line {number}: '{match[1]}:'"
    else:
        raise InputError("'begin data' is missing; put that line before the items")
    if len(settings) < 2:
        raise InputError(
            f"line {number}: give the number of items as 'n:' and the capacity as 'c:' "
            "before the data"
        )
    return parse_count(*settings["n"]), parse_number(*settings["c"])
