"""What HiGHS gets wrong or declines, and what ipcheck then says."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import ipcheck
from ipcheck import Instance, mip
from ipcheck.engine import costs
from ipcheck.engine.planner import Planner
from ipcheck.mip.highs import model as highs
from ipcheck.mip.highs.mip_solver import HighsMip, HighsResult
from tests.general_support import BruteForce, general_instances
from tests.mip_support import fixed_charge, with_params

FAULTS = Path(__file__).parents[1] / "faults"
RIGHT_VALUES = {
    "group-overflow.json": 60000000000001,
    "group-overflow-decimals.json": 59001666.666,
    "huge-weights.json": 12,
    "bounded-projects.csv": 63,
    "two-variables.json": 118,
    "four-variables.lp": -48,
    "eleven-digits.lp": 24000,
    "one-small-weight.lp": 129,
    "no-rows.lp": 7,
}


@pytest.mark.parametrize("name", RIGHT_VALUES)
def test_query_gives_the_right_value(name, cli):
    result = cli("query", FAULTS / name, "--json")
    assert (result.exit_code, json.loads(result.stdout)[0]["value"]) == (0, RIGHT_VALUES[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", RIGHT_VALUES)
def test_verify_proves_it(name):
    report = ipcheck.verify(FAULTS / name, solves=0, jobs=1)
    assert report.ok
    assert float(report.coverage.value[0]) == RIGHT_VALUES[name]
    assert report.coverage.proof[0].startswith("proved")


def test_exact_routes_go_on_where_highs_takes_nothing(monkeypatch):
    monkeypatch.setattr(highs.HighsModel, "_highs", None)
    inst = Instance([[2 * 10**9 + 3, 3 * 10**9 + 1]], [3, 4], [9 * 10**9])
    vf = ipcheck.build(inst, unbounded=True)
    assert (vf(inst.b), vf.route(inst.b)) == (12, "frontier")
    assert ipcheck.sensitivity(inst).value.tolist() == [12]
    assert ipcheck.verify(inst, solves=0, jobs=1).coverage.proved[0]
    vf = ipcheck.build(inst, method="solver", unbounded=True)
    assert (vf(inst.b), vf.route(inst.b)) == (12, "branch")


def test_a_small_box_is_proved_although_the_solver_cannot_take_it():
    inst = Instance([[10**16, 2 * 10**16], [1, 1]], [3, 4], [5 * 10**16, 4], 3)
    report = ipcheck.verify(inst, vary=["b2"], solves=0, jobs=1)
    assert (report.coverage.value[0], report.coverage.proved[0]) == ("13", True)


def test_a_trace_goes_on_by_exact_routes_where_the_solver_cannot(monkeypatch):
    monkeypatch.setattr(Planner, "lookups_settle_most", lambda *_: False)
    inst, limits = Instance([[3, -2]], [5, -7], [1], [None, 2]), range(10**13, 10**13 + 9)
    vf = ipcheck.build(inst, vary={"b1": (limits[0], limits[-1])})
    right = [max((limit + 2 * y) // 3 * 5 - 7 * y for y in range(3)) for limit in limits]
    assert vf.table().tolist() == right


def saying(patch, result):
    patch.setattr(HighsMip, "solve", lambda *_: result)


KNAPSACK = Instance([[2, 3]], [5, 8], [7], 4)


@pytest.mark.parametrize("method", ["solver", "branch"])
@pytest.mark.parametrize(
    ("result", "said"),
    [
        (HighsResult("infeasible"), "HiGHS wrongly calls the model infeasible"),
        (HighsResult("unbounded", np.zeros(2)), "HiGHS wrongly calls the model unbounded"),
        (
            HighsResult("optimal", np.array([0.0, 2.0]), 16.0),
            "HiGHS wrongly gives 16 as the optimum",
        ),
        (HighsResult("optimal", np.array([0.0, 3.0]), 24.0), "misses row 'b1' by 2"),
    ],
)
def test_a_wrong_answer_is_put_right_and_named(result, said, method, monkeypatch, caplog):
    saying(monkeypatch, result)
    vf = ipcheck.build(KNAPSACK, method=method, unbounded=True)
    assert (vf(7), vf.route(7)) == (18, "branch")
    assert said in caplog.text
    assert said in ipcheck.prove(KNAPSACK).note


def test_a_right_answer_earns_no_note(caplog):
    assert ipcheck.build(KNAPSACK, method="solver", unbounded=True).route(7) == "solver"
    assert ipcheck.prove(KNAPSACK).note == caplog.text == ""


def test_what_the_search_cannot_finish_stays_the_solvers_word(monkeypatch):
    monkeypatch.setattr(costs, "PROOF", mip.Allowance(1000, 0))
    inst = fixed_charge(0)
    vf = ipcheck.build(inst, unbounded=True)
    assert (vf.route(inst.b), vf(inst.b)) == ("solver", float(ipcheck.prove(inst).value))


def test_a_word_that_was_refuted_is_not_passed_on_for_want_of_a_proof(monkeypatch):
    saying(monkeypatch, HighsResult("optimal", np.array([0.0, 3.0]), 24.0))
    with_params(monkeypatch, rescue_work=mip.Allowance(1))
    assert ipcheck.build(KNAPSACK, method="solver", unbounded=True).status(7) == "unknown"


@settings(max_examples=150)
@given(general_instances())
def test_every_status_is_that_of_brute_force(inst):
    right, answer = BruteForce(inst, range(inst.m)).at(inst.b.tolist())[0], ipcheck.prove(inst)
    best = -math.inf if inst.minimize else math.inf
    assert {"unbounded": best, "infeasible": -best}.get(answer.status, answer.value) == right


def test_a_ray_with_long_whole_steps():
    rng = np.random.default_rng(0)
    A = np.hstack([rng.integers(1, 10**6, (12, 12)), -rng.integers(1, 10**6, (12, 1))])
    answer = ipcheck.prove(Instance(A, [0] * 12 + [1], [0] * 12, relations="=", lower=None))
    assert (answer.status, answer.ray[-1] > 10**20) == ("unbounded", True)
    assert not (A.astype(object) @ answer.ray).any()


@pytest.mark.parametrize("weight", [2, 2 * 10**5])
def test_what_only_presolve_can_see_is_still_answered(weight):
    inst = Instance([[weight, 4]], [0, 0], [1], relations="=", lower=None)
    assert ipcheck.build(inst, unbounded=True).status(1) == "infeasible"
