"""Where integer optima lie, and how few columns they need."""

from collections.abc import Iterator
from fractions import Fraction

from ipcheck.propositions.claim import Case, claim
from ipcheck.propositions.classics.shared import at_most, largest_entry, nearest, with_slacks
from ipcheck.propositions.facts import Facts
from ipcheck.propositions.vector import unit


@claim(
    "cook-proximity",
    "Cook et al. 1986, Thm. 1",
    symbols="x is an optimal vertex of the LP at β ⇒ some x* ∈ opt(β) has ‖x − x*‖_∞ ≤ n Δ",
    with_bounds="holds",
)
def an_integer_optimum_is_near(facts: Facts) -> Iterator[Case]:
    """Each LP optimum has an integer optimum within n Δ in every entry."""
    final, bound = facts.final, facts.n * facts.largest_subdeterminant
    for beta in facts.box:
        for x in final.lp_vertices(beta):
            distance = nearest(x, final.optima(beta))
            yield at_most(distance, bound, beta=beta, x=x, distance=distance)


@claim(
    "half-proximity",
    "Celaya et al.",
    symbols="n ≥ 2, and x is an optimal vertex of the LP at an integer β "
    "⇒ some x* ∈ opt(β) has ‖x − x*‖_∞ < n Δ / 2",
    with_bounds="holds",
)
def half_the_distance_is_enough(facts: Facts) -> Iterator[Case]:
    """For an integer β, half of the bound of Cook et al. is enough."""
    final, bound = facts.final, Fraction(facts.n * facts.largest_subdeterminant, 2)
    if facts.given("n ≥ 2", facts.n >= 2):
        for beta in facts.box:
            for x in final.lp_vertices(beta):
                distance = nearest(x, final.optima(beta))
                case = at_most(distance, bound, beta=beta, x=x, distance=distance)
                case.holds = distance < bound
                yield case


@claim(
    "cook-sensitivity",
    "Cook et al. 1986, Thm. 5",
    symbols="x ∈ opt(u), v = u ± e_i ⇒ some x* ∈ opt(v) has ‖x − x*‖_∞ ≤ n Δ (‖u − v‖_∞ + 2)",
    with_bounds="holds",
)
def optima_move_little(facts: Facts) -> Iterator[Case]:
    """A small change in β moves an integer optimum only a little."""
    final, bound = facts.final, facts.n * facts.largest_subdeterminant * 3
    steps = [sign * unit(i, facts.m) for i in range(1, facts.m + 1) for sign in (1, -1)]
    for u in facts.box:
        for v in (u + step for step in steps if u + step in facts.box):
            there = set(final.optima(v))
            distance = max(
                (nearest(x, there) for x in final.optima(u) if x not in there), default=0
            )
            yield at_most(distance, bound, u=u, v=v, distance=distance)


@claim(
    "steinitz-proximity",
    "Eisenbrand, Weismantel, Thm. 3.3",
    symbols="x is an optimal vertex of the LP at β ⇒ some x* ∈ opt(β) has "
    "‖x − x*‖_1 ≤ m (2 m M + 1)^m, slacks included",
    with_bounds="holds",
)
def nearness_does_not_depend_on_n(facts: Facts) -> Iterator[Case]:
    """Each optimal vertex has an integer optimum within a distance that does not depend on n."""
    final, m = facts.final, facts.m
    bound = m * (2 * m * largest_entry(facts) + 1) ** m
    for beta in facts.box:
        optima = [(*best, *(beta - final.usage(best))) for best in final.optima(beta)]
        for x in final.lp_vertices(beta):
            vertex = with_slacks(facts, x, beta)
            distance = 0 if vertex in optima else min(sum(map(abs, vertex - y)) for y in optima)
            yield at_most(distance, bound, beta=beta, x=x, distance=distance)


@claim(
    "support",
    "Aliev et al. 2018",
    symbols="some x* ∈ opt(β) has at most 2 m log2(2 √m M) nonzero entries, slacks included",
    # The bound says something only where there are many columns, and light ones.
    sizes={"max_columns": 12, "max_weight": 2, "max_capacity": 5},
)
def some_optimum_is_sparse(facts: Facts) -> Iterator[Case]:
    """Some optimum has few nonzero entries, however many columns there are."""
    final, m = facts.final, facts.m
    # The integer part of 2m·log2(2√m·M), which is log2 of this integer.
    bound = ((4 * m * largest_entry(facts) ** 2) ** m).bit_length() - 1
    for beta in facts.box:
        optima = ((*x, *(beta - final.usage(x))) for x in final.optima(beta))
        support = min(len(x) - x.count(0) for x in optima)
        case = at_most(support, bound, beta=beta, support=support)
        # With no more entries than the bound allows, nothing could go wrong.
        case.trivial = case.trivial or facts.n + m <= bound
        yield case
