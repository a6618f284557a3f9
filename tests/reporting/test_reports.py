import csv
import json
import pickle
import re
import shlex
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from markdown_it import MarkdownIt

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.reporting.pictures import counterexample_picture
from tests.reporting.browser import measured

pytestmark = pytest.mark.slow

QUICK = ["--instances", 20, "--solves", 2, "--jobs", 1, "--claims", "equal,LSMlinind"]

HOSTILE = "=1+<script>alert(1)</script>[red]|$\\frac{$ [a](b) \x1b[31m\x00"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_files_and_their_columns(cli):
    result = cli("verify", *QUICK)
    assert (result.exit_code, result.stderr) == (0, "")
    assert (
        Path("reports/summary.csv")
        .read_text()
        .startswith(
            "claim,statement,verdict,expected,instances,instances_applicable,cases,violations,counterexample,"
        )
    )
    assert Path("reports/oracle.csv").read_text().startswith("instance,k,rhs,engine,solver,status,")
    summary, families = (
        pd.read_csv(f"reports/{name}.csv", index_col="claim") for name in ("summary", "families")
    )
    assert families.groupby("claim").cases.sum().to_dict() == summary.cases.to_dict()
    record = json.loads(Path("reports/run.json").read_text())
    assert Path(record["solver_binary"]).is_file()
    assert record["settings"]["instances"] == 20


def test_the_printed_commands_work(cli):
    replay = re.search(r"Replay: (.*)", cli("verify", *QUICK, "--seed", 3).stdout)[1]
    before = Path("reports/summary.csv").read_bytes()
    assert "refuted (known)" in cli(*shlex.split(replay)[3:]).stdout
    assert Path("reports/summary.csv").read_bytes() == before
    again = json.loads(Path("reports/run.json").read_text())["command"]
    cli(*shlex.split(again)[3:], "--out", "again", "--jobs", 1)
    assert Path("again/summary.csv").read_bytes() == before


def test_large_values_stay_exact_in_the_oracle_table():
    report = ipcheck.verify(Instance([[1]], [2**60 + 1], [1]), claims="equal")
    assert report.oracle.engine.max() == 2**60 + 1


def test_users_text_stays_text_everywhere(cli, model):
    file = model(Instance([[1]], [1], [2], name=HOSTILE, rows=[HOSTILE], variables=[HOSTILE]))
    Path("mine.py").write_text(
        "from ipcheck import Case, claim\n"
        f"@claim({'../' + HOSTILE!r}, {HOSTILE!r}, symbols={HOSTILE!r})\n"
        f"def f(facts):\n    {HOSTILE!r}\n    yield Case(False, why={HOSTILE!r})\n"
    )
    result = cli("verify", file, "--claims-file", "mine.py", "--junit", "j.xml", "--solves", 2)
    shown = HOSTILE.replace("\x1b", "\\x1b").replace("\x00", "\\x00")
    assert result.exit_code == 1
    assert shown in result.stdout
    assert "\x1b" not in result.stdout
    markdown = MarkdownIt("gfm-like", {"linkify": False}).render(
        Path("reports/summary.md").read_text()
    )
    for page in (Page(Path("reports/report.html").read_text()), Page(markdown)):
        assert shown in page.text
        assert not {"script", "a"} & set(page.tags)
    assert shown in "".join(ElementTree.parse("j.xml").getroot().itertext())
    for table in Path("reports").glob("*.csv"):
        cells = [cell for row in csv.reader(table.read_text().splitlines()) for cell in row]
        assert not any(cell.startswith(("=", "+", "@", "-")) for cell in cells)
    assert len(list(Path("reports/counterexamples").iterdir())) == 1


