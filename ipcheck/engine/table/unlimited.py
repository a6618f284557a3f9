"""The first stage of a table: z from the columns that have no upper bound."""

import numpy as np

from ipcheck.engine.knapsack import KnapsackForm
from ipcheck.engine.table.grid import Grid, value_type
from ipcheck.engine.table.stepoff import can_step_off, step_off
from ipcheck.engine.table.sweep import add_unlimited_columns
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget

# Up to this many cells times columns, sweeps are done before the step-off is set up.
_SMALL_WORK = 2**18


def table_of_unlimited(knapsack: KnapsackForm, grid: Grid, budget: Budget) -> Array:
    """A flat table, by sweeps or by the step-off."""
    if knapsack.is_packing:
        z = np.zeros(grid.cells, value_type(knapsack.span))
    else:
        # With no column at all, x = 0 is the only solution, and it meets no demand.
        z = np.full(grid.cells, knapsack.infeasible_value, value_type(knapsack.span))
        grid.box_view(z)[tuple(0 if row else slice(None) for row in knapsack.demanding)] = 0
    if (by_sweeps := knapsack.by_sweeps) is None:
        by_sweeps = grid.cells * len(knapsack.unlimited) <= _SMALL_WORK
    steps_off = knapsack.is_packing and not by_sweeps and can_step_off(grid)
    unlimited = knapsack.unlimited
    if not knapsack.is_packing:
        # Light columns first, so that Prop. 10 lets the sweeps skip the heavy ones they dominate.
        unlimited = unlimited[grid.offsets(knapsack.columns[unlimited]).argsort(kind="stable")]
    fill = step_off if steps_off else add_unlimited_columns
    fill(z, grid, knapsack.columns.take(unlimited, axis=0), knapsack.profits[unlimited], budget)
    return z
