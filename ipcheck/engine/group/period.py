"""The periodicity of z for large β, in a knapsack with one row."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ipcheck.engine.group.group_table import BYTES_PER_CLASS, GroupBasis, GroupTable, StandardForm
from ipcheck.engine.group.round_robin import UNREACHED
from ipcheck.engine.reduction import Declined, Reduction, Tabulation
from ipcheck.engine.table.builder import build_table
from ipcheck.model.exact import plain_number
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.model.status import INFEASIBLE, UNBOUNDED
from ipcheck.support.arrays import Array
from ipcheck.support.budget import UNLIMITED
from ipcheck.support.errors import InputError
from ipcheck.support.memory import MemoryLimit


class Period(NamedTuple):
    """z(β + length) = z(β) + change for every β ≥ start. No shorter length or lower start does.

    Both sides may be infeasible. `start` is never below what the lower bounds alone use.
    """

    length: int | float
    change: int | float
    start: int | float


def period_of(inst: Instance, memory: MemoryLimit) -> Period:
    """The period, which comes from the column with the best ratio (Gilmore and Gomory)."""
    if inst.m != 1 or inst.no_dense_form or inst.columns.min() < 0 or None in inst.lower:
        raise InputError("a period needs one row with nonnegative weights, and lower bounds")
    weights, profits = inst.columns[:, 0].tolist(), inst.objective.tolist()
    upper, relation = upper_bounds(inst), inst.relations[0]
    unlimited = [j for j in range(inst.n) if upper[j] is None and weights[j]]
    # A slack is one more column, of weight 1 and no profit.
    ratios = [(Fraction(profits[j], weights[j]), -weights[j], j) for j in unlimited]
    ratio, weight, best = max(
        [*ratios, *[(Fraction(0), -1, inst.n)] * (relation == "<=" or not ratios)]
    )
    weight = -weight
    origin = sum(w * (lower or 0) for w, lower in zip(weights, inst.lower, strict=True))

    is_unlimited = all(bound is None for bound in upper) and min(weights) > 0
    table = None
    if is_unlimited and relation != ">=":
        form = StandardForm.of(inst)
        table = GroupTable.of(form, GroupBasis((best,), ()), form.objective)
    if table:
        memory.require(weight * BYTES_PER_CLASS, f"a group table of {weight:,} classes")
        losses, start = _from_group_table(table)
    else:
        losses, start = _from_a_table(inst, origin, weight, ratio, memory)

    divisors = (q for q in range(1, weight + 1) if weight % q == 0)
    length = next(q for q in divisors if np.array_equal(losses, np.roll(losses, q)))
    scale, units = inst.scales[0], inst.units
    change = Fraction(units.sign * ratio * length, units.scale)
    numbers = Fraction(length, scale), change, Fraction(origin + start, scale)
    return Period(*map(plain_number, numbers))


def _from_group_table(table: GroupTable) -> tuple[Array, int]:
    """The final loss against the LP for each residue, and the β from which all have theirs.

    A class has its final loss from the least β at which some path with that loss fits.
    """
    table = table.filled(UNLIMITED)
    assert table.classes is not None
    assert table.sizes is not None
    losses = table.classes.loss
    return losses, max(0, int(table.sizes[losses != UNREACHED].max()) - len(losses) + 1)


def _from_a_table(
    inst: Instance, origin: int, weight: int, ratio: Fraction, memory: MemoryLimit
) -> tuple[Array, int]:
    """As `_from_group_table`, by comparing the values in a table that is long enough.

    Beyond its bounded columns, some optimum has fewer than `weight` columns other than the best,
    since any that many hold a subset that copies of the best can replace.
    """
    columns = zip(inst.columns[:, 0].tolist(), inst.lower, upper_bounds(inst), strict=True)
    bounded = sum(w * (upper - (lower or 0)) for w, lower, upper in columns if upper is not None)
    end = origin + bounded + weight * (int(inst.columns.max()) + 3)
    memory.require(40 * (end - origin), f"finding the period among {end - origin:,} values")
    try:
        reduction = Reduction(inst, np.array([origin]), np.array([end]))
    except Declined as error:
        raise InputError(f"the period cannot be found, since {error}") from None
    table = Tabulation(reduction, build_table(reduction.knapsack, memory))
    z = table.answer(np.arange(origin, end + 1)[:, None], False).values
    if (z == UNBOUNDED).any():
        raise InputError("z is unbounded, so it has no period")
    feasible, change = z != INFEASIBLE, int(ratio * weight)
    later, earlier = slice(weight, None), slice(None, -weight)
    repeats = np.where(feasible[earlier], z[later] == z[earlier] + change, ~feasible[later])
    start = int(np.flatnonzero(~repeats).max(initial=-1)) + 1
    last = z[-weight:].tolist()
    losses = [math.inf if v == INFEASIBLE else change * i - weight * v for i, v in enumerate(last)]
    return np.array(losses, object), start
