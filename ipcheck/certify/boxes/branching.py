"""The argument for single values, by a certificate: z(b), or the points of an audit."""

from contextlib import suppress
from dataclasses import replace

from ipcheck import mip
from ipcheck.certify.answer import checked
from ipcheck.certify.boxes.proof import NOTHING_PROVED, REST_ON_SOLVERS, BoxProof, TriedPoints
from ipcheck.engine.answers import Answers
from ipcheck.model.exact import number_text
from ipcheck.model.status import UNBOUNDED, UNKNOWN, status_of
from ipcheck.oracle.evidence import Discrepancy, check_solutions, solution_text
from ipcheck.oracle.sampling import point_of_b
from ipcheck.support.arrays import Array
from ipcheck.support.budget import SECOND, Budget
from ipcheck.support.errors import LimitError

# The limit is on work and not on time, so that runs are repeatable.
PARAMS = mip.Params(keeps_proof=True, search_work=mip.Allowance(10 * SECOND))
_MAX_POINTS = 200


def by_branching(proof: BoxProof, budget: Budget) -> None:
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


def _at_audited_points(proof: BoxProof, tried: TriedPoints, budget: Budget) -> None:
    """An audit is proved only if all its values are, so the first failure ends the attempt."""
    points, answers, proved = tried
    rows = (~proved).nonzero()[0].tolist()
    for row in rows if len(rows) <= _MAX_POINTS else ():
        proved[row] = is_proved(proof, points[row], answers, row, budget)
        if not proved[row]:
            return


def is_proved(proof: BoxProof, point: Array, answers: Answers, row: int, budget: Budget) -> bool:
    """Whether the answer in this `row` of `answers` is proved. A wrong one becomes the `fault`."""
    inst, beta = proof.box.instance, proof.box.full_rhs(point[None])
    assert answers.x is not None
    (value, _, x, *_), this = answers.at(row), slice(row, row + 1)
    fault = check_solutions(inst, inst.n, beta, answers.values[this], answers.x[this])
    if not fault and value != UNKNOWN:
        problem, start = mip.Problem.of(inst).at(beta[0]), None if x is None else x.tolist()
        with suppress(LimitError):  # out of time, what was proved before still stands
            result = mip.solve(problem, replace(PARAMS, highs_nodes=0), budget.part(), start)
            truth = checked(result, budget)
            given = inst.units.value(value) if value > UNKNOWN else None
            if (truth.status, truth.value) == (status_of(value), given):
                return True
            if truth.status != "unknown" or (
                truth.x and truth.value != given and value != UNBOUNDED
            ):
                right = f"it is {truth.status}"
                if truth.x and truth.value is not None:
                    right = f"{solution_text(inst, truth.x)} gives {number_text(truth.value)}"
                flaw = f"the value is {inst.units.text(value)}, but {right}"
                fault = Discrepancy(tuple(beta[0].tolist()), flaw)
    if fault:
        proof.fault = fault.text(inst)
    return False
