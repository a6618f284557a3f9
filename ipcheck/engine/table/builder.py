"""Filling a table: the unlimited columns first, then the bounded ones."""

from ipcheck.engine.knapsack import KnapsackForm
from ipcheck.engine.table.bundles import add_bundles
from ipcheck.engine.table.grid import Grid, value_type
from ipcheck.engine.table.table import Table
from ipcheck.engine.table.unlimited import table_of_unlimited
from ipcheck.model.exact import INT64_MAX
from ipcheck.support.budget import UNLIMITED, Budget
from ipcheck.support.errors import LimitError
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.text import count_text

# NumPy's limit on the dimensions of an array.
_MAX_ROWS = 64


def checked_size(knapsack: KnapsackForm, memory: MemoryLimit) -> int:
    """The size in bytes of the knapsack's table. Raises LimitError if the table cannot be made."""
    size = knapsack.cells * value_type(min(knapsack.span, INT64_MAX)).itemsize
    remedy = "store only the minimal vectors with --method frontier, vary fewer rows with --vary"
    what = f"a table of {count_text(knapsack.cells)} cells"
    memory.require(size, what, f"{remedy}, use a smaller b")
    if len(knapsack.b) > _MAX_ROWS:
        raise LimitError(f"a table can have at most {_MAX_ROWS} rows; use --method frontier")
    if knapsack.span > INT64_MAX:
        raise LimitError("the values of this table could overflow 64 bits")
    return size


def build_table(knapsack: KnapsackForm, memory: MemoryLimit, budget: Budget = UNLIMITED) -> Table:
    checked_size(knapsack, memory)
    grid = Grid(knapsack.b, knapsack.covering)
    split = len(knapsack.unlimited) / max(1, len(knapsack.unlimited) + len(knapsack.bounded))
    z = table_of_unlimited(knapsack, grid, budget.stage(0, split))
    if knapsack.bounded:
        add_bundles(z, grid, knapsack.bounded_bundles, budget.stage(split, 1))
    if knapsack.fixed:
        z += knapsack.base
    return Table(knapsack, grid, z, memory)
