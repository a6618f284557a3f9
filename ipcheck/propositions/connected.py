"""Section 3: maximal connected level sets. T comes from the curve definition throughout."""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, groupby, pairwise, starmap

from ipcheck.propositions.claim import Case, claim
from ipcheck.propositions.constructions import (
    constructions,
    facts_deciding,
    highest_decidable_level,
    real_pairs,
)
from ipcheck.propositions.facts import Facts
from ipcheck.propositions.vector import Vector


def _floor(point: Vector) -> Vector:
    return Vector(map(math.floor, point))


def _is_short_axis_step(u: Vector, v: Vector) -> bool:
    lengths = [abs(change) for change in v - u if change]
    return len(lengths) == 1 and lengths[0] <= 1


def _walks(path: Sequence[Vector], u: Vector, v: Vector, T: Collection[Vector]) -> bool:
    """Whether `path` leads from u to v inside T, by axis-parallel steps of length in (0, 1].

    Such a step meets only the cells of its two ends, so the whole curve lies in T.
    """
    return (
        bool(path)
        and (path[0], path[-1]) == (u, v)
        and all(_floor(point) in T for point in path)
        and all(_is_short_axis_step(*step) for step in pairwise(path))
    )


@claim(
    "easyiso",
    "Lemma 6",
    symbols="v ∈ T(u) ⇒ some isovalue curve d from u to v has ⌊d⌋ take each value on one interval",
)
def curves_need_not_return(facts: Facts) -> Iterator[Case]:
    """Two points of one T are joined by an isovalue curve that never returns to a cell it left."""
    for T, u, v in real_pairs(facts):
        curve = constructions(facts).path(u, v)
        cells = [cell for cell, _ in groupby(map(_floor, curve))]
        yield Case(_walks(curve, u, v, T) and len(set(cells)) == len(cells), u=u, v=v, curve=curve)


@claim("Csteppro", "Prop. 12", symbols="u, v ∈ C(β) ⇒ steps of ±e_i inside C(β) lead from u to v")
def lattices_are_connected_by_unit_steps(facts: Facts) -> Iterator[Case]:
    """Two points of one MC-level lattice are joined inside it by unit steps."""
    for C in facts.final.mc_level_sets:
        # Paths from one point to each of the others join up to link any two.
        u, *others = C
        for v in others:
            path = constructions(facts).path(u, v)
            yield Case(_walks(path, u, v, C) and all(p in C for p in path), u=u, v=v, path=path)


@claim(
    "finseq",
    "Cor. 2",
    symbols="real u, v ∈ T(β) ⇒ steps of ±λ e_i with 0 < λ ≤ 1 inside T(β) lead from u to v",
)
def sets_are_connected_by_axis_steps(facts: Facts) -> Iterator[Case]:
    """Two real points of one T are joined inside it by short steps parallel to the axes."""
    for T, u, v in real_pairs(facts):
        path = constructions(facts).path(u, v)
        yield Case(_walks(path, u, v, T), u=u, v=v, path=path)


@claim(
    "MC_Adjacent",
    "Prop. 13",
    symbols="the closure of T(β) is a union of anchored unit cubes, and any two of them are "
    "linked by cubes of the union in which neighbours share a facet",
    parts=["cubes", "facets", "unbounded box"],
)
def closures_are_cubes_linked_by_facets(facts: Facts) -> Iterator[Case]:
    """The closure of an MC-level set is made of integer unit cubes that hang together by facets."""
    for T in facts.final.mc_level_sets:
        if len(T) > 1:
            yield Case(_is_union_of_cubes(facts, T), "cubes", beta=next(iter(T)))
            yield Case(_is_linked_by_facets(facts, T), "facets", beta=next(iter(T)))
    level = highest_decidable_level(facts)
    if level is not None and (wide := facts_deciding(facts, level)):
        for T in wide.final.mc_level_sets:
            beta = next(iter(T))
            if len(T) > 1 and wide.final.z(beta) <= level:
                holds = _is_union_of_cubes(wide, T) and _is_linked_by_facets(wide, T)
                yield Case(holds, "unbounded box", trivial=facts.m == 1, beta=beta, box=wide.b)


def _is_union_of_cubes(facts: Facts, T: Collection[Vector]) -> bool:
    """T is made of half-open cubes, and the closure of each is the closed one (Remark 3)."""
    closed_cells = [[cell, cell + (1,) * facts.m] for cell in T]
    return constructions(facts).cubes(next(iter(T))) == closed_cells


def _is_linked_by_facets(facts: Facts, T: Collection[Vector]) -> bool:
    def share_a_facet(u: Vector, v: Vector) -> bool:
        overlaps = sorted(min(p, q) + 1 - max(p, q) for p, q in zip(u, v, strict=True))
        return overlaps == [0] + [1] * (facts.m - 1)

    first, *others = T
    unreached = set(others)
    while unreached:
        last = max(unreached, key=tuple)
        anchors = constructions(facts).path(first, last)
        if not (_walks(anchors, first, last, T) and all(starmap(share_a_facet, pairwise(anchors)))):
            return False
        unreached.difference_update(anchors)
    return True


