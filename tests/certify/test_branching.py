"""What `verify` proves at b, where it cannot prove the whole box."""

import numpy as np
import pytest

import ipcheck
from ipcheck import Instance
from ipcheck.campaign.checks import crosscheck
from ipcheck.certify.boxes import branching
from ipcheck.engine.answers import Answers
from ipcheck.engine.store import Store
from ipcheck.oracle.evidence import Discrepancy
from tests.support import family

FLEET = Instance(
    [
        [1.4, 3.2, 9.5, 24, 5.5, 22],
        [4, 15, 18, 33, 14, 33],
        [0, 0, 0, 0, 14, 33],
        [1, 1, 1, 1, 1, 1],
        [0, -2, -2, 1, 0, 1],
    ],
    [412.5, 780, 1190, 1845.75, 965, 2300],
    [640, 1250, 260, 55, 0],
    [None, None, None, 18, None, None],
    relations=[">=", ">=", ">=", "<=", "<="],
    minimize=True,
)


@pytest.mark.slow
def test_verify_proves_z_at_b_where_group_tables_do_not(cli, model):
    result = cli("verify", model(FLEET), "--solves", 8)
    assert result.exit_code == 0
    assert "z(b) = 72112; proved z(b) by branching" in result.stdout
    assert "The least value at b is z(b) = 72112." in result.stdout


@pytest.mark.slow
def test_a_feasible_but_worse_answer_at_b_is_caught_without_the_solver(cli, model, monkeypatch):
    def worse(self, points, with_solutions, *_):
        answers = Answers.unknown(len(points), FLEET.n, True)
        answers.x[:] = with_more_pallets
        answers.values[:] = answers.x @ FLEET.objective
        return answers

    with_more_pallets = ipcheck.build(FLEET, unbounded=True).solution([640, 1280, 260, 55, 0])
    monkeypatch.setattr(Store, "answer", worse)
    result = cli("verify", model(FLEET), "--solves", 0)
    assert result.exit_code == 1
    assert "gives" in result.stdout


@pytest.mark.slow
def test_the_proof_at_b_stops_at_the_limit_and_leaves_the_rest_standing(monkeypatch):
    def endless(*arguments):
        while True:
            arguments[-1].report(0)

    monkeypatch.setattr(branching, "checked", endless)
    ipcheck.build(FLEET, method="group", unbounded=True)(FLEET.b)  # compiling is not to count
    [row] = ipcheck.verify(FLEET, solves=0, proof_limit=8).coverage.to_dict("records")
    assert (row["value"], row["proved"]) == ("72112", False)
    assert "z(b) is not proved" in row["proof"]


@pytest.mark.slow
def test_an_engine_that_raises_at_b_is_a_finding(cli, model, monkeypatch):
    monkeypatch.setattr(Store, "answer", lambda *_: 1 / 0)
    result = cli("verify", model(FLEET), "--solves", 0)
    assert result.exit_code == 1
    assert "it raised ZeroDivisionError" in result.stdout


def test_a_fault_is_placed_in_the_users_units():
    fault = Discrepancy(tuple(FLEET.rhs.tolist()), "it is wrong")
    assert fault.text(FLEET) == "at β = (640, 1250, 260, 55, 0), it is wrong"


@pytest.mark.slow
def test_z_at_b_is_proved_though_the_box_passes_a_limit(cli, model):
    inst, every = family(14, 16, 50, 0, 12, upper=1), np.indices([2] * 16).reshape(16, -1).T
    best = (every @ inst.c)[(every @ inst.A.T <= inst.b).all(axis=1)].max()
    result = cli("verify", model(inst), "--max-memory", "1MB", "--solves", 2)
    assert result.exit_code == 2
    assert (
        f"The greatest value at b is z(b) = {best}. Not proved for the whole box" in result.stdout
    )
    assert "cbc: 2 agree" in result.stdout


@pytest.mark.slow
def test_a_run_says_if_the_second_solver_confirmed_nothing(cli, model, monkeypatch):
    monkeypatch.setattr(crosscheck, "judge", lambda *_: ("solver_wrong", None, ""))
    assert "and cbc confirmed no value" in cli("verify", model(FLEET), "--solves", 2).stdout
