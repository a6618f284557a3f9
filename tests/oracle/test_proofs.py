"""The oracle is tested on right answers, and on answers that are wrong in each way."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ipcheck import Instance
from ipcheck.oracle import frontier_proof, table_proof
from ipcheck.oracle.connectivity import joined_by_curves
from ipcheck.oracle.enumeration import enumerate_if_small
from ipcheck.oracle.evidence import check_solutions
from ipcheck.oracle.frontier_proof import check_frontier
from ipcheck.oracle.table_proof import check_table
from ipcheck.support.budget import UNLIMITED
from tests.support import below, family, instances, minimal_vectors, numpy_table, optima, rows


@given(instances(), st.integers(0, 4))
def test_enumeration(inst, k):
    listed, right = enumerate_if_small(inst), optima(inst, k)
    z = {beta: value for beta, (value, _) in right.items()}
    assert listed.values(k).tolist() == list(z.values())
    assert rows(listed.points[listed.minimal(k)]) == minimal_vectors(z)
    cells, solutions = listed.optima(k)
    found = set(zip(rows(listed.points[cells]), rows(listed.x[solutions]), strict=True))
    assert found == {(beta, x) for beta, (_, best) in right.items() for x in best}


@pytest.mark.parametrize(
    "inst",
    [
        Instance([[1]], [1], [10**9]),
        Instance([[1] * 30], [1] * 30, [30]),
        Instance([[0]], [1], [1], [10**12]),
    ],
)
def test_enumeration_declines_what_is_too_large(inst):
    assert enumerate_if_small(inst) is None


@given(instances(), st.randoms())
def test_a_table_with_any_one_wrong_cell_is_caught_there(inst, rng):
    right = optima(inst)
    z = np.array([value for value, _ in right.values()]).reshape(inst.shape)
    assert check_table(inst, inst.n, z, UNLIMITED) is None
    beta = rng.choice(list(right))
    z[beta] += rng.choice([-1, 1, -(2**40), 2**32])
    assert check_table(inst, inst.n, z, UNLIMITED).beta == beta


def test_a_table_proved_in_many_slabs(monkeypatch):
    monkeypatch.setattr(table_proof, "_SLAB", 100)
    inst = family(2, 9, 40, 0, 9)
    z = numpy_table(inst).astype(np.int16)
    assert check_table(inst, inst.n, z, UNLIMITED) is None
    z[33, 7] -= 1
    assert check_table(inst, inst.n, z, UNLIMITED).text(inst) == (
        f"at β = (33, 7), the value is {z[33, 7]} but should be {z[33, 7] + 1}"
    )


def prove_frontier(inst, vectors, right):
    points, values = np.array(list(vectors)).reshape(-1, inst.m), np.array(list(vectors.values()))

    def solutions(some):
        return np.array([min(right[beta][1]) for beta in rows(some)])

    def rows_below(queries):
        scores = [[z if below(u, q) else -1 for u, z in vectors.items()] for q in rows(queries)]
        return np.array([np.argmax(score) for score in scores], int)

    return check_frontier(inst, inst.n, points, values, solutions, rows_below, UNLIMITED)


@given(instances())
def test_a_frontier_with_a_missing_extra_or_wrong_vector_is_caught(inst):
    right = optima(inst)
    z = {beta: value for beta, (value, _) in right.items()}
    frontier = {beta: z[beta] for beta in minimal_vectors(z)}
    assert prove_frontier(inst, frontier, right) is None
    for beta in list(z)[:: max(1, len(z) // 6)] + list(frontier)[-2:]:
        if beta not in frontier:
            assert prove_frontier(inst, frontier | {beta: z[beta]}, right).beta == beta
            continue
        for change in (-1, 1):
            assert prove_frontier(inst, frontier | {beta: z[beta] + change}, right).beta == beta
        if len(frontier) > 1:
            assert prove_frontier(inst, {u: z[u] for u in frontier if u != beta}, right)


@pytest.mark.parametrize("m", [1, 40, 300])
def test_frontiers_with_many_rows_and_numbers_beyond_floats(m):
    big = 2**60
    inst = Instance([[big, big + 1]] * m, [big, big + 1], [big + 1] * m)
    solutions = {0: (0, 0), big: (1, 0), big + 1: (0, 1)}
    right = {(w,) * m: (w, {x}) for w, x in solutions.items()}
    assert prove_frontier(inst, {beta: z for beta, (z, _) in right.items()}, right) is None


def test_a_solution_whose_usage_wraps_around_is_not_feasible():
    inst = Instance([[2**32]], [0], [5])
    assert check_solutions(inst, 1, np.array([[5]]), np.array([0]), np.array([[2**32]]))


def test_only_the_main_diagonal_joins_cubes():
    assert joined_by_curves({(0, 0): 1, (0, 1): 2, (1, 0): 2, (1, 1): 1}) == [
        [(0, 0), (1, 1)],
        [(0, 1)],
        [(1, 0)],
    ]


def test_a_result_for_another_box_is_not_proved():
    inst = Instance([[2, 3], [3, 1]], [3, 4], [6, 6])
    for b in ([3, 3], [8, 8]):
        other = optima(inst.replace(b=b))
        z = {beta: value for beta, (value, _) in other.items()}
        assert check_table(inst, 2, numpy_table(inst.replace(b=b)), UNLIMITED)
        if b > [6, 6]:
            assert prove_frontier(inst, {beta: z[beta] for beta in minimal_vectors(z)}, other)


@pytest.mark.parametrize(("width", "spread"), [(1, 9), (2, 40), (4, 3), (7, 50)])
def test_the_pareto_filter_against_all_pairs(width, spread, monkeypatch):
    monkeypatch.setattr(frontier_proof, "_ROWS_AT_ONCE", 150)
    costs = np.random.default_rng(0).integers(0, spread, (400, width))
    costs[:, -1] -= costs[:, :-1].sum(axis=1)
    listed = rows(costs)
    expected = [
        listed.index(v) == i and not any(u != v and below(u, v) for u in listed)
        for i, v in enumerate(listed)
    ]
    assert frontier_proof.undominated(costs, UNLIMITED).tolist() == expected
