"""A CPLEX LP file cut into sections. Writers let a row or a variable be named like a heading."""

import re
from typing import TypeAlias

from ipcheck.formats.source import Source, quoted
from ipcheck.support.errors import InputError

Lines: TypeAlias = list[tuple[int, str]]

_ROWS = r"subject\s*to|such\s+that|s\.t\.?|st\.?"
_KEYWORDS = {
    "maximise": r"max(?:imi[sz]e|imum)?",
    "minimise": r"min(?:imi[sz]e|imum)?",
    # Gurobi may add how lazy they are.
    "rows": rf"{_ROWS}|lazy\s+constraints(?:\s+-?[0-9]$)?",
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
_ROWS_ALONE = re.compile(rf"(?:{_ROWS}):?", re.IGNORECASE)
_OBJECTIVES = ("maximise", "minimise")
_LISTS = ("integers", "binaries")


class SectionSplitter:
    def __init__(self, source: Source) -> None:
        self._lines, self._notes = list(source.lines()), source.notes
        self._sections: dict[str, Lines] = {}
        self._current = ""

    def sections(self) -> dict[str, Lines]:
        """The lines under each heading."""
        sections, lines = self._sections, Lines()
        for position, (number, text) in enumerate(self._lines):
            if text[-1] == ";":
                raise InputError(
                    f"line {number}: a line that ends in ';' belongs to lp_solve's format, but the "
                    "headings are those of CPLEX LP; remove the semicolons"
                )
            match, current = _HEADER.match(text), self._current
            if current and not match and current != "end":
                lines.append((number, text))
                continue
            section, rest = "", text
            if match and match.lastgroup and self._is_heading(position, match):
                section = match.lastgroup
                rest = text[match.end() :].strip().removeprefix(":").strip()
            if "end" in sections or (section == "end" and rest):
                raise InputError(f"line {number}: there is text after End; move or remove it")
            if section in _OBJECTIVES if current else section not in (*_OBJECTIVES, "rows"):
                raise InputError(
                    f"line {number}: {quoted(text.strip())} is out of place; a model starts with "
                    "its one Maximize or Minimize, and a comment with \\"
                )
            self._current = section or current
            lines = sections.setdefault(self._current, [])
            if rest:
                lines.append((number, rest))
        if sections.pop("end", None) is None:
            raise InputError("End is missing, so the file may be cut short; add that line")
        return sections

    def _is_heading(self, position: int, match: re.Match[str]) -> bool:
        """Whether a line that starts with a keyword is a heading, and not a name."""
        text, first, section = match.string, self._lines[0][1], match.lastgroup
        word, rest = match[section or 0], text[match.end() :].strip()
        if not self._current:
            return True
        is_indented = text[0].isspace() and not first[0].isspace()
        if self._current in _OBJECTIVES and section == "rows":
            later = (line for _, line in self._lines[position + 1 :])
            return not ((rest or is_indented) and any(map(_ROWS_ALONE.fullmatch, later)))
        is_unlike_first = is_indented or (word.islower() and first.lstrip()[0].isupper())
        is_label = rest.startswith(":") and (rest != ":" or is_unlike_first)
        lines = self._sections[self._current]
        is_due = lines and self._current not in _LISTS and lines[-1][1].endswith(("+", "-"))
        if is_label or is_due or rest.startswith(tuple("+-<>=")):
            return False
        if not self._has_occurred(word):
            return True
        if section == "end" and not rest:
            return position + 1 == len(self._lines)
        if is_unlike_first or section == self._current or rest.lower() == "free":
            return False
        if not text[0].isspace() and self._only_headings_are_flush():
            return True
        is_heading = section not in self._sections and self._is_likelier_a_heading(position, word)
        reading = "a heading, and not as the variable" if is_heading else "the variable"
        self._notes.append(
            f"line {self._lines[position][0]}: {quoted(word)} is read as {reading} of that name; "
            "to be sure, indent every line but the headings, or rename the variable"
        )
        return is_heading

    def _has_occurred(self, word: str) -> bool:
        """Whether `word` has occurred as a variable, perhaps joined to a sign or coefficient."""
        name = re.compile(rf"(?<![^\s:+\-*<>=])[0-9.]*{re.escape(word)}(?![^\s+\-<>=])")
        texts = (text for lines in self._sections.values() for _, text in lines)
        return any(word in text and name.search(text) for text in texts)

    def _only_headings_are_flush(self) -> bool:
        return all(text[0].isspace() for lines in self._sections.values() for _, text in lines)

    def _is_likelier_a_heading(self, position: int, word: str) -> bool:
        """Breaks a tie by PuLP's habits: each name once, on its own line; headings in full."""
        lines = self._sections[self._current]
        if self._current not in _LISTS:
            return True
        if not lines or any(word in text.split() for _, text in lines):
            return bool(lines)
        comes_again = any(text == word for _, text in self._lines[position + 1 :])
        return word.lower() in ("generals", "binaries") and not comes_again
