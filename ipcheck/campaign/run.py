"""A campaign from its first batch to its counterexamples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

from ipcheck.campaign.batches import batches, chosen_claims
from ipcheck.campaign.counterexamples import Counterexample, counterexample, smallest_fault
from ipcheck.campaign.crosscheck import Solve, borrowed_solver, close_idle_solvers
from ipcheck.campaign.executors import runner
from ipcheck.campaign.journal import Journal
from ipcheck.campaign.settings import Settings
from ipcheck.campaign.tally import Incident, Tally
from ipcheck.errors import SolverError
from ipcheck.instance import Instance
from ipcheck.limits import Progress
from ipcheck.oracle.judgement import CRASHED


@dataclass(frozen=True)
class Outcome:
    tally: Tally
    """Without its solves, which were passed on as they came."""
    counterexamples: dict[str, Counterexample]
    smallest_fault: Incident | None
    solver_program: str


def run_campaign(
    settings: Settings,
    given: Sequence[Instance],
    *,
    jobs: int,
    scheduler: str | None,
    journal: Journal | None,
    keep_solves: Callable[[list[Solve]], None],
    progress: Progress,
) -> Outcome:
    total = Tally()

    def absorb(tally: Tally) -> None:
        total.add(tally)
        keep_solves(total.solves)
        total.solves = []
        checked = sum(count for key, count in total.counts.items() if key[0] == "rows")
        progress(checked / (len(given) or settings.instances + 1))

    try:
        program = _solver_program(settings)
        done = 0
        for count, tally in journal.replay() if journal else ():
            done += count
            absorb(tally)
        left = islice(batches(settings, given), done, None)
        enough = len(list(islice(batches(settings, given), done, done + jobs + 1)))
        # A worker takes a second to start, which a single batch does not repay.
        with runner(min(jobs, enough - (not given)), scheduler) as run:
            for tally in run(partial(batch.run, settings) for batch in left):
                if journal:
                    journal.append(tally)
                absorb(tally)
        if journal:
            journal.flush()
        _require_some_solve(total, settings)

        found = {}
        for claim in chosen_claims(settings):
            if claim.id in total.refutations:
                inst = Instance(**total.refutations[claim.id].instance)
                found[claim.id] = example = counterexample(claim, inst, settings)
                total.record_solves(example.instance, example.solves)
        absorb(Tally())
        fault = smallest_fault(total.faults[0], settings) if total.faults else None
        return Outcome(total, found, fault, program)
    finally:
        close_idle_solvers()


def _solver_program(settings: Settings) -> str:
    if not settings.solves:
        return ""
    with borrowed_solver(settings.solver) as solver:
        solver.require_working()
        return solver.program


def _require_some_solve(total: Tally, settings: Settings) -> None:
    crashes = total.counts["solver notes", CRASHED]
    solves = sum(count for key, count in total.counts.items() if key[0] == "solves")
    if crashes and crashes == solves and not total.faults:
        raise SolverError(f"the solver {settings.solver!r} crashed on all {crashes} problems")
