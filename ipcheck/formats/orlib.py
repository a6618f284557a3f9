"""The two layouts of OR-Library's multidimensional knapsacks. Their variables are 0/1."""

import re
from collections.abc import Iterable

from ipcheck.errors import InputError
from ipcheck.exact import Exact
from ipcheck.formats.numerals import parse_count, parse_number
from ipcheck.formats.source import Source, blame, quoted
from ipcheck.instance import Instance
from ipcheck.text import counted

_HEADING = re.compile(r"\s*problem\s+(\S+?)(?:\.dat)?", re.IGNORECASE)


class _Numbers:
    """The numbers on some lines, handed out in order."""

    def __init__(self, lines: Iterable[tuple[int, str]]) -> None:
        self._words = [
            (word, number)
            for number, line in lines
            if line.strip("+ \t")
            for word in line.partition("//")[0].split()
        ]
        self._taken = 0

    def take(self, count: int, what: str) -> list[Exact]:
        return [parse_number(word, f"line {at}: {what}") for word, at in self._next(count, what)]

    def take_count(self, what: str) -> int:
        [(word, at)] = self._next(1, what)
        return parse_count(word, f"line {at}: {what}")

    def finish(self) -> None:
        if self._taken < len(self._words):
            word, at = self._words[self._taken]
            raise InputError(
                f"line {at}: {quoted(word)} is left over after the last number that the sizes "
                "call for; check the sizes, and look for a number too many"
            )

    def peek_line(self) -> list[str]:
        """The words that remain on the current line."""
        ahead = self._words[self._taken : self._taken + 4]
        return [word for word, at in ahead if at == ahead[0][1]]

    def _next(self, count: int, what: str) -> list[tuple[str, int]]:
        lacking = self._taken + count - len(self._words)
        if lacking > 0:
            end = f"line {self._words[-1][1]}: " if self._words else ""
            raise InputError(
                f"{end}the data ends {counted(lacking, 'number')} short, where {what} is due; "
                "check the sizes, and that the file is complete"
            )
        self._taken += count
        return self._words[self._taken - count : self._taken]


def parse_orlib(source: Source) -> list[Instance]:
    sections = _named_sections(source)
    if sections:
        return [_named_problem(name, _Numbers(lines)) for name, lines in sections.items()]
    # A problem cut out of its collection is known by the count of sizes on its first line.
    numbers = _Numbers(source.lines())
    first_line = numbers.peek_line()
    if len(first_line) == 2:
        return [_named_problem(source.stem, numbers)]
    if len(first_line) == 3:
        instances = [_numbered_problem(source.stem, numbers)]
    else:
        instances = []
        for index in range(1, numbers.take_count("the number of problems") + 1):
            with blame(f"problem {index}"):
                instances.append(_numbered_problem(f"{source.stem}-{index}", numbers))
    numbers.finish()
    return instances


def _named_sections(source: Source) -> dict[str, list[tuple[int, str]]]:
    """The lines under each 'problem NAME'. What stands above the first is prose."""
    sections: dict[str, list[tuple[int, str]]] = {}
    current: list[tuple[int, str]] = []
    for number, line in source.lines():
        if not (heading := _HEADING.fullmatch(line)):
            current.append((number, line))
        elif heading[1] in sections:
            raise InputError(f"line {number}: a second problem is {quoted(heading[1])}; rename it")
        else:
            current = sections[heading[1]] = []
    return sections


def _numbered_problem(name: str, numbers: _Numbers) -> Instance:
    """The layout of mknap1: n, m, the optimum, c, A, b."""
    n = numbers.take_count("the number of variables")
    m = numbers.take_count("the number of rows")
    numbers.take(1, "the optimum")
    c = numbers.take(n, "a profit")
    A = [numbers.take(n, "a weight") for _ in range(m)]
    b = numbers.take(m, "a capacity")
    return Instance(A, c, b, [1] * n, name=name)


def _named_problem(name: str, numbers: _Numbers) -> Instance:
    """The layout of mknap2: m, n, c, b, A, the optimum."""
    with blame(f"problem {name}"):
        m = numbers.take_count("the number of rows")
        n = numbers.take_count("the number of variables")
        c = numbers.take(n, "a profit")
        b = numbers.take(m, "a capacity")
        A = [numbers.take(n, "a weight") for _ in range(m)]
        numbers.take(1, "the optimum")
        numbers.finish()
        return Instance(A, c, b, [1] * n, name=name)
