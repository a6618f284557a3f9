"""The arrays that propagation and conflict analysis work on.

Everything is a lower bound here. Bound index j stands for z = x[j], and n + j for z = −x[j]. A
continuous variable is counted in steps of 1 / GRID, and its bounds are rounded outwards.

Numbers are 64-bit integers, which `Propagator` keeps from overflowing, or else Python's integers.
"""

from typing import NamedTuple

from ipcheck.support.arrays import Array

GRID = 1000
LIMIT = 2**36
"""Propagation derives no bound of this size or more."""

GLOBAL, INFINITE = -1, -2
"""In place of a trail position: the bound is the global one, which is finite or is not."""
DECISION = -1
"""In place of a reason: the bound was assumed by branching."""


class Trail(NamedTuple):
    """The bounds at the current node, and the changes that led there from the global ones.

    A change to an integer variable is a *literal*: it can be assumed, and so can its negation.
    """

    # By bound index
    is_integer: Array
    global_bounds: Array
    bounds: Array
    """Both have 0 in place of an infinite bound."""
    latest: Array
    """The position of the bound's latest change."""
    # By position
    indices: Array
    values: Array
    previous: Array
    """The position of the same bound's change before this one."""
    reasons: Array
    """The constraint that implied it."""
    is_for_lp: Array
    """Whether the LP is told of it. What a long row implies without rounding, the LP implies too,
    and its duals are a far shorter proof."""
    is_marked: Array
    """Scratch space for conflict analysis, which leaves it all false."""
    length: Array
    """One number, in an array so that kernels can change it."""


class Constraints(NamedTuple):
    """Rows, which say Σ coefficient · z ≤ capacity with positive coefficients, and nogoods.

    A *nogood* is a set of literals z ≥ coefficient that cannot all hold.
    """

    # By constraint
    starts: Array
    ends: Array
    """Its terms are those from its start to its end."""
    is_nogood: Array
    is_learned: Array
    capacities: Array
    slacks: Array
    """A row's capacity less its finite terms; or a nogood's literals that do not hold, less 1."""
    infinite_counts: Array
    thresholds: Array
    """With this much slack or more, it implies nothing."""
    is_queued: Array
    queue: Array
    """A ring of the constraints to look at."""
    # By term
    indices: Array
    coefficients: Array
    owners: Array
    next_terms: Array
    """The next term with the same bound index, or −1."""
    # By bound index
    first_terms: Array
    queue_ends: Array
    """How many constraints have ever left the queue, and how many have entered it."""
