"""Every route against brute force, over all relations, signs, senses, bounds and decimals."""

import math
from fractions import Fraction
from itertools import islice, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.engine.table import bundles, choices
from ipcheck.oracle.evidence import check_solutions
from ipcheck.oracle.layers import Layers
from ipcheck.support.budget import UNLIMITED
from tests.general_support import BruteForce, general_instances
from tests.planting import wrapped


def assert_right(vf, brute, betas):
    values, statuses = vf(betas).tolist(), vf.status(betas).tolist()
    for beta, value, status, x in zip(betas, values, statuses, vf.solution(betas), strict=True):
        right, best = brute.at(beta)
        assert value == float(right), beta
        assert (status == "optimal") == (x is not None) == bool(best)
        assert x is None or brute.objective_value(x, beta) == right


def built(inst, method, **options):
    """None if dynamic programming cannot take the model."""
    try:
        return ipcheck.build(inst, method=method, **options)
    except InputError as error:
        if method == "dense" and "cannot take this model" in str(error):
            return None
        raise


@pytest.mark.parametrize("method", ["dense", "group", "solver", "auto"])
def test_a_box_equals_brute_force(method):
    @settings(max_examples={"dense": 250, "solver": 40}.get(method, 80))
    @given(general_instances(one_sign=method == "dense"), st.randoms())
    def check(inst, rng):
        rows = rng.sample(range(inst.m), rng.randint(1, min(2, inst.m)))
        lows = [rng.randint(-4, 3) for _ in rows]
        vary = {
            inst.rows[i]: (Fraction(low, inst.scales[i]), Fraction(low + 4, inst.scales[i]))
            for i, low in zip(rows, lows, strict=True)
        }
        if vf := built(inst, method, vary=vary):
            brute, betas = (
                BruteForce(inst, rows),
                list(product(*(axis.tolist() for axis in vf.axes))),
            )
            assert_right(vf, brute, betas)
            assert vf.table().ravel().tolist() == vf(betas).tolist()
            assert list(map(tuple, vf.minimal_vectors().tolist())) == brute.minimal(betas)

    check()


@pytest.mark.parametrize("method", ["dense", "group", "auto"])
def test_any_right_hand_side_equals_brute_force(method):
    @settings(max_examples=120)
    @given(general_instances(one_sign=method == "dense"), st.randoms())
    def check(inst, rng):
        betas = [[rng.randint(-16, 48) / 4 for _ in inst.rows] for _ in range(4)]
        betas += [[rng.randint(-2, 12) for _ in inst.rows] for _ in range(8)]
        if method != "dense" or built(inst, "dense", vary=dict.fromkeys(inst.rows, (-4, 12))):
            vf = ipcheck.build(inst, method=method, unbounded=True)
            assert_right(vf, BruteForce(inst, range(inst.m)), betas)

    check()


@settings(max_examples=40)
@given(general_instances(endless=False))
def test_every_optimum(inst):
    found = [tuple(x.tolist()) for x in ipcheck.build(inst, unbounded=True).solutions(inst.b)]
    assert sorted(found) == sorted(BruteForce(inst, range(inst.m)).at(inst.b.tolist())[1])


def test_optima_without_end_come_lazily():
    vf = ipcheck.build(Instance([[1, -1]], [1, -1], [2]), unbounded=True)
    found = {tuple(x.tolist()) for x in islice(vf.solutions(2), 6)}
    assert len(found) == 6
    assert all(p - q == 2 and q >= 0 for p, q in found)


@pytest.mark.parametrize("relations", ["<=", ">=", "=", ["<=", ">="]])
@pytest.mark.parametrize("points", [1, 40])
def test_solutions_from_checkpoints(relations, points, monkeypatch):
    rng = np.random.default_rng(1)
    A = rng.integers(0, 5, (2, 60)) + np.array([[1], [0]])
    inst = Instance(A, rng.integers(-9, 20, 60), [90, 70], 3, relations=relations)
    betas = rng.integers(30, 70, (points, 2))
    monkeypatch.setattr(choices, "_MAX_BITS_SIZE", 100)
    monkeypatch.setattr(choices, "_MAX_CHECKPOINTS", 4)
    vf, brute = ipcheck.build(inst, method="dense"), BruteForce(inst, [0, 1], listing=False)
    for beta, value, x in zip(betas.tolist(), vf(betas), vf.solution(betas), strict=True):
        assert value == -math.inf if x is None else brute.objective_value(x, beta) == value


@pytest.mark.parametrize("relation", ["<=", ">=", "="])
@pytest.mark.parametrize("b", [[700], [130, 131]])
def test_a_table_made_by_tiles_equals_the_oracles(relation, b, monkeypatch):
    rng, tiled = np.random.default_rng(0), []
    A, c = rng.integers(0, 4, (len(b), 90)), rng.integers(-5, 30, 90)
    inst = Instance(A, c, b, rng.integers(1, 7, 90), relations=[relation, "<="][: len(b)])
    tile_bytes = 100 if len(b) == 1 else 8000
    monkeypatch.setattr(bundles, "_TILE_BYTES", tile_bytes)
    monkeypatch.setattr(bundles, "_LOOK_BACK_BYTES", tile_bytes // 2)
    wrapped(bundles, "_add_by_tiles", lambda add, *given: tiled.append(add(*given)))(monkeypatch)
    vf = ipcheck.build(inst, method="dense")
    assert len(tiled) > 3
    assert np.array_equal(vf.store.table(), Layers.of(vf.box).table(UNLIMITED))
    points = vf.box.random_points(50)
    answers = vf.store.answer(points, True)
    assert check_solutions(inst, inst.n, points, answers.values, answers.x) is None


def test_a_solution_takes_no_more_copies_than_help():
    free_of_charge = Instance([[3, 7]], [0, 5], [100_000], relations=">=", minimize=True)
    assert ipcheck.build(free_of_charge, method="dense").solution(100_000).tolist() == [33334, 0]
