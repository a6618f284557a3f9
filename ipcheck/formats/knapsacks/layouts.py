"""Files of bare numbers. Every layout is tried, and the evidence picks among those that fit."""

from contextlib import suppress

from ipcheck.formats.knapsacks import orlib, plain
from ipcheck.formats.knapsacks.evidence import LayoutReading
from ipcheck.formats.sheets.item_sheet import parse_item_csv
from ipcheck.formats.source import Source
from ipcheck.model.exact import number_text
from ipcheck.model.instance import Instance
from ipcheck.support.errors import InputError
from ipcheck.support.text import counted


def parse_bare_numbers(source: Source) -> list[Instance]:
    """As `parse_numbers`, or as a sheet if the options give its columns and its capacity."""
    options = source.options
    if not options.picks_columns or not options.gives_capacity:
        return parse_numbers(source)
    with suppress(InputError):
        instances = parse_numbers(source)
        # Only a plain list takes these options. Any other layout has fitted by chance.
        if not source.options.picks_columns:
            if options.capacity is not None:
                source.notes.append(
                    "the first line counts the others, so it is read as the sizes; if it is an "
                    "item, name the file .tsv"
                )
            return instances
    source.notes.clear()
    return parse_item_csv(source)


def parse_numbers(source: Source) -> list[Instance]:
    lines = [
        (number, words)
        for number, line in source.lines()
        if (words := line.strip("+ \t") and line.partition("//")[0].partition("#")[0].split())
    ]
    if named := orlib.named_problems(lines):
        return [problem.instance() for problem in named]
    item_list = [plain.LAYOUT] if plain.has_item_lines(lines) else []
    readings, faults = [], []
    for layout in (*item_list, *orlib.layouts_to_try(lines)):
        try:
            if layout == plain.LAYOUT:
                readings.append(plain.read_item_list(lines, source))
            else:
                readings.append(orlib.read_layout(lines, source.stem, layout))
        except InputError as error:
            faults.append(error)
    if not readings and item_list:
        raise faults[0]
    if not readings:
        raise InputError(
            f"the numbers are no list of items ({plain.LAYOUT}), and in the layout of OR-Library "
            f"they do not add up: {faults[0]}"
        )
    reading = _likeliest(readings) if readings[1:] else readings[0]
    source.notes += reading.notes
    if reading.layout == plain.LAYOUT:
        source.clear_options("value", "weights")
    return [problem.instance() for problem in reading.problems]


def _likeliest(readings: list[LayoutReading]) -> LayoutReading:
    supports = [reading.support() for reading in readings]
    best, *tied = [r for r, k in zip(readings, supports, strict=True) if k == max(supports)]
    if rivals := [reading for reading in tied if reading.problems != best.problems]:
        raise InputError(
            f"the numbers fit two layouts, and nothing in the file tells which is meant: "
            f"{_described(best)}; or {_described(rivals[0])}. To settle it, start with the line "
            "'n m 0', and then give c, A by rows, and b"
        )
    if max(supports) < 2:
        best.notes.append(
            f"the layout is in doubt, and was taken to be {_described(best)}; "
            "check it with `ipcheck show`"
        )
    return best


def _described(reading: LayoutReading) -> str:
    first = reading.problems[0]
    b = ", ".join(map(number_text, first.b[:5])) + (", ..." if first.b[5:] else "")
    return f"'{reading.layout}', with {counted(len(first.c), 'item')} and b = ({b})"
