"""`prove`, as a function and as a command, and mixed models in the other commands."""

import json
import math
import pickle
import signal
import threading
from fractions import Fraction
from pathlib import Path

import numpy as np
import pulp
import pytest

import ipcheck
from ipcheck import InputError, Instance, mip
from ipcheck.certify import prove
from ipcheck.mip.aggregation import Aggregation
from ipcheck.mip.highs import model as highs
from ipcheck.mip.highs.mip_solver import HighsMip
from ipcheck.mip.lp.relaxation import NodeLp
from ipcheck.support.budget import TIME_IS_UP, Budget
from tests.formats.support import quietly, sample
from tests.mip_support import fixed_charge, knapsacks, market_split, with_params
from tests.support import ROOT, start

MIXED = Instance(
    [[3, 2], [1, 0]],
    [4, 1],
    [7, 2.25],
    [None, 3],
    integer=[False, True],
    rows=["hours", "cap"],
    variables=["flour", "ovens"],
    name="mill",
)
# Three times 0.333333 misses 1 by what solvers allow.
THIRDS = Instance([[0.3333333, 0.3333333]], [1, 1], [1], [1, 2], relations="=", integer=[0, 1])


def test_the_answer_is_in_fractions():
    answer = ipcheck.prove(MIXED)
    assert (answer.value, answer.bound, answer.x) == (9, 9, (Fraction(9, 4), 0))
    assert ipcheck.prove(MIXED, {"hours": 1}).value == Fraction(4, 3)
    assert ipcheck.prove(MIXED, [Fraction(1, 7), 5]).x == (Fraction(1, 21), 0)
    assert ipcheck.prove(MIXED, [-1, 5]).status == "infeasible"


def test_an_equality_between_its_steps_gets_a_certificate():
    answer = ipcheck.prove(Instance([[2, 3]], [1, 1], [7], relations="="), 7.5)
    assert (answer.status, answer.has_certificate) == ("infeasible", True)


def test_answers_may_pass_64_bits():
    inst = Instance([[1, 0], [-(10**15), 1]], [0, 1], [10**15, 0])
    assert ipcheck.prove(inst).value == 10**30
    assert ipcheck.build(inst, unbounded=True).status(inst.b) == "unknown"


def test_a_pulp_problem_is_taken_as_it_is():
    problem = pulp.LpProblem("lp", pulp.LpMaximize)
    x = problem.add_variable("x", 0, 2.5)
    problem += 3 * x + 1
    problem += 3 * x <= 7
    assert ipcheck.prove(problem).value == 8


def test_the_command_prints_and_saves(cli, model):
    result = cli("prove", model(MIXED), "--rhs", "hours=1", "--out", "p.vipr", "--json")
    record = json.loads(result.stdout)
    wanted = {"status": "optimal", "proved": True, "value": 4 / 3, "exact": "4/3", "bound": 4 / 3}
    assert (result.exit_code, record | wanted, record["solution"]) == (0, record, [1 / 3, 0])
    assert cli("audit", "p.vipr").exit_code == 0
    assert cli("audit", model(MIXED), "p.vipr", "--capacity", "hours=1").exit_code == 0
    assert cli("audit", model(MIXED), "p.vipr").exit_code == 1
    assert "one --rhs" in cli("prove", model(MIXED), "--rhs", "hours=1", "--rhs", "cap=1").stderr
    assert "overwrite the input" in cli("prove", model(MIXED), "--out", model(MIXED)).stderr


def test_an_unbounded_model_has_a_ray_and_no_file(cli, model):
    inst = Instance([[1, -1]], [1, 0], [2])
    result = cli("prove", model(inst), "--out", "p.vipr")
    assert (result.exit_code, Path("p.vipr").exists()) == (0, False)
    assert "Ray: x" in result.stdout
    assert "no certificate file" in result.stderr
    with pytest.raises(InputError, match="no certificate file"):
        ipcheck.prove(inst).save("p.vipr")


def test_rounded_decimals_are_infeasible_as_written_and_feasible_within_tolerance(cli, model):
    for command in ("prove", "query"):
        output = cli(command, model(THIRDS)).output
        assert "infeasible" in output
        assert "within its tolerance HiGHS finds the model feasible" in output
        assert "misses row 'b1' by 1e-07" in output or "misses the upper bound of 'x1'" in output


