"""Exact Gaussian elimination on a square, sparse system, with pivots chosen to limit fill-in."""

import heapq
from collections import defaultdict
from typing import TypeAlias

from flint import fmpq, fmpq_mat

from ipcheck.mip import costs
from ipcheck.model.rationals import Rational
from ipcheck.support.budget import Budget

Equation: TypeAlias = dict[int, Rational]
"""The nonzero coefficients, by unknown."""

# Once a pivot would change more entries than this, FLINT's dense method takes what is left.
_MOST_FILL = 150


def solve_sparse(
    equations: list[Equation], rhs: list[Rational], budget: Budget
) -> dict[int, Rational] | None:
    """The value of each unknown, or None if the system is singular. It overwrites its arguments."""
    rows_of: dict[int, set[int]] = defaultdict(set)
    for i, equation in enumerate(equations):
        for j in equation:
            rows_of[j].add(i)
    budget.spend(costs.EXACT_ENTRY * sum(map(len, equations)))
    if len(rows_of) != len(equations) or not all(equations):
        return None
    pivots: list[tuple[int, int]] = []
    left = set(range(len(equations)))
    shortest = sorted((len(equation), i) for i, equation in enumerate(equations))
    singletons = [j for j, used_in in rows_of.items() if len(used_in) == 1]
    while left:
        if singletons:
            if len(rows_of.get(j := singletons.pop(), ())) != 1:
                continue
            [i] = rows_of[j]
        else:
            length, i = heapq.heappop(shortest)
            if i not in left or length != len(equations[i]):
                continue
            if not length:
                return None
            j = min(equations[i], key=lambda k: len(rows_of[k]))
            if (length - 1) * (len(rows_of[j]) - 1) > _MOST_FILL:
                break
        left.remove(i)
        pivots.append((i, j))
        pivot = equations[i]
        for k in pivot:
            rows_of[k].remove(i)
        others = rows_of.pop(j)
        budget.spend(costs.EXACT_ENTRY * len(others) * len(pivot))
        for other in others:
            factor = fmpq(equations[other].pop(j)) / pivot[j]
            rhs[other] -= factor * rhs[i]
            _subtract(equations[other], other, factor, pivot, j, rows_of)
            heapq.heappush(shortest, (len(equations[other]), other))
        singletons += [k for k in pivot if k != j and len(rows_of[k]) == 1]
    values = _dense([equations[i] for i in left], [rhs[i] for i in left], list(rows_of), budget)
    if values is not None:
        for i, j in reversed(pivots):
            coefficient = equations[i].pop(j)
            rest = sum(other * values[k] for k, other in equations[i].items())
            values[j] = fmpq(rhs[i] - rest) / coefficient
    return values


def _subtract(
    equation: Equation,
    i: int,
    factor: Rational,
    pivot: Equation,
    j: int,
    rows_of: dict[int, set[int]],
) -> None:
    for k, coefficient in pivot.items():
        if k == j:
            continue
        if rest := equation.get(k, 0) - factor * coefficient:
            equation[k] = rest
            rows_of[k].add(i)
        else:
            del equation[k]
            rows_of[k].remove(i)


def _dense(
    equations: list[Equation], rhs: list[Rational], unknowns: list[int], budget: Budget
) -> dict[int, Rational] | None:
    if not (size := len(equations)):
        return {}
    budget.spend(costs.EXACT_DENSE_ENTRY * size**2 + costs.EXACT_DENSE_STEP * size**3)
    matrix, positions = fmpq_mat(size, size), {j: k for k, j in enumerate(unknowns)}
    for i, equation in enumerate(equations):
        for j, coefficient in equation.items():
            matrix[i, positions[j]] = coefficient
    try:
        values = matrix.solve(fmpq_mat(size, 1, rhs))
    except ZeroDivisionError:
        return None
    return dict(zip(unknowns, values.entries(), strict=True))
