"""Section 3: maximal connected level sets. T comes from the curve definition throughout."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, groupby, pairwise, permutations, starmap

import numpy as np

from ipcheck.oracle.connectivity import joined_by_a_chain, joined_by_unit_steps
from ipcheck.propositions.claim import Case, claim
from ipcheck.propositions.facts import Facts
from ipcheck.propositions.paper.constructions import (
    blaming_ipcheck,
    constructions,
    facts_deciding,
    highest_decidable_level,
    real_pairs,
)
from ipcheck.propositions.vector import Vector


# Boxes are small, so the same points and steps come up in one instance after another.
@lru_cache(maxsize=2**14)
def _floor(point: Vector) -> Vector:
    return Vector(map(math.floor, point))


@lru_cache(maxsize=2**14)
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


def _path_case(is_valid: bool, T: Collection[Vector], u: Vector, v: Vector) -> Case:
    """The case that a path leads from u to v, given whether the constructed one `is_valid`.

    The oracle needs only unit steps between cells: a shortest such path enters no cell twice,
    and a real point reaches the corner of its own cell by short steps.
    """
    if is_valid:
        return Case(True, u=u, v=v)
    return blaming_ipcheck(Case(joined_by_unit_steps(T, _floor(u), _floor(v)), u=u, v=v), "path")


@claim(
    "easyiso",
    "Lemma 6",
    symbols="v ∈ T(u) ⇒ some isovalue curve d from u to v has ⌊d⌋ take each value on one interval",
    with_bounds="holds",
)
def curves_need_not_return(facts: Facts) -> Iterator[Case]:
    """Two points of one T are joined by an isovalue curve that never returns to a cell it left."""
    for T, u, v in real_pairs(facts):
        curve = constructions(facts).path(u, v)
        cells = [cell for cell, _ in groupby(map(_floor, curve))]
        yield _path_case(_walks(curve, u, v, T) and len(set(cells)) == len(cells), T, u, v)


@claim(
    "Csteppro",
    "Prop. 12",
    symbols="u, v ∈ C(β) ⇒ steps of ±e_i inside C(β) lead from u to v",
    with_bounds="holds",
)
def lattices_are_connected_by_unit_steps(facts: Facts) -> Iterator[Case]:
    """Two points of one MC-level lattice are joined inside it by unit steps."""
    for C in facts.final.mc_level_sets:
        # Paths from one point to each of the others join up to link any two.
        u, *others = C
        reached: set[Vector] = set()
        level_set = (v for v in facts.final.levels[facts.final.z(u)] if v != u)
        for v in facts.each("v ∈ C(u)", reversed(others), among=level_set):
            if v not in reached:  # else the start of an earlier path leads there
                path = constructions(facts).path(u, v)
                if _walks(path, u, v, C) and all(point in C for point in path):
                    reached.update(path)
            yield _path_case(v in reached, C, u, v)


@claim(
    "finseq",
    "Cor. 2",
    symbols="real u, v ∈ T(β) ⇒ steps of ±λ e_i with 0 < λ ≤ 1 inside T(β) lead from u to v",
    with_bounds="holds",
)
def sets_are_connected_by_axis_steps(facts: Facts) -> Iterator[Case]:
    """Two real points of one T are joined inside it by short steps parallel to the axes."""
    for T, u, v in real_pairs(facts):
        path = constructions(facts).path(u, v)
        yield _path_case(_walks(path, u, v, T), T, u, v)


@claim(
    "MC_Adjacent",
    "Prop. 13",
    symbols="the closure of T(β) is a union of anchored unit cubes, and any two of them are "
    "linked by cubes of the union in which neighbours share a facet",
    parts=["cubes", "facets", "unbounded box"],
    with_bounds="holds",
)
def closures_are_cubes_linked_by_facets(facts: Facts) -> Iterator[Case]:
    """The closure of an MC-level set is made of integer unit cubes that hang together by facets."""
    yield from _cube_cases(facts, "cubes", facts.final.mc_level_sets)
    yield from _facet_cases(facts, "facets", facts.final.mc_level_sets)
    level = highest_decidable_level(facts)
    if level is not None and (wide := facts_deciding(facts, level)):
        decided = [T for T in wide.final.mc_level_sets if wide.final.z(next(iter(T))) <= level]
        yield from _cube_cases(wide, "unbounded box", decided)
        yield from _facet_cases(wide, "unbounded box", decided)
        if not _is_decided_by(wide, constructions(wide).level_box(level), level):
            yield blaming_ipcheck(Case(True, trivial=True, level=level), "box to decide a level")


def _cube_cases(facts: Facts, part: str, sets: Sequence[Collection[Vector]]) -> Iterator[Case]:
    """A T that meets a half-open cube holds all of it, so its closure is made of closed cubes.

    z never falls, so it is enough that z is no higher deep in the cube than at its lowest corner.
    That value is taken from the solutions that fit there, without rounding the real point down.
    """
    final = facts.final
    quarters_used = 4 * np.array([final.usage(x) for x in final.solutions])
    values = np.array([final.value(x) for x in final.solutions])
    deep_inside = 4 * np.array(list(facts.box)) + 3
    fits = np.ones((len(deep_inside), len(values)), np.bool_)
    for i in range(facts.m):
        fits &= quarters_used[:, i] <= deep_inside[:, i, None]
    deep_value = dict(zip(facts.box, np.where(fits, values, 0).max(axis=1).tolist(), strict=True))
    # Single cells are many and all alike, so the level-set code is asked about one of them.
    a_single_cell = next((T for T in sets if len(T) == 1), None)
    for T in sets:
        beta = next(iter(T))
        whole_cubes = {deep_value[u] for u in T} == {final.z(beta)}
        case = Case(whole_cubes, part, beta=beta, box=facts.b)
        is_asked = len(T) > 1 or T is a_single_cell
        if is_asked and constructions(facts).cubes(beta) != [[u, u + (1,) * facts.m] for u in T]:
            case = blaming_ipcheck(case, "list of cubes")
        yield case


def _facet_cases(facts: Facts, part: str, sets: Sequence[Collection[Vector]]) -> Iterator[Case]:
    for T in sets:
        beta = next(iter(T))
        constructed = _is_linked_by_facets(facts, T)
        holds = constructed or all(joined_by_unit_steps(T, beta, cell) for cell in T)
        case = Case(holds, part, trivial=len(T) == 1, beta=beta, box=facts.b)
        yield case if constructed else blaming_ipcheck(case, "path")


def _is_decided_by(wide: Facts, corner: Sequence[int], level: int) -> bool:
    """Whether clipping β to `corner` never moves it onto the level or off it."""
    z = wide.final.z
    return len(corner) == wide.m and all(
        (z(beta) == level) == (z(Vector(map(min, beta, corner))) == level) for beta in wide.box
    )


@lru_cache(maxsize=2**14)
def _share_a_facet(u: Vector, v: Vector) -> bool:
    overlaps = sorted(min(p, q) + 1 - max(p, q) for p, q in zip(u, v, strict=True))
    return overlaps == [0] + [1] * (len(u) - 1)


def _is_linked_by_facets(facts: Facts, T: Collection[Vector]) -> bool:
    first, *others = T
    unreached = set(others)
    while unreached:
        last = max(unreached, key=tuple)
        anchors = constructions(facts).path(first, last)
        if not (
            _walks(anchors, first, last, T) and all(starmap(_share_a_facet, pairwise(anchors)))
        ):
            return False
        unreached.difference_update(anchors)
    return True


@claim(
    "segment",
    "Cor. 3",
    symbols="u ≤ v and z(u) = z(v) ⇒ v ∈ T(u)",
    with_bounds="holds",
)
def comparable_points_are_connected(facts: Facts) -> Iterator[Case]:
    """Two comparable points of equal value lie in one MC-level set."""
    level = (pair for points in facts.final.levels.values() for pair in combinations(points, 2))
    for u, v in facts.each("z(u) = z(v)", level, among=combinations(facts.box, 2)):
        if facts.given("u ≤ v", u <= v):
            yield Case(v in facts.final.T(u), u=u, v=v)


@claim(
    "LSMcor",
    "Prop. 14",
    symbols="β ∈ T(u) ⇔ z(β) = z(u) and some w ∈ B_n ∩ T(u) has w ≤ β",
    parts=["only if", "if"],
    with_bounds="holds",
)
def minimal_vectors_generate_the_set(facts: Facts) -> Iterator[Case]:
    """An MC-level set is just the points of its value above its minimal vectors."""
    final = facts.final
    for T in final.mc_level_sets:
        u, minimal = next(iter(T)), [w for w in T if w in final.minimal]
        level_set = final.levels[final.z(u)]
        for beta in facts.each("β ∈ T(u)", T, among=facts.box):
            holds = final.z(beta) == final.z(u) and any(w <= beta for w in minimal)
            yield Case(holds, "only if", trivial=beta in minimal, u=u, beta=beta)
        in_the_set = facts.each("w ∈ T(u)", T, among=facts.box)
        starts = [w for w in in_the_set if facts.given("w ∈ B_n", w in final.minimal)]
        for beta in facts.each("z(β) = z(u)", level_set, among=facts.box):
            if any(facts.given("w ≤ β", w <= beta) for w in starts):
                yield Case(beta in T, "if", trivial=beta in minimal, u=u, beta=beta)


@claim(
    "LSMseq",
    "Cor. 4",
    symbols="u ≠ v in B_n ∩ T ⇒ there are distinct u = v_1, …, v_s = v in B_n ∩ T, with "
    "v_i ⪇ β_i and v_{i+1} ⪇ β_i for some β_i ∈ T",
    with_bounds="holds",
)
def minimal_vectors_form_a_chain(facts: Facts) -> Iterator[Case]:
    """Two minimal vectors of one T are linked by minimal vectors of T, of which each
    neighbouring pair lies below a common point of T."""
    for T in facts.final.mc_level_sets:
        minimal = [w for w in T if w in facts.final.minimal]
        ends = list(facts.each("u, v ∈ B_n", minimal, among=T))
        level_set = facts.final.levels[facts.final.z(next(iter(T)))]
        apart = ((u, v) for u in minimal for v in level_set if v not in T)
        both_minimal = ((u, v) for u, v in apart if v in facts.final.minimal)
        for u, v in facts.each("v ∈ T(u)", combinations(ends, 2), among=both_minimal):
            chain, links = constructions(facts).chain(u, v)
            is_valid = (
                len(set(chain)) == len(chain) == len(links) + 1
                and (chain[0], chain[-1]) == (u, v)
                and all(w in minimal for w in chain)
                and all(
                    link in T and one < link and other < link
                    for (one, other), link in zip(pairwise(chain), links, strict=True)
                )
            )
            case = Case(is_valid or joined_by_a_chain(T, minimal, u, v), u=u, v=v)
            yield case if is_valid else blaming_ipcheck(case, "chain")


@claim(
    "optstat",
    "Remark 4",
    symbols="x* ∈ opt(β), v ∈ T(β), v ≥ β ⇒ x* ∈ opt(v)",
    with_bounds="holds",
)
def optima_stay_optimal_upwards(facts: Facts) -> Iterator[Case]:
    """An optimum stays optimal at every higher point of the same MC-level set."""
    final = facts.final
    for T in final.mc_level_sets:
        leaving = ((beta, v) for beta in T for v in facts.box if v not in T)
        # Only a later point in lexicographic order can be a higher one.
        pairs = facts.each("v ≥ β", combinations(T, 2), among=permutations(T, 2))
        for beta, v in facts.each("v ∈ T(β)", pairs, among=leaving):
            if facts.given("v ≥ β", v >= beta):
                for x in facts.each("x* ∈ opt(β)", final.optima(beta), among=final.feasible(beta)):
                    yield Case(x in final.optima(v), trivial=not any(x), beta=beta, v=v, x=x)


@claim(
    "LTstepdownt",
    "Prop. 15",
    symbols="u ∈ B_n, z(u) > 0, x* ∈ opt(u), β ∈ T(u), β ≥ u, integer 0 ≤ t ≤ x*_j "
    "⇒ β − t a_j ∈ T(u − t a_j)",
    with_bounds="refuted",
)
def stepping_down_keeps_points_together(facts: Facts) -> Iterator[Case]:
    """Taking columns of an optimum off a minimal vector, and off a point above it in the same
    MC-level set, leaves the two in one MC-level set."""
    final = facts.final
    for u in facts.each("u ∈ B_n", final.minimal, among=facts.box):
        if not facts.given("z(u) > 0", final.z(u) > 0):
            continue
        together = facts.each("β ∈ T(u)", final.T(u), among=facts.box)
        above = [beta for beta in together if facts.given("β ≥ u", beta >= u)]
        optima = list(facts.each("x* ∈ opt(u)", final.optima(u), among=final.feasible(u)))
        for j, a, _ in facts.columns:
            copies = range(1, max(x[j - 1] for x in optima) + 1)
            fitting = (t for t, _ in facts.ray(u, -1 * a) if t)
            for t in facts.each("t ≤ x*_j", copies, among=fitting):
                step = t * a
                lower_set = final.T(u - step)
                for beta in above:
                    # Without β ≥ u this may leave the box, where the conclusion has no meaning.
                    if (lower := beta - step) in facts.box:
                        yield Case(lower in lower_set, trivial=beta == u, u=u, beta=beta, j=j, t=t)


@claim(
    "bk=b",
    "Prop. 16",
    symbols="B_k is the whole integer box ⇒ so is B_h for every h ≥ k, and each C is one point",
    parts=["one row", "several rows", "single points"],
    with_bounds="holds",
)
def once_everything_is_minimal_it_stays_so(facts: Facts) -> Iterator[Case]:
    """Once every integer point is level-set-minimal, adding variables does not change that."""
    rows = sum(rhs > 0 for rhs in facts.b)
    for layer in facts.layers:
        if facts.given("B_k is the whole box", layer.minimal == facts.box):
            earlier = facts.layers[: layer.k - 1]
            for later in facts.each("h ≥ k", facts.layers[layer.k :], among=earlier):
                part = "several rows" if rows > 1 else "one row"
                yield Case(later.minimal == facts.box, part, trivial=not rows, k=layer.k, h=later.k)
            holds = all(len(C) == 1 for C in facts.final.mc_level_sets)
            yield Case(holds, "single points", trivial=not rows or layer is facts.final, k=layer.k)
