"""A stated model with a few continuous variables, solved by eliminating them one at a time."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from operator import sub

from ipcheck.oracle.stated_model import StatedModel

_Row = tuple[int, ...]
"""A limit, the weight of the objective's value t, and those of the variables: weights·x ≤ limit."""


def relaxed_value(model: StatedModel, beta: Sequence[Fraction]) -> Fraction | None:
    """None if the LP has no optimum. This is Fourier and Motzkin's method."""
    n = len(model.c)
    units = [[Fraction(j == k) for k in range(n)] for j in range(n)]
    bounds = zip(model.lower, model.upper, strict=True)
    rows = {_whole([Fraction(), Fraction(1), *(-model.sense * value for value in model.c)])}
    for weights, ends in zip([*model.A, *units], [*model.uses(beta), *bounds], strict=True):
        for sign, end in zip((-1, 1), ends, strict=True):
            if end is not None:
                rows.add(_whole([sign * Fraction(k) for k in (end, 0, *weights)]))
    for _ in range(n):
        above, below = ([row for row in rows if sign * row[-1] > 0] for sign in (1, -1))
        sums = (
            [p * -low[-1] + q * high[-1] for p, q in zip(high[:-1], low[:-1], strict=True)]
            for high in above
            for low in below
        )
        rows = {*(row[:-1] for row in rows if not row[-1]), *map(_whole, sums)}
    tops = [Fraction(limit, weight) for limit, weight in rows if weight]
    if not tops or any(limit < 0 for limit, weight in rows if not weight):
        return None
    return model.sense * min(tops) + model.constant


def mixed_value(model: StatedModel, integer: Sequence[bool]) -> Fraction | None:
    """At b, with only some variables `integer`: the best LP over every value that those can take.

    Every variable must have both bounds. None if it is infeasible.
    """
    whole, rest = ([j for j, flag in enumerate(integer) if flag == wanted] for wanted in (1, 0))
    lp = replace(
        model,
        A=[[row[j] for j in rest] for row in model.A],
        **{name: [getattr(model, name)[j] for j in rest] for name in ("c", "lower", "upper")},  # type: ignore[arg-type]
    )
    values = []
    for x in product(*(range(model.lower[j] or 0, (model.upper[j] or 0) + 1) for j in whole)):
        *used, worth = (
            sum(row[j] * k for j, k in zip(whole, x, strict=True)) for row in (*model.A, model.c)
        )
        if (value := relaxed_value(lp, list(map(sub, model.b, used)))) is not None:
            values.append(value + worth)
    return (min if model.minimize else max)(values, default=None)


def _whole(numbers: Sequence[Fraction | int]) -> _Row:
    scale = math.lcm(*(number.denominator for number in numbers))
    whole = [int(number * scale) for number in numbers]
    divisor = math.gcd(*whole) or 1
    return tuple(number // divisor for number in whole)
