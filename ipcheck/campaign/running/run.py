"""A campaign from its first batch to its counterexamples."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice

from ipcheck.campaign.checks.crosscheck import Solve
from ipcheck.campaign.checks.process_pool import borrowed, close_pool
from ipcheck.campaign.findings.counterexamples import Counterexample, counterexample, smallest_fault
from ipcheck.campaign.findings.tally import Incident, Tally
from ipcheck.campaign.running.batches import batch_count, batches
from ipcheck.campaign.running.custom_batches import (
    custom_batch_count,
    custom_batches,
    local_searches,
)
from ipcheck.campaign.running.executors import Runner, Task, runner
from ipcheck.campaign.running.journal import Journal
from ipcheck.campaign.selection import chosen_claim, chosen_claims, lacking, sharing_claims
from ipcheck.campaign.settings import Settings
from ipcheck.model.instance import Instance
from ipcheck.oracle.judgement import CRASHED
from ipcheck.oracle.solver import Solver
from ipcheck.support.budget import UNLIMITED, Budget
from ipcheck.support.errors import SolverError


@dataclass(frozen=True)
class CampaignOutcome:
    tally: Tally
    """The total over all batches, without the solves, which were passed on as they came."""
    counterexamples: dict[str, Counterexample]
    without: dict[tuple[str, str], Counterexample]
    """A counterexample for each needed hypothesis, by the claim's id and the hypothesis."""
    smallest_fault: Incident | None
    solver_program: str
    given: Sequence[Instance]
    """The user's models, in the order of the tally's coverage."""


def run_campaign(
    settings: Settings,
    given: Sequence[Instance],
    *,
    jobs: int,
    scheduler: str | None,
    journal: Journal | None,
    keep_solves: Callable[[list[Solve]], None],
    budget: Budget,
) -> CampaignOutcome:
    total, done = Tally(), 0
    # The usual instances are made only if some claim would be tried on them.
    has_usual = bool(given or sharing_claims(settings))
    count = has_usual * batch_count(settings, given) + custom_batch_count(settings)
    for claim in chosen_claims(settings):
        total.of(claim.id).unmet_need = lacking(claim, settings)

    def absorb(finished: int, tally: Tally) -> None:
        nonlocal done
        done += finished
        total.add(tally)
        keep_solves(total.solves)
        total.solves = []
        budget.report(done / (count or 1))

    try:
        program = _solver_program(settings)
        for finished, tally in journal.replay() if journal else ():
            absorb(finished, tally)
        usual = batches(settings, given) if has_usual else ()
        shared: Iterable[Task[Tally]] = (partial(batch.run, settings) for batch in usual)
        tasks = islice(chain(shared, custom_batches(settings)), done, None)
        # A worker takes a second to start, so each must get a batch that is worth it.
        # Of a generated run's batches, the paper's example is not.
        worthwhile = count - done if given else count - done - 1
        with runner(min(jobs, worthwhile), scheduler) as run:
            of_the_next = budget.reporting_to(lambda share: budget.progress((done + share) / count))
            for tally in run(tasks, of_the_next):
                if journal:
                    journal.append(tally)
                absorb(1, tally)
            if journal:
                journal.flush()
            _require_some_solve(total, settings)
            # What follows depends on the total so far, so a resumed run does it again.
            for tally in run(local_searches(settings, total), UNLIMITED):
                absorb(0, tally)
            without = _counterexamples_without_hypotheses(settings, total, run)

        found = {}
        for claim in chosen_claims(settings):
            if refutation := total.of(claim.id).refutation:
                inst = Instance(**refutation.instance)
                found[claim.id] = counterexample(claim, inst, settings)
        for example in (*found.values(), *without.values()):
            total.record_solves(example.instance, example.solves)
        absorb(0, Tally())
        fault = smallest_fault(total.faults[0], settings) if total.faults else None
        return CampaignOutcome(total, found, without, fault, program, given)
    finally:
        close_pool()


def _counterexamples_without_hypotheses(
    settings: Settings, total: Tally, run: Runner[Counterexample]
) -> dict[tuple[str, str], Counterexample]:
    tasks = {
        (id, name): partial(_counterexample_without, id, name, dropped.refutation, settings)
        for id, found in total.claims.items()
        for name, dropped in found.hypotheses.items()
        if dropped.refutation
    }
    return dict(zip(tasks, run(tasks.values(), UNLIMITED), strict=True))


def _counterexample_without(
    claim_id: str, hypothesis: str, refutation: Incident, settings: Settings, _: Budget
) -> Counterexample:
    claim = replace(chosen_claim(settings, claim_id), without=hypothesis)
    return counterexample(claim, Instance(**refutation.instance), settings)


def _solver_program(settings: Settings) -> str:
    if not settings.solves:
        return ""
    with borrowed(Solver, settings.solver) as solver:
        solver.require_working()
        return solver.program


def _require_some_solve(total: Tally, settings: Settings) -> None:
    crashes = total.doubts[CRASHED]
    if crashes and crashes == total.statuses.total() and not total.faults:
        raise SolverError(f"the solver {settings.solver!r} crashed on all {crashes} problems")