@pytest.mark.parametrize(
    "inst", [knapsacks(3, 5, 22), fixed_charge(2, 9, 12)], ids=["0/1", "mixed"]
)
@pytest.mark.parametrize("with_solver", [True, False])
def test_wherever_the_search_is_stopped_its_bound_is_true(inst, with_solver, monkeypatch, tmp_path):
    optimum, sign, bounds = ipcheck.prove(inst).value, -1 if inst.minimize else 1, set()
    if not with_solver:
        with_params(monkeypatch, highs_nodes=0)
    for work in (0, 1000, 10_000, 50_000, 100_000, 200_000):
        with monkeypatch.context() as patch:
            with_params(patch, search_work=mip.Allowance(work))
            answer = ipcheck.prove(inst)
        assert sign * answer.bound >= sign * optimum >= sign * (answer.value or -sign * math.inf)
        answer.save(tmp_path / "p.vipr")
        assert ipcheck.audit(inst, tmp_path / "p.vipr").ok
        bounds.add(answer.bound)
    assert len(bounds) > 1


@pytest.mark.slow
def test_at_the_time_limit_there_is_a_solution_and_a_bound(cli, model):
    result = cli("prove", model(market_split()), "--time-limit", 2, "--json", "--out", "p.vipr")
    record = json.loads(result.stdout)
    assert (result.exit_code, record["status"], record["proved"]) == (2, "unknown", False)
    assert record["bound"] == 0 < record["value"]
    assert "no solution is better than 0" in cli("audit", model(market_split()), "p.vipr").stdout


def test_a_run_of_highs_that_is_left_behind_leaves_its_best_solution(monkeypatch):
    released, run = threading.Event(), highs._run
    monkeypatch.setattr(highs, "_SECONDS_OF_GRACE", 0)
    monkeypatch.setattr(highs, "_run", lambda model: (run(model), released.wait()))
    inst = knapsacks(0, 2, 8)
    result = HighsMip(inst).solve(inst.rhs, Budget(seconds=1), math.inf, math.inf)
    released.set()
    assert (result.status, result.x @ inst.c > 0) == (TIME_IS_UP, True)


@pytest.mark.slow
def test_so_there_is_after_ctrl_c(model, tmp_path):
    process = start("prove", model(market_split()), "--out", "p.vipr", cwd=tmp_path)
    try:
        while "proving: best" not in process.stderr.readline():
            assert process.poll() is None
        process.send_signal(signal.SIGINT)
        assert "Proved bound: 0" in process.communicate(timeout=60)[0]
    finally:
        process.kill()
    assert process.returncode == 2
    assert ipcheck.audit(market_split(), tmp_path / "p.vipr").ok


@pytest.mark.parametrize(
    ("inst", "value", "evidence"),
    [
        (Instance([[3, 5]], [4, 7], [10**9 + 1]), 1400000001, "a group table"),
        (knapsacks(0, 14, 14), ipcheck.prove, "a table"),
    ],
)
def test_where_branching_fails_a_table_still_proves(inst, value, evidence, monkeypatch):
    value = value(inst).value if callable(value) else value
    monkeypatch.setattr(prove, "_WORK_BEFORE_TABLES", -1)
    monkeypatch.setattr("ipcheck.mip.strategy.ExactSearch.run_slice", lambda _: None)
    with_params(monkeypatch, stall_search_work=(0, 0))
    answer = ipcheck.prove(inst)
    assert (answer.proved, answer.value, answer.has_certificate) == (True, value, False)
    assert f"confirmed {evidence}," in answer.evidence


def test_the_oracle_catches_a_search_that_closes_too_much(monkeypatch):
    def hasty(self, *trail):
        self.slack -= 10**30 if self.cutoff_multiplier else 0
        return pruning_bound(self, *trail)

    pruning_bound = Aggregation.pruning_bound
    monkeypatch.setattr(Aggregation, "pruning_bound", hasty)
    monkeypatch.setattr(NodeLp, "cutoff", math.inf)
    with pytest.raises(RuntimeError, match="own proof fails its check: constraint"):
        ipcheck.prove(knapsacks(0))
    assert not ipcheck.verify(instances=40, claims="equal", solves=0, jobs=1).ok


def test_a_mixed_model_is_answered_at_any_real_right_hand_side():
    vf = ipcheck.build(MIXED, unbounded=True)
    assert (vf([1, 5]), vf.route([1, 5]), type(vf([3, 5]))) == (4 / 3, "branch", float)
    assert vf(np.array([[0.75, 5], [7, 0.001], [-1e-9, 1]])).tolist() == [1, 3.004, -math.inf]
    assert vf.solution({"hours": 7, "cap": 0.5}).tolist() == [1 / 3, 3]
    assert ipcheck.build(MIXED)([6.999, 2.25]) == 9


