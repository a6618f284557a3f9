"""The objective's constant in an MPS file, on whose sign the writers disagree.

By the usual convention the right-hand side of the objective is minus the constant. GLPK writes the
constant itself. So does lp_solve 5.5.2.5, unless it writes OBJSENSE MAX.
"""

import re

from ipcheck.formats.linear.linear_model import LinearModel
from ipcheck.model.exact import number_text

_LP_SOLVE = re.compile(r"^\*<meta creator='lp_solve", re.MULTILINE)
_LP_SOLVE_MAXIMUM = re.compile(r"^\*<meta origsense='MAX'", re.MULTILINE)
_GLPK = re.compile(r"^\* Non-zeros: .*\n\* Format: +(Free|Fixed) MPS", re.MULTILINE)
_HEADER_LENGTH = 2000


def apply_writers_convention(model: LinearModel, text: str) -> None:
    """The `model` has its constant by the usual convention, and the sense that the file states."""
    header = text[:_HEADER_LENGTH]
    is_lp_solve = bool(_LP_SOLVE.search(header)) and not model.maximise
    if is_lp_solve and _LP_SOLVE_MAXIMUM.search(header):
        model.notes.append(
            "lp_solve wrote a maximum as the minimum of its negative, whose values are shown"
        )
    if model.constant and (is_lp_solve or _GLPK.search(header)):
        model.constant = -model.constant
        model.notes.append(
            f"the objective's constant is read as {number_text(model.constant)}, as "
            f"{'lp_solve' if is_lp_solve else 'GLPK'} wrote this file; most other solvers would "
            f"read {number_text(-model.constant)}"
        )
