"""The lines of a CPLEX LP file cut into tokens."""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from ipcheck.formats.linear.lp_sections import Lines
from ipcheck.formats.numerals import UNSIGNED

_TOKEN = re.compile(
    rf"(?P<number>{UNSIGNED})"
    r"|(?P<indicator><?->)"
    r"|(?P<relation><=|=<|>=|=>|==|[<>=≤≥])"
    r"|(?P<sign>[+-])"
    r"|(?P<times>\*)"
    r"|(?P<quadratic>[\[\]^])"
    r"|(?P<name>(?:[^-+<>=≤≥*^\[\]]|\[[^\[\]]*\])+)"
)


class Token(NamedTuple):
    kind: str
    text: str
    line: int


def tokenise(lines: Lines, declared: Container[str]) -> Iterator[Token]:
    """The tokens of `lines`. A word in `declared` is one name, even if it is `2y` or `z-1`."""
    for number, text in lines:
        for word in " ".join(text.split()).replace(" :", ":").split():
            if word in declared:
                yield Token("name", word, number)
                continue
            label, colon, rest = word.rpartition(":")
            if colon:
                yield Token("label", label, number)
            for match in _TOKEN.finditer(rest):
                yield Token(str(match.lastgroup), match[0], number)
