"""From a box and a method to a store."""

from contextlib import suppress
from functools import cache
from typing import Literal, TypeAlias, get_args

from ipcheck.engine.on_demand import Effort, OnDemand, reduction_for
from ipcheck.engine.program import Program
from ipcheck.engine.reduction import Reduced, Reduction
from ipcheck.engine.routes.frontier.builder import build_frontier
from ipcheck.engine.routes.table.builder import table_fits
from ipcheck.engine.store import Store
from ipcheck.engine.table_or_frontier import table_or_frontier
from ipcheck.engine.window import Window
from ipcheck.model.box import Box
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.support.errors import InputError, LimitError
from ipcheck.support.progress import Progress, stage, unwatched

Method: TypeAlias = Literal["auto", "dense", "sparse", "group", "solver"]

# Where other routes can take over, a table or a frontier gets this many seconds.
_TABLE_SECONDS, _FRONTIER_SECONDS = 20, 1
# Looking up this many cells takes a fraction of the time of a slow table.
_MAX_SLIVER, _SLOW_TABLE_SECONDS = 10**5, 1
# Tracing this many cells is quick even if each is a step.
_FEW_CELLS = 200
# In minimal vectors, which then take some hundreds of megabytes.
_VAST_FRONTIER = 2 * 10**6


def require_method(method: object) -> None:
    if method not in get_args(Method):
        raise InputError(
            f"the method is {method!r}, but must be auto, dense or sparse, or group or solver"
        )


def build_store(
    box: Box,
    method: Method,
    effort: Effort,
    progress: Progress = unwatched,
    k: int | None = None,
) -> Store:
    """With `k`, only the first k columns of a packing model are used."""
    require_method(method)
    inst = box.instance
    if box.is_plain and method in ("auto", "dense", "sparse"):
        program = Program.of(inst, range(inst.n if k is None else k), inst.rhs)
        if method == "auto" and not table_fits(program, effort.memory):
            window = Window(box, OnDemand(first_columns(inst, k), method, effort))
            return _frontier_unless_vast(program, window, progress)
        by_sweeps = None if k is None else True
        return table_or_frontier(program, method, effort.memory, progress, by_sweeps=by_sweeps)

    on_demand = OnDemand(first_columns(inst, k), method, effort)
    if box.is_open:
        return Window(box, on_demand)
    window = _on_a_closed_box(box, on_demand, progress)
    # Nobody chose the box of all rows from 0 to b, so a large one is not listed unasked.
    if not window.is_listed and window.can_be_traced and (box.was_chosen or box.size <= _FEW_CELLS):
        window.listed(progress)
    return window


def first_columns(inst: Instance, k: int | None) -> Instance:
    """`inst` with its later variables fixed at 0."""
    if k is None or k == inst.n:
        return inst
    return inst.replace(upper=[*upper_bounds(inst)[:k], *[0] * (inst.n - k)])


class _Needless(Exception):
    """The frontier under way is vast, and group tables can stand in for it."""


def _frontier_unless_vast(program: Program, window: Window, progress: Progress) -> Store:
    """For a packing model whose table does not fit. The `window` would answer on demand."""
    lookups_settle_most = cache(window.lookups_settle_most)

    def watch_size(vectors: int) -> None:
        if vectors > _VAST_FRONTIER and lookups_settle_most():
            raise _Needless

    try:
        memory = window.on_demand.effort.memory
        return build_frontier(program, memory, progress, watch_size=watch_size)
    except _Needless:
        return window


def _on_a_closed_box(box: Box, on_demand: OnDemand, progress: Progress) -> Window:
    """With a table or a frontier for the whole box, if one is asked for or is affordable."""
    method, memory = on_demand.method, on_demand.effort.memory
    window, (low, high) = Window(box, on_demand), box.with_other_rows(box.ends)

    def build(reduction: Reduction) -> Reduced:
        return Reduced(reduction, table_or_frontier(reduction.program, method, memory, progress))

    if method in ("dense", "sparse"):
        window.reduced = build(reduction_for(on_demand.instance, low, high, method))
        return window
    reduction, seconds = on_demand.plan(low, high, with_solutions=False)
    if reduction is None:
        return window
    if _SLOW_TABLE_SECONDS < seconds <= _TABLE_SECONDS and box.size <= _MAX_SLIVER:
        # The table must span the rows that stand still, and the box is a sliver of it. Usage
        # about like any others, its cells get that table only if it pays.
        window.listing = window.cell_by_cell(progress)
    elif seconds <= _TABLE_SECONDS:
        window.reduced = build(reduction)
    elif reduction.program.is_packing:
        with suppress(LimitError):
            trial = stage(progress, 0, 0)
            frontier = build_frontier(reduction.program, memory, trial, seconds=_FRONTIER_SECONDS)
            window.reduced = Reduced(reduction, frontier)
    return window
