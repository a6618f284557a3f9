"""z(b), the value that matters most, proved on its own where the rest of the box is not."""

from contextlib import suppress
from functools import partial

import numpy as np

from ipcheck.engine.routes.solver.highs import Highs
from ipcheck.engine.routes.solver.own_thread import in_one_thread
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.oracle.branch_proof import Advice, nothing_beats
from ipcheck.oracle.evidence import Discrepancy, check_solutions
from ipcheck.oracle.sampling import point_of_b
from ipcheck.proving.proof import NOTHING_PROVED, REST_ON_SOLVERS, Proof
from ipcheck.support.arrays import Array, as_point
from ipcheck.support.errors import LimitError
from ipcheck.support.progress import Progress

# A node costs its entries of A, and this many more. Counting work keeps runs repeatable.
_MAX_WORK, _WORK_A_NODE = 5 * 10**7, 2000


def prove_at_b(proof: Proof, progress: Progress) -> None:
    """Add z(b) to what is proved, or say that it is not."""
    box, inst = proof.box, proof.box.instance
    point = point_of_b(box)
    if proof.fault or proof.is_whole or proof.includes_b or point is None:
        return
    beta = box.with_other_rows(point)
    answers = proof.stores[inst.n].answer(point, True)
    assert answers.x is not None
    value = int(answers.values[0])
    outcome: bool | Discrepancy = (
        check_solutions(inst, inst.n, beta, answers.values, answers.x) or False
    )
    is_decided = value > UNKNOWN or value == INFEASIBLE
    nodes = _MAX_WORK // (inst.m * inst.n + _WORK_A_NODE)
    if not outcome and is_decided and nodes >= inst.n:
        advise = partial(_advice, Highs.for_bases(inst), beta[0])
        branch = partial(nothing_beats, box, as_point(point[0]), value, advise, nodes)
        with suppress(LimitError):  # out of time, what was proved before still stands
            outcome = in_one_thread(branch, progress)
    if isinstance(outcome, Discrepancy):
        proof.fault = outcome.text(inst)
    elif outcome:
        others = REST_ON_SOLVERS if proof.how == NOTHING_PROVED else proof.how
        proof.includes_b = True
        proof.how = f"proved z(b) by branching with exact bounds; {others}"
    elif proof.how != NOTHING_PROVED:
        proof.how = f"z(b) is not proved; {proof.how}"


def _advice(lp: Highs, beta: Array, lower: Array, upper: Array) -> Advice | None:
    status = lp.relax(beta, (lower, upper))
    if status == "kOptimal":
        found = lp.model.getSolution()
        return Advice(np.array(found.row_dual), np.array(found.col_value))
    if status == "kInfeasible" and (ray := lp.dual_ray()) is not None:
        return Advice(-ray, None)
    return None
