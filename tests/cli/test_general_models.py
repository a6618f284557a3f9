"""The commands on models outside the packing class, and on boxes that fit in no memory."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ipcheck
from ipcheck import Instance, mip
from ipcheck.certify.boxes import branching
from tests.support import HARD, PAPER_EXAMPLE, ROOT, THREE_PRODUCTS

FEED = ROOT / "examples" / "feed.json"
COINS = Instance([[0.2, 0.5]], [1, 1], [1.3], relations="=", minimize=True, rows=["sum"])
SIGNS = Instance([[700, -300], [1, 1]], [5, -1], [0, 12], rows=["balance", "count"])


def records(result):
    return [(r["rhs"], r["value"], r["status"], r["solution"]) for r in json.loads(result.stdout)]


def test_each_status_has_its_word(cli, model):
    Path("rhs.csv").write_text("sum\n0.3\n0.25\n")
    result = cli("query", model(COINS), "--rhs", "sum=1.2", "--rhs-file", "rhs.csv", "--json")
    assert records(result) == [
        ([1.2], 3, "optimal", [1, 2]),
        ([0.3], None, "infeasible", None),
        ([0.25], None, "infeasible", None),
    ]
    assert cli("query", model(COINS), "--rhs", 0.25).stdout == "z(sum = 0.25) is infeasible\n"
    result = cli("query", model(COINS.replace(relations=">=")), "--maximize")
    assert (result.exit_code, result.stdout) == (0, "z(sum = 1.3) is unbounded\n")


def test_each_answer_names_its_route(cli, model):
    file = model(THREE_PRODUCTS)
    assert cli("query", file, "--rhs", "9,99,9").stderr == "route: table, exact\n"
    assert cli("query", file).stdout.endswith("[group tables, exact]\n")
    by_solver = cli("query", file, "--rhs", "paint=100", "--method", "solver").stdout
    assert by_solver.startswith("z(labor = 40000, wood = 250000, paint = 100) = 2500 with")
    assert by_solver.endswith("[solver, not proved]\n")


def test_a_time_limit_exits_2_with_the_best_solution_and_the_bound(cli, model):
    result = cli("query", model(HARD), "--time-limit", 0.3, "--json")
    (record,) = json.loads(result.stdout)
    assert (result.exit_code, record["status"], record["value"]) == (2, "unknown", None)
    assert HARD.c @ record["best_solution"] == record["best"] < record["bound"]


def test_a_value_is_given_even_if_its_solution_would_not_fit(cli, model):
    file = model(Instance([[30001, 40003, 50001]], [4, 5, 7], [100000], 1))
    result = cli("query", file, "--method", "dense", "--max-memory", "300kB")
    assert (result.exit_code, result.stdout) == (0, "z(b1 = 100000) = 12\n")
    assert "solutions are left out" in result.stderr


def test_a_varied_function_is_saved_queried_and_audited(cli, model):
    file = model(SIGNS)
    built = cli(
        "build", file, "--vary", "balance=-4000:500", "--method", "solver", "--out", "z.npz"
    )
    assert "not proved" in built.stdout
    asked = cli("query", "z.npz", "--rhs", -3600, "--rhs", "count=2", "--json")
    assert [record[:2] for record in records(asked)] == [([-3600, 12], -12), ([0, 2], 0)]
    cli("build", "z.npz", "--out", "z.csv")
    text = Path("z.csv").read_text()
    assert text.startswith("balance,value\n-4000,infeasible\n")
    assert cli("audit", "z.npz", "z.csv", "--complete").exit_code == 0
    Path("z.csv").write_text(text.replace("-3601,infeasible", "-3601,-12"))
    result = cli("audit", file, "z.csv", "--vary", "balance=-4000:500")
    assert result.exit_code == 1
    assert "β = (-3601) is given as -12, but is -inf" in result.stdout
    assert "confirms that it is infeasible" in result.stdout


def test_an_audit_of_a_least_cost_table():
    inst = ipcheck.read(FEED)
    table = ipcheck.build(inst).table().copy()
    assert ipcheck.audit(inst, table).proved
    table[5, 2] = math.inf  # 2.5 of protein and 1 of fibre, which one sack of oats gives
    report = ipcheck.audit(inst, table)
    assert (report.wrong, report.beta, report.correct) == (1, (2.5, 1), 6.5)


@pytest.mark.slow
def test_an_audit_says_when_its_own_values_are_not_proved(monkeypatch):
    frame = pd.DataFrame([[*THREE_PRODUCTS.b, 312500]], columns=[*THREE_PRODUCTS.rows, "value"])
    report = ipcheck.audit(THREE_PRODUCTS, frame)
    assert (report.ok, report.proved) == (True, True)
    A = np.random.default_rng(0).integers(-40, 90, (14, 12))
    inst = Instance(A, A.sum(axis=0), [200] * 14, 3)
    vf = ipcheck.build(inst, vary={"b1": (190, 200)})
    assert ipcheck.audit(inst, vf).proved, "by branching, as verify proves z(b)"
    no_search = replace(branching.PARAMS, search_work=mip.Allowance(0))
    monkeypatch.setattr(branching, "PARAMS", no_search)
    report = ipcheck.audit(inst, vf)
    assert (report.ok, report.checked, report.proved) == (True, 11, False)
    assert "rest on solvers" in str(report)


def test_the_period_of_one_row_is_reported(cli, model):
    result = cli("build", model(Instance([[2, 5]], [5, 12], [9])), "--unbounded", "--out", "z.npz")
    assert "Period 2: z(β + 2) = z(β) + 5 for every β ≥ 4" in result.stdout
    assert ipcheck.load("z.npz")(10**12 + 1) == 5 * (10**12 - 4) // 2 + 12


@pytest.mark.slow
@pytest.mark.parametrize(
    ("inst", "words", "proof", "is_whole"),
    [
        (COINS, [], "z(b) = 5; proved every cell of the table (14) by enumeration", True),
        (ipcheck.read(FEED), [], "by recomputing it layer by layer", True),
        (
            PAPER_EXAMPLE,
            ["--vary", "b2=2:9"],
            "z(b) = 10; proved every cell of the table (8)",
            True,
        ),
        (THREE_PRODUCTS, [], "for all β at once, and so the value at 1,000 of 1,000", False),
        (SIGNS, ["--vary", "balance=-4000:500", "--method", "solver"], "18 intervals", True),
        (
            SIGNS,
            ["--vary", "balance=-4000:500", "--vary", "count=11:12", "--method", "solver"],
            "rest on solvers",
            False,
        ),
    ],
)
def test_verify_says_what_it_proved(cli, model, inst, words, proof, is_whole):
    result = cli("verify", model(inst), *words, "--solves", 8)
    assert (result.exit_code, proof in result.stdout) == (0, True), result.output
    assert pd.read_csv("reports/coverage.csv").proved.tolist() == [is_whole]
    assert ("not every value is proved" in result.stdout) != is_whole
    assert set(pd.read_csv("reports/oracle.csv").status) == {"agree"}


@pytest.mark.slow
@pytest.mark.parametrize("file", ["models/equalities.mps", "general/p0033.mps"])
def test_verify_passes_on_published_general_models(cli, outside_data, file):
    assert cli("verify", outside_data / file, "--solves", 8).exit_code == 0


@pytest.mark.slow
def test_two_rows_of_p0033_are_traced_in_few_solves(outside_data):
    inst = ipcheck.read(outside_data / "general" / "p0033.mps")
    vf = ipcheck.build(inst, vary={"R123": (-2500, 0), "R125": (-2000, 0)})
    assert vf.store.planner.solves <= 200
    assert len(set(vf(vf.minimal_vectors()))) == 28
