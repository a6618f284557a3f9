"""The LP relaxation: the same model with fractions allowed. Its numbers are HiGHS's floats."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ipcheck.mip import HighsModel
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.support.arrays import Array


class Relaxed(NamedTuple):
    """In the user's units and sense. NaN where the LP has no optimum, or HiGHS found none."""

    value: float
    prices: Array
    """For each row, the change in the value for one more unit of its right-hand side."""


def relaxations(inst: Instance, betas: Sequence[Sequence[Exact | float]]) -> Iterator[Relaxed]:
    """The LP at each of `betas`, whose entries are multiplied by their rows' scales."""
    units, lp = inst.units, HighsModel(inst, inst.objective, is_lp=True)
    for beta in betas:
        value, duals, _ = lp.solve_lp(np.array(beta, np.float64))
        if not math.isfinite(value):
            yield Relaxed(np.nan, np.full(inst.m, np.nan))
            continue
        prices = units.sign * duals * np.array(inst.scales, np.float64) / units.scale
        # Adding 0 turns −0.0 into 0.0.
        yield Relaxed(units.sign * (value + units.offset) / units.scale, prices + 0.0)
