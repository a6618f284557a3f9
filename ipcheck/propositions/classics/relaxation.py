"""How z relates to z_LP, the value of the LP relaxation."""

import math
from collections.abc import Iterator
from itertools import combinations

from ipcheck.propositions.claim import Case, claim
from ipcheck.propositions.classics.shared import at_most, largest_entry
from ipcheck.propositions.facts import Facts
from ipcheck.propositions.vector import Vector


@claim("lp-bound", "Gomory 1965, (7)", symbols="z(β) ≤ z_LP(β)", with_bounds="holds")
def the_relaxation_is_an_upper_bound(facts: Facts) -> Iterator[Case]:
    """The integer program is worth no more than its relaxation."""
    for beta in facts.box:
        z = facts.final.z(beta)
        yield at_most(z, facts.final.z_lp(beta), beta=beta, z=z)


@claim(
    "lp-concave", "LP duality", symbols="z_LP(u) + z_LP(v) ≤ 2 z_LP((u + v)/2)", with_bounds="holds"
)
def the_relaxation_is_concave(facts: Facts) -> Iterator[Case]:
    """z_LP is concave."""
    z_lp = facts.final.z_lp
    # Two points of the same parity have an integer midpoint.
    by_parity: dict[Vector, list[Vector]] = {}
    for beta in facts.box:
        by_parity.setdefault(Vector(entry % 2 for entry in beta), []).append(beta)
    for points in by_parity.values():
        for u, v in combinations(points, 2):
            ends, twice_the_middle = z_lp(u) + z_lp(v), 2 * z_lp([total // 2 for total in u + v])
            yield Case(ends <= twice_the_middle, trivial=not twice_the_middle, u=u, v=v)


@claim(
    "lp-scaling",
    "Folklore",
    symbols="x is an optimal vertex of the LP at β, and t x is integer ⇒ z(tβ) = t z_LP(β)",
)
def scaling_closes_the_gap(facts: Facts) -> Iterator[Case]:
    """A multiple of β that clears the denominators of an LP optimum has no gap."""
    final = facts.final
    for beta in filter(any, facts.box):
        multiples = list(facts.ray(0 * beta, beta))[1:]
        for x in final.lp_vertices(beta):
            denominator = math.lcm(*(entry.denominator for entry in x))
            for t, scaled in multiples:
                if facts.given("t x is integer", t % denominator == 0):
                    holds = final.z(scaled) == t * final.z_lp(beta)
                    yield Case(holds, trivial=denominator == 1, beta=beta, x=x, t=t)


@claim(
    "cook-gap",
    "Cook et al. 1986, Cor. 2",
    symbols="z_LP(β) − z(β) ≤ n Δ ‖c‖_1",
    with_bounds="holds",
)
def the_gap_is_bounded_by_subdeterminants(facts: Facts) -> Iterator[Case]:
    """The gap has a bound that does not depend on β."""
    bound = facts.n * facts.largest_subdeterminant * sum(abs(column.c) for column in facts.columns)
    for beta in facts.box:
        gap = facts.final.gap(beta)
        yield at_most(gap, bound, beta=beta, gap=gap)


@claim(
    "steinitz-gap",
    "Eisenbrand, Weismantel, (21)",
    symbols="z_LP(β) − z(β) ≤ ‖c‖_∞ m (2 m M + 1)^m",
    with_bounds="holds",
)
def the_gap_is_bounded_by_entries(facts: Facts) -> Iterator[Case]:
    """The gap has a bound that depends on neither β nor the number of columns."""
    m, largest_value = facts.m, max(abs(column.c) for column in facts.columns)
    bound = largest_value * m * (2 * m * largest_entry(facts) + 1) ** m
    for beta in facts.box:
        gap = facts.final.gap(beta)
        yield at_most(gap, bound, beta=beta, gap=gap)
