"""The LP relaxation of a stated model with a few variables, by eliminating them one at a time."""

import math
from collections.abc import Sequence
from fractions import Fraction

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


def _whole(numbers: Sequence[Fraction | int]) -> _Row:
    scale = math.lcm(*(number.denominator for number in numbers))
    whole = [int(number * scale) for number in numbers]
    divisor = math.gcd(*whole) or 1
    return tuple(number // divisor for number in whole)
