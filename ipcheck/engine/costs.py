"""Every estimate and budget by which routes are chosen.

They are in the units of work that a `Budget` counts, each about a microsecond.
"""

from typing import NamedTuple

from ipcheck.mip import Allowance, Trial
from ipcheck.support.budget import MILLISECOND, SECOND

# ---- What the routes' work costs

STEP_OFF_CELL_AND_ROW = 1.5e-3
# A byte of a table in one sweep: by tiles, in a table that fits the cache, and in one that waits
# for memory.
TILED_BYTE, CACHED_BYTE, SWEPT_BYTE = 4e-5, 8e-5, 2e-4
CACHE_BYTES = 4 * 10**6
SWEEP = 5
# With many short axes, going from line to line costs more than the cells do.
LINE_AND_ROW = 4e-4
# A table without the memory to trace its solutions is a last resort.
NO_SOLUTIONS = 10 * SECOND

FRONTIER_STEP, FRONTIER_VECTOR = 200, 0.35
# Searches are long where many vectors are worth nearly the same for their size.
FRONTIER_BLOCK = 2e-3
# No formula predicts a frontier's size, and a trial shorter than this seldom ends.
SMALL_FRONTIER = 10 * MILLISECOND

# An LP and the exact check of its basis, which grows with the cube of the rows.
BASIS, BASIS_ENTRY = 1.5 * MILLISECOND, 6
CLASS_VISIT, LOOKUP = 0.01, 0.2
SEARCH, SEARCH_STEP, SEARCH_STEP_AND_TABLE = 50, 0.3, 0.05
# A group table is filled if it costs no more than this for each β that it suits.
WORTH_A_POINT = 20 * MILLISECOND


# ---- How far a route may go before it gives way to another


class Terms(NamedTuple):
    """The budget of one attempt, from what the same answers would cost by a route that is sure."""

    is_sure: bool
    """Whether it nearly always answers. Otherwise it is on trial, and bounds nobody's budget."""
    share_of_exact: float
    """Of the cost of an exact route."""
    share_of_inexact: float = 1
    head_start: float = 0
    """What it may spend on top of that second share, since an exact answer is worth more."""


# The trials' shares of a table add up to less than 1, so that failing at most doubles the work.
# The head starts keep a single β within a fifth of a second of the solver.
LOOKUP_TERMS = Terms(False, 1 / 2, 1 / 2, 20 * MILLISECOND)
SEARCH_TERMS = Terms(False, 1 / 3, 1, 50 * MILLISECOND)
FRONTIER_TERMS = Terms(False, 1 / 10, 1 / 4, 30 * MILLISECOND)
TABLE_TERMS = Terms(True, 1, 1, 80 * MILLISECOND)
SOLVER_TERMS = Terms(True, 1)
# An exact answer that is sure and costs less than this is taken without asking the other routes.
TRIFLE = MILLISECOND
# The head start of a route that the user asked for.
FORCED_HEAD_START = SECOND
# For each β, however dear the other routes are.
LONGEST_TRIAL = 6 * SECOND
# An attempt starts from nothing, so one that ran out is repeated only with this many times more.
RETRY = 3
# A search goes on trying while its failures cost at most a budget for each success, and these.
FREE_FAILURES = 4
# With more rows than this, group tables hardly ever pay.
FEW_ROWS = 12
# If no variable has a wider range, each β is likely to need a basis of its own.
NARROW_RANGE = 10


# ---- Whole boxes

# A frontier that takes longer has millions of vectors, and lookups may stand in for it.
VAST_FRONTIER = 2 * SECOND
# What a table may cost where the box can also be answered on demand.
BOX_TABLE = 20 * SECOND
# A table spans the rows that stand still too. For a box this small, lookups may beat a slow one.
SMALL_BOX, QUICK_BOX_TABLE = 10**5, SECOND
# Lookups stand in for a table if they settle this share of a random sample, on this budget.
SETTLED_SHARE, SAMPLE_POINTS, SAMPLE_BUDGET = 0.9, 200, SECOND / 5
MOST_CELLS_LOOKED_UP = 5 * 10**7
# The steps of z multiply with each axis, and each costs a solve. A small box may have more axes.
MOST_TRACED_AXES, CELLS_TRACED_ANYWAY = 4, 5000
# Tracing this many cells is quick even if each is a step, so they are listed unasked.
FEW_CELLS = 200
# Sensitivity makes a few tables for each row. One for every row may take this in all.
SENSITIVITY_TABLES, SENSITIVITY_BYTES = 2 * SECOND, 4 * 10**8
# Rows are worked on side by side by as many processes as can each have this much memory.
WORKER_BYTES = 5 * 10**8
# If one solve takes longer, a report leaves out the balances and links, which take a dozen each.
SLOW_SOLVE = 10 * MILLISECOND


# ---- The exact search that checks an answer of HiGHS

# Together with the trials of other routes, this keeps within three times the solver and half a
# second.
PROOF = Allowance(200 * MILLISECOND, 1)
PROOF_OF_A_PIECE = Allowance(400 * MILLISECOND, 2)
SECOND_LOOK = Allowance(30 * MILLISECOND, 0)
# The questions about pieces are many and a good solution is mostly known, so few cuts are enough.
TRIAL_FOR_A_PIECE = Trial(100, 6, 100 * MILLISECOND)
