"""The tree with all that it learns, against another solver, and when it is stopped."""

import math
from dataclasses import replace
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import ipcheck
from ipcheck import Instance, mip
from ipcheck.certify.answer import checked
from ipcheck.mip import root, tree
from ipcheck.mip.canonical import CanonicalForm
from ipcheck.mip.lp import relaxation
from ipcheck.mip.lp.relaxation import NodeLp
from ipcheck.mip.lp.warm_solver import WarmSolver
from ipcheck.mip.propagation import propagator
from ipcheck.support.budget import Budget
from ipcheck.support.tiered import TieredKernel
from tests.mip import models
from tests.mip.models import KINDS, optimum_by_scipy
from tests.mip_support import certificate_of, knapsacks, with_params


@pytest.fixture(params=["as it is", "restless", "restless, with no cuts"])
def any_tree(request, monkeypatch):
    """Small models would otherwise never jump, forget, restart or change their LP solver."""
    with_params(monkeypatch, highs_nodes=0, trials=(), lattice_variables=0)
    if request.param != "as it is":
        monkeypatch.setattr(tree, "_PLUNGE_NODES", 2)
        monkeypatch.setattr(propagator, "_LEARNED_TERMS", -10)
        monkeypatch.setattr(root, "_WORK_BEFORE_THOROUGH", -(10**9))
        monkeypatch.setattr(relaxation, "_WORK_BEFORE_WARMING_UP", {True: 0})
    if request.param == "restless, with no cuts":
        with_params(monkeypatch, cut_rounds=0)


@pytest.mark.parametrize("kind", KINDS)
def test_models_of_each_kind_are_proved_to_have_another_solvers_optimum(kind, any_tree):
    for seed in range(3):
        answer, right = ipcheck.prove(kind(seed), jobs=1), optimum_by_scipy(kind(seed))
        assert (answer.proved, answer.has_certificate) == (True, True)
        assert answer.value == (None if right is None else pytest.approx(right, rel=1e-6)), seed


@pytest.mark.parametrize("kind", KINDS)
def test_a_warm_solver_that_lies_never_changes_an_answer(kind, monkeypatch):
    rng, inst = Random(0), kind(3)
    monkeypatch.setattr(relaxation, "_WORK_BEFORE_WARMING_UP", {True: 0})
    lies = {
        **dict.fromkeys(("solve", "estimate"), lambda _: rng.choice([-math.inf, math.nan, 0.0])),
        **dict.fromkeys(
            ("solution", "multipliers", "reduced_costs"),
            lambda true: true + [rng.gauss(0, 0.3) for _ in true],
        ),
    }
    told = []
    for name, spoil in lies.items():

        def lying(*given, honest=getattr(WarmSolver, name), spoil=spoil):  # noqa: B008
            true = honest(*given)
            told.append(rng.random() < 0.2)
            return spoil(true) if told[-1] else true

        monkeypatch.setattr(WarmSolver, name, lying)
    # Without the oracle, which would catch a wrong proof.
    params = mip.Params(highs_nodes=0, cut_rounds=0, trials=(), lattice_variables=0)
    result, right = mip.solve(mip.Problem.of(inst), params, Budget()), optimum_by_scipy(inst)
    assert (result.is_solved, any(told)) == (True, True)
    value = None if result.primal is None else inst.units.value(result.primal)
    assert value == (None if right is None else pytest.approx(right, rel=1e-6))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.lowest
def test_the_warm_solver_agrees_with_highs_and_seldom_needs_it(kind):
    inst, rng, budget = kind(4), np.random.default_rng(0), Budget()
    form = CanonicalForm.of(inst, inst.rhs)

    def compare():
        reference, lp = (NodeLp.of(form, budget, mip.Statistics()) for _ in range(2))
        warm = WarmSolver(lp.highs, lp.sub.rows, budget, lp.sub.statistics)
        budget.wait_until(lambda: warm.is_compiled)
        for count in [0, *rng.integers(1, 7, 80)]:
            bounds = lp.sub.domain.floats.copy()
            for j in rng.choice(np.flatnonzero(form.is_integer), count, replace=False):
                bounds[j] = bounds[form.n + j] = rng.integers(bounds[form.n + j] + 1)
            assert warm.solve(bounds) == pytest.approx(reference.highs.solve(bounds), abs=1e-6)
        return warm._failures

    assert mip.in_highs_thread(compare) <= 3