@claim("segment", "Cor. 3", symbols="u ≤ v and z(u) = z(v) ⇒ v ∈ T(u)")
def comparable_points_are_connected(facts: Facts) -> Iterator[Case]:
    """Two comparable points of equal value lie in one MC-level set."""
    for level_set in facts.final.levels.values():
        for u, v in combinations(level_set, 2):
            if u <= v:
                yield Case(v in facts.final.T(u), u=u, v=v)


@claim(
    "LSMcor",
    "Prop. 14",
    symbols="β ∈ T(u) ⇔ z(β) = z(u) and some w ∈ B_n ∩ T(u) has w ≤ β",
    parts=["only if", "if"],
)
def minimal_vectors_generate_the_set(facts: Facts) -> Iterator[Case]:
    """An MC-level set is just the points of its value above its minimal vectors."""
    final = facts.final
    for T in final.mc_level_sets:
        u, minimal = next(iter(T)), [w for w in T if w in final.minimal]
        for beta in T:
            holds = final.z(beta) == final.z(u) and any(w <= beta for w in minimal)
            yield Case(holds, "only if", trivial=beta in minimal, u=u, beta=beta)
        for beta in final.levels[final.z(u)]:
            if any(w <= beta for w in minimal):
                yield Case(beta in T, "if", trivial=beta in minimal, u=u, beta=beta)


@claim(
    "LSMseq",
    "Cor. 4",
    symbols="u ≠ v in B_n ∩ T ⇒ there are distinct u = v_1, …, v_s = v in B_n ∩ T, with "
    "v_i ⪇ β_i and v_{i+1} ⪇ β_i for some β_i ∈ T",
)
def minimal_vectors_form_a_chain(facts: Facts) -> Iterator[Case]:
    """Two minimal vectors of one T are linked by minimal vectors of T, of which each
    neighbouring pair lies below a common point of T."""
    for T in facts.final.mc_level_sets:
        minimal = [w for w in T if w in facts.final.minimal]
        for u, v in combinations(minimal, 2):
            chain, links = constructions(facts).chain(u, v)
            holds = (
                len(set(chain)) == len(chain) == len(links) + 1
                and (chain[0], chain[-1]) == (u, v)
                and all(w in minimal for w in chain)
                and all(
                    link in T and one < link and other < link
                    for (one, other), link in zip(pairwise(chain), links, strict=True)
                )
            )
            yield Case(holds, u=u, v=v, chain=chain, links=links)


@claim("optstat", "Remark 4", symbols="x* ∈ opt(β), v ∈ T(β), v ≥ β ⇒ x* ∈ opt(v)")
def optima_stay_optimal_upwards(facts: Facts) -> Iterator[Case]:
    """An optimum stays optimal at every higher point of the same MC-level set."""
    final = facts.final
    for T in final.mc_level_sets:
        for beta, v in combinations(T, 2):
            if v >= beta:
                for x in final.optima(beta):
                    yield Case(x in final.optima(v), trivial=not any(x), beta=beta, v=v, x=x)


@claim(
    "LTstepdownt",
    "Prop. 15",
    symbols="u ∈ B_n, z(u) > 0, x* ∈ opt(u), β ∈ T(u), β ≥ u, integer 0 ≤ t ≤ x*_j "
    "⇒ β − t a_j ∈ T(u − t a_j)",
)
def stepping_down_keeps_points_together(facts: Facts) -> Iterator[Case]:
    """Taking columns of an optimum off a minimal vector, and off a point above it in the same
    MC-level set, leaves the two in one MC-level set."""
    final = facts.final
    for u in final.minimal:
        if final.z(u) > 0:
            above = [beta for beta in final.T(u) if beta >= u]
            for j, a, _ in facts.columns:
                for t in range(1, max(x[j - 1] for x in final.optima(u)) + 1):
                    for beta in above:
                        holds = beta - t * a in final.T(u - t * a)
                        yield Case(holds, trivial=beta == u, u=u, beta=beta, j=j, t=t)


@claim(
    "bk=b",
    "Prop. 16",
    symbols="B_k is the whole integer box ⇒ so is B_h for every h ≥ k, and each C is one point",
    parts=["one row", "several rows", "single points"],
)
def once_everything_is_minimal_it_stays_so(facts: Facts) -> Iterator[Case]:
    """Once every integer point is level-set-minimal, adding variables does not change that."""
    rows = sum(limit > 0 for limit in facts.b)
    for layer in facts.layers:
        if layer.minimal == facts.box:
            for later in facts.layers[layer.k :]:
                part = "several rows" if rows > 1 else "one row"
                yield Case(later.minimal == facts.box, part, trivial=not rows, k=layer.k, h=later.k)
            holds = all(len(C) == 1 for C in facts.final.mc_level_sets)
            yield Case(holds, "single points", trivial=not rows or layer is facts.final, k=layer.k)
