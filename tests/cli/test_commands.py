import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from ipcheck import Instance
from ipcheck.propositions.registry import PAPER_CLAIMS
from tests.support import PAPER_EXAMPLE, ROOT, start

pytestmark = pytest.mark.lowest

WORKSHOP = Instance(
    [[2, 5], [3, 7]], [7.25, 19], [23, 29], rows=["wood", "hours"], variables=["chair", "table"]
)


def test_build_then_query(cli, model):
    assert cli("build", model(PAPER_EXAMPLE), "--out", "z.npz").stdout.startswith("z(b) = 10")
    Path("rhs.csv").write_text("b1,b2\n1,2\n")
    answers = json.loads(
        cli("query", "z.npz", "--rhs", "1,1.5", "--rhs-file", "rhs.csv", "--json").stdout
    )
    found = {"status": "optimal", "route": "table"}
    assert answers == [
        {"rhs": [1, 1], "value": 3, "exact": "3", "solution": [0, 0, 0, 1, 0, 0], **found},
        {"rhs": [1, 2], "value": 4, "exact": "4", "solution": [0, 0, 1, 0, 0, 0], **found},
    ]
    assert json.loads(cli("query", "z.npz", "--k", 1, "--json").stdout)[0]["value"] == 6


def test_every_solution(cli, model):
    result = cli("query", model(PAPER_EXAMPLE), "--rhs", "2,2", "--all-solutions", "--json")
    solutions = sorted(answer["solution"] for answer in json.loads(result.stdout))
    assert solutions == [[0, 0, 0, 0, 0, 1], [0, 0, 0, 2, 0, 0]]


def test_names_and_units_carry_through(cli, model):
    file = model(WORKSHOP)
    assert (
        cli("query", file, "--rhs", "7,10").stdout
        == "z(wood = 7, hours = 10) = 26.25 with chair = 1, table = 1\n"
    )
    (answer,) = json.loads(cli("query", file, "--json").stdout)
    assert answer["named"] == {"rhs": {"wood": 23, "hours": 29}, "solution": {"table": 4}}
    cli("build", file, "--out", "b.csv", "--minimal")
    assert Path("b.csv").read_text().startswith("wood,hours,value\n0,0,0\n2,3,7.25\n")
    assert "table  needed      Prop. 10(i), z_1(a) = 14.5 < c = 19" in cli("columns", file).stdout


def test_audit(cli, model):
    file = model(PAPER_EXAMPLE)
    cli("build", file, "--out", "z.csv")
    assert cli("audit", file, "z.csv").exit_code == 0
    Path("z.csv").write_text(Path("z.csv").read_text().replace("2,3,7", "2,3,6"))
    result = cli("audit", file, "z.csv")
    assert result.exit_code == 1
    assert "β = (2, 3) is given as 6, but is 7" in result.stdout


def test_a_saved_layer_is_not_taken_for_z(cli, model):
    cli("build", model(PAPER_EXAMPLE), "--k", 1, "--out", "z.npz")
    cli("build", "z.npz", "--out", "z.csv")
    assert cli("query", "z.npz").stdout.startswith("z_1(b1 = 3, b2 = 4) = 6")
    assert "z.npz is z_1, but an audit compares with z" in cli("audit", "z.npz", "z.csv").stderr
    assert "ipcheck.load" in cli("verify", "z.npz").stderr


def test_claims(cli):
    listing = cli("claims").stdout
    assert [line.split()[0] for line in listing.splitlines()] == [
        *(c.id for c in PAPER_CLAIMS),
        "remark3",
    ]
    assert "c ≥ 0" in cli("claims", "gilmoregomory").stdout
    assert "span" in cli("claims", "lsmlinind").stdout
    assert "definition" in cli("claims", "remark3").stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("verify missing.json", "missing.json"),
        ("verify --claims equl", "did you mean 'equal'"),
        ("verify --claims ,", "no claim"),
        ("verify --solver nonesuch", "nonesuch"),
        ("verify --instances 0", "--instances"),
        ("verify --jobs 0", "--jobs"),
        ("verify --seed -1", "--seed"),
        ("verify --time-limit nan", "--time-limit"),
        ("verify --max-rows 0", "--max-rows"),
        ("verify --out model.json", "must be a folder"),
        ("verify --out model.json/below", "model.json"),
        ("verify --claims-file none.py", "none.py"),
        ("verify model.json --exhaustive", "cannot go with files"),
        ("verify --ignore-bounds", "needs a file"),
        ("verify --scheduler nonesuch://here", "scheduler"),
        ("claims nonesuch", "no claim"),
        ("query model.json --rhs 1e19,0", "overflow"),
        ("query model.json --rhs b9=1", "no row 'b9'"),
        ("query model.json --rhs b1=1,b1=2", "each row once"),
        ("query model.json --time-limit 0", "positive"),
        ("build model.json --out z.npz --vary b1=5:2", "lower one first"),
        ("build model.json --out z.npz --vary b1=5", "as in wood=0:500"),
        ("verify model.json --vary nonesuch", "no row"),
        ("verify --vary b1", "needs a file"),
        ("query model.json --rhs 1", "length 1"),
        ("query model.json --rhs 1,,2", "list of numbers"),
        ("query model.json --rhs nan,1", "finite"),
        ("query model.json --k 9", "from 0 to 6"),
        ("query model.json --method fast", "auto, table, frontier"),
        ("query model.json --method dense --max-memory 10", "memory limit"),
        ("query none.npz", "none.npz"),
        ("build model.json --out z.txt", ".npz or .csv"),
        ("audit model.json none.csv", "none.csv"),
        ("plot model.json --out z.doc", ".png"),
        ("plot model.json --out z.png --path 0,0 3,4", "no isovalue path"),
        ("plot model.json --out z.png --rows nonesuch", "no row"),
        ("plot model.json --out z.png --at b1", "--at"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(cli, model, words, cause):
    model(PAPER_EXAMPLE)
    result = cli(*words.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
    assert result.stderr.count("\n") == 1


def test_an_input_file_is_never_overwritten(cli):
    Path("items.csv").write_text("item,value,kg\na,3,2\ncapacity,,5\n")
    assert cli("build", "items.csv", "--out", "./items.csv").exit_code == 2
    assert Path("items.csv").read_text().startswith("item")


def test_help_imports_nothing_slow():
    slow = {"numpy", "numba", "pandas", "pulp", "matplotlib"}
    code = f"import sys, ipcheck.cli; print({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"


def test_a_terminal_that_cannot_show_greek(tmp_path):
    run = start("claims", "equal", cwd=tmp_path, env={"PYTHONIOENCODING": "ascii"})
    assert "\\u03b2" in run.communicate()[0]


@pytest.mark.slow
def test_progress_is_shown_on_a_terminal(tmp_path):
    screen, terminal = pty.openpty()
    words = "verify", "--instances", 60, "--solves", 0, "--jobs", 1
    run = start(*words, cwd=tmp_path, stderr=terminal, env={"TERM": "xterm"})
    os.close(terminal)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    assert b"Verifying" in shown
    assert "Verifying" not in run.communicate()[0]


def test_plot_takes_a_row_in_any_letter_case(cli):
    for name in ("wood", "Wood"):
        cli(
            "plot", ROOT / "examples/workshop.csv", "--rows", name, "--out", f"{name.islower()}.png"
        )
    assert Path("True.png").read_bytes() == Path("False.png").read_bytes()
