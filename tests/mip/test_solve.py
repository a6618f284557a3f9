"""`mip.solve` as the rest of the package calls it: its parameters, its budget and its result."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from ipcheck import Instance, mip
from ipcheck.support.budget import Budget
from tests.mip_support import fixed_charge, knapsacks

SHOP = Instance([[2, 3]], [5, 8], [7], 4)


def solve(inst, budget=None, start=None, **params):
    return mip.solve(mip.Problem.of(inst), mip.Params(**params), budget or Budget(), start)


def best_of(inst):
    every = np.indices([2] * inst.n).reshape(inst.n, -1).T
    return (every @ inst.c)[(every @ inst.A.T <= inst.b).all(axis=1)].max()


def test_a_result_has_both_bounds_and_a_proof_only_if_asked():
    result = solve(SHOP)
    assert (result.status, result.x, result.primal, result.dual) == ("optimal", [2, 1], 18, 18)
    assert (result.proof, result.highs_stands, result.highs_error) == (None, True, "")
    assert solve(SHOP, keeps_proof=True).proof.bound.value == 18


def test_one_problem_serves_other_right_hand_sides():
    problem = mip.Problem.of(SHOP)
    results = [mip.solve(problem.at(np.array([b])), mip.Params(), Budget()) for b in (-1, 3, 8)]
    found = [(result.status, result.primal) for result in results]
    assert found == [("infeasible", None), ("optimal", 8), ("optimal", 21)]


def test_statistics_count_what_was_done():
    inst = knapsacks(0)
    with_cuts, without = (solve(inst, cut_rounds=rounds).statistics for rounds in (50, 0))
    assert with_cuts.cuts > without.cuts == 0
    assert without.lp_iterations > without.nodes > 1
    assert set(with_cuts.seconds) == {"highs", "presolve", "separation", "tree"}
    assert (with_cuts.highs_runs, solve(inst, highs_nodes=0).statistics.highs_runs) == (1, 0)
    assert "completion" in solve(fixed_charge(0)).statistics.seconds


@pytest.mark.parametrize("work", [0, 2000, 20_000, 60_000])
def test_at_the_end_of_its_budget_the_bounds_enclose_the_optimum(work):
    inst = knapsacks(0)
    result = solve(inst, Budget(work), [0] * inst.n, highs_nodes=0, bounds_open_nodes=True)
    assert result.status == "unknown"
    assert 0 <= result.primal <= best_of(inst) <= result.dual


def test_an_enclosing_budget_allows_no_overtime():
    whole = Budget()
    whole.cancel()
    result = solve(fixed_charge(0), whole.part(), bounds_open_nodes=True)
    assert (result.status, result.statistics.lp_iterations) == ("unknown", 0)


def test_a_start_is_taken_only_if_it_is_feasible():
    idle = {"highs_nodes": 0, "search_work": mip.Allowance(0)}
    assert solve(SHOP, start=[3, 0], **idle).primal == 15
    assert solve(SHOP, start=[4, 0], **idle).primal is None
    assert solve(SHOP, start=[Fraction(1, 2), 0], **idle).primal is None


def test_a_target_or_an_interrupt_ends_the_search():
    inst = knapsacks(0)
    reached = solve(inst, objective_target=100)
    assert (reached.status, reached.primal > 100, reached.statistics.nodes) == ("unknown", True, 0)
    assert solve(inst, objective_target=best_of(inst)).status == "optimal"
    assert solve(inst, interrupt=lambda statistics: statistics.nodes > 0).status == "unknown"


@pytest.mark.parametrize("seed", range(5))
def test_the_float_lp_has_the_value_and_the_duals_of_another_solver(seed):
    rng = np.random.default_rng(seed)
    A, c = rng.integers(1, 10**4, (3, 6)) * [[1], [1000], [1]], 6 * rng.integers(1, 99, 6)
    b, signs = A @ rng.integers(1, 9, 6), np.array([1, -1])
    inst = Instance(A, c, b, relations=["<=", ">=", "="])
    lp = mip.HighsModel(inst, inst.objective, is_lp=True)
    for rhs in (b, b + 7):
        right = linprog(-c, A[:2] * signs[:, None], rhs[:2] * signs, A[2:], rhs[2:])
        value, duals, basis = lp.solve_lp(rhs)
        assert value == pytest.approx(-right.fun)
        marginals = [*(right.ineqlin.marginals * signs), *right.eqlin.marginals]
        assert -duals == pytest.approx(marginals, abs=1e-9)
        assert basis.variables.tolist() == np.flatnonzero(right.x).tolist()
    assert lp.solve_lp(-b).value == -np.inf
