"""A square, sparse system of equations, solved exactly."""

import heapq
from collections import defaultdict
from typing import TypeAlias

from flint import fmpq, fmpq_mat

from ipcheck.engine import costs
from ipcheck.mip.meter import Meter
from ipcheck.model.rationals import Rational

Equation: TypeAlias = dict[int, Rational]
"""Weights by unknown. No weight is 0."""

# Once a pivot would change more entries than this, FLINT's dense method takes what is left.
_MOST_FILL = 150


def solved(
    equations: list[Equation], limits: list[Rational], meter: Meter
) -> dict[int, Rational] | None:
    """The value of each unknown, or None if the system is singular. This uses up its arguments."""
    users: dict[int, set[int]] = defaultdict(set)
    for i, equation in enumerate(equations):
        for j in equation:
            users[j].add(i)
    meter.spend(costs.EXACT_ENTRY * sum(map(len, equations)))
    if len(users) != len(equations) or not all(equations):
        return None
    pivots: list[tuple[int, int]] = []
    left = set(range(len(equations)))
    shortest = sorted((len(equation), i) for i, equation in enumerate(equations))
    lonely = [j for j, used_in in users.items() if len(used_in) == 1]
    while left:
        if lonely:
            if len(users.get(j := lonely.pop(), ())) != 1:
                continue
            [i] = users[j]
        else:
            length, i = heapq.heappop(shortest)
            if i not in left or length != len(equations[i]):
                continue
            if not length:
                return None
            j = min(equations[i], key=lambda k: len(users[k]))
            if (length - 1) * (len(users[j]) - 1) > _MOST_FILL:
                break
        left.remove(i)
        pivots.append((i, j))
        pivot = equations[i]
        for k in pivot:
            users[k].remove(i)
        others = users.pop(j)
        meter.spend(costs.EXACT_ENTRY * len(others) * len(pivot))
        for other in others:
            factor = fmpq(equations[other].pop(j)) / pivot[j]
            limits[other] -= factor * limits[i]
            _subtract(equations[other], other, factor, pivot, j, users)
            heapq.heappush(shortest, (len(equations[other]), other))
        lonely += [k for k in pivot if k != j and len(users[k]) == 1]
    values = _dense([equations[i] for i in left], [limits[i] for i in left], list(users), meter)
    if values is not None:
        for i, j in reversed(pivots):
            weight = equations[i].pop(j)
            rest = sum(other * values[k] for k, other in equations[i].items())
            values[j] = fmpq(limits[i] - rest) / weight
    return values


def _subtract(
    equation: Equation,
    i: int,
    factor: Rational,
    pivot: Equation,
    j: int,
    users: dict[int, set[int]],
) -> None:
    for k, weight in pivot.items():
        if k == j:
            continue
        if rest := equation.get(k, 0) - factor * weight:
            equation[k] = rest
            users[k].add(i)
        else:
            del equation[k]
            users[k].remove(i)


def _dense(
    equations: list[Equation], limits: list[Rational], unknowns: list[int], meter: Meter
) -> dict[int, Rational] | None:
    if not (size := len(equations)):
        return {}
    meter.spend(costs.EXACT_DENSE_ENTRY * size**2 + costs.EXACT_DENSE_STEP * size**3)
    matrix, positions = fmpq_mat(size, size), {j: k for k, j in enumerate(unknowns)}
    for i, equation in enumerate(equations):
        for j, weight in equation.items():
            matrix[i, positions[j]] = weight
    try:
        values = matrix.solve(fmpq_mat(size, 1, limits))
    except ZeroDivisionError:
        return None
    return dict(zip(unknowns, values.entries(), strict=True))
