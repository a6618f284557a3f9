"""What a reader meets first, and in which form."""

import re
from pathlib import Path

import pytest

from ipcheck import Instance
from ipcheck.campaign.findings.sections import sections_of
from ipcheck.certify.boxes.arguments import prove
from ipcheck.certify.boxes.proof import BoxProof
from ipcheck.engine.route import Limits
from ipcheck.model.box import Box
from ipcheck.propositions.registry import PAPER_CLAIMS
from ipcheck.reporting.grids import formula, grids_of
from ipcheck.reporting.recognition import is_report
from ipcheck.support.budget import UNLIMITED
from ipcheck.support.memory import MemoryLimit
from tests.general_support import BruteForce
from tests.reporting.browser import measured
from tests.support import ROOT

slow = pytest.mark.slow
QUICK = ["--solves", 2, "--jobs", 1]
MIXED = Instance(
    [[1, -2], [1, 1]], [3, -1], [-1, 2], [None, 4], relations=["<=", "="], minimize=True
)


def test_grids_show_the_program_and_every_value():
    program, values = grids_of(MIXED, [2])
    assert program.rows[1:] == [
        ["minimise", "3", "-1", "", ""],
        ["row 1", "1", "-2", "≤", "-1"],
        ["row 2", "1", "1", "=", "2"],
        ["at most", "any", "4", "", ""],
    ]
    assert list(values.lines())[1:] == [
        "  β1 \\ β2            0    1    2",
        "  -1        infeasible   -1*  -2*",
        "  0                  0*  -1   -2",
    ]
    assert formula(MIXED) == "minimise 3 x1 - 1 x2 with x1 - 2 x2 ≤ -1, x1 + x2 = 2, x2 ≤ 4"


def test_a_long_grid_is_continued_and_a_large_one_left_out():
    lines = list(grids_of(Instance([[1]], [1], [40]), [1])[1].lines())
    assert max(map(len, lines)) <= 78
    assert re.findall(r"(\d+)\*", " ".join(lines)) == list(map(str, range(41)))
    assert len(grids_of(Instance([[1]], [1], [400]), [1])) == 1


def test_the_pictures_of_a_model_show_its_true_values():
    inst = Instance([[2, 3], [1, 0.5]], [3, 4], [7, 2], [4, 4], relations=[">=", "<="])
    limits = Limits(MemoryLimit(10**8), 60)
    sections = sections_of(prove(BoxProof(Box.of(inst), "auto", limits, None), UNLIMITED))
    assert [section.points for section in sections] == [[*range(8)], [*range(5)]]
    for _, row, points, values in sections:
        brute = BruteForce(inst, [row])
        right = [brute.at([point / inst.scales[row]])[0] for point in points]
        assert list(map(inst.units.number, values)) == right


@slow
def test_a_users_model_leads_and_fills_one_screen(cli):
    lines = cli("verify", ROOT / "examples/workshop.csv", *QUICK).stdout.splitlines()
    assert lines[0].startswith("workshop: 2 rows")
    assert "z(b) = 22. Proved every cell" in lines[1]
    assert len(lines) <= 12
    visible = '[...page.querySelectorAll("h1, .value")].map(each => each.innerText)'
    lead = ["workshop", "The greatest value at b is z(b) = 22."]
    assert measured("reports/report.html", visible) == [[True, [True] * 3, lead]] * 2
    assert is_report(Path("reports/report.html"))


@slow
def test_a_run_leads_with_its_verdict_and_keeps_the_rest_for_verbose(cli):
    words = ["verify", "--instances", 30, *QUICK]
    brief, verbose = cli(*words).stdout, cli(*words, "--verbose").stdout
    assert brief.splitlines()[0] + " Reports are in reports" == brief.splitlines()[-1]
    assert brief.splitlines()[1].startswith("Claims ")

    def named(text):
        return set(re.findall(r"\[([\w=-]+)[]:,]", text)) & {claim.id for claim in PAPER_CLAIMS}

    assert named(brief) == {
        "equal",
        "down",
        "anotinB",
        "genstepup",
        "bk=b",
        "LSMlinind",
        "example4",
    }
    assert len(named(verbose)) == len(PAPER_CLAIMS)
    assert ["The program, in integers" in text for text in (brief, verbose)] == [False, True]


def test_every_option_of_verify_stands_under_a_heading(cli):
    sections = dict(re.findall(r"^(\w.*):\n((?: .*\n)+)", cli("verify", "--help").stdout, re.M))
    assert re.findall(r"--\w+", sections["Options"]) == ["--help"]
    assert "--claims-file" in sections["Which claims"]


@slow
def test_a_value_that_rests_on_solvers_is_not_called_proved(cli, model, no_search):
    inst = Instance([[3, -2, 5], [-1, 4, -1]], [2, 3, 4], [10**7, 10**7], name="huge")
    result = cli("verify", model(inst), "--method", "solver", *QUICK)
    page = Path("reports/report.html").read_text()
    for text in (" ".join(result.stdout.split()), page):
        assert "is reported as z(b) =" in text
        assert "Not proved: its values rest on solvers." in text
        assert "Proved" not in text
    assert "<img" not in page


@slow
def test_statements_lead_and_no_table_is_a_nested_list(cli):
    claims = "schaeferoriginal,LSMlinind,LSMcor"
    result = cli("verify", "--instances", 20, "--claims", claims, "--hypotheses", *QUICK)
    page = Path("reports/report.html").read_text()
    assert "  Prop. 3: Taking copies of the last column" in result.stdout
    assert "<summary><span><b>Prop. 3:</b> Taking copies" in page
    for text in (result.stdout, page):
        assert "[[" not in text
        for definition in ("is the best value", "holds the minimal", "the MC-level set of β"):
            assert text.count(definition) == 1
    assert [fits for fits, *_ in measured("reports/report.html", "0")] == [True, True]
