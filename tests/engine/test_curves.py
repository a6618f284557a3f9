"""z along one row as pieces, against exact answers at single right-hand sides."""

import csv
import math
import pickle
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.engine import storage
from ipcheck.engine.build import limits_of
from ipcheck.engine.mip_route import BranchRoute
from ipcheck.engine.parametric.questions import MovingModel
from ipcheck.engine.parametric.tracer import Tracer
from ipcheck.mip.highs.mip_solver import HighsMip, HighsResult
from ipcheck.oracle.evidence import objective_value_of
from ipcheck.support.budget import Budget
from tests.mip_support import tiny_model
from tests.mixed_support import NUDGE, SmallModel, known_model
from tests.support import LONG, ROOT

INF = math.inf
F = Fraction
OVEN = Instance([[1, 4]], [1, 9], [6], [2, 1], integer=[False, True], rows=["hours"])


def by_the_pieces(table, beta, if_none):
    for piece in table.itertuples():
        if beta in (piece.start, piece.end):
            return piece.value_at_start if beta == piece.start else piece.value_at_end
        if piece.start < beta < piece.end:
            return piece.intercept + piece.slope * beta
    return if_none


def check_against_single_answers(model, low, high, method="auto"):
    """Returns what kinds of piece it met."""
    vf = ipcheck.build(model.instance, method=method, vary={"b1": (low, high)})
    table, inst = vf.pieces(), model.instance
    [(low, high)] = vf.box.ranges().values()
    ends = sorted({low, high, *table.start, *table.end})
    betas = [end + nudge for end in ends for nudge in (0, NUDGE, -NUDGE)]
    betas += [start + F(end - start) * F(3, 7) for start, end in pairwise(ends)]
    for beta in (beta for beta in betas if low <= beta <= high):
        right = model.value(beta)
        assert by_the_pieces(table, beta, -model.sense * INF) == right
        assert vf(beta) == float(right)
        if math.isfinite(right):
            rhs = [beta * inst.scales[0], *inst.rhs.tolist()[1:]]
            point = np.array([[vf.box.rounded(0, beta)]], object)
            x = vf.store.answer(point, True).x[0].tolist()
            assert inst.units.value(objective_value_of(inst, inst.n, rhs, x)) == right
    for one, following in pairwise(table.itertuples()):  # no piece is cut in two
        meets = one.end == following.start and one[3:5] == following[3:5]
        assert not meets or one.value_at_end != one.intercept + one.slope * one.end
    kinds = {"point" if p.start == p.end else "slope" * bool(p.slope) for p in table.itertuples()}
    kinds |= {"unbounded" for k in table.intercept if math.isinf(k)}
    return {(kind, model.relation, inst.minimize) for kind in kinds}


@pytest.mark.parametrize("first", [0, pytest.param(60, marks=LONG)])
def test_small_models_agree_with_elimination(first):
    seen = set()
    for model in map(SmallModel, range(first, first + 60 + 2 * first)):
        seen |= check_against_single_answers(model, F(-25, 2), F(61, 3))
    assert len(seen) >= 12


@pytest.mark.parametrize("seed", [*range(8), 34, 57])
def test_so_do_models_with_numbers_of_very_different_sizes(seed):
    """In the last two, a piece's intercept passes 64 bits."""
    model = SmallModel(seed).of(*tiny_model(seed, 1 + seed % 2))
    reach = sum(map(abs, model.stated.A[0])) + 1
    check_against_single_answers(model, model.rhs - reach, model.rhs + reach)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "branch", "solver"])
def test_models_without_bounds_agree_with_proofs(method):
    seen = set()
    for seed in range(30):
        seen |= check_against_single_answers(SmallModel(seed, True), -6, 9, method)
    assert {kind for kind, _, _ in seen} >= {"unbounded", "slope", ""}


def test_the_example_of_ralphs_and_hassanzadeh():
    table = ipcheck.build(known_model("one-row"), vary={"beta": (-9, 9)}).pieces()
    corners = [(-9, 7), (-8, 6), (-7.75, 6.75), (-4, 3), (-3.75, 3.75), (0, 0), (2.125, 6.375)]
    corners += [(5, 3.5), (5.125, 3.875), (6, 3), (8, 9), (9, 8)]
    limits = [
        [(k, p.intercept + p.slope * k) for k in (p.start, p.end)] for p in table.itertuples()
    ]
    assert limits == list(map(list, pairwise(corners)))
    assert {type(k) for k in table.iloc[:, :6].to_numpy().ravel()} == {Fraction}
    assert set(table.route) == {"branch"}


