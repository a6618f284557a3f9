from fractions import Fraction
from itertools import groupby, pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.campaign.instances.families import generate
from ipcheck.campaign.settings import RANDOM_SIZES
from ipcheck.oracle.connectivity import joined_by_curves
from tests.support import PAPER_EXAMPLE, instances, minimal_vectors, numpy_table, optima, rows

aimed = st.integers(0, 10**4).map(lambda index: generate(1, index, RANDOM_SIZES)[1])

# Two squares of value 1 that touch at the point (1, 1) only.
CORNER = Instance([[1, 0], [0, 1]], [1, 1], [1, 1])


def values_of(inst):
    return {beta: z for beta, (z, _) in optima(inst).items()}


def assert_is_path(path, start, end, part):
    assert (tuple(path[0]), tuple(path[-1])) == (tuple(start), tuple(end))
    assert all(cell in part for cell in rows(np.floor(path)))
    visits = [cell for cell, _ in groupby(rows(np.floor(path)))]
    assert len(set(visits)) == len(visits)
    for u, v in pairwise(path):
        assert np.count_nonzero(u - v) == 1
        assert abs(u - v).max() <= 1


@pytest.mark.parametrize("method", ["dense", "sparse"])
@settings(max_examples=60)
@given(instances() | aimed)
def test_agrees_with_the_curve_definition(method, inst):
    vf, z = ipcheck.build(inst, method=method), values_of(inst)
    labels, minimal = vf.mc_labels(), minimal_vectors(z)
    for number, part in enumerate(joined_by_curves(z)):
        T = vf.mc_level_set(part[-1])
        assert rows(T.points) == part == rows(np.argwhere(labels == number))
        assert rows(T.minimal_vectors) == [beta for beta in part if beta in minimal]
        assert T.value == z[part[0]]
        level = [beta for beta in z if z[beta] == T.value]
        assert rows(vf.level_set(T.value)) == level
        assert [beta for beta in level if beta in T] == part
        start, end = np.add(part[0], 0.25), np.add(part[-1], 0.5)
        assert_is_path(vf.isovalue_path(start, end), start, end, part)
        assert all(vf.isovalue_path(start, beta) is None for beta in level if beta not in part)


def test_cubes_that_touch_at_a_corner_are_not_joined():
    vf = ipcheck.build(CORNER)
    assert vf.mc_labels().tolist() == [[0, 1], [2, 3]]
    assert vf.isovalue_path([1, 0], [0, 1]) is None
    assert vf.mc_level_set([1, 0]).cubes.tolist() == [[[1, 0], [2, 1]]]


def test_values_that_are_not_taken_have_empty_level_sets():
    vf = ipcheck.build(PAPER_EXAMPLE)
    assert [vf.level_set(value).shape for value in (5, 3.5, -1, 10**30)] == [(0, 2)] * 4


def test_a_chain_with_a_middle_link():
    inst = Instance([[3, 2, 1, 3], [1, 2, 3, 3]], [1, 1, 1, 2], [3, 3])
    T = ipcheck.build(inst).mc_level_set([3, 1])
    vectors, links = T.chain([3, 1], [1, 3])
    assert (rows(vectors), rows(links)) == ([(3, 1), (2, 2), (1, 3)], [(3, 2), (2, 3)])
    with pytest.raises(InputError, match="not a minimal vector"):
        T.chain([3, 2], [1, 3])
    with pytest.raises(InputError, match="not in this"):
        T.path([3, 1], [3, 3])


def test_the_papers_unbounded_strip():
    vf = ipcheck.build(PAPER_EXAMPLE)
    T = vf.mc_level_set([1, 1], unbounded=True)
    assert T.unbounded_axes == (0,)
    assert [point in T for point in [(10**30, 1.99), (1, 1), (0.99, 1), (5, 2), (-1, 1)]] == [
        True,
        True,
        False,
        False,
        False,
    ]
    assert vf.mc_level_set([0, 0], unbounded=True).unbounded_axes == (0, 1)
    assert vf.mc_level_set([1, 1]).unbounded_axes == ()
    assert (4, 1) not in vf.mc_level_set([1, 1])


def test_a_column_that_never_fits_the_box_counts_outside_it():
    vf = ipcheck.build(Instance([[5]], [1], [2]))
    T = vf.mc_level_set([0], unbounded=True)
    assert (rows(T.points), T.unbounded_axes) == ([(0,), (1,), (2,), (3,), (4,)], ())


