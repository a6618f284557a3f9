"""Compares claimed values with true ones, exactly."""

from fractions import Fraction
from typing import Any

import numpy as np

from ipcheck.model.exact import EXACT_FLOATS, Exact, exact
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN
from ipcheck.model.units import Units
from ipcheck.support.arrays import Array, lexicographic_order
from ipcheck.support.errors import InputError

# Floats cannot add decimal prices exactly. This share of the prices' last digit is forgiven.
_FLOAT_NOISE = Fraction(1, 10**6)


def wrong_cells(claimed: Array, right: Array, units: Units) -> dict[int, Exact | None]:
    """By position, each wrong claim in computed units, or None where it is no answer at all.

    The words "infeasible" and "unbounded" are answers, and so are the infinities for them.
    """
    suspects = np.arange(len(claimed))
    if claimed.dtype.kind in "iu" or claimed.dtype == np.float64:
        shown = units.array(right)
        inexact = claimed.dtype.kind == "f" and (abs(claimed) >= EXACT_FLOATS)
        suspects = np.flatnonzero((claimed != shown) | inexact)
    found = zip(suspects.tolist(), claimed[suspects], right[suspects].tolist(), strict=True)
    values = ((row, _computed(value, units), truth) for row, value, truth in found)
    return {row: value for row, value, truth in values if value != truth}


def _computed(value: Any, units: Units) -> Exact | None:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    for code in (INFEASIBLE, UNBOUNDED):
        if isinstance(value, str | float | np.floating) and value in (
            units.text(code),
            units.number(code),
        ):
            return code
    try:
        computed = units.computed(exact(value, "the value"))
    except InputError:
        return None
    if computed <= UNKNOWN:  # a number, though it would pass for a code
        return None
    noisy = units.scale > 1 and abs(Fraction(computed) - round(computed)) <= _FLOAT_NOISE
    return round(computed) if noisy else computed


def smallest(points: Array, rows: Array) -> Array:
    """`rows` in order of the sum of β, then lexicographically."""
    chosen = points[rows]
    sums = chosen.sum(axis=1, dtype=object if abs(chosen).max(initial=0) > 2**52 else None)
    order = lexicographic_order(chosen)
    return np.asarray(rows[order[np.argsort(sums[order], kind="stable")]])
