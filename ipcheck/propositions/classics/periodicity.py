"""How z repeats itself for large β."""

from collections.abc import Iterator
from operator import mul

from ipcheck.oracle.relaxation import DualFeasibleBasis
from ipcheck.propositions.claim import Case, claim
from ipcheck.propositions.classics.shared import (
    KNAPSACKS,
    at_most,
    heaviest_other,
    largest_entry,
    repeats_the_best_column,
)
from ipcheck.propositions.facts import Facts
from ipcheck.propositions.vector import Vector, unit

# Light columns keep the determinants small, so that a box reaches deep into a cone.
_DEEP_BOXES = {"max_rows": 2, "max_columns": 3, "max_weight": 3, "max_capacity": 40}
_DEEP = "the ball of radius l (D − 1) around β lies in the cone of an optimal basis B"


def _deep_in_a_cone(facts: Facts) -> Iterator[tuple[Vector, DualFeasibleBasis, list[Vector]]]:
    """Each β that is deep in the cone of an optimal basis, with that basis and its columns."""
    columns = [column.a for column in facts.columns]
    columns += [unit(i, facts.m) for i in range(1, facts.m + 1)]
    # Lengths are compared as their squares, which are integers.
    squares = {j: _dot(a, a) for j, a in enumerate(columns, 1)}
    for beta in facts.box:
        for basis in facts.final.lp_bases(beta):
            longest = max(square for j, square in squares.items() if j not in basis.columns)
            radius = longest * (basis.determinant - 1) ** 2
            # Each row of B⁻¹ is normal to a facet of the cone.
            normals = basis.scaled_inverse
            deep = all(_dot(row, beta) ** 2 >= radius * _dot(row, row) for row in normals)
            if facts.given("β is deep in the cone", deep):
                yield beta, basis, [columns[j - 1] for j in basis.columns]


def _dot(u: tuple[int, ...], v: tuple[int, ...]) -> int:
    return sum(map(mul, u, v))


@claim(
    "gomory-periodicity",
    "Gomory 1965, Thm. 1",
    symbols=f"{_DEEP}, and a is a column of B ⇒ z_LP(β + a) − z(β + a) = z_LP(β) − z(β)",
    parts=["one row", "two rows"],
    sizes=_DEEP_BOXES,
)
def the_gap_is_periodic(facts: Facts) -> Iterator[Case]:
    """Deep in the cone of an optimal basis, the gap is periodic in that basis's columns."""
    gap, part = facts.final.gap, "one row" if facts.m == 1 else "two rows"
    for beta, basis, columns in _deep_in_a_cone(facts):
        for a in columns:
            if beta + a in facts.box:
                holds = gap(beta + a) == gap(beta)
                yield Case(holds, part, basis.determinant == 1, beta=beta, basis=basis.columns, a=a)


@claim(
    "gomory-nonbasic",
    "Gomory 1965, Thm. 2",
    symbols=f"{_DEEP} ⇒ in some x* ∈ opt(β) the entries outside B, slacks included, "
    "add up to at most D − 1",
    sizes=_DEEP_BOXES,
)
def little_lies_outside_the_basis(facts: Facts) -> Iterator[Case]:
    """Deep in the cone of an optimal basis, some optimum takes little from outside that basis."""
    final = facts.final
    for beta, basis, _ in _deep_in_a_cone(facts):
        optima = ((*x, *(beta - final.usage(x))) for x in final.optima(beta))
        outside = min(sum(x) - sum(x[j - 1] for j in basis.columns) for x in optima)
        yield at_most(outside, basis.determinant - 1, beta=beta, basis=basis.columns, sum=outside)


@claim(
    "ratio-periodicity",
    "Garfinkel, Nemhauser 1972",
    symbols="one row, ρ_1 > ρ_2, β ≥ c_1 / (ρ_1 − ρ_2) ⇒ z(β) = z(β − a_1) + c_1",
    needs=["c >= 0"],
    sizes=KNAPSACKS,
)
def a_clear_best_column_repeats(facts: Facts) -> Iterator[Case]:
    """The further the best ratio is ahead of the next, the sooner its column is always used."""
    best, *others = facts.by_ratio
    if others and best.ratio > others[0].ratio:
        start = best.c / (best.ratio - others[0].ratio)
        for _, beta in facts.ray(best.a, unit(1, 1)):
            if facts.given("β ≥ c_1 / (ρ_1 − ρ_2)", beta[0] >= start):
                yield repeats_the_best_column(facts, beta)


@claim(
    "weight-periodicity",
    "Folklore",
    symbols="one row, β ≥ a_1, β > (a_1 − 1) max of the other a_j ⇒ z(β) = z(β − a_1) + c_1",
    needs=["c >= 0"],
    sizes=KNAPSACKS,
)
def the_best_column_repeats(facts: Facts) -> Iterator[Case]:
    """Beyond a capacity that depends on the weights alone, the best column is always used."""
    best = facts.by_ratio[0]
    start = (best.a[0] - 1) * heaviest_other(facts)
    for _, beta in facts.ray(best.a, unit(1, 1)):
        if facts.given("β > (a_1 − 1) max of the other a_j", beta[0] > start):
            yield repeats_the_best_column(facts, beta)


@claim(
    "halving",
    "After Jansen, Rohwedder",
    symbols="one row ⇒ z(β) = max of z(u) + z(β − u) over 0 ≤ u ≤ β with |2u − β| ≤ M",
    sizes=KNAPSACKS,
)
def an_optimum_splits_in_halves(facts: Facts) -> Iterator[Case]:
    """z follows from its values near half the capacity."""
    z, heaviest = [facts.final.z(beta) for beta in facts.box], largest_entry(facts)
    for beta, value in enumerate(z):
        splits = (z[u] + z[beta - u] for u in range(beta + 1) if abs(2 * u - beta) <= heaviest)
        yield Case(value == max(splits), trivial=beta <= heaviest, beta=(beta,))
