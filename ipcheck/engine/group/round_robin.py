"""Shortest paths to all classes, by the round-robin algorithm (Böcker and Lipták)."""

from typing import NamedTuple

import numpy as np

from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget
from ipcheck.support.compiling import inlined, kernel

UNREACHED = 2**62
LOSS_CAP = 2**61
"""A class that loses this much or more is given this loss, and no path.

That is still a bound on its loss. No move loses more, so a loss plus a move's fits in 64 bits.
"""
# A path has fewer than twice as many moves as there are classes, so its size is below twice this.
_SIZE_OF_ALL_MOVES = 2**61
# Ctrl-C is only noticed between calls, so one call visits about this many classes.
_VISITS_PER_CALL = 2**23


class Classes(NamedTuple):
    """For each class: its least loss, and the last run of equal moves on a shortest path."""

    loss: Array
    move: Array
    """j + 1 for a step up of variable j, and −(j + 1) for a step down."""
    copies: Array
    previous: Array
    """The class before that run."""

    @classmethod
    def only_the_origin(cls, count: int) -> "Classes":
        classes = cls(np.full(count, UNREACHED), *np.zeros((3, count), np.int32))
        classes.loss[0] = 0
        return classes


def fill_classes(
    moduli: Array, moves: Array, digits: Array, losses: Array, sizes: Array, budget: Budget
) -> tuple[Classes, Array]:
    """The least loss for each class. A move adds its `digits`, at a loss of at most LOSS_CAP.

    Among paths of equal loss the one of least total size is kept, as it disturbs the basic
    variables least. That size is returned too.
    """
    count = int(moduli.prod())
    classes, size = Classes.only_the_origin(count), np.zeros(count, np.int64)
    sizes = np.minimum(sizes, _SIZE_OF_ALL_MOVES // count)  # they only break ties
    # Cheap moves first, since those make most of the others needless.
    order, start = np.lexsort([sizes, losses]), 0
    ranked = moves[order], np.ascontiguousarray(digits[order]), losses[order], sizes[order]
    while start < len(order):
        start = _add_moves(classes, size, moduli, *ranked, start)
        budget.report(start / len(order))
    return classes, size


@kernel
def _add_moves(
    classes: Classes,
    size: Array,
    moduli: Array,
    moves: Array,
    digits: Array,
    losses: Array,
    sizes: Array,
    start: int,
) -> int:
    """Allow the moves from `start` on, for a while. Returns the first one not yet added."""
    loss, move, copies, previous = classes
    residue, visits = np.empty(len(moduli), np.int64), 0
    while start < len(moves) and visits < _VISITS_PER_CALL:
        j, start = start, start + 1
        residue[:] = 0
        own = _step(residue, digits[j], moduli)
        if (loss[own], size[own]) <= (losses[j], sizes[j]):
            continue  # earlier moves can stand in for this one
        visits += len(loss)
        seen = np.zeros(len(loss), np.bool_)
        for first in range(len(loss)):
            if seen[first]:
                continue
            rest = first
            for i in range(len(moduli) - 1, -1, -1):
                rest, residue[i] = divmod(rest, moduli[i])
            # The second lap goes on only while it still improves something.
            here, laps = first, 0
            while laps < 2:
                seen[here] = True
                there = _step(residue, digits[j], moduli)
                candidate = loss[here] + losses[j], size[here] + sizes[j]
                candidate = candidate if candidate[0] < LOSS_CAP else (LOSS_CAP, 0)
                if loss[here] != UNREACHED and candidate < (loss[there], size[there]):
                    loss[there], size[there] = candidate
                    goes_on = move[here] == moves[j]
                    copies[there] = copies[here] + 1 if goes_on else 1
                    previous[there] = previous[here] if goes_on else here
                    move[there] = moves[j]
                elif laps:
                    break
                here = there
                laps += here == first
    return start


@inlined
def _step(residue: Array, digits: Array, moduli: Array) -> int:
    """Add `digits` to `residue`, and return the number of that class."""
    number = 0
    for i in range(len(moduli)):
        digit = residue[i] + digits[i]
        residue[i] = digit - moduli[i] if digit >= moduli[i] else digit
        number = number * moduli[i] + residue[i]
    return number
