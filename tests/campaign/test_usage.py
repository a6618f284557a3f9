"""The default run asks as users ask: it finds faults planted anywhere on the way to an answer."""

from dataclasses import replace
from itertools import islice

import pytest

import ipcheck
from ipcheck import Instance
from ipcheck.analysis import needed_columns, relaxation
from ipcheck.analysis.sensitivity import findings
from ipcheck.analysis.sensitivity.moving_row import MovingRow
from ipcheck.analysis.sensitivity.stepped_row import SteppedRow
from ipcheck.analysis.sensitivity.traced_row import TracedRow
from ipcheck.campaign.checks.usage import models, single_answers
from ipcheck.campaign.checks.usage.examiner import AGREED, Examiner
from ipcheck.campaign.options import VerifyOptions
from ipcheck.campaign.running import batches
from ipcheck.engine import storage, value_function
from ipcheck.engine.answers import Answer, Answers, Doubt
from ipcheck.engine.curves import table
from ipcheck.engine.curves.tracer import Tracer
from ipcheck.engine.planner import Planner
from ipcheck.engine.reduction import Reduction, Tabulation
from ipcheck.engine.routes.branch import combination, rounding
from ipcheck.engine.routes.branch.problem import Problem
from ipcheck.engine.routes.branch.route import BranchRoute
from ipcheck.engine.routes.branch.search import Search
from ipcheck.engine.routes.group import kernels, period, round_robin
from ipcheck.engine.routes.route import Question
from ipcheck.engine.routes.solver.single import TIME_IS_UP, SingleSolver, Word
from ipcheck.model import objective, queries, validation
from ipcheck.model.box import Box
from ipcheck.model.status import UNKNOWN
from ipcheck.model.units import Units
from ipcheck.support.progress import unwatched
from ipcheck.verification import run_and_write
from tests.campaign.test_fast_paths import DEFAULT_RUN
from tests.planting import plant
from tests.support import LONG

pytestmark = pytest.mark.slow

MIXED_FAULTS = {
    "a cut takes a continuous variable for an integer": (
        rounding,
        "rounding_cut",
        "sub.is_integer[columns]",
        "np.ones(len(columns), bool)",
    ),
    "a piece is settled with a tolerance": (
        Tracer,
        "_ask_between",
        "answer.value <= threshold",
        "answer.value <= threshold + Fraction(1, 10**9)",
    ),
    "a slope has the engine's sign": (findings, "_in_user_units", '"slope_down", "slope_up", ', ""),
    "the slopes change sides": (
        TracedRow,
        "figures",
        "= piece.line.slope",
        "= self._beside(self._rhs, -side).line.slope",
    ),
    "a slope is per step": (
        TracedRow,
        "figures",
        "= piece.line.slope",
        "= piece.line.slope / self.base.instance.scales[0]",
    ),
}
FAULTS = {
    "a >= query is rounded down": (queries, "_rounded", "(landed < entries)", "0"),
    "so is an exact one": (Box, "rounded", "math.ceil", "math.floor"),
    "rows vary out of order": (Box, "with_other_rows", "[:, self.rows]", "[:, sorted(self.rows)]"),
    "the constant's sign": (objective, "_whole", "scaled[-1],", "sign * scaled[-1],"),
    "a bound is rounded outwards": (validation, "_bound", "math.ceil", "math.floor"),
    "a level's constant": (Units, "computed", "- self.offset", "+ self.offset"),
    "a gap in an equality": (value_function, "_with_gaps", "INFEASIBLE", "values[position]"),
    "a stale table": (Tabulation, "covers", "(self.reduction.low <= ends).all()", "True"),
    "a row that binds is dropped": (
        Reduction,
        "__init__",
        "least, most, is",
        "least + 1, most, is",
    ),
    "a careless cache": (Question, "next_key", "next_beta", "next_beta[:1]"),
    "pieces slope the wrong way": (table, "shown_pieces", "units.sign * slope", "slope"),
    "a tenth too tight": (findings, "_looser_gain", "Fraction(rhs, 10)", "Fraction(rhs, 20)"),
    "one lap": (round_robin, "_add_moves", "laps < 2", "laps < 1"),
    "losses without a cap": (round_robin, "_add_moves", "offer[0] < LOSS_CAP", "True"),
    "the search stops one short": (kernels, "search", "[0][0] > best", "[0][0] > best + 1"),
    "presolve is believed": (BranchRoute, "_work_on", "attempt.search_within(hope", "(hope"),
    "a cut is one too deep": (rounding, "rounding_cut", "f * upper_side)", "f * upper_side + 1)"),
    "a bound is implied too soon": (
        combination,
        "_outwards",
        "floor(room) //",
        "floor(room / 2) //",
    ),
    "a branch is forgotten": (Search, "_climb", "fact.mask & bit and not", "False and not"),
    "a continuous variable is whole": (Problem, "of", "np.array(inst.integer)", "np.ones(n, bool)"),
    "a saved trace is exact": (storage, "_listing", "ROUTES[int(routes)]", "'table'"),
    "a period starts late": (period, "_from_group_table", "+ 1", "+ 2"),
    "a cost's period": (period, "period_of", "units.sign * rate", "rate"),
    "an improvement is off by one": (SteppedRow, "figures", "z + 1", "z + 2"),
    "a target is rounded down": (findings, "goal_of", "math.ceil", "math.floor"),
    "a neighbour is skipped": (MovingRow, "next_to_base", "is_floored and", "False and"),
    "a price ignores decimals": (
        relaxation,
        "relaxations",
        " * np.array(inst.scales, np.float64)",
        "",
    ),
    "a tie is needed": (
        needed_columns,
        "classify_columns",
        "k, before < gain",
        "k, before <= gain",
    ),
}


