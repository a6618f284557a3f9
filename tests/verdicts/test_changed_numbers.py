"""Where the model that is solved is not the one written, the verdict says so."""

import json
import pickle
from fractions import Fraction
from pathlib import Path

import pulp
import pytest

import ipcheck
from ipcheck import Instance
from tests.formats.workbooks.support import book, shop

pytestmark = [
    pytest.mark.filterwarnings("ignore::ipcheck.support.errors.InputWarning"),
    pytest.mark.pulp,
]

HERE = Path(__file__).parent
MODEL, CERTIFICATE = HERE / "twelve-digits.lp", HERE / "twelve-digits.vipr"
CHANGE = "1.99999999999 as 2"


@pytest.mark.parametrize(
    "words",
    [["prove"], ["query"], ["sensitivity"], ["build", "--out", "z.npz"], ["audit", "--claimed", 2]],
)
def test_the_first_sentence_names_the_number(words, cli):
    assert CHANGE in cli(words[0], MODEL, *words[1:]).stdout.splitlines()[0]
    assert "1.99999999999" not in cli(words[0], MODEL, *words[1:], "--as-written").output


@pytest.mark.parametrize("command", ["prove", "query", "sensitivity"])
def test_so_does_the_json(command, cli):
    for flags, value in ([], 2), (["--as-written"], 1):
        record = json.loads(cli(command, MODEL, "--json", *flags).stdout)
        record = record if command == "prove" else record[0]
        assert (record["value"], CHANGE in str(record.get("caveats"))) == (value, not flags)


def test_so_do_reports_pages_and_saved_copies(cli):
    assert CHANGE in ipcheck.verify(MODEL, solves=0, jobs=1).coverage.proof[0]
    assert ipcheck.verify(MODEL, solves=0, jobs=1, as_written=True).coverage.value[0] == "1"
    cli("sensitivity", MODEL, "--out", "page.html")
    assert CHANGE in Path("page.html").read_text()
    cli("build", MODEL, "--out", "z.npz")
    assert CHANGE in cli("query", "z.npz").stdout
    inst = pickle.loads(pickle.dumps(ipcheck.read(MODEL).replace(name="other")))
    assert CHANGE in ipcheck.prove(inst).caveats[0]
    assert CHANGE in str(ipcheck.audit(inst, [0, 1, 2])).splitlines()[0]


def noisy_problem():
    problem = pulp.LpProblem("p", pulp.LpMaximize)
    x, y = (problem.add_variable(name, 0, 1, "Integer") for name in "xy")
    problem += x + y
    problem += x + y <= 1.99999999999
    return problem


def test_a_certificate_about_the_model_as_written_is_about_this_model(cli):
    typed = Instance([[1, 1]], [1, 1], [1.99999999999], 1)
    widened = ipcheck.read(MODEL, upper=5).replace(upper=1)
    for model in (ipcheck.read(MODEL), typed, noisy_problem(), widened):
        assert str(ipcheck.audit(model, CERTIFICATE)).endswith("as written, is 1.")
    assert not ipcheck.audit(typed.replace(b=[2]), CERTIFICATE)
    assert ipcheck.prove(Instance.from_pulp(noisy_problem(), as_written=True)).value == 1
    cli("prove", MODEL, "--out", "cleaned.vipr")
    assert f"is 2 (float noise is read as the number meant: {CHANGE})" in (
        cli("audit", MODEL, "cleaned.vipr").stdout
    )
    assert cli("audit", MODEL, "cleaned.vipr", "--as-written").exit_code == 1


def test_a_double_that_is_printed_in_full(cli):
    Path("m.lp").write_text("Min\n x\nst\n 0.59999999999999998 x >= 3\nGenerals\n x\nEnd")
    first = cli("prove", "m.lp").output.splitlines()[0]
    assert first.startswith("Proved optimal: 5 (")
    assert "0.59999999999999998 as 0.6" in first
    assert cli("prove", "m.lp", "--as-written", "--out", "p.vipr").stdout.startswith(
        "Proved optimal: 6\n"
    )
    assert "as written, is 6." in cli("audit", "m.lp", "p.vipr").output


def test_no_coefficient_is_read_as_0():
    small = Fraction("0.000000000000123456789012")
    assert ipcheck.prove(ipcheck.read(HERE / "tiny-coefficient.lp")).value == 10 // small
    assert ipcheck.prove(Instance([[1, 0]], [1, float(small) / 1000], [1])).status == "unbounded"


@pytest.mark.parametrize("words", [["prove"], ["query"], ["audit"]])
def test_an_objective_cell_that_holds_no_variable(words, cli):
    Path("m.xlsx").write_bytes(book({"Plan": shop(cells={"E2": 910})}))
    first = cli(*words, "m.xlsx").stdout.splitlines()[0]
    assert "910 (the objective cell E2 holds no variable" in first
