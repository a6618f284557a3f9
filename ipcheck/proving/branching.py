"""Single values proved by branching: z(b), which matters most, or those of an audit."""

from contextlib import suppress
from functools import partial

import numpy as np

from ipcheck.engine.answers import Answers
from ipcheck.engine.routes.solver.highs import Highs
from ipcheck.engine.routes.solver.own_thread import in_one_thread
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.oracle.branch_proof import Advice, nothing_beats
from ipcheck.oracle.evidence import Discrepancy, check_solutions
from ipcheck.oracle.sampling import point_of_b
from ipcheck.proving.proof import NOTHING_PROVED, REST_ON_SOLVERS, Proof, TriedPoints
from ipcheck.support.arrays import Array, as_point
from ipcheck.support.errors import LimitError
from ipcheck.support.progress import Progress, stage

# A node costs its entries of A, and this many more. Counting work keeps runs repeatable.
_MAX_WORK, _WORK_A_NODE = 5 * 10**7, 2000
_MAX_POINTS = 200


def by_branching(proof: Proof, progress: Progress) -> None:
    share = 0 if proof.is_packing else 0.9
    progress = stage(progress, share, share)
    if proof.audited_points and proof.tried:
        _at_audited_points(proof, proof.tried, progress)
    elif not proof.includes_b and (point := point_of_b(proof.box)) is not None:
        proof.includes_b = _is_proved(proof, point[0], proof.store.answer(point, True), 0, progress)
        if proof.includes_b:
            others = REST_ON_SOLVERS if proof.how == NOTHING_PROVED else proof.how
            proof.how = f"proved z(b) by branching with exact bounds; {others}"
        elif proof.how != NOTHING_PROVED:
            proof.how = f"z(b) is not proved; {proof.how}"


def _at_audited_points(proof: Proof, tried: TriedPoints, progress: Progress) -> None:
    """An audit is proved only if all its values are, so one failure ends this."""
    points, answers, proved = tried
    rows = np.flatnonzero(~proved).tolist()
    for row in rows if len(rows) <= _MAX_POINTS else ():
        proved[row] = _is_proved(proof, points[row], answers, row, progress)
        if not proved[row]:
            return


def _is_proved(proof: Proof, point: Array, answers: Answers, row: int, progress: Progress) -> bool:
    """Whether the answer in this `row` is. If it is wrong, the proof gets its fault."""
    box, inst = proof.box, proof.box.instance
    assert answers.x is not None
    beta, value, this = box.with_other_rows(point[None]), answers.at(row).value, slice(row, row + 1)
    outcome: bool | Discrepancy = (
        check_solutions(inst, inst.n, beta, answers.values[this], answers.x[this]) or False
    )
    is_decided = value > UNKNOWN or value == INFEASIBLE
    nodes = _MAX_WORK // (inst.m * inst.n + _WORK_A_NODE)
    if not outcome and is_decided and nodes >= inst.n and inst.has_whole_gains:
        advise = partial(_advice, Highs.for_bases(inst), beta[0])
        branch = partial(nothing_beats, box, as_point(point), int(value), advise, nodes)
        with suppress(LimitError):  # out of time, what was proved before still stands
            outcome = in_one_thread(branch, progress)
    if isinstance(outcome, Discrepancy):
        proof.fault = outcome.text(inst)
    return outcome is True


def _advice(lp: Highs, beta: Array, lower: Array, upper: Array) -> Advice | None:
    status = lp.relax(beta, (lower, upper))
    if status == "kOptimal":
        return Advice(lp.prices(), np.array(lp.model.getSolution().col_value))
    if status == "kInfeasible" and (ray := lp.dual_ray()) is not None:
        return Advice(-ray, None)
    return None
