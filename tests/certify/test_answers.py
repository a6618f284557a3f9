"""Was my solver right? Claimed values, statuses and solutions, as real solvers write them."""

import subprocess
from fractions import Fraction
from pathlib import Path

import highspy
import pulp
import pytest

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.mip.strategy import ExactSearch
from tests.mip_support import knapsacks, market_split

pytestmark = pytest.mark.lowest

LP = """Maximize
 obj: 5 chairs + 8 tables + 0.5 scrap
Subject To
 wood: 2 chairs + 3 tables + 3 scrap <= 8.5
 hours: chairs + 4 tables <= 6.5
Generals
 chairs tables
End
"""
# The optimum is 20 + 1/12, at chairs = 4 and scrap = 1/6.
OPTIMUM = Fraction(241, 12)


@pytest.fixture
def shop(cli):
    Path("shop.lp").write_text(LP)
    return ipcheck.read("shop.lp")


@pytest.mark.parametrize(
    ("claimed", "status", "said"),
    [
        ("241/12", 0, "Right: the optimum is 241/12 (about 20.0833333333)."),
        ("20.08333", 0, "from which 20.08333 differs by 3.33e-06"),
        ("20.0833", 1, "Wrong: 20.0833 is not the optimum"),
        ("21", 1, "The optimum is 241/12"),
        ("1e400", 1, "The optimum is 241/12"),
        ("-3", 1, "with chairs = "),
        ("Infeasible", 1, "Wrong: the model is not infeasible."),
        ("unbounded", 1, "Wrong: the model is not unbounded."),
        ("nan", 2, "must be a number such as"),
    ],
)
def test_claims(claimed, status, said, shop, cli):
    result = cli("audit", "shop.lp", "--claimed", claimed, "--out", "p.vipr")
    assert (result.exit_code, said in result.output) == (status, True), result.output
    assert status == 2 or cli("audit", "shop.lp", "p.vipr").exit_code == 0


def test_statuses_can_be_right():
    assert ipcheck.audit(Instance([[2]], [1], [1], relations="="), "infeasible").ok
    assert ipcheck.audit(Instance([[-2]], [1], [1]), "unbounded").ok
    assert ipcheck.audit(Instance([[-2]], [1], [1]), 10**9).verdict == "wrong"
    assert "The model is infeasible" in str(ipcheck.audit(Instance([[2]], [1], [-1]), 0.0))


FILES = {
    "gurobi": "# Solution for model shop\n# Objective value = 2.0083e+01\n"
    "chairs 4\ntables -0\nscrap 1.6666666666666666e-01\n",
    "miplib": "=obj= 20.0833333\nchairs 4\nscrap 0.16666667\n",
    "scip": "solution status: optimal solution found\nobjective value:    20.0833\n"
    "chairs      4 \t(obj:5)\nscrap   0.166666666666667 \t(obj:0.5)\n",
    "cbc": "Optimal - objective value 20.08333333\n      0 wood  8.5  -0\n      1 hours  4  0\n"
    "      0 chairs   4   5\n      1 tables  0  8\n**    2 scrap  0.16666667  0\n",
}


@pytest.mark.parametrize("writer", FILES)
@pytest.mark.parametrize("name", ["answer.sol", "answer.txt"])
def test_solution_files(writer, name, shop, cli):
    Path(name).write_text(FILES[writer])
    result = cli("audit", "shop.lp", name)
    assert (result.exit_code, result.stdout[:31]) == (0, "Right: the solution is feasible")
    assert "The file says" not in result.stdout


@pytest.mark.parametrize("style", [0, 1, 4])
@pytest.mark.parametrize(
    "text",
    [
        LP,
        LP.replace("Generals\n chairs tables\n", ""),
        *(f"Maximize\n obj: x\nSubject To\n r: 3 x <= {b}\nEnd\n" for b in (4, 5)),
        "Maximize\n obj: x + u\nSubject To\n r: x + u <= 4\n"
        "Bounds\n u = 0.5\n 2 <= v\nGenerals\n x\nEnd\n",
    ],
)
def test_files_that_highs_writes(style, text, cli):
    Path("shop.lp").write_text(text)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel("shop.lp")
    solver.run()
    solver.writeSolution("answer.sol", style)
    highspy.Highs.resetGlobalScheduler(True)
    assert cli("audit", "shop.lp", "answer.sol").exit_code == 0


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.pulp
def test_what_cbc_leaves_in_a_file_and_in_a_pulp_problem(shop, cli):
    from ipcheck.oracle.solver_process import make_solver

    cbc = make_solver("cbc", 10)
    subprocess.run(
        [cbc.path, "shop.lp", "-solve", "-solution", "answer.sol"], check=True, capture_output=True
    )
    assert cli("audit", "shop.lp", "answer.sol").exit_code == 0
    problem = pulp.LpProblem("p", pulp.LpMaximize)
    x, y = problem.add_variable("x", 0, None, "Integer"), problem.add_variable("y", 0, 9)
    problem += 3 * x + y
    problem += 2 * x + 3 * y <= 7
    with pytest.raises(InputError, match="solve it first"):
        ipcheck.audit(problem, problem)
    problem.solve(cbc)
    assert ipcheck.audit(problem, problem).ok
    assert (
        ipcheck.audit(Instance.from_pulp(problem).replace(b=[9]), problem).verdict == "not optimal"
    )