def test_junit_and_markdown(cli):
    cli(
        "verify",
        *QUICK[:-1],
        "equal,LSMlinind,example1",
        "--junit",
        "ci/j.xml",
        "--markdown",
        "ci/s.md",
    )
    suite = ElementTree.parse("ci/j.xml").getroot()[0]
    assert [suite.get(count) for count in ("tests", "failures", "errors", "skipped")] == [
        "6",
        "0",
        "0",
        "0",
    ]
    assert "| LSMlinind | Prop. 5 | refuted (known) |" in Path("ci/s.md").read_text()
    Path("old.csv").write_text("claim,verdict\nequal,refuted\n")
    cli("verify", *QUICK, "--junit", "j.xml", "--baseline", "old.csv")
    (failed,) = ElementTree.parse("j.xml").findall(".//testcase[failure]")
    assert failed.get("name") == "baseline"


def test_the_page_in_a_browser(cli):
    cli("verify", *QUICK[:-2])
    html = Path("reports/report.html").read_text()
    assert all(link.startswith("data:") for link in Page(html).links)
    found = measured("reports/report.html", 'page.querySelector("h1").innerText')
    assert found == [[True, [True, True], "All as expected"]] * 2


@pytest.mark.parametrize("beta", [(1, 2), (9, 9), "text", (1,)])
def test_a_picture_marks_the_failing_beta_if_it_can(beta):
    inst = Instance([[1], [2]], [1], [3, 3])
    marked, bare = (counterexample_picture(inst, witness) for witness in ({"beta": beta}, {}))
    assert (marked != bare) == (beta == (1, 2))


@pytest.mark.parametrize(
    ("old", "new", "difference"),
    [
        ("Lemma 3,holds", "Lemma 3,refuted", "equal: refuted in the baseline, holds now"),
        ("equal,", "gone,", "gone: holds in the baseline, missing now"),
    ],
)
def test_a_run_that_differs_fails_and_leaves_the_baseline(cli, old, new, difference):
    cli("verify", *QUICK)
    baseline = Path("reports/summary.csv")
    assert cli("verify", *QUICK, "--seed", 1, "--baseline", baseline).exit_code == 0
    baseline.write_text(baseline.read_text().replace(old, new))
    before = baseline.read_bytes()
    result = cli("verify", *QUICK, "--baseline", baseline)
    assert (result.exit_code, baseline.read_bytes()) == (1, before)
    assert difference in result.stdout
    assert Path("reports/failed/summary.csv").exists()


def test_a_claim_that_became_vacuous_fails(tmp_path):
    (tmp_path / "old.csv").write_text("Claim;Verdict\r\nbk=b;holds\r\n", encoding="utf-16")
    report = ipcheck.verify(Instance([[2]], [1], [4]), solves=0, baseline=tmp_path / "old.csv")
    assert report.findings == ["bk=b: holds in the baseline, vacuous now"]


@pytest.mark.parametrize(
    "text", [None, "", "claim,verdict\n", "a,b\n1,2\n", "claim,verdict\nequal,fine\n"]
)
def test_a_bad_baseline_is_refused_before_anything_is_written(tmp_path, text):
    if text is not None:
        (tmp_path / "old.csv").write_text(text)
    with pytest.raises(InputError, match=r"old\.csv"):
        ipcheck.verify(baseline=tmp_path / "old.csv", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_report_on_a_users_claim_can_be_pickled(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text("import ipcheck\nc = ipcheck.claim('c')(lambda _: [ipcheck.Case(True)])")
    inst = Instance([[2]], [3], [4])
    report = ipcheck.verify(inst, claims_file=file, claims="c", solves=1, jobs=1)
    copy = pickle.loads(pickle.dumps(report))
    assert (copy.ok, list(copy.summary.verdict), len(copy.oracle)) == (True, ["holds"], 1)


def test_only_the_command_prints_notes_before_the_work(cli, capsys):
    sizes = dict.fromkeys(["max_rows", "max_columns", "max_weight", "max_value"], 1)
    flags = [word for name in sizes for word in (f"--{name.replace('_', '-')}", 1)]
    result = cli("verify", "--exhaustive", *flags, "--claims", "equal", "--solves", 0, "--jobs", 1)
    assert result.stderr.startswith("There are 8 instances")
    assert ipcheck.verify(exhaustive=True, claims="equal", solves=0, jobs=1, **sizes)
    assert capsys.readouterr() == ("", "")
