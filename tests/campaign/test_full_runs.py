"""The runs whose results are committed, each made once."""

import doctest
import re
from pathlib import Path

import pandas as pd
import pytest

from tests.support import LONG, ROOT

pytestmark = LONG

FALSE_WITH_BOUNDS = {
    *("elementary", "IPCS", "schaeferoriginal", "down", "anotinB", "downt", "remark2"),
    *("dominated", "genstepup", "gilmoregomory", "necessarycolumns", "LTstepdownt"),
}


def assert_matches_the_committed_run(folder, refuted, least_for_a_part):
    summary = pd.read_csv("reports/summary.csv", index_col="claim", keep_default_na=False)
    assert summary.verdict[summary.verdict != "holds"].to_dict() == dict.fromkeys(
        refuted, "refuted"
    )
    assert summary.instances_applicable[~summary.index.str.startswith("example")].min() >= 100
    assert pd.read_csv("reports/parts.csv").instances_applicable.min() >= least_for_a_part
    assert set(pd.read_csv("reports/oracle.csv").status) == {"agree"}
    for name in ["summary.csv", *filter(None, summary.counterexample)]:
        assert Path("reports", name).read_bytes() == (ROOT / "reports" / folder / name).read_bytes()


@pytest.mark.ci
def test_the_default_run(cli):
    result = cli("verify")
    assert result.exit_code == 0
    assert_matches_the_committed_run("default", {"LSMlinind", "example4"}, 100)
    readme = (ROOT / "README.md").read_text("utf-8")
    shown = re.search(r"^\$ .*ipcheck verify .*\n([^`$]*)", readme, re.MULTILINE)[1]
    assert doctest.OutputChecker().check_output(shown, result.output, doctest.ELLIPSIS)


def test_the_bounded_run(cli):
    assert cli("verify", "--kind", "bounded", "--solves", 20).exit_code == 0
    assert_matches_the_committed_run("bounded", {"LSMlinind", *FALSE_WITH_BOUNDS}, 50)


def assert_same_files(folder, *names):
    for name in names:
        assert Path("reports", name).read_bytes() == (ROOT / "reports" / folder / name).read_bytes()


def test_the_classics(cli):
    assert cli("verify", "--collection", "classics").exit_code == 0
    summary = pd.read_csv("reports/summary.csv", index_col="claim", keep_default_na=False)
    assert (summary.verdict == summary.expected).all()
    assert summary.verdict.value_counts().to_dict() == {"holds": 17, "refuted": 6}
    assert summary.instances_applicable.min() >= 100
    assert_same_files(
        "classics", "summary.csv", "tightest.csv", *filter(None, summary.counterexample)
    )


def test_exhaustion_finds_nothing_against_the_hypotheses_that_are_not_needed(cli):
    committed = pd.read_csv(ROOT / "reports" / "hypotheses" / "hypotheses.csv", index_col=[0, 1])
    spare = committed.verdict[committed.verdict != "needed"]
    claims = ",".join(spare.index.get_level_values("claim"))
    cli("verify", "--exhaustive", "--hypotheses", "--claims", claims, "--solves", 0)
    found = pd.read_csv("reports/hypotheses.csv", index_col=[0, 1]).verdict
    assert found[spare.index].to_dict() == spare.to_dict()


def test_a_short_run_gives_each_hypothesis_its_committed_verdict(cli):
    """The whole run would be the default one over again."""
    assert cli("verify", "--hypotheses", "--instances", 100, "--solves", 0).exit_code == 0
    found, committed = (
        pd.read_csv(folder / "hypotheses.csv", index_col=[0, 1]).verdict.to_dict()
        for folder in (Path("reports"), ROOT / "reports" / "hypotheses")
    )
    assert found == committed