@settings(max_examples=40)
@given(instances(bounds=False, max_rows=2).filter(lambda inst: inst.m == 2), st.randoms())
def test_the_unbounded_box_agrees_with_a_much_larger_one(inst, rng):
    beta = tuple(rng.randint(0, min(limit, 3)) for limit in inst.b.tolist())
    T = ipcheck.build(inst).mc_level_set(beta, unbounded=True)
    wide = inst.replace(b=np.minimum(T.box, 60) + 8)
    if (T.box > 60).any():
        return
    table = numpy_table(wide)
    z = {cell: table[cell] for cell in product(*map(range, wide.shape))}
    (part,) = (part for part in joined_by_curves(z) if beta in part)
    assert [cell for cell in z if z[cell] == z[beta] and cell in T] == part
    assert T.unbounded_axes == tuple(i for i in (0, 1) if any(p[i] == wide.b[i] for p in part))


def test_works_on_a_box_too_large_to_tabulate():
    scale = 10**9
    vf = ipcheck.build(Instance([[2 * scale, scale], [scale, 2 * scale]], [1, 1], [3 * scale] * 2))
    T = vf.mc_level_set([2 * scale, scale])
    assert rows(T.minimal_vectors) == [(scale, 2 * scale), (2 * scale, scale)]
    with pytest.raises(InputError, match="memory limit"):
        _ = T.points
    with pytest.raises(InputError, match="memory limit"):
        vf.isovalue_path(*T.minimal_vectors)


def test_a_path_is_not_rounded_off_its_level():
    big = 2**53
    vf = ipcheck.build(Instance([[1, 0], [0, big + 4]], [1, 1], [1, 2 * big]))
    assert set(vf(vf.isovalue_path([0.5, big + 1], [0.5, big + 3]))) == {0}
    vf = ipcheck.build(Instance([[2]], [1], [5]))
    assert vf(vf.isovalue_path([0], [2 - Fraction(1, 10**20)])).tolist() == [0, 0, 0]


def test_widely_spread_values_in_the_unbounded_box():
    vf = ipcheck.build(Instance([[1, 1]], [10**10, 1], [5]))
    assert rows(vf.mc_level_set([0], unbounded=True).points) == [(0,)]
    with pytest.raises(InputError, match="in the unbounded box takes b"):
        vf.mc_level_set([1], unbounded=True)


def test_level_sets_of_a_covering_model_are_those_of_its_mirror_image():
    """With x = upper − y, covering β at least cost is packing what is left at most profit."""
    A, c, upper = np.array([[1, 2, 3], [3, 2, 1]]), np.array([2, 3, 2]), np.array([2, 1, 2])
    total = A @ upper
    packing = ipcheck.build(Instance(A, c, total, upper))
    covering = ipcheck.build(Instance(A / 2, c, total / 2, upper, relations=">=", minimize=True))

    def mirrored(points):
        return sorted(rows((total - points) / 2))

    for beta in np.ndindex(*(total + 1)):
        T, mirror = packing.mc_level_set(beta), covering.mc_level_set((total - beta) / 2)
        assert mirror.value == c @ upper - T.value
        assert rows(mirror.points) == mirrored(T.points)
        assert rows(mirror.minimal_vectors) == mirrored(T.minimal_vectors)
        assert rows(covering.level_set(mirror.value)) == mirrored(packing.level_set(T.value))
        path = mirror.path(mirror.points[0], mirror.points[-1])
        assert set(covering(path)) == {mirror.value}
        assert (mirror.cubes[:, 1] == mirror.points).all()
        assert mirror.points[0] - 0.2 in mirror or not mirror.points[0].all()


def test_level_sets_refuse_an_equality_and_an_infeasible_point():
    inst = Instance([[2], [1]], [1], [4, 2], relations=["=", "<="])
    with pytest.raises(InputError, match="'b1' is an equality"):
        ipcheck.build(inst).level_set(1)
    vf = ipcheck.build(inst, vary={"b2": (0, 3)})
    assert rows(vf.mc_level_set(3).points) == [(2,), (3,)]
    with pytest.raises(InputError, match="infeasible"):
        vf.mc_level_set(1)
