"""Where the writers of MPS files disagree: the sign of the constant, and the sense."""

import re

from ipcheck.formats.linear.linear_model import LinearModel
from ipcheck.model.exact import number_text

_LP_SOLVE = re.compile(r"^\*<meta creator='lp_solve", re.MULTILINE)
_LP_SOLVE_MAXIMUM = re.compile(r"^\*<meta origsense='MAX'", re.MULTILINE)
_GLPK = re.compile(r"^\* Non-zeros: .*\n\* Format: +(Free|Fixed) MPS", re.MULTILINE)
_HEADER_LENGTH = 2000
_SENSE_COMMENT = re.compile(r"^[ \t]*\*[ \t]*SENSE[ \t]*:[ \t]*MAX", re.IGNORECASE | re.MULTILINE)
# PuLP 3 writes 7.000000000000e+00, and PuLP 4 writes 7.000000000000e0.
_PULP_3_NUMBER = re.compile(r"\.[0-9]{12}e(\+[0-9]{2}|-0[0-9])\b", re.IGNORECASE)
_PULP_4_NUMBER = re.compile(r"\.[0-9]{12}e([0-9]+|-[1-9])\b", re.IGNORECASE)


def apply_writers_convention(model: LinearModel, text: str) -> None:
    """Negates the constant, which was read as minus the objective's right-hand side, if GLPK wrote
    the file. lp_solve 5.5.2.5 writes the constant itself too, unless it writes OBJSENSE MAX.
    """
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


def apply_sense_comment(model: LinearModel, text: str) -> None:
    """Heeds `*SENSE:Maximize`, under which PuLP 4 negates the objective and PuLP 3 does not."""
    if not _SENSE_COMMENT.search(text):
        return
    negated = bool(_PULP_4_NUMBER.search(text))
    if negated == bool(_PULP_3_NUMBER.search(text)):
        negated = max(model.objective.values(), default=0) <= 0
        reading = "already negated, as PuLP 4" if negated else "the profit, as PuLP 3"
        model.notes.append(
            f"only a *SENSE comment says to maximise, and the objective was taken to be {reading} "
            "writes it; add an OBJSENSE section with MAX or MIN to settle this"
        )
    model.maximise = True
    if negated:
        model.objective = {name: -value for name, value in model.objective.items()}
        model.constant = -model.constant