@pytest.mark.parametrize("shift", [10**12, -(10**17)])
def test_the_tree_may_branch_beyond_what_64_bits_can_propagate(shift, any_tree):
    A, c = [[6, -10, 15, -14, 3], [7, 3, -9, -5, 4]], [5, 2, -3, 4, -8]
    near = Instance(A, c, [13, 8], 8, relations=["=", "<="])
    far = near.replace(lower=shift, upper=shift + 8)  # each row sums to 0, and so does c
    assert ipcheck.prove(far, jobs=1).value == round(optimum_by_scipy(near))


@pytest.mark.parametrize("kind", [models.one_machine, models.bin_packing, models.network])
@pytest.mark.lowest
def test_one_job_gives_the_same_certificate_compiled_or_not(kind, monkeypatch, tmp_path):
    def compiled_now(kernel, *given):
        Budget().wait_until(lambda: kernel.is_compiled(math.inf, *given))
        return kernel._compiled(*given)

    texts = []
    monkeypatch.setattr(relaxation, "_WORK_BEFORE_WARMING_UP", {True: math.inf})
    for call in (compiled_now, lambda kernel, *given: kernel.interpreted(*given)):
        monkeypatch.setattr(TieredKernel, "__call__", call)
        texts.append(certificate_of(kind(5), tmp_path / "p.vipr"))
    assert texts[0] == texts[1]
    assert texts[0].count("{ uns") > 10


def test_cliques_close_what_edges_leave_open():
    """Every pair of twelve conflicts, so the LP of the edges has the value 6."""
    A = [[int(k in (i, j)) for k in range(14)] for i in range(12) for j in range(i)]
    result = mip.solve(
        mip.Problem.of(Instance(A, [1] * 14, [1] * len(A), 1)), mip.Params(), Budget()
    )
    assert (result.status, result.primal, result.statistics.nodes) == ("optimal", 3, 0)


HARD = knapsacks(2, 5, 26)


def stopped(patch, **params):
    with_params(patch, **params)
    return ipcheck.prove(HARD, jobs=1)


def test_a_stopped_search_keeps_the_bound_of_its_open_nodes(monkeypatch):
    optimum, bounds = optimum_by_scipy(HARD), []
    monkeypatch.setattr(tree, "_PLUNGE_NODES", 0)
    monkeypatch.setattr(tree, "_PLUNGE_SHARE", 0)
    for work in (40_000, 200_000, 450_000):
        with monkeypatch.context() as patch:
            answer = stopped(patch, search_work=mip.Allowance(work))
        assert answer.status == "unknown"
        bounds.append(answer.bound)
    assert bounds[0] > bounds[1] > bounds[2] > optimum


def test_a_search_may_be_stopped_in_the_middle_of_any_node(any_tree):
    inst = models.one_machine(1)
    optimum, params = optimum_by_scipy(inst), mip.Params(keeps_proof=True, bounds_open_nodes=True)
    for work in range(2000, 90_000, 2300):
        limited = replace(params, search_work=mip.Allowance(work))
        answer = checked(mip.solve(mip.Problem.of(inst), limited, Budget()), Budget())
        assert answer.bound >= optimum - 1e-6, work


@pytest.mark.parametrize(("limit", "words"), [("max_disk", "temporary"), ("max_memory", "memory")])
def test_at_a_limit_of_space_the_search_ends_with_its_bound(limit, words, monkeypatch):
    answer = stopped(monkeypatch, **{limit: -(2**40)})
    assert (answer.status, words in answer.note) == ("unknown", True)
    assert answer.value <= round(optimum_by_scipy(HARD)) <= answer.bound


@pytest.mark.parametrize("inst", [HARD, models.one_machine(0, 7).replace(constant=-50)])
def test_a_gap_ends_the_search_sooner(inst, tmp_path):
    whole, near = (ipcheck.prove(inst, gap=gap, jobs=1) for gap in (0, 0.03))
    assert (near.status, near.proved, whole.gap) == ("within gap", True, 0)
    assert near.value <= whole.value <= near.bound
    assert 0 < near.gap == (near.bound - near.value) / abs(near.value) <= Fraction(3, 100)
    assert near.nodes < whole.nodes
    near.save(tmp_path / "p.vipr")
    assert ipcheck.audit(inst, tmp_path / "p.vipr").ok


def test_highs_beside_the_search_gives_it_solutions(monkeypatch):
    monkeypatch.setattr("ipcheck.mip.highs.beside._SECONDS_OF_HEAD_START", 100)
    idle = mip.Params(jobs=2, search_work=mip.Allowance(0))
    result = mip.solve(mip.Problem.of(HARD), idle, Budget())
    assert (result.primal, result.highs_stands) == (round(optimum_by_scipy(HARD)), True)
    monkeypatch.setattr("ipcheck.mip.highs.beside._SECONDS_OF_HEAD_START", 0)
    assert ipcheck.prove(HARD, jobs=2).value == result.primal
