"""The answer that `query` gives at b, against the value that `verify` reports there.

A single question may take another route than the box did, and so needs a check of its own.
"""

from ipcheck.certify.boxes.proof import BoxProof
from ipcheck.engine.build import build
from ipcheck.engine.methods import ROUTES
from ipcheck.model.exact import Exact
from ipcheck.oracle.evidence import Discrepancy, check_solutions
from ipcheck.oracle.sampling import point_of_b
from ipcheck.support.arrays import as_point
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError, LimitError


def value_at_b(proof: BoxProof) -> Exact | None:
    """z(b), or None if the box does not hold b. Raises LimitError if it is unknown."""
    if (point := point_of_b(proof.box)) is None:
        return None
    if proof.true_values and proof.is_whole:
        return int(proof.true_values(point)[0])
    return proof.store.answer(point, False).value_at_b(proof.box.instance.units)


def check_query(proof: BoxProof, right: Exact, budget: Budget) -> None:
    """Compare `query` with the `right` z(b), and record any fault. Raises LimitError if it has
    none.
    """
    inst, method, limits = proof.box.instance, proof.method, proof.limits
    memory, seconds, b = limits.memory.size, limits.time_limit, inst.rhs[None].copy()
    vf = build(inst, None, method, unbounded=True, max_memory=memory, time_limit=seconds)
    try:
        answers = vf.store.answer_in_full(b, budget)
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
