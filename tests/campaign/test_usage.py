"""The default run asks as users ask: it finds faults planted anywhere on the way to an answer."""

from dataclasses import replace
from itertools import islice

import pytest

import ipcheck
from ipcheck import Instance
from ipcheck.campaign.checks.usage import models, single_answers
from ipcheck.campaign.checks.usage.examiner import AGREED, Examiner
from ipcheck.campaign.running import batches
from ipcheck.engine.answers import Answer, Answers, Doubt
from ipcheck.engine.mip_route import BranchRoute
from ipcheck.engine.planner import Planner
from ipcheck.mip.highs.mip_solver import HighsMip, HighsResult
from ipcheck.model.status import UNKNOWN
from ipcheck.support.budget import TIME_IS_UP, UNLIMITED
from tests.analysis import planted_faults as in_analysis
from tests.campaign.test_fast_paths import DEFAULT_RUN
from tests.engine import planted_faults as in_engine
from tests.mip import planted_faults as in_mip
from tests.planting import plant
from tests.support import LONG

pytestmark = pytest.mark.slow

FAULTS = in_analysis.FAULTS | in_engine.FAULTS | in_mip.FAULTS
MIXED_FAULTS = in_analysis.MIXED_FAULTS | in_mip.MIXED_FAULTS
LATE = in_analysis.LATE | in_engine.LATE


@pytest.mark.parametrize("name", FAULTS)
def test_the_default_run_finds_the_fault(name, monkeypatch):
    FAULTS[name](monkeypatch)
    asked = [b for b in batches.batches(DEFAULT_RUN, []) if isinstance(b, batches.Usage)]
    asked.sort(key=lambda batch: batch.index != LATE.get(name))
    assert any(batch.run(DEFAULT_RUN, UNLIMITED).wrong for batch in asked)


@pytest.mark.parametrize("name", MIXED_FAULTS)
def test_the_shortest_run_that_asks_finds_a_fault_in_mixed_models(name, monkeypatch):
    MIXED_FAULTS[name](monkeypatch)
    assert batches.Usage(0).run(DEFAULT_RUN, UNLIMITED).wrong


def test_a_fault_fails_the_command_and_leaves_its_model(cli, monkeypatch):
    words = "verify", "--instances", 80, "--claims", "equal", "--solves", 0, "--jobs", 1
    assert "asked for as users ask, agree with brute force" in cli(*words).output
    FAULTS["presolve is believed"](monkeypatch)
    result = cli(*words)
    assert (result.exit_code, "but should be 118" in result.output) == (1, True)
    assert ipcheck.read("reports/counterexamples/engine.fault.json").c.tolist() == [12, 35]


def test_an_engine_that_knows_nothing_does_not_pass(monkeypatch):
    monkeypatch.setattr(BranchRoute, "_answer_from", lambda *_: NO_ANSWER)
    assert batches.Usage(1).run(DEFAULT_RUN, UNLIMITED).wrong == 6


NO_ANSWER = Answer(UNKNOWN, "solver", doubt=Doubt(TIME_IS_UP))
HOSTILE = (*models.HOSTILE, models.free_variables, models.dependent_rows, models.constants)


@pytest.mark.parametrize(
    ("part", "count"), [(4, 100), *(pytest.param(part, 1250, marks=LONG) for part in range(4))]
)
def test_no_exact_value_is_wrong_on_hostile_models(part, count, monkeypatch, tmp_path):
    """The solver is kept out, and a model counts only if some exact value of it was compared."""
    monkeypatch.setattr(HighsMip, "solve", lambda *_: HighsResult("it was not asked"))

    def is_compared(index):
        sample = replace(models.sample_at(100 + part, index, HOSTILE), is_hostile=True)
        examiner = Examiner(sample, 0, tmp_path)
        with examiner.asking(sample.name):
            vf = ipcheck.build(examiner.instance, unbounded=True, max_memory=10**7)
            for beta in single_answers.some_right_hand_sides(examiner)[1:4]:
                examiner.check_answer(beta, vf.route(beta), vf(beta), vf.solution(beta))
        return examiner.counts[AGREED] > 0

    assert len(list(islice(filter(is_compared, range(2000)), count))) == count


def test_verify_checks_the_route_that_query_takes(monkeypatch):
    """Its box is proved by a table, and b alone gets group tables."""
    inst = Instance([[30, 1, 7], [1, 31, 9]], [5, 4, 3], [2000, 2100])
    assert ipcheck.verify(inst, solves=0, jobs=1).ok
    wrong = "answers.values -= 1; return answers"
    plant(monkeypatch, Planner, "answer", "return answers", wrong)
    report = ipcheck.verify(inst, solves=0, jobs=1)
    assert not report.ok
    assert "for `query`, by the route group, at β = (2000, 2100)" in report.findings[1]


COVER = Instance([[3, 5], [4, 2]], [4, 5], [150, 140], relations=">=", minimize=True)


def test_unknown_cells_are_not_counted_as_proved(monkeypatch, no_search):
    solve = HighsMip.solve

    def only_at_b(self, beta, *rest):
        return solve(self, beta, *rest) if (beta == COVER.rhs).all() else HighsResult(TIME_IS_UP)

    monkeypatch.setattr(HighsMip, "solve", only_at_b)
    coverage = ipcheck.verify(COVER, method="solver", solves=0, jobs=1).coverage
    assert coverage.proof[0].startswith("proved 1 sampled cell of the box")

    monkeypatch.setattr(HighsMip, "solve", lambda *_: HighsResult(TIME_IS_UP))
    coverage = ipcheck.verify(COVER, method="solver", solves=0, jobs=1).coverage
    assert coverage.proof[0].startswith("not proved: z(b) is unknown")


def test_a_value_that_query_leaves_unknown_is_not_called_proved(monkeypatch):
    def unknown(self, betas, *_):
        return replace(Answers.unknown(1, 2, True), doubts={0: NO_ANSWER.doubt})

    monkeypatch.setattr(Planner, "answer", unknown)
    coverage = ipcheck.verify(COVER, solves=0, jobs=1).coverage
    assert not coverage.proved[0]
    assert "for `query`, z(b) is unknown" in coverage.proof[0]


@pytest.mark.parametrize(("high", "proved"), [(149, []), (150, ["instance"])])
def test_b_is_proved_only_inside_the_box(high, proved):
    results = ipcheck.verify(COVER, vary={"b1": (0, high)}, solves=0, jobs=1)._results
    assert results.outcome.tally.proved_at_b == proved
    assert bool(results.coverage.value[0]) == bool(proved)
