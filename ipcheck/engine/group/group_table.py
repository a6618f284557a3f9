"""One basis, checked in integers, and its table."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ipcheck.engine import costs
from ipcheck.engine.group.lattice import Lattice, lattice_of
from ipcheck.engine.group.round_robin import Classes, fill_classes
from ipcheck.engine.group.standard_form import NO_BOUND, StandardForm
from ipcheck.model.exact import magnitude
from ipcheck.support.arrays import Array, Point
from ipcheck.support.budget import Budget

# Let L be the largest entry of the adjugate, the prices and the objective, and W the largest weight
# plus 1. A table is made only if m·det·L·W is below a quarter of this. That product bounds half a
# move's loss, and each sum over remainders in a lookup, where a way has fewer than det moves. Since
# det ≤ L·m·W, det² is below 2^59 too: a class's number fits in 32 bits, and a product of two
# digits in 64. What the anchors use and gain is held below this as well.
_SAFE = 2**61
# About this many moves survive in a table, however many there are.
_USEFUL_MOVES = 30
BYTES_A_CLASS = 50


class GroupBasis(NamedTuple):
    basic: Point
    at_upper: Point
    """The other variables that stand at their upper bound, and not at their lower one."""


@dataclass(frozen=True)
class GroupTable:
    """A bound on `objective`·x that holds for every β.

    Each variable outside the basis starts at its anchor, and a *move* takes it one step away.
    Until it is `filled`, the table knows only the LP's bound.

    A *cut* is a table whose objective is one variable, or its negative. Where its bound falls
    short of `least`, which that variable must reach, β is infeasible.
    """

    form: StandardForm
    basis: GroupBasis
    objective: Array
    least: int | None
    lattice: Lattice
    prices: Array
    """The LP's duals, times det."""
    anchors: Array
    offset: Array
    """What the variables use when they stand at their anchors."""
    anchor_gain: int
    moves: Array
    losses: Array
    """What each move costs against the LP's value, times det."""
    classes: Classes | None = None
    sizes: Array | None = None

    @classmethod
    def of(
        cls, form: StandardForm, basis: GroupBasis, objective: Array, least: int | None = None
    ) -> "GroupTable | None":
        """None if the basis is not optimal for any β, or if its numbers are too large."""
        basic = list(basis.basic)
        lattice = lattice_of(tuple(map(tuple, form.columns[basic].T.tolist())))
        if lattice is None:
            return None
        prices = objective[basic].astype(object) @ lattice.adjugate
        largest = magnitude(*lattice.adjugate.flat, *prices, int(abs(objective).max()))
        if 4 * len(basic) * lattice.det * largest * (int(abs(form.columns).max()) + 1) >= _SAFE:
            return None
        prices = prices.astype(np.int64)
        reduced = form.columns @ prices - lattice.det * objective

        has_lower, has_upper = form.lower > -NO_BOUND, form.upper < NO_BOUND
        if ((reduced > 0) & ~has_lower | (reduced < 0) & ~has_upper).any():
            return None
        on_top = (reduced < 0) | (reduced == 0) & has_upper & ~has_lower
        for j in basis.at_upper:
            on_top[j] |= has_upper[j] and not reduced[j]
        anchors = np.where(on_top, form.upper, np.where(has_lower, form.lower, 0))
        outside = np.ones(len(anchors), np.bool_)
        anchors[basic], outside[basic] = 0, False
        (up,) = (outside & (anchors < form.upper)).nonzero()
        (down,) = (outside & (anchors > form.lower)).nonzero()
        (used,) = anchors.nonzero()
        counts = anchors[used].astype(object)
        offset, anchor_gain = (counts @ form.columns[used]).tolist(), int(counts @ objective[used])
        if magnitude(*offset, anchor_gain) >= _SAFE:
            return None
        moves = np.concatenate([up + 1, -(down + 1)])
        losses = np.concatenate([reduced[up], -reduced[down]])
        parts = prices, anchors, np.array(offset, np.int64), anchor_gain, moves, losses
        return cls(form, basis, objective, least, lattice, *parts)

    @property
    def work_to_fill(self) -> float:
        return self.lattice.det * min(len(self.moves) + 2, _USEFUL_MOVES) * costs.CLASS_VISIT

    def filled(self, budget: Budget) -> "GroupTable":
        moduli = np.array(self.lattice.moduli)
        steps = self.form.columns[abs(self.moves) - 1] * np.sign(self.moves)[:, None]
        digits = (steps % self.lattice.det) @ self.lattice.class_map.astype(np.int64).T % moduli
        sizes = abs(steps @ self.lattice.adjugate.astype(np.int64).T).sum(axis=1)
        proper = moduli > 1
        parts = moduli[proper], self.moves, digits[:, proper], self.losses, sizes
        classes, class_sizes = fill_classes(*parts, budget)
        return replace(self, classes=classes, sizes=class_sizes)


def cuts_of(form: StandardForm, basis: GroupBasis) -> list[GroupTable]:
    """A cut for each bound of a basic variable that is limited in how far it can go that way."""
    found = []
    for j in basis.basic:
        for sign, least in ((1, form.lower[j]), (-1, -form.upper[j])):
            if least > -NO_BOUND:
                objective = np.zeros_like(form.objective)
                objective[j] = sign
                found.append(GroupTable.of(form, basis, objective, int(least)))
    return [cut for cut in found if cut]
