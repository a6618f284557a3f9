"""Printed digits never make a worse answer right, or a right one infeasible."""

import os
from fractions import Fraction
from pathlib import Path
from random import Random

import numpy as np
import pytest

import ipcheck
from ipcheck import Instance
from ipcheck.mip.highs.mip_solver import HighsMip, HighsResult
from tests.mip_support import knapsacks
from tests.support import start

pytestmark = pytest.mark.filterwarnings("ignore::ipcheck.support.errors.InputWarning")

HERE = Path(__file__).parent
TABLE = (HERE / "millions-highs-table.sol").read_text()


@pytest.mark.parametrize(
    ("model", "text", "verdict"),
    [
        ("model", (HERE / "gurobi.mst").read_text(), "right"),
        ("model", (HERE / "cbc-integer.sol").read_text(), "right"),
        ("model", "apples 2|b 1", "right"),
        ("model", "apples 2|b 0", "not optimal"),
        ("model", "=obj= 14|apples 2|b 1", "not optimal"),
        ("model", "apples 1|b 2", "infeasible"),
        ("model", "apples 3", "infeasible"),
        ("model", "apples 2|b 1|w 0", "infeasible"),
        ("model", "apples 2|b 1|w 0.333333", "right"),
        ("model", "apples 2.0000|b 1.0000|w 0.3333", "right"),
        ("model", "apples 2|b 1|w 0.333330000001", "infeasible"),
        ("millions", TABLE, "right"),
        ("millions", TABLE.replace("value: 3703703", "value: 3703697"), "not optimal"),
        ("millions", TABLE.replace("value: 3703703", "value: 3703712"), "infeasible"),
        ("millions", "x 1.23457e+06|y 2", "right"),
        ("millions", "x 1.23457e+06|y 1", "not optimal"),
        ("millions", "x 1.23456e+06|y 2", "not optimal"),
        ("millions", "x 1.23458e+06", "infeasible"),
        ("millions", "x 1234570|y 2", "infeasible"),
        ("large-flows", (HERE / "large-flows.sol").read_text(), "not optimal"),
        ("large-flows", "sales 2e+08|cost 2e+08|z 0", "not optimal"),
        ("large-flows", "sales 199999999|cost 200000000|z 1", "not optimal"),
        ("large-flows", "sales 2e+08|cost 2e+08|z 1", "right"),
        ("large-flows", "sales 200000010|cost 200000000|z 1", "infeasible"),
        ("ten-million", "x 1", "not optimal"),
    ],
    ids=lambda given: given[:40],
)
def test_verdicts(model, text, verdict, tmp_path):
    (tmp_path / "a.sol").write_text(text.replace("|", "\n"))
    assert ipcheck.audit(ipcheck.read(HERE / f"{model}.lp"), tmp_path / "a.sol").verdict == verdict


def test_breaches_that_printing_explains_one_by_one_but_not_together(tmp_path):
    (tmp_path / "a.sol").write_text("x1 2e+08\nx2 2e+08\nx3 2e+08")
    rows = {"A": [[1, -1, 0], [0, 1, -1]], "b": [900, 900], "relations": ">="}
    report = ipcheck.audit(Instance(c=[0, 0, 0], integer=False, **rows), tmp_path / "a.sol")
    assert "its printed digits do not explain that" in str(report)


def random_mixed_model(rng):
    """Its numbers have very different sizes, so that six digits lose much."""
    n, size = 5, 10 ** rng.randint(0, 8)
    A = [[rng.randint(-3, 9) * rng.choice([1, 1, 100]) for _ in range(n)] for _ in range(3)]
    upper = [rng.randint(size, 3 * size) for _ in range(n - 1)] + [1]
    x = [rng.randint(0, most) for most in upper]
    relations = [rng.choice(["<=", ">=", "="]), "<=", "<="]
    c = [rng.randint(-9, 9) for _ in range(n - 1)] + [rng.randint(1, 9)]
    for row in A:
        row[-1] = 0  # so that the last variable is 1 in every optimum
    integer = [False, False, False, rng.random() < 0.5, True]
    return Instance(A, c, (np.array(A) @ x).tolist(), upper, relations=relations, integer=integer)


