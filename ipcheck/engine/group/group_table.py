"""One LP basis, checked in integers, and the table of its group relaxation."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ipcheck.engine import costs
from ipcheck.engine.group.lattice import Lattice, lattice_of
from ipcheck.engine.group.round_robin import Classes, fill_classes
from ipcheck.model.exact import magnitude
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.support.arrays import Array, Point
from ipcheck.support.budget import Budget

# Let L be the largest entry of the adjugate, the prices and the objective, and W the largest entry
# of A plus 1. A table is made only if m·det·L·W is below a quarter of this. That bounds half a
# move's loss, and each sum over remainders in a lookup, where a path has fewer than det moves.
# Since det ≤ L·m·W, det² is below 2^59 too: a class's number fits in 32 bits, and a product of two
# digits in 64. The anchors' activities and objective value are held below this as well.
_SAFE = 2**61
# About this many moves survive in a table, however many there are.
_USEFUL_MOVES = 30
BYTES_PER_CLASS = 50
NO_BOUND = 2**63 - 1


class StandardForm(NamedTuple):
    """The model in equalities: n variables, then m slacks. A missing bound is ±NO_BOUND."""

    columns: Array
    objective: Array
    lower: Array
    upper: Array

    @classmethod
    def of(cls, inst: Instance) -> "StandardForm":
        lower = [*inst.lower, *(None if relation == ">=" else 0 for relation in inst.relations)]
        upper = [*upper_bounds(inst), *(None if rel == "<=" else 0 for rel in inst.relations)]
        return cls(
            np.vstack([inst.columns, np.eye(inst.m, dtype=np.int64)]),
            np.concatenate([inst.objective, np.zeros(inst.m, np.int64)]),
            np.array([-NO_BOUND if bound is None else bound for bound in lower], np.int64),
            np.array([NO_BOUND if bound is None else bound for bound in upper], np.int64),
        )


class GroupBasis(NamedTuple):
    basic: Point
    at_upper: Point
    """The nonbasic variables that are at their upper bound."""


@dataclass(frozen=True)
class GroupTable:
    """A bound on `objective`·x that holds for every β.

    Each nonbasic variable starts at its *anchor*, the bound that the LP gives it, and a *move*
    takes it one unit away. Until it is `filled`, the table knows only the LP's bound.

    A *cut* is a table whose objective is one variable, or its negative. Where its bound falls short
    of `cut_rhs`, which that variable must reach, β is infeasible.
    """

    form: StandardForm
    basis: GroupBasis
    objective: Array
    cut_rhs: int | None
    lattice: Lattice
    prices: Array
    """The LP's duals, times det."""
    anchors: Array
    offset: Array
    """The row activities of the anchors."""
    anchor_value: int
    moves: Array
    losses: Array
    """The reduced cost of each move, times det."""
    classes: Classes | None = None
    sizes: Array | None = None

    @classmethod
    def of(
        cls, form: StandardForm, basis: GroupBasis, objective: Array, cut_rhs: int | None = None
    ) -> "GroupTable | None":
        """The unfilled table, or None if the basis is not dual feasible or could overflow."""
        basic = list(basis.basic)
        lattice = lattice_of(tuple(map(tuple, form.columns[basic].T.tolist())))
        if lattice is None:
            return None
        prices = objective[basic].astype(object) @ lattice.adjugate
        largest = magnitude(*lattice.adjugate.flat, *prices, int(abs(objective).max()))
        if 4 * len(basic) * lattice.det * largest * (int(abs(form.columns).max()) + 1) >= _SAFE:
            return None
        prices = prices.astype(np.int64)
        reduced_costs = form.columns @ prices - lattice.det * objective

        has_lower, has_upper = form.lower > -NO_BOUND, form.upper < NO_BOUND
        if ((reduced_costs > 0) & ~has_lower | (reduced_costs < 0) & ~has_upper).any():
            return None
        at_upper = (reduced_costs < 0) | (reduced_costs == 0) & has_upper & ~has_lower
        for j in basis.at_upper:
            at_upper[j] |= has_upper[j] and not reduced_costs[j]
        anchors = np.where(at_upper, form.upper, np.where(has_lower, form.lower, 0))
        is_nonbasic = np.ones(len(anchors), np.bool_)
        anchors[basic], is_nonbasic[basic] = 0, False
        (up,) = (is_nonbasic & (anchors < form.upper)).nonzero()
        (down,) = (is_nonbasic & (anchors > form.lower)).nonzero()
        (used,) = anchors.nonzero()
        counts = anchors[used].astype(object)
        offset, anchor_value = (counts @ form.columns[used]).tolist(), int(counts @ objective[used])
        if magnitude(*offset, anchor_value) >= _SAFE:
            return None
        moves = np.concatenate([up + 1, -(down + 1)])
        losses = np.concatenate([reduced_costs[up], -reduced_costs[down]])
        parts = prices, anchors, np.array(offset, np.int64), anchor_value, moves, losses
        return cls(form, basis, objective, cut_rhs, lattice, *parts)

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
    """A cut for each finite bound of a basic variable, where the basis is dual feasible for it."""
    found = []
    for j in basis.basic:
        for sign, cut_rhs in ((1, form.lower[j]), (-1, -form.upper[j])):
            if cut_rhs > -NO_BOUND:
                objective = np.zeros_like(form.objective)
                objective[j] = sign
                found.append(GroupTable.of(form, basis, objective, int(cut_rhs)))
    return [cut for cut in found if cut]
