"""A CPLEX LP file cut into sections and tokens."""

import re
from collections.abc import Callable, Container, Iterator
from typing import NamedTuple, TypeAlias

from ipcheck.formats.numerals import UNSIGNED
from ipcheck.formats.source import Source, quoted
from ipcheck.support.errors import InputError

Lines: TypeAlias = list[tuple[int, str]]

_KEYWORDS = {
    "maximise": r"max(?:imi[sz]e|imum)?",
    "minimise": r"min(?:imi[sz]e|imum)?",
    "rows": r"subject\s*to|such\s+that|s\.t\.?|st\.?|lazy\s+constraints",
    "bounds": r"bounds?",
    "general_constraints": r"general\s+constraints?|gencons",
    "integers": r"gen(?:erals?)?|int(?:egers?)?",
    "binaries": r"bin(?:ary|aries)?",
    "semi_continuous_variables": r"semi(?:s|-continuous)?",
    "special_ordered_sets": r"sos[12]?",
    "piecewise_linear_objectives": r"pwl(?:obj)?",
    "user_cuts": r"user\s+cuts",
    "end": r"end",
}
_ANY_KEYWORD = "|".join(f"(?P<{name}>{words})" for name, words in _KEYWORDS.items())
# Most lines are ruled out by their first letter.
_HEADER = re.compile(rf"\s*+(?=[mslbgipue])(?:{_ANY_KEYWORD})(?![^\s:])", re.IGNORECASE)
_OBJECTIVES = ("maximise", "minimise")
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


def split_sections(source: Source) -> dict[str, Lines]:
    """The lines under each heading. The objective comes first."""
    sections: dict[str, Lines] = {}
    current, first_line = "", ""
    lines: Lines = []

    def has_occurred(word: str) -> bool:
        return any(
            word in text.split() for part in sections.values() for _, text in part if word in text
        )

    for number, text in source.lines():
        if text[-1] == ";":
            raise InputError(
                f"line {number}: a line that ends in ';' belongs to lp_solve's format, but the "
                "headings are those of CPLEX LP; remove the semicolons"
            )
        if current and not _HEADER.match(text) and current != "end":
            lines.append((number, text))
            continue
        first_line = first_line or text
        section, rest = _heading(text, current, first_line, has_occurred)
        if "end" in sections or (section == "end" and rest):
            raise InputError(f"line {number}: there is text after End; move or remove it")
        if (section in _OBJECTIVES) == bool(current):
            raise InputError(
                f"line {number}: {quoted(text.strip())} is out of place; a model starts with its "
                "one Maximize or Minimize, and a comment with \\"
            )
        current = section or current
        lines = sections.setdefault(current, [])
        if rest:
            lines.append((number, rest))
    if sections.pop("end", None) is None:
        raise InputError("End is missing, so the file may be cut short; add that line")
    return sections


def _heading(
    text: str, current: str, first_line: str, has_occurred: Callable[[str], bool]
) -> tuple[str, str]:
    """The section that `text` opens, if any, and what else stands on the line.

    Writers let a row or a variable have a name such as `bin` or `end`.
    """
    match = _HEADER.match(text)
    if not match or not match.lastgroup:
        return "", text
    section, rest = match.lastgroup, text[match.end() :].strip()
    is_due = not current or (current in _OBJECTIVES and section == "rows")
    is_term = rest.startswith(tuple("+-<>="))
    unlike_first_heading = (text[0].isspace() and not first_line[0].isspace()) or (
        match[section].islower() and first_line.lstrip()[0].isupper()
    )
    is_variable = unlike_first_heading and has_occurred(match[section])
    is_label = rest.startswith(":") and (rest != ":" or unlike_first_heading)
    if not is_due and (is_label or is_term or is_variable):
        return "", text
    return section, rest.removeprefix(":").strip()


def tokenise(lines: Lines, declared: Container[str]) -> Iterator[Token]:
    """A word in `declared` is one name, even where it looks like `2y` or `z-1`."""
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
