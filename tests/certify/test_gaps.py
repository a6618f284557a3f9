"""`--gap`, and the gap that progress and `query` show."""

import json
import re
from fractions import Fraction
from pathlib import Path

import pytest

import ipcheck
from ipcheck import InputError, Instance, mip
from ipcheck.cli import console
from ipcheck.engine import costs
from ipcheck.model.gap import percent_text, shortened
from tests.mip.models import optimum_by_scipy
from tests.mip_support import knapsacks

HARD = knapsacks(2, 5, 26)
SHOP = Instance([[1, 1]], [1000, 999], [1], 1)


@pytest.fixture(scope="module")
def optimum():
    return round(optimum_by_scipy(HARD))


def test_the_command_exits_with_0_within_its_gap(cli, model):
    result = cli("prove", model(HARD), "--gap", 0.03, "--json", "--jobs", 1)
    record = json.loads(result.stdout)
    assert (result.exit_code, record["status"], record["proved"]) == (0, "within gap", True)
    assert 0 < record["gap"] == pytest.approx(record["bound"] / record["value"] - 1)
    assert re.match(r"Proved within [\d.]+% of", cli("prove", model(HARD), "--gap", 0.03).stdout)
    record = json.loads(cli("prove", model(HARD), "--json").stdout)
    assert (record["status"], record["gap"], record["nodes"] > 0) == ("optimal", 0, True)


@pytest.mark.parametrize("options", [{"gap": -1}, {"gap": 1}, {"gap": "wide"}, {"jobs": 0}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        ipcheck.prove(SHOP, **options)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("claimed", "gap", "verdict"),
    [
        (999, Fraction(1, 999), "right"),
        (999, Fraction(1, 1000), "wrong"),
        (1001, Fraction(1, 1001), "right"),
        (1001, Fraction(1, 1002), "wrong"),
        (999, 0, "wrong"),
    ],
)
def test_a_value_is_right_just_as_far_as_the_gap_reaches(claimed, gap, verdict, sign):
    inst = SHOP.replace(c=sign * SHOP.c, minimize=sign < 0)
    assert ipcheck.audit(inst, sign * claimed, gap=gap).verdict == verdict


def test_so_is_a_solution_but_only_a_feasible_one(cli, model):
    Path("near.sol").write_text("x1 0\nx2 1\n")
    Path("broken.sol").write_text("x1 1\nx2 1\n")
    near = cli("audit", model(SHOP), "near.sol", "--gap", 0.01)
    assert (near.exit_code, "999 is within 1% of the optimum" in near.stdout) == (0, True)
    far = cli("audit", model(SHOP), "near.sol", "--gap", 1e-4)
    assert (far.exit_code, "Feasible but not within 0.01%" in far.stdout) == (1, True)
    assert cli("audit", model(SHOP), "broken.sol", "--gap", 0.9).stdout.startswith("Infeasible")
    with pytest.raises(InputError, match="this is a table"):
        ipcheck.audit(SHOP, [0, 1000], gap=0.1)


def test_an_audit_within_a_gap_needs_no_proof_of_the_optimum(optimum):
    report = ipcheck.audit(HARD, optimum - 3, gap=0.05)
    assert (report.verdict, report.proof.status) == ("right", "unknown")


def test_progress_shows_how_the_search_stands(cli, model, monkeypatch, optimum):
    monkeypatch.setattr(console, "LONG_SECONDS", 1e-9)
    shown = cli("prove", model(HARD), "--jobs", 1).stderr
    lines = re.findall(r"proving: best (\d+), bound (\d+), gap [\d.]+%, [\d,]+ nodes? after", shown)
    assert lines
    assert all(int(best) <= optimum <= int(bound) for best, bound in lines)


def test_query_gives_the_proved_gap_with_the_solvers_word(cli, model, monkeypatch, optimum):
    monkeypatch.setattr(costs, "SECOND_LOOK", mip.Allowance(100_000))
    words = "query", model(HARD), "--method", "solver"
    [record] = json.loads(cli(*words, "--json").stdout)
    assert record["proved_bound"] > record["value"] == optimum
    assert record["gap"] == pytest.approx(record["proved_bound"] / record["value"] - 1)
    assert re.search(r"\[solver, not proved; proved gap [\d.]+%\]", cli(*words).stdout)


def test_what_is_shown_is_never_better_than_what_is_proved():
    shares = Fraction(1, 10**4), Fraction(1, 3), Fraction(5, 2), Fraction(1, 3 * 10**12)
    assert list(map(percent_text, shares)) == ["0.01%", "33.4%", "250%", "3.34e-11%"]
    bound = Fraction(-(10**9), 3 * 10**8 + 1)
    assert shortened(bound, -1) == Fraction("-3.333333323") < bound < shortened(bound, 1)
