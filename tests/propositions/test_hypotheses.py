import json
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given

import ipcheck
from ipcheck import Case, InputError, Instance, claim
from ipcheck.campaign.running import batches, journal
from ipcheck.propositions.evaluation import evaluate, evaluate_further
from ipcheck.propositions.facts import facts_if_small
from ipcheck.propositions.registry import PAPER_CLAIMS, select
from ipcheck.reporting.recognition import is_report
from tests.support import ROOT, instances, minimal_vectors, optima

KNAPSACK = Instance([[2, 3]], [3, 4], [7])
COMMITTED = ROOT / "reports" / "hypotheses"


def without(name, claim, inst=KNAPSACK):
    return evaluate_further(replace(claim, without=name), facts_if_small(inst), None)


def rows(report):
    return {row.hypothesis: (row.verdict, row.cases) for row in report.hypotheses.itertuples()}


@given(instances(bounds=False))
def test_the_further_cases_of_lemma_3_against_brute_force(inst):
    further = []
    for k in range(1, inst.n + 1):
        best = optima(inst, k)
        minimal = minimal_vectors({beta: z for beta, (z, _) in best.items()})
        further += [(beta, x) for beta in best if beta not in minimal for x in best[beta][1]]
    result = without("β ∈ B_k", select(PAPER_CLAIMS, ["equal"])[0], inst)
    assert result.cases.total() == len(further)
    assert result.violations == sum(tuple(inst.A @ x) != beta for beta, x in further)


def test_a_case_without_meaning_is_skipped_and_the_later_ones_are_not():
    @claim("step")
    def step(facts):
        z = facts.final.z
        for beta in facts.box:
            if facts.given("β ≥ 4", beta[0] >= 4):
                yield Case(z(beta) == z(beta - (2,)) + 3, beta=beta)

    result = without("β ≥ 4", step)
    assert (result.meaningless, result.cases.total(), result.error) == (2, 2, "")
    assert [failure.witness for failure in result.failures] == [{"beta": [3]}]


def test_a_failure_counts_though_a_later_case_under_the_same_hypothesis_has_no_meaning():
    @claim("whole")
    def whole(facts):
        if facts.given("two rows", facts.m == 2):
            yield Case(False)
            yield Case(facts.b[1] > 0)

    assert without("two rows", whole).violations == 1


def test_the_failures_of_a_false_claim_do_not_make_its_hypotheses_needed():
    @claim("false")
    def false(facts):
        for beta in facts.each("β ≥ 2", list(facts.box)[2:], among=facts.box):
            if facts.given("β ≠ 6", beta != (6,)):
                yield Case(beta[0] < 5, beta=beta)

    harmless, needed = without("β ≥ 2", false), without("β ≠ 6", false)
    assert (harmless.cases.total(), harmless.violations) == (2, 0)
    assert [failure.witness for failure in needed.failures] == [{"beta": [6]}]


@pytest.mark.parametrize(
    ("name", "condition", "message"),
    [("h", (b for b in [False]), "True or False, not generator"), ("", True, "needs a name")],
)
def test_a_hypothesis_that_is_badly_stated(name, condition, message):
    bad = claim("bad")(lambda facts: [Case(facts.given(name, condition))])
    assert message in evaluate(bad, facts_if_small(KNAPSACK)).error


THREE_VERDICTS = """
    @claim("mine", needs=["c >= 0"])
    def mine(facts):
        for beta in facts.box:
            if (
                facts.given("=β is minimal <b>", beta in facts.final.minimal)
                and facts.given("β is even", sum(beta) % 2 == 0)
                and facts.given("z ≥ 0", facts.final.z(beta) >= 0)
            ):
                for x in facts.final.optima(beta):
                    yield Case(facts.final.usage(x) == beta, beta=beta, x=x)
"""


