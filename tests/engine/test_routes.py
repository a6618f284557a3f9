"""Which route answers, and what each does at its limits."""

import logging
import math
import pickle
from fractions import Fraction

import highspy
import numpy as np
import pytest

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.engine import costs
from ipcheck.engine.table import route as table_route
from tests.support import HARD, THREE_PRODUCTS, family, numpy_table

FROBENIUS = {
    89643481: [12223, 12224, 36674, 61119, 85569],
    89716838: [12228, 36679, 36682, 48908, 61139, 73365],
    33367335: [25067, 49300, 49717, 62124, 87608, 88025, 113673, 119169],
}


def test_a_small_question_gets_a_small_table_and_a_far_one_group_tables():
    vf = ipcheck.build(THREE_PRODUCTS, unbounded=True)
    asked = [[20, 100, 20], [40000, 250000, 30000], [123457, 987654, 55555]]
    assert [(vf(beta), vf.route(beta)) for beta in asked] == [
        (150, "table"),
        (312500, "group"),
        (1018515, "group"),
    ]


def no_room(*_):
    raise InputError("no table fits")


def test_a_vast_frontier_gives_way_to_lookups_until_it_is_asked_for(monkeypatch, tmp_path):
    inst = Instance([[2, 5, 3], [4, 1, 3]], [7, 6, 7], [700, 600])
    table = ipcheck.build(inst, method="dense")
    monkeypatch.setattr(table_route, "checked_size", no_room)
    monkeypatch.setattr(costs, "VAST_FRONTIER", costs.SMALL_FRONTIER)
    vf = ipcheck.build(inst)
    vf.save(tmp_path / "z.npz")
    for function in (vf, ipcheck.load(tmp_path / "z.npz")):
        assert (function.method, function(inst.b)) == ("auto", table(inst.b))
        with pytest.raises(InputError, match="outside the box"):
            function([701, 0])
        assert np.array_equal(function.table(), table.table())
    vf = ipcheck.build(inst)
    assert np.array_equal(vf.minimal_vectors(), table.minimal_vectors())
    assert (vf.method, vf.solution(inst.b) @ inst.c) == ("sparse", table(inst.b))
    # Lookups are of little use with 0/1 variables, so that frontier is finished.
    assert ipcheck.build(family(6, 16, 90, 0, 12, upper=1)).method == "sparse"


@pytest.mark.slow
def test_the_box_of_a_realistic_plan_needs_no_memory():
    assert ipcheck.build(THREE_PRODUCTS)([[100, 100, 100], THREE_PRODUCTS.b]).tolist() == [
        150,
        312500,
    ]


def test_a_few_cells_do_not_wait_for_a_table_of_all_the_other_rows():
    on_duty = [[int((day - first) % 7 < 5) for first in range(7)] for day in range(7)]
    needed = [17, 13, 15, 19, 14, 16, 11]
    shifts = Instance(on_duty, [10, 10, 11, 12, 12, 12, 11], needed, relations=">=", minimize=True)
    vf = ipcheck.build(shifts, vary={"b1": (0, 30)})
    assert vf.method == "group"
    solved = ipcheck.build(shifts, vary={"b1": (0, 30)}, method="solver")
    assert np.array_equal(vf.table(), solved.table())


@pytest.mark.slow
def test_a_search_that_runs_down_one_endless_path_keeps_to_its_budget():
    A, options = [[1, 0, 4], [0, 4, 3]], {"relations": ["=", ">="], "minimize": True}
    inst = Instance(A, [3, 1, 5], [5, 6], [1, None, 4], **options)
    by_groups, by_table = (ipcheck.build(inst, method=m).table() for m in ("group", "dense"))
    assert np.array_equal(by_groups, by_table)


def test_rows_are_divided_by_their_gcd_and_left_out_if_they_cannot_bind():
    inst = Instance([[2000, 3000], [1, 1], [5, -1]], [5, 8], [10**6, 10**9, 10**12])
    vf = ipcheck.build(inst, method="dense", unbounded=True, max_memory=10**4)
    assert vf(inst.b) == 2666