def test_the_same_with_jumps():
    vf = ipcheck.build(known_model("one-row-jumps"), vary={"beta": (-9, 9)})
    assert vf.pieces().slope.tolist() == [3] * 6
    assert vf([[-8], [-4], [0], [5], [6], [-0.01]]).tolist() == [6, 3, 0, 3.5, 3, 14.97]


def test_eight_periods():
    vf = ipcheck.build(known_model("eight-periods"), vary={"demand5": (0, 400)})
    assert (len(vf.pieces()), vf(400), vf(50), "13 pieces" in repr(vf)) == (13, 5150, 2630, True)
    for beta, value in {30: 2540, 100: 2900, 160: 3270, 290: 4200}.items():
        assert vf(beta) == value < vf(beta + NUDGE) - 1


def test_a_sliver_far_below_any_tolerance_is_found():
    """The second plan is better only for 5 ≤ β ≤ 5 + 10^-15."""
    A, width = [[1, 0, 1, 5], [1, 0, 0, 10], [0, 0, 10**15, -1]], F(1, 10**15)
    inst = Instance(
        A,
        [0, 0, 0, width],
        [3, 10, 0],
        [10, 0, 1, 1],
        relations=["=", "<=", "<="],
        integer=[0, 0, 0, 1],
    )
    table = ipcheck.build(inst, vary={"b1": (0, 9)}).pieces()
    assert table[["start", "intercept"]].to_numpy().tolist() == [[0, 0], [5, width], [5 + width, 0]]


@pytest.mark.parametrize(
    ("coefficients", "upper", "last"),
    [([1], [None], 10**9), ([1], [10**6], 10**6 + 1), ([2, 3], [None, None], 10**9)],
)
def test_a_piece_that_takes_a_million_integer_parts_is_found_at_once(coefficients, upper, last):
    row, integer = [*coefficients, 1], [*[True] * len(coefficients), False]
    inst = Instance([row], row, [5], [*upper, 1], integer=integer, relations="=")
    vf = ipcheck.build(inst, vary={"b1": (2, 10**9)})
    assert vf.pieces().iloc[:, :4].to_numpy().tolist() == [[2, last, 0, 1]]
    assert vf.store.planner.solves < 200
    for beta in (2, 765432.25, last):
        assert vf.solution(beta) @ row == beta == vf(beta)


@pytest.mark.parametrize("scale", [1, F(1, 3), F(1, 100), 10**7 + F(1, 7)])
def test_many_floats_get_the_very_values_that_each_gets_alone(scale):
    base = known_model("one-row")
    inst = base.replace(A=[[scale * int(k) for k in base.A[0]]], c=[3, F(10, 3), 3.1, 6, F(50, 7)])
    most, rng = float(8 * scale), np.random.default_rng(0)
    vf = ipcheck.build(inst, vary={"beta": (-9 * scale, 9 * scale)})
    ends = np.array(vf.pieces().start[1:], float)
    random = rng.uniform(-most, most, 600)
    near = [ends, np.nextafter(ends, INF), np.nextafter(ends, -INF)]
    powers = most * np.append(10.0 ** -np.arange(20), 2.0 ** -np.arange(9))
    steps = np.arange(-20, 20) * float(scale) / 3
    betas = np.concatenate([random, random.round(3), random / 1e4, *near, powers, steps])
    assert vf(betas[:, None]).tolist() == list(map(vf, betas.tolist()))


def test_statuses_routes_and_refusals_for_many():
    vf = ipcheck.build(OVEN, vary={"hours": (-1.5, 6.25)})
    betas = np.array([[-1], [0], [-1e-300], [6.25], [3]])
    assert vf.status(betas).tolist() == ["infeasible", "optimal"] * 2 + ["optimal"]
    assert (vf(betas).tolist(), set(vf.route(betas))) == ([-INF, 0, -INF, 11, 2], {"branch"})
    for bad in (6.26, -1.6, math.nan):
        with pytest.raises(InputError):
            vf([[1], [bad]])


def test_a_function_for_any_beta_or_for_two_rows_answers_on_demand():
    vf = ipcheck.build(OVEN, unbounded=True)
    assert (vf.store.is_listed, len(vf.pieces()), vf([[5], [50]]).tolist()) == (False, 3, [10, 11])
    two = ipcheck.build(known_model("degenerate"), vary={"a": (0.5, 9), "b": (0, 9.5)})
    assert (two.store.is_listed, two([0.5, 9.5])) == (False, 20.5)
    assert pickle.loads(pickle.dumps(two)).box == two.box
    with pytest.raises(InputError, match="one row"):
        two.pieces()