@pytest.mark.slow
def test_the_three_verdicts_and_their_reports(claims_file, cli, tmp_path):
    words = "--claims-file", claims_file(THREE_VERDICTS), "--claims", "mine", "--hypotheses"
    for _ in range(2):  # the second run must know the files of the first as its own
        result = cli("verify", *words, "--instances", 40, "--solves", 0, "--jobs", 1)
        assert result.exit_code == 0
    assert "“z ≥ 0”: no further case, so the others may imply it" in result.output
    table = pd.read_csv("reports/hypotheses.csv", index_col="hypothesis", keep_default_na=False)
    assert table.verdict.to_dict() == {
        "c ≥ 0": "no_counterexample",
        "'=β is minimal <b>": "needed",
        "β is even": "no_counterexample",
        "z ≥ 0": "vacuous",
    }
    assert ((table.cases == 0) == (table.verdict == "vacuous")).all()
    (saved,) = (tmp_path / "reports" / path for path in table.counterexample if path)
    assert (ipcheck.read(saved).n, ipcheck.read(saved).b.sum()) == (1, 2)
    assert is_report(saved)
    assert "minimal &lt;b&gt;" in (tmp_path / "reports" / "report.html").read_text("utf-8")
    assert "1 of 4 are needed" in cli("verify", saved, *words, "--out", "replay").output


def test_a_file_of_the_users_is_not_overwritten_by_a_counterexample(tmp_path):
    options = {"claims": "equal", "hypotheses": True, "solves": 0, "out": tmp_path}
    saved = tmp_path / ipcheck.verify(KNAPSACK, **options).hypotheses.counterexample[0]
    saved.write_text("my notes")
    with pytest.raises(InputError, match="not a report"):
        ipcheck.verify(KNAPSACK, **options)
    assert saved.read_text() == "my notes"


@pytest.mark.slow
def test_a_claim_that_loops_only_without_its_hypothesis_still_holds(claims_file, cli, model):
    file = claims_file("""
        @claim("loop")
        def loop(facts):
            t = 0
            while facts.given("t < 3", t < 3):
                t += 1
            yield Case(True)
    """)
    words = "--claims-file", file, "--claims", "loop", "--claim-limit", 1, "--solves", 0
    result = cli("verify", model(KNAPSACK), "--hypotheses", *words)
    assert "1 of 1 hold" in result.output
    assert "Nothing failed, but loop could not be run without “t < 3”" in result.output
    assert "may imply" not in result.output


@pytest.mark.slow
def test_dropping_changes_no_other_result_and_survives_a_resume(tmp_path, monkeypatch):
    options = {"instances": 60, "claims": "remark2,equal", "solves": 0, "jobs": 1}
    plain, unbroken = ipcheck.verify(**options), ipcheck.verify(**options, hypotheses=True)
    assert plain.hypotheses.empty
    assert plain.summary.equals(unbroken.summary)
    run = batches.Generated.run

    def interrupted(batch, *rest):
        if batch.indices.start == 40:
            raise KeyboardInterrupt
        return run(batch, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(journal, "_SECONDS_BETWEEN_LINES", 0)
        patch.setattr(batches.Generated, "run", interrupted)
        with pytest.raises(KeyboardInterrupt):
            ipcheck.verify(**options, hypotheses=True, out=tmp_path)
    resumed = ipcheck.verify(**options, hypotheses=True, out=tmp_path, resume=True)
    assert rows(resumed) == rows(unbroken)


@pytest.mark.filterwarnings("ignore::ipcheck.InputWarning")  # some have z = 0 throughout
def test_each_committed_counterexample_refutes_just_the_weakened_claim():
    table = pd.read_csv(COMMITTED / "hypotheses.csv", keep_default_na=False)
    for row in table[table.verdict == "needed"].itertuples():
        (stated,), saved = select(PAPER_CLAIMS, [row.claim]), COMMITTED / row.counterexample
        inst = ipcheck.read(saved)
        failure = without(row.hypothesis, stated, inst).failures[0]
        assert failure.witness == json.loads(saved.read_text("utf-8"))["witness"]
        if not stated.known_error and not stated.unmet_need(inst):
            assert not evaluate(stated, facts_if_small(inst)).violations


def test_every_statement_of_the_paper_with_an_if_names_a_hypothesis():
    named = set(pd.read_csv(COMMITTED / "hypotheses.csv").claim)
    assert {claim.id for claim in PAPER_CLAIMS if "⇒" in claim.symbols} <= named
