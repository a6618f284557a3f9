"""What has to be true for z to follow a line, strictly between two right-hand sides of one row.

Some solutions must attain the line all the way, and a certificate must show that none beats it.
Here β is in the user's units, and values are those of `Instance.objective`.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import compress, pairwise
from typing import NamedTuple

from ipcheck.model.arguments import exact_b, named_row, scaled_into_range
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.oracle.evidence import objective_value_of

Corner = Sequence[Exact]
"""A solution, and then its β."""


class Stretch(NamedTuple):
    """The line intercept + slope·β, for β between `start` and `end`."""

    start: Exact
    end: Exact
    intercept: Exact | None
    """It is None where only feasibility is in question."""
    slope: Exact


class Chain(NamedTuple):
    """Segments between two solutions, each beginning at the β where the last ends. The chain
    repeats `copies` more times, each time moved by `step`.
    """

    links: Sequence[tuple[Corner, Corner]]
    step: Corner = ()
    copies: int = 0


def is_attained(inst: Instance, row: int, stretch: Stretch, chains: Sequence[Chain]) -> bool:
    """Whether the chains, one after the other, reach from end to end on the line.

    Whatever lies between two solutions with the same integers is a solution. So is a solution plus
    k integral steps, if it is one with none and with more.
    """
    reached = stretch.start
    for links, step, copies in chains:
        first, last = links[0][0][-1], links[-1][1][-1]
        if first > reached or any(one[1][-1] != other[0][-1] for one, other in pairwise(links)):
            return False
        if any(_integers(inst, start) != _integers(inst, end) for start, end in links):
            return False
        corners = [corner for link in links for corner in link]
        if copies:
            is_integral = all(k.denominator == 1 for k in _integers(inst, step))
            if not (is_integral and copies > 0 and 0 < step[-1] <= last - first):
                return False
            corners += [[k + copies * by for k, by in zip(x, step, strict=True)] for x in corners]
            last += copies * step[-1]
        if not all(_is_on_the_line(inst, row, stretch, corner) for corner in corners):
            return False
        reached = max(reached, last)
    return reached >= stretch.end


def _integers(inst: Instance, corner: Corner) -> list[Exact]:
    """The entries of the integer variables."""
    return list(compress(corner, inst.integer))


def _is_on_the_line(inst: Instance, row: int, stretch: Stretch, corner: Corner) -> bool:
    *x, beta = corner
    rhs = inst.rhs.tolist()
    rhs[row] = beta * inst.scales[row]
    if (value := objective_value_of(inst, inst.n, rhs, x)) is None:
        return False
    return stretch.intercept is None or value == stretch.intercept + stretch.slope * beta


def beating_model(inst: Instance, row: int, stretch: Stretch) -> Instance | None:
    """A model with a positive value if any solution beats the line strictly between the ends, or
    with no intercept, if there is any. None if the row has no step there.

    It maximises e ≤ 1, subject to e ≤ β − start, e ≤ end − β and e ≤ c·x − line. On a row with
    steps, β is one of those, which is the same as to keep away from the ends.
    """
    start, end, intercept, slope = stretch
    names = {name: f"x{j}" for j, name in enumerate(inst.variables)}
    A = [{names[name]: k for name, k in named_row(inst, i).items()} for i in range(inst.m)]
    b, has_steps = exact_b(inst), inst.has_steps[row]
    unit = Fraction(1, inst.scales[row] if has_steps else 1)
    A[row]["t"], b[row] = -unit, 0
    if has_steps:
        start, end = math.floor(start / unit) + 1, math.ceil(end / unit) - 1
        if start > end:
            return None
    else:
        A, b = [*A, {"t": 1, "e": -1}, {"t": -1, "e": -1}], [*b, start, -end]
    if intercept is not None:
        objective = dict(zip(names.values(), inst.objective.tolist(), strict=True))
        terms, rhs = scaled_into_range(objective | {"t": -slope * unit, "e": -1}, intercept)
        A, b = [*A, terms], [*b, rhs]
    return Instance(
        A,
        [*[0] * inst.n, 0, 1],
        b,
        [*upper_bounds(inst), end, 1],
        lower=[*inst.lower, start, 0],
        relations=[*inst.relations, *[">="] * (len(A) - inst.m)],
        variables=[*names.values(), "t", "e"],
        integer=[*inst.integer, has_steps, False],
    )