@pytest.mark.parametrize("relation", ["<=", ">=", "="])
@pytest.mark.parametrize("method", ["auto", "branch"])
def test_the_pieces_of_an_integer_model(relation, method):
    inst = Instance(
        [[1.5, 4]], [2.5, 7], [9], [3, 2], relations=relation, minimize=relation == ">="
    )
    vf = ipcheck.build(inst, method=method, vary={"b1": (-2, 14)})
    table, nothing = vf.pieces(), INF if inst.minimize else -INF
    betas = [F(k, 4) for k in range(-8, 57)]
    assert [by_the_pieces(table, beta, nothing) for beta in betas] == list(map(vf, betas))
    assert (len(table), set(table.slope)) == (12, {0})


def test_what_is_not_proved_says_so(no_search):
    vf = ipcheck.build(OVEN, vary={"hours": (0, 6)})
    assert (vf.pieces().route.tolist(), vf.route(1), vf(5)) == (["solver"] * 3, "solver", 10)


def test_a_solver_that_finds_nothing_changes_nothing(monkeypatch):
    inst = known_model("eight-periods")
    right = ipcheck.build(inst, vary={"demand5": (0, 120)}).pieces()
    monkeypatch.setattr(HighsMip, "solve", lambda *_: HighsResult("infeasible"))
    assert ipcheck.build(inst, vary={"demand5": (0, 120)}).pieces().equals(right)


def test_an_unknown_piece_is_an_error():
    with pytest.raises(InputError, match=r"unknown.*time limit"):
        ipcheck.build(known_model("lots"), vary={"hours_Apr": (100, 200)}, time_limit=1e-9)


def test_pieces_are_stored_and_solutions_found_again(tmp_path):
    inst = OVEN.replace(c=[F(1, 3), 9])
    made = ipcheck.build(inst, vary={"hours": (-0.5, 6.5)})
    made.save(tmp_path / "z.npz")
    for stored in (tmp_path / "z.npz", ROOT / "tests/engine/version-5-pieces.npz"):
        vf = ipcheck.load(stored)
        assert (np.load(stored)["version"], vf.pieces().equals(made.pieces())) == (5, True)
        assert (vf(5), vf(-0.5), vf.store.planner.solves) == (28 / 3, -INF, 0)
        assert vf.solution(5).tolist() == [1, 1]


@pytest.mark.parametrize(
    "pieces",
    [b"[]", b'[["0","0","0"]]', b'[["0","1e999999999","0"]]', b'[["0","1/0","0"]]', b"[[0,0,0]]"],
)
def test_stored_pieces_must_cover_the_range(pieces, tmp_path):
    arrays = dict(np.load(ROOT / "tests/engine/version-5-pieces.npz"))
    del arrays["sha256"]
    arrays["pieces"] = np.frombuffer(pieces, np.uint8)
    np.savez(tmp_path / "z.npz", sha256=storage._digest(arrays), **arrays)
    with pytest.raises(InputError, match="damaged"):
        ipcheck.load(tmp_path / "z.npz")


def test_the_commands(cli, model):
    file = model(OVEN.replace(c=[F(1, 3), 9]))
    assert "3 pieces" in cli("build", file, "--vary", "hours=-1:6", "--out", "z.npz").stdout
    assert "= 28/3" in cli("query", "z.npz", "--rhs", 5).stdout
    assert cli("build", "z.npz", "--out", "z.csv").exit_code == 0
    first, *_ = lines = list(csv.DictReader(Path("z.csv").read_text().splitlines()))
    assert [float(line["slope"]) for line in lines] == [1 / 3, 0, 1 / 3]
    assert first["exact"] == "z = 0 + 1/3 * rhs for 0 < rhs < 2"
    assert cli("plot", "z.npz", "--lp-bound", "--out", "z.svg").exit_code == 0


def test_a_best_step_settles_nothing_beyond_the_range_that_was_asked_about():
    """The poor plan that is known at 3 is worth just as much as the best one at 2."""
    inst = Instance([[2, 3, 3, 0], [1, 1, 1, 1]], [5, 5, 8, 0], [3, 1], integer=[1, 1, 1, 0])
    route = BranchRoute(inst, limits_of(None, None), False)
    tracer = Tracer(MovingModel(inst, 0, [3, 1], [5, 5, 8, 0]), 0, 3, route, Budget())
    tracer.learn([0, 1, 0, 0], 3)
    tracer.trace_range()
    assert (tracer.known_at(2), tracer.known_at(3)) == (5, 8)
