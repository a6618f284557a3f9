"""Models derived from an `Instance`: with fewer columns, the other sense, or integral rows."""

from typing import Any

from ipcheck.model.arguments import exact_objective
from ipcheck.model.instance import Instance, upper_bounds


def first_columns(inst: Instance, k: int | None) -> Instance:
    """`inst` with its later variables fixed at 0."""
    if k is None or k == inst.n:
        return inst
    return variant(inst, upper=(*upper_bounds(inst)[:k], *[0] * (inst.n - k)))


def maximised(inst: Instance) -> Instance:
    """The model that maximises the negative of what `inst` minimises."""
    *c, constant = (-number for number in exact_objective(inst))
    return inst.replace(c=c, constant=constant, minimize=False)


def with_integer_rows(inst: Instance) -> Instance:
    """The same model with each row multiplied by its scale, if that fits in 64 bits."""
    if max(inst.scales, default=1) == 1 or not inst.fits_64_bits:
        return inst
    A = [{inst.variables[j]: k for j, k in row.items()} for row in inst.matrix.rows()]
    return inst.replace(A=A, b=inst.rhs)


def variant(inst: Instance, **attributes: Any) -> Instance:
    """`inst` with other bounds, `rhs` or `objective`, unchecked, for a planner to work on.

    Its values can be compared with those of `inst`, whereas `replace` may choose other units.
    """
    outdated = "b", "c", "shape", "cells", "copies", "no_dense_form"
    other = object.__new__(Instance)
    vars(other).update({k: v for k, v in vars(inst).items() if k not in outdated}, **attributes)
    return other