def test_query_gives_exact_values(cli, model):
    Path("rhs.csv").write_text("hours,cap\n1.00015,5\n")
    found = json.loads(
        cli("query", model(MIXED), "--rhs", "hours=1", "--rhs-file", "rhs.csv", "--json").stdout
    )
    assert [(one["exact"], one["rhs"][0]) for one in found] == [
        ("4/3", 1),
        ("20003/15000", 1.00015),
    ]
    line = cli("query", model(MIXED), "--rhs", "1,5").stdout
    assert "= 4/3 (about 1.33333333333) with flour = 1/3 [branch and cut, exact]" in line


def test_a_mixed_model_survives_every_kind_of_copy(cli, model, tmp_path):
    inst = MIXED.replace(lower=[Fraction(1, 3), 0], c=[Fraction(1, 7), 0.1], constant=0.5)
    assert ipcheck.read(model(inst)) == pickle.loads(pickle.dumps(inst)) == inst
    assert inst != inst.replace(integer=False)
    ipcheck.build(inst, unbounded=True).save(tmp_path / "z.npz")
    for stored in (tmp_path / "z.npz", ROOT / "tests/engine/version-4-mixed.npz"):
        assert ipcheck.load(stored)([7, 2]) == float(Fraction(1, 21) + Fraction(8, 10))
    assert np.load(tmp_path / "z.npz")["version"] == 4
    shown = cli("show", model(inst)).stdout
    assert "1 integer variable, 1 continuous variable" in shown
    assert "1/3 or more, continuous: flour" in shown


def test_a_trace_that_was_proved_is_stored_as_such(tmp_path):
    inst = Instance([[3, -2], [1, 1]], [5, -1], [0, 4], relations=["<=", "="])
    ipcheck.build(inst, method="branch", vary={"b1": (-9, 14)}).save(tmp_path / "z.npz")
    for stored in (tmp_path / "z.npz", ROOT / "tests/engine/version-4-steps.npz"):
        vf = ipcheck.load(stored)
        assert (np.load(stored)["version"], vf(2), vf.route(2)) == (4, 8, "branch")


@pytest.mark.parametrize("integer", ["yes", [1, 2], [True], None])
def test_bad_flags_are_refused(integer):
    with pytest.raises(InputError, match="integer"):
        MIXED.replace(integer=integer)


@pytest.mark.parametrize(
    "words",
    [
        ["build", "--out", "z.csv"],
        ["query", "--all-solutions"],
        ["query", "--method", "table"],
        ["plot", "--out", "z.png"],
        ["columns"],
    ],
)
def test_what_needs_a_lattice_says_so(words, cli, model):
    result = cli(words[0], model(MIXED), *words[1:])
    assert result.exit_code == 2
    assert "the variable 'flour' is continuous" in result.stderr


@pytest.mark.parametrize("method", ["table", "minimal_vectors", "mc_labels", "to_frame", "period"])
def test_so_do_the_methods(method):
    with pytest.raises(InputError, match="'flour' is continuous"):
        getattr(ipcheck.build(MIXED), method)()


@pytest.mark.parametrize(
    ("name", "edit", "integer"),
    [
        ("bakery.lp", (" loaf cake tart", " loaf tart"), (True, False, True)),
        ("bakery-lp_solve.lp", ("cake, tart;", "cake;"), (True, True, False)),
        ("bakery.mps", ("INTORG", "INTEND"), (False, False, False)),
    ],
)
def test_every_format_may_have_continuous_variables(name, edit, integer, tmp_path):
    (tmp_path / name).write_text(sample(name, *edit))
    inst = quietly(ipcheck.read, tmp_path / name)
    assert inst.integer == integer
    assert ipcheck.prove(inst).value >= 27


@pytest.mark.slow
@pytest.mark.parametrize("inst", [MIXED, MIXED.replace(integer=False), fixed_charge(0)])
def test_verify_proves_a_mixed_model_at_b_and_asks_cbc(inst):
    report = ipcheck.verify(inst, solves=8, jobs=1)
    assert report.ok
    assert Fraction(report.coverage.value[0]) == ipcheck.prove(inst).value
    assert report.coverage.proof[0].startswith("proved z(b) by branching")
    assert set(report.oracle.status) == {"agree"}
