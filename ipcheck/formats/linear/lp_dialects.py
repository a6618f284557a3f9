"""Two formats go by the name LP: that of CPLEX, and that of lp_solve with its semicolons."""

import re
from dataclasses import replace

from ipcheck.formats.linear.lp import parse_lp
from ipcheck.formats.linear.lp_solve import parse_lp_solve
from ipcheck.formats.source import Source
from ipcheck.model.instance import Instance
from ipcheck.support.errors import InputError

# CPLEX allows // within a name.
_CPLEX_COMMENT = re.compile(r"\\[^\n]*|/(?<!\S/)/[^\n]*|/\*.*?(?:\*/|(?P<open>\Z))", re.DOTALL)
_BACKSLASH_COMMENT = re.compile(r"\\[^\n]*")
_LP_SOLVE_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|(?P<open>\Z))", re.DOTALL)
_CPLEX_HEADING = re.compile(
    r"^[ \t]*+(end|subject[ \t]*to|such[ \t]+that|s\.t\.|st)[ \t]*$", re.IGNORECASE | re.MULTILINE
)


def parse_either_lp(source: Source) -> list[Instance]:
    # The simpler pattern goes through a large file several times faster.
    text = _without(_CPLEX_COMMENT if "/" in source.text else _BACKSLASH_COMMENT, source.text)
    if ";" not in text or _CPLEX_HEADING.search(text):
        return parse_lp(replace(source, text=text))
    return parse_lp_solve(replace(source, text=_without(_LP_SOLVE_COMMENT, source.text)))


def _without(comments: re.Pattern[str], text: str) -> str:
    """Line numbers stay as they are."""

    def blank(comment: re.Match[str]) -> str:
        if comment.lastgroup == "open":
            line = text.count("\n", 0, comment.start()) + 1
            raise InputError(f"line {line}: this comment is never closed; end it with */")
        return "\n" * comment[0].count("\n") or " "

    return comments.sub(blank, text)
