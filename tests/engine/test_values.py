from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ipcheck
from ipcheck import Instance
from ipcheck.engine import optima as optima_module
from ipcheck.engine.frontier import dominance
from ipcheck.engine.table import stepoff, unlimited
from tests.support import (
    PAPER_EXAMPLE,
    PAPER_TABLE,
    family,
    instances,
    minimal_vectors,
    numpy_table,
    optima,
    rows,
)

METHODS = ["dense", "sparse"]


@pytest.fixture(params=["sweeps", "step-off", "sparse"], scope="module")
def build(request):
    """Small tables are built by sweeps unless told otherwise."""
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "step-off":
            patch.setattr(unlimited, "_SMALL_WORK", -1)
        method = "sparse" if request.param == "sparse" else "dense"
        yield lambda inst, k=None: ipcheck.build(inst, k, method)


def assert_matches_enumeration(vf, inst, k=None):
    right = optima(inst, k)
    z = {beta: value for beta, (value, _) in right.items()}
    assert vf.table().ravel().tolist() == vf(list(z)).tolist() == list(z.values())
    assert rows(vf.minimal_vectors()) == minimal_vectors(z)
    for beta, x in zip(z, rows(vf.solution(list(z))), strict=True):
        assert x in right[beta][1]
    for beta in list(z)[:: -max(1, len(z) // 4)]:
        assert sorted(tuple(x.tolist()) for x in vf.solutions(beta)) == sorted(right[beta][1])


def test_the_papers_table(build):
    assert build(PAPER_EXAMPLE).table().tolist() == PAPER_TABLE


@given(instances(bounds=False))
def test_equals_enumeration_without_bounds(build, inst):
    assert_matches_enumeration(build(inst), inst)


@given(instances())
def test_equals_enumeration_with_bounds(build, inst):
    assert_matches_enumeration(build(inst), inst)


@settings(max_examples=40)
@given(instances(), st.integers(0, 4))
def test_each_layer_equals_enumeration(build, inst, k):
    assert_matches_enumeration(build(inst, min(k, inst.n)), inst, min(k, inst.n))


@pytest.mark.parametrize("edge", [2**7, 2**8, 2**15, 2**16, 2**31, 2**32, 2**53, 2**63])
@pytest.mark.parametrize("upper", [None, [1, None, 1]])
def test_edges_of_the_integer_types(build, edge, upper):
    for top in range(edge - 2, min(edge + 2, 2**63)):
        inst = Instance([[3, 1, 2], [1, 0, 1]], [top, top // 3, top // 2], [3, 1], upper)
        assert build(inst)(inst.b) == top
        assert_matches_enumeration(build(inst), inst)


@pytest.mark.parametrize(
    "shape", [(1, 30, 3000, 7, 90), (2, 25, 150, 0, 20), (3, 20, 30, 0, 7), (5, 12, 6, 0, 3)]
)
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_larger_instances_equal_plain_numpy(build, shape, seed, monkeypatch):
    monkeypatch.setattr(stepoff, "_PROBE_CELLS", 16)
    monkeypatch.setattr(dominance, "_BATCH", 500)
    upper = [(None, 1, 3)[j % 3] for j in range(shape[1])] if seed == 3 else None
    inst = family(*shape, seed=seed, upper=upper)
    inst = inst.replace(b=inst.b - seed * np.arange(inst.m) // 2)
    if seed == 2:  # every column as good as the next, so that ties abound
        inst = inst.replace(c=inst.A.sum(axis=0))
    vf, right = build(inst), numpy_table(inst)
    assert np.array_equal(vf.table(), right)
    points = np.random.default_rng(seed).integers(0, inst.b + 1, (300, inst.m))
    x = vf.solution(points)
    assert (x @ inst.A.T <= points).all()
    assert np.array_equal(x @ inst.c, right[tuple(points.T)])
    assert np.array_equal(vf(points), right[tuple(points.T)])
    other = ipcheck.build(inst, method="dense" if vf.method == "sparse" else "sparse")
    assert np.array_equal(vf.minimal_vectors(), other.minimal_vectors())


@pytest.mark.parametrize("seed", range(60))
def test_a_frontier_whose_best_column_is_deferred(seed):
    rng = np.random.default_rng(seed)
    m = 1 + seed % 2
    A = rng.integers(1, 9, (m, 9))
    inst = Instance(A, 2 * A.sum(axis=0) + rng.integers(0, 1 + seed % 3, 9), [140] * m)
    assert np.array_equal(ipcheck.build(inst, method="sparse").table(), numpy_table(inst))


def test_a_step_off_that_is_paused_many_times():
    inst, shares = family(2, 12, 4500, 150, 900), []
    vf = ipcheck.build(inst, method="dense", progress=shares.append)
    assert sum(0 < share < 1 for share in shares) >= 2
    sparse = ipcheck.build(inst, method="sparse")
    assert np.array_equal(vf.table(), sparse.table())


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("b", [300, 512, 3000])
def test_one_row_whose_best_column_is_light(seed, b, monkeypatch):
    monkeypatch.setattr(unlimited, "_SMALL_WORK", 0)
    inst = family(1, 6, b, 1 + seed, 12 + 5 * seed, seed)
    vf, every = ipcheck.build(inst, method="dense"), np.arange(b + 1)[:, None]
    assert np.array_equal(vf.table(), numpy_table(inst))
    x = vf.solution(every)
    assert np.array_equal(x @ inst.c, vf.table())
    assert (x @ inst.A.T <= every).all()


def test_huge_boxes_are_sparse_and_scale_like_small_ones():
    small = family(3, 8, 12, 1, 5)
    huge = ipcheck.build(small.replace(A=small.A * 10**17, b=small.b * 10**17))
    assert huge.method == "sparse"
    points = np.argwhere(np.ones(small.shape))
    assert np.array_equal(huge(points * 10**17), numpy_table(small).ravel())
    assert huge([12 * 10**17 - 1] * 3) == numpy_table(small)[11, 11, 11]


def test_more_rows_than_an_array_has_dimensions():
    vf = ipcheck.build(Instance([[1]] + [[0]] * 69, [2], [3] + [0] * 69))
    assert vf([3] + [0] * 69) == 6


@pytest.mark.parametrize(
    ("inst", "method"),
    [
        (family(2, 40, 100, 1, 9), "dense"),
        (family(3, 60, 270, 1, 30), "dense"),
        (family(3, 6, 600, 150, 300), "sparse"),
    ],
)
def test_auto_takes_the_cheaper_method(inst, method):
    assert ipcheck.build(inst).method == method


def test_auto_avoids_a_table_with_no_room_to_trace_solutions():
    inst = Instance([[300, 400, 500], [500, 400, 300]], [3, 4, 5], [999, 999], upper=1)
    assert ipcheck.build(inst).method == "dense"
    assert ipcheck.build(inst, max_memory="3MB").solution(inst.b).tolist() == [0, 1, 1]


@pytest.mark.parametrize("method", METHODS)
def test_solutions_are_lazy(method):
    inst = Instance([[1] * 30], [1] * 30, [500])
    some = list(islice(ipcheck.build(inst, method=method).solutions([500]), 50))
    assert len({tuple(x) for x in some}) == 50
    assert all(x.sum() == 500 for x in some)


@given(instances())
def test_solutions_with_few_checkpoints(inst):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(optima_module, "_MAX_CHECKPOINTS", 2)
        assert_matches_enumeration(ipcheck.build(inst), inst)


@pytest.mark.parametrize(
    ("name", "optimum", "least_capacity"),
    [
        ("exnsd16", 1029680, 889303),
        ("exnsd18", 1112131, 933366),
        ("exnsdbis10", 1028035, 894642),
        ("exnsds12", 3793952, 1624196),
        ("fp", 70800, 50000),
        ("babayev_sample", 111, 39),
    ],
)
def test_published_unbounded_knapsacks(outside_data, name, optimum, least_capacity):
    inst = ipcheck.read(outside_data / "ukp" / f"{name}.ukp")
    vf = ipcheck.build(inst)
    assert vf(inst.b) == optimum == vf.solution(inst.b) @ inst.c
    assert vf.minimal_vectors()[-1].tolist() == [least_capacity]


WEING = [141278, 130883, 95677, 119337, 98796, 130623, 1095445, 624319]
WEISH = [4554, 4536, 4115, 4561, 4514, 5557, 5567, 5605, 5246, 6339]
PUBLISHED = [
    *(("mknap2", f"WEING{i}", z) for i, z in enumerate(WEING, 1)),
    *(("mknap2", f"WEISH{i:02}", z) for i, z in enumerate(WEISH, 1)),
    ("mknap2", "PB4", 95168),
    ("mknap2", "PB5", 2139),
    *(("mknap1", str(i), z) for i, z in enumerate([3800, 8706.1, 4015, 6120], 1)),
]


@pytest.mark.parametrize(("file", "name", "optimum"), PUBLISHED)
@pytest.mark.slow
def test_published_multidimensional_knapsacks(outside_data, file, name, optimum):
    inst = ipcheck.read(outside_data / "orlib" / f"{file}.txt", name=name)
    vf = ipcheck.build(inst)
    assert vf(inst.b) == optimum
    counts = {"WEISH01": 8125, "WEISH10": 60002, "PB5": 253521}
    if name in counts:
        assert len(vf.minimal_vectors()) == counts[name]
