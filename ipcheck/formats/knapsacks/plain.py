"""A 0/1 knapsack as plain text: n and the capacity, and a line for each item."""

from ipcheck.formats.knapsacks.evidence import Knapsack, LayoutReading
from ipcheck.formats.knapsacks.orlib import Lines
from ipcheck.formats.numerals import parse_count, parse_nonnegative, parse_number
from ipcheck.formats.options import ReadOptions
from ipcheck.formats.source import Source, quoted
from ipcheck.model.exact import Exact
from ipcheck.support.errors import InputError
from ipcheck.support.flags import flag_text
from ipcheck.support.text import counted

LAYOUT = "n, the capacity, and a profit and a weight on each line"


def has_item_lines(lines: Lines) -> bool:
    """Whether most lines below the sizes are a pair of numbers, alone or after their own number."""
    start = _start_of_items(lines)
    if not start or len(lines) <= start:
        return False
    body = lines[start:]
    if len(body[0][1]) == 3:
        return [words[0] for _, words in body[:2]] in (["0", "1"], ["1", "2"])
    return len(body[0][1]) == 2 and 2 * sum(len(words) == 2 for _, words in body) >= len(body)


def _start_of_items(lines: Lines) -> int:
    widths = [len(words) for _, words in lines[:2]]
    return 2 if widths == [1, 1] else 1 if widths[:1] in ([1], [2]) else 0


def read_item_list(lines: Lines, source: Source) -> LayoutReading:
    start = _start_of_items(lines)
    sizes = [(word, f"line {number}") for number, words in lines[:start] for word in words]
    width = len(lines[start][1])
    end = next((i for i in range(start, len(lines)) if len(lines[i][1]) != width), len(lines))
    n = _item_count(sizes, lines, start, end)
    items, rest = lines[start : start + n], lines[start + n :]
    if not sizes:
        if not rest or len(rest[0][1]) != 1:
            raise InputError(f"line {items[-1][0]}: the capacity is due after this last item")
        sizes, rest = [(rest[0][1][0], f"line {rest[0][0]}")], rest[1:]
    capacity = parse_nonnegative(sizes[0][0], f"{sizes[0][1]}: the capacity")
    if width == 3:
        _require_numbering(items)
    first, second = (
        [parse_nonnegative(words[j], f"line {number}: the {what}") for number, words in items]
        for j, what in ((-2, "profit"), (-1, "weight"))
    )
    optimum, solution = _stated_answer(rest, n)
    usual = Knapsack(source.stem, first, [second], [capacity], optimum)
    swapped = Knapsack(source.stem, second, [first], [capacity], optimum)
    if (is_swapped := _asked_to_swap(source.options, width)) is not None:
        return LayoutReading(LAYOUT, [swapped if is_swapped else usual])
    return _by_evidence(usual, swapped, solution, width)


def _item_count(sizes: list[tuple[str, str]], lines: Lines, start: int, end: int) -> int:
    """Takes n out of `sizes`. It comes first, unless only the second number counts the items."""
    found = end - start
    # A solution for two or three items looks like one more item.
    counts = [found, found - 1] if _is_solution(lines[end - 1][1], found - 1) else [found]
    for position, (word, _) in enumerate(sizes):
        if (n := parse_number(word, f"{sizes[position][1]}: a size")) in counts:
            del sizes[position]
            return int(n)
    announced = parse_count(sizes[0][0], f"{sizes[0][1]}: the number of items")
    if found < announced and lines[end + 1 :]:
        raise InputError(
            f"line {lines[end][0]}: {quoted(' '.join(lines[end][1]))} is not an item like those "
            "above it; write a profit and a weight"
        )
    raise InputError(
        f"{sizes[0][1]} announces {counted(announced, 'item')}, but the list has {found:,}; "
        "correct the count, and check that the file is complete"
    )


def _require_numbering(items: Lines) -> None:
    for due, (number, words) in enumerate(items, int(items[0][1][0])):
        if words[0] != str(due):
            raise InputError(f"line {number}: item {due} is due, but this is {quoted(words[0])}")


def _is_solution(words: list[str], n: int) -> bool:
    return len(words) == n and set(words) <= {"0", "1"}


def _stated_answer(lines: Lines, n: int) -> tuple[Exact, list[str]]:
    """The optimum and the solution that may follow the items."""
    optimum: Exact = 0
    solution: list[str] = []
    for number, words in lines:
        if not solution and _is_solution(words, n):
            solution = words
        elif not optimum and len(words) == 1:
            optimum = parse_number(words[0], f"line {number}: the optimum")
        else:
            raise InputError(
                f"line {number}: {quoted(' '.join(words))} follows the last item, and is neither "
                "the optimum nor a solution; remove it, or correct the count"
            )
    return optimum, solution


def _asked_to_swap(options: ReadOptions, width: int) -> bool | None:
    """Whether the options put the weight before the profit. None if they say nothing."""
    first, second = str(width - 1), str(width)
    asked = [given and flag_text(given) for given in (options.value, options.weights)]
    if asked == [None, None]:
        return None
    for swap, (value, weight) in ((False, (first, second)), (True, (second, first))):
        if asked[0] in (None, value) and asked[1] in (None, weight):
            return swap
    raise InputError(
        f"the items are in columns {first} and {second}, which have no titles; "
        "give one of these numbers to --value (value=)"
    )


def _by_evidence(
    usual: Knapsack, swapped: Knapsack, solution: list[str], width: int
) -> LayoutReading:
    """The reading with the profit first, as in the collections, unless the answer refutes it."""
    possible = [
        problem
        for problem in (usual, swapped)
        if problem.optimum_holds() is not False
        and sum(w for w, x in zip(problem.A[0], solution, strict=False) if x == "1") <= problem.b[0]
    ]
    if possible == [usual]:
        return LayoutReading(LAYOUT, possible)
    if possible == [swapped]:
        note = (
            "each item is read as a weight and then a profit, as only that fits the stated answer"
        )
        return LayoutReading(LAYOUT, possible, notes=[note])
    note = (
        "each item is read as a profit and then a weight, as the standard collections have it; "
        f"pass --value {width} (value={width}) if the weight comes first"
    )
    if not possible:
        note = f"the answer that the file states does not fit it; {note}"
    return LayoutReading(LAYOUT, [usual], notes=[note])
