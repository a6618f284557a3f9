"""The choice of route: the same whatever the clock says, and open to a new route."""

import gc
import math
import time
import weakref

import numpy as np
import pytest

import ipcheck
from ipcheck import Instance
from ipcheck.engine import costs, planner
from ipcheck.engine.answers import Answer
from ipcheck.engine.route import Offer, Route
from ipcheck.mip.highs import model as highs
from ipcheck.support.budget import SECOND
from tests.support import PAPER_EXAMPLE, THREE_PRODUCTS, family

BOTH_SIGNS = Instance([[7, -5, 3, 9], [2, 6, -4, 1]], [5, -1, 2, 6], [1, 1], 40)
BATCHES = {
    "searches, and then a table": (family(2, 30, 1, 5, 200, upper=3), 2000, 12),
    "searches and solves": (family(5, 40, 1, 100, 4000, upper=1), 40_000, 6),
    "a frontier on trial": (family(5, 14, 1, 100, 4000, upper=1), 20_000, 50),
    "lookups and searches": (family(4, 20, 1, 0, 9), 10**5, 300),
    "infeasible ones": (BOTH_SIGNS.replace(relations="="), 600, 10),
}


def answers_to(inst, top, count):
    betas = np.random.default_rng(0).integers(0, top, (count, inst.m))
    vf = ipcheck.build(inst, unbounded=True)
    x = [None if one is None else one.tolist() for one in vf.solution(betas)]
    return vf.route(betas).tolist(), vf.status(betas).tolist(), x


def speed_up(patch, factor):
    for name in ("monotonic", "perf_counter", "process_time", "thread_time", "time"):
        clock = getattr(time, name)
        start = clock()
        patch.setattr(time, name, lambda clock=clock, start=start: factor * (clock() - start))


@pytest.mark.slow
@pytest.mark.parametrize("name", BATCHES)
@pytest.mark.parametrize("factor", [10**5, 0])
def test_the_clock_decides_nothing(name, factor, monkeypatch):
    usual = answers_to(*BATCHES[name])
    speed_up(monkeypatch, factor)
    assert answers_to(*BATCHES[name]) == usual


@pytest.mark.slow
def test_those_batches_reach_every_route():
    routes = {route for batch in BATCHES.values() for route in answers_to(*batch)[0]}
    assert routes == {"table", "frontier", "group", "branch"}


def test_highs_gets_no_time_limit_but_the_users(monkeypatch):
    limits, run = [], highs._run
    monkeypatch.setattr(highs, "_run", lambda m: limits.append(m.getOptions().time_limit) or run(m))
    inst = Instance([[2 * 10**7, 4]], [1, 0], [1], 50, relations="=", lower=-50)
    found = ipcheck.build(inst, method="solver", unbounded=True).status([[1], [4]])
    assert (found.tolist(), limits) == (["infeasible", "optimal"], [math.inf] * 2)


class OnlyAtZero(Route):
    """As docs/architecture.md describes a route. It borrows a name."""

    name = "group"

    def offer(self, question):
        if len(question.open) and not question.next_beta.any():
            return Offer(1, costs.Terms(is_sure=False, share_of_exact=1), is_for_all=False)
        return None

    def answer(self, question, work_limit, progress):
        question.settle_next(Answer(0, self.name, np.zeros(self.instance.n, int)))
        return 1


def test_a_new_route_needs_only_its_place_in_the_list(monkeypatch):
    monkeypatch.setattr(planner, "ROUTE_TYPES", (OnlyAtZero, planner.BranchRoute))
    vf, betas = ipcheck.build(THREE_PRODUCTS, unbounded=True), [[0] * 3, [20, 100, 20], [0] * 3]
    assert vf(betas).tolist() == [0, 150, 0]
    assert vf.route(betas).tolist() == ["group", "branch", "group"]


@pytest.mark.parametrize(("hard", "notices"), [({0}, 0), (range(50), 1)])
def test_one_hard_right_hand_side_is_not_announced_as_typical(hard, notices, monkeypatch, caplog):
    class Uneven(OnlyAtZero):
        def offer(self, question):
            return Offer(1, costs.SOLVER_TERMS, is_for_all=False)

        def answer(self, question, work_limit, progress):
            is_hard = question.open[0] in hard
            return super().answer(question, work_limit, progress) + 3 * SECOND * is_hard

    monkeypatch.setattr(planner, "ROUTE_TYPES", (Uneven,))
    ipcheck.build(THREE_PRODUCTS, unbounded=True)([[0, 0, k] for k in range(50)])
    assert caplog.text.count("one by one will take about") == notices


def test_a_table_is_freed_at_once_although_a_route_declined():
    gc.disable()
    try:
        vf = ipcheck.build(
            PAPER_EXAMPLE.replace(relations="="), vary={"b1": (0, 900), "b2": (0, 900)}
        )
        table = weakref.ref(vf.store.tabulation.values)
        del vf
        assert table() is None
    finally:
        gc.enable()


def test_a_batch_on_0_1_variables_is_not_searched_one_by_one():
    assert set(answers_to(*BATCHES["a frontier on trial"])[0]) == {"frontier"}


@pytest.mark.parametrize(("name", "older"), [("table", "dense"), ("frontier", "sparse")])
def test_a_method_goes_by_either_name(name, older, cli, model):
    for method in (name, older):
        vf = ipcheck.build(PAPER_EXAMPLE, method=method)
        assert (vf.method, vf.route([1, 1]), name in repr(vf)) == (older, name, True)
        built = cli("build", model(PAPER_EXAMPLE), "--method", method, "--out", "z.npz")
        assert f"cells, {name};" in built.stdout
        assert f"route: {name}" in cli("query", "z.npz", "--method", method).stderr
        assert ipcheck.verify(PAPER_EXAMPLE, method=method, claims="equal", solves=0, jobs=1).ok


def test_a_box_that_lookups_settle_is_not_searched_cell_by_cell_however_narrow_the_bounds():
    inst = Instance([[3, 0], [-8, 60]], [-1, 2], [0, -119], [2, 1], lower=[0, -2], minimize=True)
    vf = ipcheck.build(inst, vary={"b1": (-(10**4), 10**4)})
    assert (vf(-1), vf(0), vf(3), vf(6)) == (math.inf, -4, -5, -6)
    assert len(vf.store.planner.answered) < 100
