"""The layouts of OR-Library's multidimensional knapsacks. Their variables are 0/1."""

import re
from typing import TypeAlias

from ipcheck.formats.knapsacks.evidence import Knapsack, LayoutReading
from ipcheck.formats.numerals import parse_count, parse_number
from ipcheck.formats.source import blame, quoted
from ipcheck.model.exact import Exact
from ipcheck.support.errors import InputError
from ipcheck.support.text import counted

Lines: TypeAlias = list[tuple[int, list[str]]]
"""The number and the words of each line."""

_MKNAP1, _MKNAP2 = "n m optimum c A b", "m n c b A optimum"
_WITHOUT_OPTIMUM = ("n m c A b", "m n c b A")
_COLLECTION = f"a count of problems, each {_MKNAP1}"
_HEADING = re.compile(r"problem (\S+?)(?:\.dat)?", re.IGNORECASE)


class _Numbers:
    """The numbers on some lines, handed out in order."""

    def __init__(self, lines: Lines) -> None:
        self._words = [(word, number) for number, words in lines for word in words]
        self._taken = 0
        self.keeps_lines = True
        """Whether every list that was taken began a line."""

    def take(self, count: int, what: str) -> list[Exact]:
        return [parse_number(word, f"line {at}: {what}") for word, at in self._next(count, what)]

    def take_line(self, count: int, what: str) -> list[Exact]:
        start, numbers = self._taken, self.take(count, what)
        self.keeps_lines &= self._words[start - 1][1] != self._words[start][1]
        return numbers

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


def named_problems(lines: Lines) -> list[Knapsack]:
    """The problem under each 'problem NAME'. What stands above the first is prose."""
    sections: dict[str, Lines] = {}
    current: Lines = []
    for number, words in lines:
        if not (heading := _HEADING.fullmatch(" ".join(words))):
            current.append((number, words))
        elif heading[1] in sections:
            raise InputError(f"line {number}: a second problem is {quoted(heading[1])}; rename it")
        else:
            current = sections[heading[1]] = []
    problems = []
    for name, section in sections.items():
        with blame(f"problem {name}"):
            problems += read_layout(section, name, _MKNAP2).problems
    return problems


def layouts_to_try(lines: Lines) -> tuple[str, ...]:
    """The layouts that fit the count of sizes on the first line."""
    sizes = len(lines[0][1]) if lines else 0
    return {2: (_MKNAP2, _MKNAP1, *_WITHOUT_OPTIMUM), 3: (_MKNAP1,)}.get(sizes, (_COLLECTION,))


def read_layout(lines: Lines, name: str, layout: str) -> LayoutReading:
    numbers, problems = _Numbers(lines), []
    if layout == _COLLECTION:
        for index in range(1, numbers.take_count("the number of problems") + 1):
            with blame(f"problem {index}"):
                problems.append(_problem(f"{name}-{index}", numbers, _MKNAP1))
    else:
        problems.append(_problem(name, numbers, layout))
    numbers.finish()
    return LayoutReading(layout, problems, numbers.keeps_lines)


def _problem(name: str, numbers: _Numbers, layout: str) -> Knapsack:
    problem = Knapsack(name, [], [], [])
    for part in layout.split():
        match part:
            case "n":
                n = numbers.take_count("the number of variables")
            case "m":
                m = numbers.take_count("the number of rows")
            case "optimum":
                take = numbers.take_line if problem.c else numbers.take
                [problem.optimum] = take(1, "the optimum")
            case "c":
                problem.c = numbers.take_line(n, "a profit")
            case "A":
                problem.A = [numbers.take_line(n, "a weight") for _ in range(m)]
            case "b":
                problem.b = numbers.take_line(m, "a capacity")
    return problem
