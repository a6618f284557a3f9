"""The engine put before the oracle, by the strongest argument that the model's size allows."""

from contextlib import suppress

from ipcheck.engine.on_demand import Effort
from ipcheck.engine.program import Program
from ipcheck.engine.routes.frontier.builder import build_frontier
from ipcheck.engine.routes.table.builder import table_fits
from ipcheck.engine.routing import Method
from ipcheck.model.box import Box
from ipcheck.oracle.enumeration import Enumeration
from ipcheck.proving import general
from ipcheck.proving.at_b import prove_at_b
from ipcheck.proving.packing import prove_packing
from ipcheck.proving.proof import Proof, raising_is_a_fault
from ipcheck.support.errors import LimitError
from ipcheck.support.progress import Progress, stage

_FRONTIER_SECONDS = 2
# Group tables stand in for a packing model's whole proof if they prove this share of sampled β;
# and for one that passed a limit, if they prove the second.
_NEARLY_ALL, _MOST = 0.9, 0.5


def prove(
    box: Box, enumeration: Enumeration | None, method: Method, effort: Effort, progress: Progress
) -> Proof:
    """Check what the engine builds, up to the first fault. Raises LimitError past a limit."""
    proof = Proof(box)
    with raising_is_a_fault(proof):
        if box.is_plain and method in ("auto", "dense", "sparse"):
            return _packing(proof, enumeration, method, effort, progress)
        _general(proof, enumeration, method, effort, stage(progress, 0, 0.9))
        prove_at_b(proof, stage(progress, 0.9, 1))
    return proof


def _packing(
    proof: Proof,
    enumeration: Enumeration | None,
    method: Method,
    effort: Effort,
    progress: Progress,
) -> Proof:
    by_groups, share = Proof(proof.box), 0.0
    if method == "auto" and not enumeration and not fits_in_memory(proof.box, effort, progress):
        share = general.prove_by_groups(by_groups, method, effort, stage(progress, 0, 0)).share
        prove_at_b(by_groups, stage(progress, 0, 0))
        if share >= _NEARLY_ALL or by_groups.fault:
            return by_groups
    try:
        prove_packing(proof, enumeration, method, effort.memory, progress)
    except LimitError as error:
        if not by_groups.stores:
            raise
        by_groups.limit_passed = "" if share >= _MOST else str(error)
        return by_groups
    return proof


def fits_in_memory(box: Box, effort: Effort, progress: Progress) -> bool:
    """Whether a packing model's table fits, or its frontier soon turns out to."""
    inst = box.instance
    program = Program.of(inst, range(inst.n), inst.rhs)
    if table_fits(program, effort.memory):
        return True
    with suppress(LimitError):
        build_frontier(program, effort.memory, stage(progress, 0, 0), seconds=_FRONTIER_SECONDS)
        return True
    return False


def _general(
    proof: Proof,
    enumeration: Enumeration | None,
    method: Method,
    effort: Effort,
    progress: Progress,
) -> None:
    box = proof.box
    if enumeration:
        general.prove_enumerated(proof, enumeration, method, effort)
    elif (right := general.oracle_table(box, effort, stage(progress, 0, 0.6))) is not None:
        general.prove_recomputed(proof, right, method, effort, stage(progress, 0.6, 1))
    else:
        general.prove_looked_up(proof, method, effort, progress)
