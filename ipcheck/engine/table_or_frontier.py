"""The choice between the two stores that dynamic programming can make."""

from contextlib import suppress

from ipcheck.engine.program import Program
from ipcheck.engine.routes.frontier.builder import build_frontier
from ipcheck.engine.routes.table.builder import (
    build_table,
    solutions_fit,
    table_fits,
    table_seconds,
)
from ipcheck.engine.store import ProgramStore
from ipcheck.support.errors import InputError, LimitError
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.notices import CHEAPER_THAN_A_BOX, LONG_SECONDS, announce
from ipcheck.support.progress import Progress, stage, unwatched
from ipcheck.support.text import count_text

# A table this quick is built without looking at the frontier.
_QUICK_SECONDS = 0.1
# The share of the table's time that may be spent on finding out whether the frontier is small.
_TRIAL_SHARE = 1 / 10


def table_or_frontier(
    program: Program,
    method: str,
    memory: MemoryLimit,
    progress: Progress = unwatched,
    *,
    by_sweeps: bool | None = None,
) -> ProgramStore:
    """No formula predicts the size of a frontier, so the method "auto" gives it a short trial."""
    fits = table_fits(program, memory)
    may_choose = method == "auto" and program.is_packing
    if method == "sparse" and not program.is_packing:
        raise InputError("the method sparse needs rows that are all <=; use dense or solver")
    if method == "sparse" or (may_choose and not fits):
        return build_frontier(program, memory, progress)
    seconds = table_seconds(program) if fits else 0
    # Such a table would give values but no solutions, so the frontier gets its longest trial.
    is_cramped = fits and not solutions_fit(program, memory)
    if may_choose and (seconds > _QUICK_SECONDS or is_cramped):
        with suppress(LimitError):
            trial = LONG_SECONDS if is_cramped else min(seconds * _TRIAL_SHARE, LONG_SECONDS)
            return build_frontier(program, memory, stage(progress, 0, 0), seconds=trial)
    if seconds > LONG_SECONDS:
        announce(f"a table of {count_text(program.cells)} cells", seconds, CHEAPER_THAN_A_BOX)
    return build_table(program, memory, progress, by_sweeps=by_sweeps)
