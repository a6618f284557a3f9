"""The choice between a table and a frontier."""

import math
from contextlib import suppress
from typing import Literal, TypeAlias

from ipcheck.engine.dense import build_table, table_fits, tracing_size
from ipcheck.engine.frontier import build_frontier
from ipcheck.engine.program import Program, Store
from ipcheck.errors import InputError, LimitError
from ipcheck.limits import Limits

Method: TypeAlias = Literal["auto", "dense", "sparse"]

# Rough costs in nanoseconds. Only their ratios matter.
_STEP_OFF_CELL_AND_ROW = 0.7
_SWEPT_CELL = 0.3
_FRONTIER_VECTOR = 350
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
    if method == "auto" and (max_work := _trial_work(program, limits)):
        trial = limits.within(0, 0) if math.isfinite(max_work) else limits
        with suppress(LimitError):
            return build_frontier(program, trial, max_work=max_work)
    return build_table(program, limits, layered=layered)


def _trial_work(program: Program, limits: Limits) -> float:
    # Such a table would give values but no solutions, so it is the last resort.
    if program.bounded and tracing_size(program) > limits.max_memory:
        return math.inf
    cell = _STEP_OFF_CELL_AND_ROW * len(program.b) + _SWEPT_CELL * len(program.bounded)
    cost = program.cells * cell
    return cost * _TRIAL_SHARE / _FRONTIER_VECTOR if cost > _CHEAP_TABLE else 0
