"""The paper's worked examples, all on one instance."""

from collections.abc import Callable, Iterator
from typing import Any

from ipcheck.model.instance import Instance
from ipcheck.propositions.claim import Case, Check, Claim, Need, claim
from ipcheck.propositions.facts import Facts
from ipcheck.propositions.paper.constructions import facts_deciding
from ipcheck.propositions.vector import unit

EXIP = Instance(
    A=[[1, 2, 1, 1, 1, 2], [1, 1, 2, 1, 3, 2]], c=[2, 3, 4, 3, 3, 6], b=[3, 4], name="EXIP"
)

THE_EXAMPLE = Need(
    "the paper's example",
    lambda inst: (
        inst.n == EXIP.n
        and (inst.shape, inst.upper, inst.c.tolist(), inst.A.tolist())
        == (EXIP.shape, None, EXIP.c.tolist(), EXIP.A.tolist())
    ),
)


# The paper has one running example, so its instalments are cited by where they stand.
_PLACES = (
    "Ex. after Prop. 4",
    "Ex. after Prop. 6",
    *(f"Ex. ({item}), Prop. 10" for item in ("i", "ii", "iii")),
    "Ex. after Def. 3",
    "Ex. after Prop. 15",
)


def _example(number: int, symbols: str, known_error: str = "") -> Callable[[Check], Claim]:
    return claim(
        f"example{number}",
        _PLACES[number - 1],
        symbols=symbols,
        needs=[THE_EXAMPLE],
        known_error=known_error,
        explanation="The paper has {what} = {printed}, but it is {found}.",
    )


def _asserts(what: str, printed: Any, found: Any, **where: Any) -> Case:
    return Case(printed == found, what=what, printed=printed, found=found, **where)


@_example(1, "(3,3) ∈ B_4; x*_5 = 0 in every optimum below it; (3,3) ∈ B_5")
def illustrates_prop_4(facts: Facts) -> Iterator[Case]:
    """(3,3) stays minimal when the fifth column is added, as Prop. 4 says."""
    fourth, fifth = facts.layers[3:5]
    counts = {x[4] for u in facts.box if u < (3, 3) for x in fifth.optima(u)}
    yield _asserts("[(3,3) ∈ B_4]", True, (3, 3) in fourth.minimal)
    yield _asserts("the set of x*_5 below (3,3)", {0}, counts)
    yield _asserts("[(3,3) ∈ B_5]", True, (3, 3) in fifth.minimal)


@_example(2, "(3,3) ∈ B_3; (0,1,1) ∈ opt_3((3,3)); (2,1) ∈ B_2")
def illustrates_prop_6(facts: Facts) -> Iterator[Case]:
    """Taking the third column off (3,3) leaves a vector that was minimal before."""
    second, third = facts.layers[1:3]
    yield _asserts("[(3,3) ∈ B_3]", True, (3, 3) in third.minimal)
    yield _asserts("[(0,1,1) ∈ opt_3((3,3))]", True, (0, 1, 1) in third.optima((3, 3)))
    yield _asserts("[(2,1) ∈ B_2]", True, (2, 1) in second.minimal)


@_example(3, "z_3(a_3) = 4; z_2(a_3) = 2; a_3 ∈ B_3")
def illustrates_prop_10_better_column(facts: Facts) -> Iterator[Case]:
    """The third column beats the earlier ones, so it is minimal."""
    third = facts.layers[2]
    yield _asserts("z_3(a_3)", 4, third.z(third.a))
    yield _asserts("z_2(a_3)", 2, third.previous.z(third.a))
    yield _asserts("[a_3 ∈ B_3]", True, third.a in third.minimal)


@_example(
    4,
    "z_5(a_5) = 3; z_4(a_5) = 3; e_4 ∈ opt_4(a_5); a_5 ∉ B_5",
    known_error="a_3 = (1,2) fits under a_5 = (1,3) and is worth 4, not 3; "
    "the conclusion a_5 ∉ B_5 stands",
)
def illustrates_prop_10_wasteful_column(facts: Facts) -> Iterator[Case]:
    """The fifth column ties with a smaller one, so it is not minimal."""
    fourth, fifth = facts.layers[3:5]
    yield _asserts("z_5(a_5)", 3, fifth.z(fifth.a), k=5, beta=fifth.a)
    yield _asserts("z_4(a_5)", 3, fourth.z(fifth.a))
    optima = fourth.optima(fifth.a)
    yield Case(
        unit(4, 4) in optima, what="an optimum of IP_4(a_5)", printed=unit(4, 4), found=optima[0]
    )
    yield _asserts("[a_5 ∈ B_5]", False, fifth.a in fifth.minimal)


@_example(5, "z_6(a_6) = 6; opt_5(a_6) = {2 e_4}; a_6 ∈ B_6")
def illustrates_prop_10_tied_column(facts: Facts) -> Iterator[Case]:
    """The sixth column ties with a solution that uses all of it, so it is minimal."""
    sixth = facts.layers[5]
    yield _asserts("z_6(a_6)", 6, sixth.z(sixth.a))
    yield _asserts("opt_5(a_6)", [2 * unit(4, 5)], sixth.previous.optima(sixth.a))
    yield _asserts("[a_6 ∈ B_6]", True, sixth.a in sixth.minimal)


@_example(
    6, "in the unbounded box, T((1,1)) = {β_1 ≥ 1, 1 ≤ β_2 < 2} and C((1,1)) = {(v,1) : v ≥ 1}"
)
def illustrates_an_unbounded_set(facts: Facts) -> Iterator[Case]:
    """The MC-level set of (1,1) is a strip without end."""
    if wide := facts_deciding(facts, facts.final.z((1, 1))):
        # Reaching the edge of this box, and only that, means going on without end.
        strip = [(v, 1) for v in range(1, wide.b[0] + 1)]
        yield _asserts(f"C((1,1)) up to {wide.b}", strip, list(wide.final.T((1, 1))))
        yield _asserts("[T((1,1)) ends at β_2 = 2]", True, wide.b[1] > 1)


@_example(
    7, "(1,1) ∈ B_6, z = 3, e_4 the only optimum; (2,1), (3,1) ∈ T((1,1)); (1,0), (2,0) ∈ T((0,0))"
)
def illustrates_prop_15(facts: Facts) -> Iterator[Case]:
    """Taking the fourth column off points of T((1,1)) gives points of T((0,0))."""
    final = facts.final
    yield _asserts("[(1,1) ∈ B_6]", True, (1, 1) in final.minimal)
    yield _asserts("z((1,1))", 3, final.z((1, 1)))
    yield _asserts("opt((1,1))", [unit(4, 6)], final.optima((1, 1)))
    for point, anchor in [((2, 1), (1, 1)), ((3, 1), (1, 1)), ((1, 0), (0, 0)), ((2, 0), (0, 0))]:
        yield _asserts(f"[{point} ∈ T({anchor})]", True, point in final.T(anchor))