@pytest.mark.parametrize("style", [".6g", ".8g", ".6f", ".17g"])
def test_an_optimum_is_right_however_it_is_printed_and_a_worse_plan_never(style, tmp_path):
    path, was_rounded = tmp_path / "a.sol", 0
    for seed in range(25):
        inst = random_mixed_model(Random(seed))
        best = ipcheck.prove(inst)
        for x, verdict in ((best.x, "right"), ([*best.x[:-1], 0], "not optimal")):
            lines = [f"=obj= {float(np.array(x) @ inst.c):.15g}"]
            lines += [f"x{j} {float(value):{style}}" for j, value in enumerate(x, 1)]
            path.write_text("\n".join(lines))
            report = ipcheck.audit(inst, path)
            assert report.verdict == verdict, (seed, str(report))
            was_rounded += "printed digits" in str(report)
    assert was_rounded


def test_negligible_misses_get_one_short_line(tmp_path):
    inst = Instance(3 * np.eye(40, dtype=int), [1] * 40, [2] * 40, integer=False)
    (tmp_path / "a.sol").write_text("\n".join(f"x{j} 0.666666666666667" for j in range(1, 41)))
    verdict, noise, _ = str(ipcheck.audit(inst, tmp_path / "a.sol")).splitlines()
    assert verdict.startswith("Right")
    assert noise.endswith("it misses row 'b1' by 1e-15, and 39 more by no more.")


@pytest.mark.parametrize(
    ("claim", "is_right"),
    [(10000000, False), (10000008.0, False), (10000000.5, False), (10000008.9999, True)],
)
def test_a_claim_about_an_integral_objective(claim, is_right):
    inst = ipcheck.read(HERE / "ten-million.lp")
    assert (ipcheck.audit(inst, claim).ok, ipcheck.audit(inst, 10000009).ok) == (is_right, True)


def test_a_certificate_that_settles_little_or_nothing(cli):
    model, text = HERE / "proves-nothing.lp", (HERE / "proves-nothing.vipr").read_text()
    result = cli("audit", model, HERE / "proves-nothing.vipr")
    assert (result.exit_code, result.stdout[:10]) == (2, "Undecided:")
    assert "proves nothing" in cli("audit", HERE / "proves-nothing.vipr").stdout
    Path("p.vipr").write_text(text.replace("-inf inf\nSOL 0", "1 inf\nSOL 1 s 1 0 1"))
    result = cli("audit", model, "p.vipr")
    assert result.exit_code == 0
    assert result.stdout.startswith("Valid, but the optimum is not settled")


def test_highs_is_called_wrong_only_where_that_is_proved(monkeypatch, no_search):
    inst = Instance([[3, 1]], [1, 0], [1], integer=False)
    said = HighsResult("optimal", np.array([1 / 3, 0]), 1 / 3)
    monkeypatch.setattr(HighsMip, "solve", lambda *_: said)
    monkeypatch.setattr("ipcheck.mip.strategy.ExactSearch.offer_completed", lambda *_: None)
    answer = ipcheck.prove(inst, time_limit=0.1)
    assert (answer.proved, answer.note) == (False, "")
    monkeypatch.setattr("ipcheck.support.budget.Budget.is_late", True)
    doubt = ipcheck.build(inst).store.answer(inst.rhs[None], True).doubts[0]
    assert doubt.reason == "the time limit was reached"
    monkeypatch.undo()
    monkeypatch.setattr(HighsMip, "solve", lambda *_: HighsResult("optimal", np.zeros(2), 0.0))
    answer = ipcheck.prove(inst)
    assert (answer.value, answer.note) == (Fraction(1, 3), "HiGHS wrongly gives 0 as the optimum")


@pytest.mark.slow
@pytest.mark.parametrize("closed", [["stdout"], ["stdout", "stderr"]])
def test_the_certificate_is_written_though_nobody_reads_the_output(closed, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    words = "prove", HERE / "twelve-digits.lp", "--out", "p.vipr"
    process = start(*words, cwd=tmp_path, **dict.fromkeys(closed, writing))
    os.close(writing)
    process.communicate()
    assert process.returncode == 141
    assert ipcheck.audit(None, tmp_path / "p.vipr").ok


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_an_error_in_writing_names_the_file(cli, model):
    result = cli("prove", model(knapsacks(0, 2, 4)), "--out", "/dev/full")
    assert (result.exit_code, result.stdout[:14]) == (2, "Proved optimal")
    assert "error: /dev/full: No space left" in result.stderr