@pytest.mark.parametrize("shape", [(2, 20, 300, 5, 60), (3, 12, 60, 1, 12), (4, 10, 22, 0, 5)])
@pytest.mark.parametrize("upper", [None, 4])
def test_group_tables_and_their_search_equal_plain_numpy(shape, upper):
    inst = family(*shape, upper=[upper, None] * (shape[1] // 2))
    points = np.random.default_rng(0).integers(0, inst.b + 1, (150, inst.m))
    vf, right = ipcheck.build(inst, method="group", unbounded=True), numpy_table(inst)
    x = vf.solution(points)
    assert vf(points).tolist() == (x @ inst.c).tolist() == right[tuple(points.T)].tolist()
    assert (x @ inst.A.T <= points).all()
    assert (x[:, ::2] <= (upper or math.inf)).all()
    assert (vf.route(points) == "group").mean() > 0.9


@pytest.mark.parametrize("number", FROBENIUS)
def test_frobenius_numbers(number):
    a = FROBENIUS[number]
    vf = ipcheck.build(Instance([a], [0] * len(a), [number], relations="="), unbounded=True)
    assert vf.status([[number], [number + 1], [10**15]]).tolist() == [
        "infeasible",
        *["optimal"] * 2,
    ]
    assert vf.solution(number + 1) @ a == number + 1
    assert "solver" not in vf.route([[number], [number + 1]])


def test_the_published_optimum_of_cuww1():
    inst = Instance([FROBENIUS[89643481]], [213, -1928, -11111, -2345, 9123], [1], relations="=")
    assert ipcheck.build(inst, unbounded=True)(89643482) == 1562142


def test_values_stay_exact_where_the_duals_would_overflow_and_are_refused_beyond():
    vf = ipcheck.build(Instance([[100003, 7]], [100004, 1], [9]), unbounded=True)
    beta = 4 * 10**18
    assert vf(beta) == beta // 100003 * 100004 + beta % 100003 // 7
    with pytest.raises(InputError, match="overflow"):
        ipcheck.build(Instance([[1]], [1000], [9]), unbounded=True)(10**18)


@pytest.mark.parametrize("seed", range(60))
def test_the_period_and_its_start_are_the_least(seed):
    rng = np.random.default_rng(seed)
    a, relation = rng.integers(1, 9, 3), ["<=", "=", ">="][seed % 3]
    c = a * 2 if seed % 5 == 0 else rng.integers(1, 20, 3)
    upper = [None, 2, None] if seed % 2 else None
    inst = Instance([a], c, [400], upper, relations=relation, minimize=relation == ">=")
    vf = ipcheck.build(inst, method="dense")
    z, (length, change, start) = vf.table().astype(float), vf.period()

    def misses(step, rise):
        return np.flatnonzero(z[step:] != z[:-step] + rise)

    assert misses(length, change).max(initial=-1) + 1 == start
    assert all(misses(step, change * step / length).max() > 300 for step in range(1, length))


def test_a_trace_takes_about_a_solve_a_step():
    inst = Instance([[700, -300], [1, 1]], [5, -1], [0, 12])
    vf = ipcheck.build(inst, vary={"b1": (-5000, 9000)}, method="solver")
    steps = vf.minimal_vectors()
    assert len(steps) < vf.store.planner.solves <= 2 * len(steps) < 200
    assert (vf(-3601), vf(-3600), vf(9000), vf.route(0)) == (-math.inf, -12, 60, "solver")


def test_a_time_limit_gives_unknown_with_what_is_known():
    vf = ipcheck.build(HARD, method="solver", unbounded=True, time_limit=0.3)
    assert (vf.status(HARD.b), vf.solution(HARD.b)) == ("unknown", None)
    assert math.isnan(vf(HARD.b))
    with pytest.raises(InputError, match=r"unknown.*time limit.*best solution.*bound"):
        ipcheck.build(HARD, method="solver", vary=["b1"], time_limit=0.3)


def test_numbers_beyond_floats_are_not_left_to_the_solver():
    inst = Instance([[10**15, -(10**15 - 1)]], [1, -1], [1], 9)
    vf = ipcheck.build(inst, method="solver", unbounded=True)
    assert (vf(1), vf.route(1)) == (0, "branch")


@pytest.mark.parametrize("entries", [[3.0, 0.0], [0.0, 0.0], [math.nan, 0.0], [1.0, -1.0]])
def test_a_solution_that_fails_the_recheck_is_never_passed_on(entries, monkeypatch):
    class Wrong:
        value_valid, col_value, col_dual, row_dual = True, entries, entries, []

    monkeypatch.setattr(highspy.Highs, "getSolution", lambda _: Wrong)
    vf = ipcheck.build(Instance([[2, -1]], [1, -1], [4]), method="solver", unbounded=True)
    assert (vf(4), vf.solution(4).tolist()) == (2, [2, 0])


@pytest.mark.parametrize("digits", [6, 7, 8, 9, 11])
def test_large_weights_never_make_the_solver_lose_a_solution(digits):
    rng, every = np.random.default_rng(digits), np.indices([2] * 8).reshape(8, -1).T
    for _ in range(12):
        A, c = rng.integers(10 ** (digits - 1), 10**digits, (2, 8)), rng.integers(1, 9000, 8)
        b = A @ every[rng.integers(256)]
        inst = Instance(A, c, b, 1, relations="=")
        value = ipcheck.build(inst, method="solver", unbounded=True)(b)
        assert value == (every @ c)[(every @ A.T == b).all(axis=1)].max()


def test_a_tight_tolerance_does_not_cost_the_optimum():
    A = [[4820135, 828212, 2014, -3006342]]
    inst = Instance(A, [1, 18, 530, 5039], [18609522], 6, relations=">=", minimize=True)
    assert ipcheck.build(inst, method="solver", unbounded=True)(inst.b) == 4


@pytest.mark.parametrize("method", ["group", "solver"])
def test_a_function_that_has_used_highs_can_be_pickled(method):
    vf = ipcheck.build(THREE_PRODUCTS, method=method, unbounded=True)
    assert vf(THREE_PRODUCTS.b) == 312500
    assert pickle.loads(pickle.dumps(vf))([123457, 987654, 55555]) == 1018515


def test_the_users_own_thread_pool_is_no_trouble():
    own = highspy.Highs()
    own.silent()
    own.setOptionValue("threads", 3)
    own.addVar(0, 1)
    own.run()
    for method in ("solver", "group"):
        assert (
            ipcheck.build(THREE_PRODUCTS, method=method, unbounded=True)(THREE_PRODUCTS.b) == 312500
        )
    highspy.Highs.resetGlobalScheduler(True)


def test_long_work_says_so_first(monkeypatch, caplog):
    monkeypatch.setattr(table_route, "LONG_SECONDS", 0)
    seen = []
    with caplog.at_level(logging.WARNING, "ipcheck"):
        ipcheck.build(family(2, 5, 50, 1, 9), progress=lambda _: seen.append(caplog.text))
    assert "will take about" in seen[0]
    assert "--vary" in seen[0]


def test_real_right_hand_sides_are_rounded_each_rows_own_way():
    inst = Instance([[0.01]] * 3, [1], [1] * 3, relations=["<=", ">=", "="])
    less, more, equal = (
        ipcheck.build(Instance([[0.01]], [1], [1], relations=r, minimize=r == ">="))
        for r in inst.relations
    )
    for beta in (0.29, np.float32(0.29), Fraction(29, 100)):
        assert [vf(np.array([beta])) for vf in (less, more, equal)] == [29] * 3
    assert [vf(0.295) for vf in (less, more, equal)] == [29, 30, -math.inf]
    assert (less.axes[0][29], less.table().shape) == (0.29, (101,))


def test_outside_the_box_names_the_remedy():
    with pytest.raises(InputError, match=r"'b2' must be between 3 and 5.*unbounded=True"):
        ipcheck.build(family(2, 3, 9, 1, 4), vary={"b2": (3, 5)})(6)


def test_what_needs_a_packing_model_says_so():
    inst = Instance([[1, 2]], [1, 1], [3], relations=">=", minimize=True)
    for refused in (lambda: ipcheck.build(inst, k=1), lambda: ipcheck.classify_columns(inst)):
        with pytest.raises(InputError, match=r"needs a packing model.*'b1' is a >= row"):
            refused()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ipcheck.InputWarning")
@pytest.mark.parametrize(
    ("file", "changes", "value"),
    [
        ("models/covering.mps", {}, 2),
        ("models/equalities.mps", {}, -171),
        ("models/negative_entries.lp", {}, 27),
        ("general/p0033.mps", {}, 3089),
        ("general/p0033.mps", {"R123": -1000}, 2544),
        ("general/p0033.mps", {"R123": -2000}, math.inf),
        ("general/lseu.mps", {}, 1120),
        ("general/stein27.mps", {}, 18),
        ("general/cutting_stock.lp", {}, 24),
        ("general/cutting_stock.lp", {"_C1": 1000, "_C9": 500}, 63),
    ],
)
def test_published_general_models(outside_data, file, changes, value):
    inst = ipcheck.read(outside_data / file)
    beta = dict(zip(inst.rows, inst.b, strict=True)) | changes
    assert ipcheck.build(inst, unbounded=True)(beta) == value


@pytest.mark.slow
def test_group_tables_find_an_optimum_that_highs_has_been_seen_to_miss():
    inst, beta = family(6, 20, 1, 0, 9), [3801713, 3916248, 397811, 1872525, 3329868, 5797340]
    z = ipcheck.build(inst, unbounded=True)
    x = z.solution(beta)
    assert (z(beta), z.route(beta), x @ inst.c) == (213899635, "group", 213899635)
    assert (inst.A @ x <= beta).all()
