"""Single values proved by a certificate: z(b), which matters most, or those of an audit."""

from contextlib import suppress

from ipcheck.certify.boxes.proof import NOTHING_PROVED, REST_ON_SOLVERS, Proof, TriedPoints
from ipcheck.certify.certificates import confirmed_at_once
from ipcheck.engine.answers import Answers
from ipcheck.mip.attempt import Attempt
from ipcheck.mip.meter import Meter
from ipcheck.model.exact import number_text
from ipcheck.model.status import UNBOUNDED, UNKNOWN, status_of
from ipcheck.oracle.evidence import Discrepancy, check_solutions, solution_text
from ipcheck.oracle.sampling import point_of_b
from ipcheck.support.arrays import Array
from ipcheck.support.budget import SECOND, Budget
from ipcheck.support.errors import LimitError

# Work is counted, so that runs are repeatable.
WORK_FOR_A_POINT, _MAX_POINTS = 10 * SECOND, 200


def by_branching(proof: Proof, budget: Budget) -> None:
    share = 0 if proof.is_packing else 0.9
    budget = budget.stage(share, share)
    if proof.audited_points and proof.tried:
        _at_audited_points(proof, proof.tried, budget)
    elif not proof.includes_b and (point := point_of_b(proof.box)) is not None:
        answers = proof.store.answer(point, True, budget)
        proof.includes_b = is_proved(proof, point[0], answers, 0, budget)
        if proof.includes_b:
            others = REST_ON_SOLVERS if proof.how == NOTHING_PROVED else proof.how
            proof.how = "proved z(b) by branching with exact bounds"
            proof.how += f"; {others}" if proof.box.rows else ""
        elif proof.how != NOTHING_PROVED:
            proof.how = f"z(b) is not proved; {proof.how}"


def _at_audited_points(proof: Proof, tried: TriedPoints, budget: Budget) -> None:
    """An audit is proved only if all its values are, so one failure ends this."""
    points, answers, proved = tried
    rows = (~proved).nonzero()[0].tolist()
    for row in rows if len(rows) <= _MAX_POINTS else ():
        proved[row] = is_proved(proof, points[row], answers, row, budget)
        if not proved[row]:
            return


def is_proved(proof: Proof, point: Array, answers: Answers, row: int, budget: Budget) -> bool:
    """Whether the answer in this `row` is. If it is wrong, the proof gets its fault."""
    inst, beta = proof.box.instance, proof.box.with_other_rows(point[None])
    assert answers.x is not None
    (value, _, x, _), this = answers.at(row), slice(row, row + 1)
    fault = check_solutions(inst, inst.n, beta, answers.values[this], answers.x[this])
    if not fault and value != UNKNOWN:
        attempt = Attempt(inst, beta[0], Meter(), budget, keeps_steps=True)
        if x is not None:
            attempt.start_from(x.tolist())
        with suppress(LimitError):  # out of time, what was proved before still stands
            attempt.search_within(WORK_FOR_A_POINT)
            truth = confirmed_at_once(attempt, attempt.so_far(with_a_bound=False), budget)
            given = inst.units.value(value) if value > UNKNOWN else None
            if (truth.status, truth.value) == (status_of(value), given):
                return True
            if truth.status != "unknown" or (
                truth.x and truth.value != given and value != UNBOUNDED
            ):
                right = f"it is {truth.status}"
                if truth.x and truth.value is not None:
                    right = f"{solution_text(inst, truth.x)} gives {number_text(truth.value)}"
                problem = f"the value is {inst.units.text(value)}, but {right}"
                fault = Discrepancy(tuple(beta[0].tolist()), problem)
    if fault:
        proof.fault = fault.text(inst)
    return False