# The batch that finds each of these, which is tried first to save time.
LATE = {
    "a >= query is rounded down": 2,
    "the search stops one short": 2,
    "a level's constant": 3,
    "a stale table": 3,
    "the constant's sign": 4,
    "a neighbour is skipped": 4,
    "an improvement is off by one": 6,
    "losses without a cap": 20,
    "a tie is needed": 22,
}


@pytest.mark.parametrize("name", FAULTS)
def test_the_default_run_finds_the_fault(name, monkeypatch):
    plant(monkeypatch, *FAULTS[name])
    asked = [b for b in batches.batches(DEFAULT_RUN, []) if isinstance(b, batches.Usage)]
    asked.sort(key=lambda batch: batch.index != LATE.get(name))
    assert any(batch.run(DEFAULT_RUN, unwatched).wrong for batch in asked)


@pytest.mark.parametrize("name", MIXED_FAULTS)
def test_the_shortest_run_that_asks_finds_a_fault_in_mixed_models(name, monkeypatch):
    plant(monkeypatch, *MIXED_FAULTS[name])
    assert batches.Usage(0).run(DEFAULT_RUN, unwatched).wrong


def test_a_fault_fails_the_command_and_leaves_its_model(cli, monkeypatch):
    words = "verify", "--instances", 80, "--claims", "equal", "--solves", 0, "--jobs", 1
    assert "asked for as users ask, agree with brute force" in cli(*words).output
    plant(monkeypatch, *FAULTS["presolve is believed"])
    result = cli(*words)
    assert (result.exit_code, "but should be 118" in result.output) == (1, True)
    assert ipcheck.read("reports/counterexamples/engine.fault.json").c.tolist() == [12, 35]


def test_an_engine_that_knows_nothing_does_not_pass(monkeypatch):
    monkeypatch.setattr(BranchRoute, "_answer_from", lambda *_: NO_ANSWER)
    assert batches.Usage(1).run(DEFAULT_RUN, unwatched).wrong == 6


NO_ANSWER = Answer(UNKNOWN, "solver", doubt=Doubt(TIME_IS_UP))
HOSTILE = (*models.HOSTILE, models.free_variables, models.dependent_rows, models.constants)


@pytest.mark.parametrize(
    ("part", "count"), [(4, 100), *(pytest.param(part, 1250, marks=LONG) for part in range(4))]
)
def test_no_exact_value_is_wrong_on_hostile_models(part, count, monkeypatch, tmp_path):
    """The solver is kept out, and a model counts only if some exact value of it was compared."""
    monkeypatch.setattr(SingleSolver, "solve", lambda *_: Word("it was not asked"))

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
    solve = SingleSolver.solve

    def only_at_b(self, beta, *rest):
        return solve(self, beta, *rest) if (beta == COVER.rhs).all() else Word(TIME_IS_UP)

    monkeypatch.setattr(SingleSolver, "solve", only_at_b)
    coverage = ipcheck.verify(COVER, method="solver", solves=0, jobs=1).coverage
    assert coverage.proof[0].startswith("proved 1 sampled cell of the box")

    monkeypatch.setattr(SingleSolver, "solve", lambda *_: Word(TIME_IS_UP))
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
    results = run_and_write(VerifyOptions(COVER, vary={"b1": (0, high)}, solves=0, jobs=1))
    assert results.outcome.tally.proved_at_b == proved
    assert bool(results.coverage.value[0]) == bool(proved)
