"""The choice between a table and a frontier."""

from contextlib import suppress
from typing import Literal, TypeAlias

from ipcheck.engine.dense import build_table, table_fits
from ipcheck.engine.frontier import build_frontier
from ipcheck.engine.program import Program, Store
from ipcheck.errors import InputError, LimitError
from ipcheck.limits import Limits

Method: TypeAlias = Literal["auto", "dense", "sparse"]

# Rough costs in nanoseconds. Only their ratios matter.
_STEP_OFF_CELL = 3
_SWEPT_CELL = 0.3
_FRONTIER_VECTOR = 150
# A table this cheap is built without looking at the frontier.
_CHEAP_TABLE = 5e7
# The share of the table's cost that may be spent on finding out whether the frontier is small.
_TRIAL_SHARE = 1 / 8


def build_store(
    program: Program, method: Method, limits: Limits, *, layered: bool | None = None
) -> Store:
    """No formula predicts the size of a frontier, so "auto" gives it a short trial."""
    if method not in ("auto", "dense", "sparse"):
        raise InputError(f"the method is {method!r}, but must be auto, dense or sparse")
    if method == "sparse" or (method == "auto" and not table_fits(program, limits)):
        return build_frontier(program, limits)
    if method == "auto":
        cost = program.cells * (_STEP_OFF_CELL + _SWEPT_CELL * len(program.bounded))
        if cost > _CHEAP_TABLE:
            with suppress(LimitError):
                max_work = cost * _TRIAL_SHARE / _FRONTIER_VECTOR
                return build_frontier(program, limits.within(0, 0), max_work=max_work)
    return build_table(program, limits, layered=layered)
