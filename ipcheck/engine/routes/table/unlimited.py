"""The first stage of a table: z from the columns that have no upper bound."""

import numpy as np

from ipcheck.engine.program import Program
from ipcheck.engine.routes.table.grid import Grid, value_type
from ipcheck.engine.routes.table.stepoff import can_step_off, step_off
from ipcheck.engine.routes.table.sweep import add_unlimited_columns
from ipcheck.support.arrays import Array
from ipcheck.support.progress import Progress

# Up to this many cells times columns, sweeps are done before the step-off is set up.
_SMALL_WORK = 2**18


def table_of_unlimited(program: Program, grid: Grid, progress: Progress) -> Array:
    """A flat table, by sweeps or by the step-off."""
    if program.is_packing:
        z = np.zeros(grid.cells, value_type(program.span))
    else:
        # With no column at all, x = 0 is the only solution, and it meets no demand.
        z = np.full(grid.cells, program.no_value, value_type(program.span))
        grid.box_view(z)[tuple(0 if row else slice(None) for row in program.demanding)] = 0
    if (by_sweeps := program.by_sweeps) is None:
        by_sweeps = grid.cells * len(program.unlimited) <= _SMALL_WORK
    steps_off = program.is_packing and not by_sweeps and can_step_off(grid)
    unlimited = program.unlimited
    if not program.is_packing:
        # Light columns first, so that Prop. 10 lets the sweeps skip the heavy ones they dominate.
        unlimited = unlimited[grid.offsets(program.columns[unlimited]).argsort(kind="stable")]
    fill = step_off if steps_off else add_unlimited_columns
    fill(z, grid, program.columns.take(unlimited, axis=0), program.gains[unlimited], progress)
    return z