@pytest.mark.parametrize(
    ("text", "verdict", "said"),
    [
        ("chairs 3", "not optimal", "it is worth 15.\nThe optimum is 241/12"),
        ("chairs 1\ntables 2", "infeasible", "breaks row 'hours' by 2.5."),
        ("chairs 4\nscrap 0.1667", "infeasible", "breaks row 'wood' by 0.0001."),
        ("chairs 4\nscrap 0.1666669", "right", "or printed digits: it misses row"),
        ("chairs 3.9999999\nscrap 0.1666666", "right", "were rounded"),
        ("=obj= 30\nchairs 3", "not optimal", "says that it is worth 30, but"),
        ("chairs 3.5", "infeasible", "the integrality of 'chairs' by 0.5"),
        ("scrap -1", "infeasible", "the lower bound of 'scrap' by 1"),
        ("solution status: infeasible or unbounded", "wrong", "not infeasible or unbounded"),
        ("=infeas=", "wrong", "not infeasible"),
        ("Integer infeasible - objective value 0", "wrong", "not infeasible"),
        ("Model status\nUnbounded\n\n# Primal solution values\nNone", "wrong", "not unbounded"),
    ],
)
def test_verdicts_on_solutions(text, verdict, said, shop):
    Path("answer.sol").write_text(text)
    report = ipcheck.audit(shop, "answer.sol")
    assert (report.verdict, bool(report)) == (verdict, verdict == "right")
    assert said in str(report)


def test_one_unit_over_a_large_limit_is_no_noise(tmp_path):
    (tmp_path / "a.sol").write_text("x1 1")
    assert (
        ipcheck.audit(Instance([[10**9 + 1]], [1], [10**9]), tmp_path / "a.sol").verdict
        == "infeasible"
    )


def test_a_whole_solution_that_is_short_by_one_in_a_billion_is_not_optimal(tmp_path):
    inst = Instance([[1, 1]], [10**9, 10**9 + 1], [1])
    (tmp_path / "a.sol").write_text("x1 1")
    assert ipcheck.audit(inst, tmp_path / "a.sol").verdict == "not optimal"
    assert "is not the optimum, by 1." in str(ipcheck.audit(inst, 10**9))


def test_noise_that_gains_is_told_from_an_optimum(tmp_path):
    (tmp_path / "a.sol").write_text("x1 3")
    report = ipcheck.audit(Instance([[1]], [1], [2.9999999]), tmp_path / "a.sol")
    assert report.verdict == "infeasible"
    assert "only the noise" in str(report)
    assert "misses row 'b1' by 1e-07" in str(report)


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("chair 4", "has no variable 'chair'"),
        ("chairs 4\nchairs 3", "line 2: 'chairs' has a value already"),
        ("chairs four", "line 1: the value of 'chairs' is 'four'"),
        ("chairs", "is not a name and a value"),
        ("Model status\nOptimal\n# Columns 3\nchairs 4\n", "cut short"),
        ("Model status\nTime limit reached\n\n# Primal solution values\nNone", "no solution"),
        ("=obj= 20", "names no variable"),
    ],
)
def test_a_bad_solution_file_is_an_error(text, error, shop):
    Path("answer.sol").write_text(text)
    with pytest.raises(InputError, match=error):
        ipcheck.audit(shop, "answer.sol")


@pytest.mark.parametrize("claimed", [100, "infeasible"])
def test_a_better_solution_needs_no_search(claimed, monkeypatch):
    monkeypatch.setattr(ExactSearch, "run_slice", lambda *_: pytest.fail("it searched"))
    report = ipcheck.audit(knapsacks(0), claimed)
    assert (report.verdict, report.proved, report.proof.value > 100) == ("wrong", True, True)
    assert report.proof.bound is None


@pytest.mark.slow
def test_at_the_time_limit_it_cannot_tell_unless_the_bound_does(cli, model):
    results = [
        cli("audit", model(market_split()), "--claimed", z, "--time-limit", 1) for z in (1, -1)
    ]
    assert [result.exit_code for result in results] == [2, 1]
    assert results[0].stdout.startswith("Could not tell")


def test_the_model_comes_first(shop, cli):
    assert "p.vipr is a certificate, and no model" in cli("audit", "p.vipr", "shop.lp").stderr


@pytest.mark.parametrize(
    ("words", "error"),
    [
        ([], "Missing argument CANDIDATE"),
        (["a.sol", "--claimed", "3"], "give FILE and"),
        (["--claimed", "3", "--complete"], "are for a table"),
        (["t.csv", "--out", "p.vipr"], "this is a table"),
        (["none.vipr"], "cannot be opened"),
        (["--claimed", "3", "--time-limit", "0"], "positive number"),
    ],
)
def test_bad_usage(words, error, shop, cli):
    result = cli("audit", "shop.lp", *words)
    assert (result.exit_code, error in result.stderr) == (2, True), result.stderr
