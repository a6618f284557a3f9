"""What HiGHS gets wrong or declines, and what ipcheck then says."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import ipcheck
from ipcheck import Instance
from ipcheck.engine.planner import Planner
from ipcheck.engine.routes.solver import highs
from ipcheck.engine.routes.solver.recheck import has_ray
from tests.general_support import BruteForce, general_instances
from tests.proving.test_planted_faults import wrap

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
    monkeypatch.setattr(highs.Highs, "model", None)
    inst = Instance([[2 * 10**9 + 3, 3 * 10**9 + 1]], [3, 4], [9 * 10**9])
    vf = ipcheck.build(inst, unbounded=True)
    assert (vf(inst.b), vf.route(inst.b)) == (12, "frontier")
    assert ipcheck.sensitivity(inst).value.tolist() == [12]
    assert ipcheck.verify(inst, solves=0, jobs=1).coverage.proved[0]
    assert ipcheck.build(inst, method="solver", unbounded=True).status(inst.b) == "unknown"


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


def by_solver(inst):
    return ipcheck.build(inst, method="solver", unbounded=True).status(inst.b)


def saying(patch, status, when):
    def solve(original, self, *given, **options):
        return status if when(self, options) else original(self, *given, **options)

    wrap(patch, highs.Highs, "solve", solve)


@pytest.mark.parametrize("upper", [4, None])
def test_unbounded_is_not_believed_without_a_ray(upper, monkeypatch):
    saying(monkeypatch, "kUnbounded", lambda self, _: self._gains.any())
    assert by_solver(Instance([[2, 3]], [5, 8], [7], upper)) == "unknown"


def test_nor_without_a_solution(monkeypatch):
    saying(monkeypatch, "kUnbounded", lambda self, _: self._gains.any())
    assert by_solver(Instance([[0, 2]], [1, 0], [1], relations="=")) == "infeasible"


@settings(max_examples=150)
@given(general_instances())
def test_a_ray_is_found_just_where_brute_force_finds_no_best(inst):
    value = BruteForce(inst, range(inst.m)).at(inst.b.tolist())[0] * (-1 if inst.minimize else 1)
    assert value == -math.inf or has_ray(inst) == (value == math.inf)


def test_a_ray_with_long_whole_steps():
    rng = np.random.default_rng(0)
    A = np.hstack([rng.integers(1, 10**6, (12, 12)), -rng.integers(1, 10**6, (12, 1))])
    inst = Instance(A, [0] * 12 + [1], [0] * 12, relations="=", lower=None)
    assert has_ray(inst)
    assert not has_ray(inst.replace(upper=[None] * 12 + [10**9]))


def test_presolve_alone_never_makes_a_model_infeasible(monkeypatch):
    saying(monkeypatch, "kInfeasible", lambda _, options: options["presolve"] != "off")
    assert by_solver(Instance([[2, 3]], [5, 8], [7])) == "optimal"


@pytest.mark.parametrize(("weight", "status"), [(2, "infeasible"), (2 * 10**5, "unknown")])
def test_a_confirmation_that_never_ends_is_given_up(weight, status, monkeypatch):
    saying(monkeypatch, "kInfeasible", lambda _, options: options["presolve"] != "off")
    saying(monkeypatch, "kTimeLimit", lambda _, options: options["presolve"] == "off")
    assert by_solver(Instance([[weight, 4]], [0, 0], [1], relations="=", lower=None)) == status


def test_what_only_presolve_can_see_is_still_answered():
    assert by_solver(Instance([[2, 4]], [0, 0], [1], relations="=", lower=None)) == "infeasible"
