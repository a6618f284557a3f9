"""What several of the classical claims are written with."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from ipcheck.propositions.claim import Case
from ipcheck.propositions.facts import Facts
from ipcheck.propositions.vector import Vector

# Long enough for z to turn periodic, and few enough columns to list every solution.
KNAPSACKS = {"max_rows": 1, "max_columns": 4, "max_weight": 9, "max_value": 20, "max_capacity": 60}


def at_most(value: Any, bound: Any, /, **witness: Any) -> Case:
    """The case that `value` ≤ `bound`, with the unused share of the bound as its margin.

    A value of 0 meets any bound, and so is trivial.
    """
    margin = 1 - Fraction(value) / bound if bound else Fraction(-value)
    return Case(value <= bound, trivial=not value, margin=margin, **witness, bound=bound)


def nearest(x: Vector, others: Iterable[Vector]) -> Any:
    """The distance from x to the nearest of the `others`, in the entry that differs most."""
    return min(max(map(abs, x - other)) for other in others)


def with_slacks(facts: Facts, x: Vector, beta: Vector) -> Vector:
    """x followed by β − Ax."""
    return Vector((*x, *sum((-x[j - 1] * a for j, a, _ in facts.columns if x[j - 1]), beta)))


def largest_entry(facts: Facts) -> int:
    return max(max(column.a) for column in facts.columns)


def heaviest_other(facts: Facts) -> int:
    """In one row, the largest weight but that of the column with the best ratio."""
    return max((column.a[0] for column in facts.by_ratio[1:]), default=0)


def repeats_the_best_column(facts: Facts, beta: Vector) -> Case:
    """The case that z(β) = z(β − a_1) + c_1, where column 1 has the best ratio and fits."""
    z, (j, a, c) = facts.final.z, facts.by_ratio[0]
    value, with_it = z(beta), z(beta - a) + c
    return Case(value == with_it, trivial=facts.n == 1, beta=beta, j=j, z=value, with_it=with_it)
