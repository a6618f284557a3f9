"""Estimates of the work of each operation, in the units that a `Budget` counts."""

from ipcheck.support.budget import MILLISECOND

# One run of HiGHS's MIP solver. Its cuts and heuristics grow with the columns, and show in its
# count of simplex iterations.
HIGHS_RUN, HIGHS_NONZERO = 2 * MILLISECOND, 10
HIGHS_NODE, HIGHS_ITERATION, HIGHS_ITERATION_AND_COLUMN = 20, 20, 1.5
HIGHS_ITERATIONS_IN_A_NODE = 3
# Those are for dense rows. In a large sparse model an iteration may take no more than this.
HIGHS_SPARSE_ITERATION = 150
# The most that its root node is expected to take.
HIGHS_ROOT = 1000 * MILLISECOND

# The exact search. The size of an LP is its rows and columns, and a quarter of its nonzeros.
SETUP = 200
LP_LOADING, LP_RUN, LP_RUN_AND_SIZE, LP_ITERATION, LP_ITERATION_AND_SIZE = 300, 60, 0.15, 3, 0.02
TREE_NODE, TREE_NODE_AND_COLUMN, AGGREGATION = 150, 0.1, 70
PROPAGATOR, KERNEL_CALL, PROPAGATED_TERM, RESOLUTION, RESOLUTION_ENTRY = 400, 8, 0.005, 30, 0.02
PROBE, CLIQUE_MEMBER, CLIQUE_LIFTING = 10, 8, 100
WARM_ITERATION_AND_SIZE, WARM_INVERSE_ENTRY = 0.006, 0.0001
ROW_PASS, ROW_PASS_NONZERO, ROW = 100, 0.03, 3
CUT_ROUND, CUT_ROUND_NONZERO, CUT, CUT_NONZERO = 1000, 1, 200, 0.3
EXACT_SOLVE, EXACT_NONZERO, EXACT_ENTRY, EXACT_DENSE_ENTRY, EXACT_DENSE_STEP = 150, 0.15, 2, 2, 0.02
LLL_STEP = 0.3

# Writing a certificate and checking it: the model, and then the log's lines and their terms.
CHECKED_NONZERO, CHECKED_VARIABLE, CHECKED_LINE, CHECKED_TERM = 4, 25, 12, 0.3
