"""The answer that `query` gives at b, against the value that `verify` reports there.

A single question may take another route than the box did, and so needs a check of its own.
"""

from ipcheck.engine.answers import ROUTES
from ipcheck.engine.build import build
from ipcheck.engine.on_demand import Effort
from ipcheck.engine.routing import Method
from ipcheck.engine.store import ProgramStore
from ipcheck.oracle.evidence import Discrepancy, check_solutions
from ipcheck.oracle.sampling import point_of_b
from ipcheck.proving.packing import proved_values
from ipcheck.proving.proof import Proof
from ipcheck.support.arrays import as_point
from ipcheck.support.errors import InputError, LimitError
from ipcheck.support.progress import Progress


def value_at_b(proof: Proof) -> int | None:
    """None if the box does not hold b. Raises LimitError if the value is unknown."""
    inst = proof.box.instance
    store, point = proof.stores[inst.n], point_of_b(proof.box)
    if point is None:
        return None
    if isinstance(store, ProgramStore):
        return int(proved_values(store, point)[0])
    return store.answer(point, False).value_at_b(inst.units)


def check_query(
    proof: Proof, right: int, method: Method, effort: Effort, progress: Progress
) -> None:
    """`right` is the proof's z(b). Records a fault, or raises LimitError if `query` has none."""
    inst = proof.box.instance
    memory, seconds, b = effort.memory.size, effort.time_limit, inst.rhs[None].copy()
    vf = build(inst, None, method, unbounded=True, max_memory=memory, time_limit=seconds)
    try:
        answers = vf.store.answer_in_full(b, progress)
    except InputError as error:
        raise LimitError(f"`query` refuses b: {error}") from None
    value, problem = answers.value_at_b(inst.units, "for `query`, z(b)"), None
    if value != right:
        standing = "is proved to be" if proof.proves_b else "was first given as"
        found, reported = inst.units.text(value), inst.units.text(right)
        problem = Discrepancy(as_point(b[0]), f"the value is {found}, but {standing} {reported}")
    elif answers.x is not None:
        problem = check_solutions(inst, inst.n, b, answers.values, answers.x)
    if problem:
        proof.fault = f"for `query`, by the route {ROUTES[answers.routes[0]]}, {problem.text(inst)}"
