"""Two formats go by the name LP: that of CPLEX, and that of lp_solve with its semicolons."""

import re
from dataclasses import replace

from ipcheck.formats.linear.conversion import instances_in
from ipcheck.formats.linear.lp import parse_lp
from ipcheck.formats.linear.lp_solve import parse_lp_solve
from ipcheck.formats.numerals import UNSIGNED, parse_number
from ipcheck.formats.source import Source, quoted
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.support.errors import InputError

# CPLEX allows // within a name.
_CPLEX_COMMENT = re.compile(r"\\[^\n]*|/(?<!\S/)/[^\n]*|/\*.*?(?:\*/|(?P<open>\Z))", re.DOTALL)
_BACKSLASH_COMMENT = re.compile(r"\\[^\n]*")
_LP_SOLVE_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|(?P<open>\Z))", re.DOTALL)
_GLPK_CONSTANT = re.compile(rf"\\\* constant term = ([+-]?{UNSIGNED}) \*\\")
_GLUED_COMMENT = re.compile(r"(?:\\|//)[^\s*/\\]\S*")
_NAME_IS_DUE = re.compile(r"[^<>=]*(?:[-+:]\s*[0-9.]*\s*|\S)")
_LOOK_BACK = 80
_CPLEX_HEADING = re.compile(
    r"^[ \t]*+(end|subject[ \t]*to|such[ \t]+that|s\.t\.|st)[ \t]*$", re.IGNORECASE | re.MULTILINE
)


def parse_either_lp(source: Source) -> list[Instance]:
    notes: list[str] = []
    # The simpler pattern goes through a large file several times faster.
    text = _without(
        _CPLEX_COMMENT if "/" in source.text else _BACKSLASH_COMMENT, source.text, notes
    )
    if ";" not in text or _CPLEX_HEADING.search(text):
        source.notes += notes
        constant = _constant_of_glpk(source)
        model = parse_lp(replace(source, text=text))
        model.constant += constant
    else:
        model = parse_lp_solve(replace(source, text=_without(_LP_SOLVE_COMMENT, source.text, [])))
    return instances_in(source, model)


def _constant_of_glpk(source: Source) -> Exact:
    if not (match := _GLPK_CONSTANT.search(source.text)):
        return 0
    source.notes.append(
        f"the objective's constant {match[1]}, which GLPK wrote as a comment, is added; solvers "
        "that read this file leave it out"
    )
    return parse_number(match[1], "the objective's constant")


def _without(comments: re.Pattern[str], text: str, notes: list[str]) -> str:
    """`text` without its comments, and with the same line numbers."""
    line, counted_to = 1, 0

    def blank(comment: re.Match[str]) -> str:
        nonlocal line, counted_to
        start = comment.start()
        line, counted_to = line + text.count("\n", counted_to, start), start
        if comment.lastgroup == "open":
            raise InputError(f"line {line}: this comment is never closed; end it with */")
        if _may_be_a_name(text[max(0, start - _LOOK_BACK) : start].rpartition("\n")[2], comment[0]):
            notes.append(
                f"line {line}: {quoted(comment[0])} is read as a comment; if it starts within a "
                "name, rename that"
            )
        return "\n" * comment[0].count("\n") or " "

    return comments.sub(blank, text)


def _may_be_a_name(before: str, comment: str) -> bool:
    """Whether `comment` has no space after its mark, and starts in a word or as a name would."""
    if not (word := _GLUED_COMMENT.match(comment)):
        return False
    is_label = comment[0] == "/" and not before.strip() and word[0].endswith(":")
    return is_label or bool(_NAME_IS_DUE.fullmatch(before))
