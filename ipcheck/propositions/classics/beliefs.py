"""Statements that sound right and are false."""

import math
from collections.abc import Iterator

from ipcheck.propositions.claim import Case, claim
from ipcheck.propositions.classics.shared import (
    KNAPSACKS,
    heaviest_other,
    nearest,
    repeats_the_best_column,
)
from ipcheck.propositions.facts import Facts
from ipcheck.propositions.vector import Vector, unit


@claim(
    "rounding",
    "Belief",
    symbols="some optimal vertex x of the LP at β has ⌊x⌋ ∈ opt(β)",
    known_error="rounding down frees room that another column could use",
    explanation="At β = {beta}, rounding down gives at best {rounded}, but z is {z}.",
)
def rounding_down_is_optimal(facts: Facts) -> Iterator[Case]:
    """Rounding an LP optimum down gives an integer optimum."""
    final = facts.final
    for beta in facts.box:
        rounded = max(final.value(Vector(map(math.floor, x))) for x in final.lp_vertices(beta))
        z = final.z(beta)
        yield Case(rounded == z, trivial=not final.gap(beta), beta=beta, rounded=rounded, z=z)


@claim(
    "next-door",
    "Belief",
    symbols="some optimal vertex x of the LP at β and some x* ∈ opt(β) have ‖x − x*‖_∞ ≤ 1",
    known_error="filling the last of the room can take several copies of another column",
    explanation="At β = {beta}, each integer optimum is {distance} or more from each LP optimum.",
)
def an_optimum_is_next_door(facts: Facts) -> Iterator[Case]:
    """Some integer optimum is within 1 of an LP optimum in every entry."""
    final = facts.final
    for beta in facts.box:
        distance = min(nearest(x, final.optima(beta)) for x in final.lp_vertices(beta))
        yield Case(distance <= 1, trivial=not distance, beta=beta, distance=distance)


@claim(
    "greedy",
    "Belief",
    symbols="one row, ρ_1 > ρ_2 > … ⇒ taking all that fit of each column in turn is optimal",
    needs=["c >= 0"],
    sizes=KNAPSACKS,
    known_error="the best ratio can leave room that nothing fills",
    explanation="At β = {beta} the greedy choice is worth {greedy}, but z is {z}.",
)
def greedy_is_optimal(facts: Facts) -> Iterator[Case]:
    """Filling a knapsack in the order of value for weight is optimal."""
    if len({column.ratio for column in facts.columns}) == facts.n:
        for beta in facts.box:
            slack, greedy, z = beta[0], 0, facts.final.z(beta)
            for _, a, c in facts.by_ratio:
                copies, slack = divmod(slack, a[0])
                greedy += copies * c
            yield Case(greedy == z, trivial=facts.n == 1, beta=beta, greedy=greedy, z=z)


@claim(
    "diminishing-returns",
    "Belief",
    symbols="z(β + e_i) − z(β) ≤ z(β) − z(β − e_i)",
    known_error="z rises in steps, and is flat between them",
    explanation="In row {i}, the unit up to β = {beta} adds {before}, and the next adds {after}.",
)
def z_is_concave_along_an_axis(facts: Facts) -> Iterator[Case]:
    """Each further unit of a resource is worth no more than the one before."""
    z = facts.final.z
    for i in range(1, facts.m + 1):
        e = unit(i, facts.m)
        for beta in facts.box:
            if 0 < beta[i - 1] < facts.b[i - 1]:
                before, after = z(beta) - z(beta - e), z(beta + e) - z(beta)
                yield Case(after <= before, beta=beta, i=i, before=before, after=after)


@claim(
    "early-periodicity",
    "Belief",
    symbols="one row, β ≥ a_1, β ≥ (a_1 − 1) max of the other a_j ⇒ z(β) = z(β − a_1) + c_1",
    needs=["c >= 0"],
    sizes=KNAPSACKS,
    known_error="at the bound itself, a_1 − 1 copies of the heaviest column fill the knapsack",
    explanation="At β = {beta}, z is {z}, but with a copy of column {j} the best is {with_it}.",
)
def the_best_column_repeats_from_the_bound_on(facts: Facts) -> Iterator[Case]:
    """The bound of weight-periodicity also holds with ≥ in place of >."""
    best = facts.by_ratio[0]
    start = (best.a[0] - 1) * heaviest_other(facts)
    for _, beta in facts.ray(best.a, unit(1, 1)):
        if beta[0] >= start:
            yield repeats_the_best_column(facts, beta)
