"""A stated model with continuous variables, scaled to integers and solved by `Relaxation`."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from operator import mul

from ipcheck.oracle.relaxation import Relaxation
from ipcheck.oracle.stated_model import StatedModel, common_step, scaled_to_integers


def relaxed_value(model: StatedModel, beta: Sequence[Fraction]) -> Fraction | None:
    """The value of the LP relaxation at β, or None if it has no optimum."""
    return mixed_value(replace(model, b=list(beta)), [False] * len(model.c))


def mixed_value(model: StatedModel, integer: Sequence[bool]) -> Fraction | None:
    """The value at b if only some variables are `integer`, or None if it is infeasible.

    It is the best optimum of the LP in the continuous variables, over all values of the integer
    ones, which must have both bounds.
    """
    bounds = list(zip(model.lower, model.upper, strict=True))
    if any(lower is not None and upper is not None and lower > upper for lower, upper in bounds):
        return None
    rows = [scaled_to_integers([*row, rhs]) for row, rhs in zip(model.A, model.b, strict=True)]
    c = scaled_to_integers(model.c, model.sense)
    continuous = [j for j, is_integer in enumerate(integer) if not is_integer]
    lp = Relaxation(
        [[row[j] for j in continuous] for row in rows],
        [c[j] for j in continuous],
        [model.upper[j] for j in continuous],
        [model.lower[j] for j in continuous],
        model.relations,
    )
    ranges = [
        range(lower or 0, (upper or 0) + 1) if is_integer else [0]
        for (lower, upper), is_integer in zip(bounds, integer, strict=True)
    ]
    values = []
    for x in product(*ranges):
        value = lp.value([row[-1] - sum(map(mul, row, x)) for row in rows])
        if isinstance(value, Fraction):  # and not infinite
            values.append(value + sum(map(mul, c, x)))
    return model.sense * max(values) * common_step(model.c) + model.constant if values else None
