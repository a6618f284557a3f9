"""The proof of a group table, for every β at once.

Add slacks, so that Ax + s = β, and write each variable as its anchor plus a change. For any prices
y and any det > 0, with r_j = y·a_j − det·c_j,

    det·(c·x) = y·(β − A·anchors) + det·(c·anchors) − Σ r_j·change_j.

Any linear map to digits modulo some numbers sorts vectors into classes. Suppose that h(0) = 0, and
that h(g + a) ≤ h(g) + r for each step (a, r) that a variable can take away from its anchor. Then
the last sum is at least h of the class of β − A·anchors, by induction on the steps. Nothing about
the basis, or about how the table was made, has to be believed.
"""

import math
from typing import NamedTuple

import numpy as np

from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.model.status import INFEASIBLE
from ipcheck.oracle.relaxation import SLACK_BOUNDS
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget

_UNREACHABLE = 2**62


class GroupCertificate(NamedTuple):
    """A group table's data. The model's n variables come first, then a slack for each row."""

    objective: Array
    """The model's objective; or ±1 for one variable, to show that it cannot meet its bound."""
    det: int
    prices: Array
    anchors: Array
    class_map: Array
    moduli: list[int]
    losses: Array
    """h, by the digits of each class in lexicographic order. 2^62 or more means unreachable."""


def check_group_certificate(inst: Instance, claimed: GroupCertificate, budget: Budget) -> str:
    """The first flaw in the certificate, or an empty string if it is valid."""
    moduli, h = claimed.moduli, claimed.losses
    if claimed.det < 1 or min(moduli) < 1 or h.shape != (math.prod(moduli),):
        return "its classes do not match its moduli"
    if h[0] != 0 or h.min() < 0:
        return "its losses do not start from 0"
    columns, bounds = _with_slacks(inst)
    prices, objective = claimed.prices.astype(object), claimed.objective.astype(object)
    reduced = columns @ prices - claimed.det * objective
    digits = columns @ claimed.class_map.astype(object).T
    cheapest: dict[tuple[int, ...], int] = {}
    for j, (lower, upper) in enumerate(bounds):
        anchor = claimed.anchors[j]
        for direction, bound in ((1, upper), (-1, lower)):
            if bound is None or direction * bound > direction * anchor:
                step = tuple(
                    direction * digit % size for digit, size in zip(digits[j], moduli, strict=True)
                )
                cheapest[step] = min(direction * reduced[j], cheapest.get(step, _UNREACHABLE - 1))
    table = h.reshape([size for size in moduli if size > 1] or [1])
    for done, (step, cost) in enumerate(cheapest.items()):
        budget.report(done / len(cheapest))
        if cost < 0:
            return "its prices are not dual feasible"
        shift = [digit for digit, size in zip(step, moduli, strict=True) if size > 1] or [0]
        before = np.roll(table, shift, tuple(range(table.ndim)))
        if ((before < _UNREACHABLE) & ((table >= _UNREACHABLE) | (table - cost > before))).any():
            return f"a step to the class {step} loses less than the table allows"
    return ""


def proved_bounds(inst: Instance, proved: GroupCertificate, betas: Array) -> Array:
    """For each integer right-hand side, a bound on z or INFEASIBLE, as integers of any size.

    A certificate about a single variable gives only INFEASIBLE, or else infinity.
    """
    columns, bounds = _with_slacks(inst)
    anchors, objective = proved.anchors.astype(object), proved.objective.astype(object)
    residuals = betas.astype(object) - anchors @ columns
    digits = residuals @ proved.class_map.astype(object).T % np.array(proved.moduli, object)
    losses = proved.losses[np.ravel_multi_index(digits.T.astype(np.int64), proved.moduli)]
    most = (residuals @ proved.prices.astype(object) - losses) // proved.det + anchors @ objective
    most[losses >= _UNREACHABLE] = INFEASIBLE
    if objective.tolist() == [*inst.objective.tolist(), *[0] * inst.m]:
        return np.asarray(most)
    # No x within its bounds has less of this objective.
    limiting = [bounds[j][int(objective[j] < 0)] for j in np.flatnonzero(proved.objective)]
    if None in limiting:
        return np.full(len(betas), math.inf, object)
    least = objective[np.flatnonzero(proved.objective)] @ np.array(limiting, object)
    return np.array([INFEASIBLE if bound < least else math.inf for bound in most], object)


def _with_slacks(inst: Instance) -> tuple[Array, list[tuple[int | None, int | None]]]:
    bounds = [*zip(inst.lower, upper_bounds(inst), strict=True)]
    bounds += [SLACK_BOUNDS[relation] for relation in inst.relations]
    return np.vstack([inst.columns, np.eye(inst.m, dtype=np.int64)]).astype(object), bounds
