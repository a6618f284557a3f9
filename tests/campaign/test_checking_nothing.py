"""A run that checked nothing, or missed a known error, is never called all as expected."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

import ipcheck
from ipcheck import Case, Instance
from ipcheck.campaign import settings
from ipcheck.propositions import registry

ONE_ROW = Instance([[2]], [1], [4])
FEW = ["--solves", 0, "--jobs", 1]


@pytest.mark.parametrize(
    ("id", "cases", "gap"),
    [
        ("LSMlinind", [Case(True)], "the known error in LSMlinind was not found"),
        ("segment", [], "no instance met the hypothesis of segment"),
    ],
)
def test_a_gap_fails_a_full_run_and_a_strict_one(cli, monkeypatch, id, cases, gap):
    equal, claim = registry.select(registry.PAPER_CLAIMS, ["equal", id])
    monkeypatch.setitem(
        registry.COLLECTIONS, "paper", (equal, replace(claim, check=lambda _: cases))
    )
    monkeypatch.setattr(settings, "INSTANCES", 10)
    result = cli("verify", *FEW, "--junit", "j.xml")
    assert (result.exit_code, gap in result.stdout) == (1, True)
    assert ElementTree.parse("j.xml").findall(".//failure")
    result = cli("verify", *FEW, "--instances", 9)
    assert (result.exit_code, f"Nothing failed, but {gap}." in result.stdout) == (0, True)
    for text in (result.stdout, *(Path("reports", name).read_text() for name in PAGES)):
        assert "all as expected" not in text.lower()
    assert cli("verify", *FEW, "--instances", 9, "--strict").exit_code == 1


PAGES = ("summary.md", "report.html")


@pytest.mark.parametrize("claims", ["bk=b", "example1", "bk=b,example1"])
def test_a_run_fails_if_none_of_the_claims_asked_for_was_exercised(claims):
    report = ipcheck.verify(ONE_ROW, claims=claims, solves=0)
    assert not report
    assert "none of the claims asked for was exercised" in report.findings
    assert ipcheck.verify(ONE_ROW, claims=f"equal,{claims}", solves=0)


def test_a_model_that_no_claim_applies_to_says_so(cli, model):
    result = cli("verify", model(Instance([[1, 0]], [1, 0], [4])), *FEW)
    assert result.exit_code == 0
    assert "Nothing failed, but no claim was exercised" in result.stdout


def test_a_baseline_from_when_bounded_models_got_no_verdicts_still_passes(tmp_path):
    lines = [f"{claim.id},not_applicable" for claim in registry.PAPER_CLAIMS]
    (tmp_path / "old.csv").write_text("\n".join(["claim,verdict", *lines]))
    report = ipcheck.verify(ONE_ROW.replace(upper=1), solves=0, baseline=tmp_path / "old.csv")
    assert report.ok
    assert {"holds", "vacuous"} < set(report.summary.verdict)


@pytest.mark.parametrize("rows", [1, 2])
def test_a_0_1_model_in_dollars_gets_verdicts(rows):
    A, b = [[40_500, 91_201, 30_750, 120_100], [3, 4, 2, 6]], [200_000, 10]
    inst = Instance(A[:rows], [12, 20, 9, 31], b[:rows], upper=1)
    report = ipcheck.verify(inst, solves=0)
    assert report.ok
    assert (report.summary.verdict == "holds").sum() >= 12
    assert "of a copy rounded to units of (10000" in report.coverage.claims[0]
