"""The engine on one instance: proved by the oracle, then cross-checked by a solver."""

from collections.abc import Sequence
from random import Random

from ipcheck.campaign.checks.crosscheck import cross_check, plan_solves
from ipcheck.campaign.findings.sections import sections_of
from ipcheck.campaign.findings.tally import Coverage, Tally
from ipcheck.campaign.settings import Settings
from ipcheck.certify.boxes.arguments import prove
from ipcheck.certify.boxes.proof import BoxProof, raising_is_a_fault
from ipcheck.engine.build import build
from ipcheck.engine.methods import ROUTES, Method
from ipcheck.engine.route import Limits
from ipcheck.model.box import Box
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance, is_in_standard_form
from ipcheck.model.rounding import ROUNDED_COPY
from ipcheck.oracle.enumeration import Enumeration
from ipcheck.oracle.evidence import Discrepancy, check_solutions
from ipcheck.oracle.sampling import point_of_b
from ipcheck.support.arrays import as_point
from ipcheck.support.budget import UNLIMITED, Budget
from ipcheck.support.errors import InputError, LimitError
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.text import with_caveats


def prove_in_time(
    box: Box,
    enumeration: Enumeration | None,
    method: Method,
    settings: Settings,
    budget: Budget = UNLIMITED,
) -> BoxProof:
    """Build and prove z on the box. Raises LimitError past the run's limits on memory and time."""
    seconds = settings.proof_limit
    too_long = f"building and proving took over {seconds:g} s; raise --proof-limit"
    proof = BoxProof(box, method, Limits(MemoryLimit(settings.max_memory), seconds), enumeration)
    with raising_is_a_fault(proof):
        prove(proof, budget.part(seconds=seconds, message=too_long))
    return proof


def check_methods(
    inst: Instance, methods: Sequence[Method], settings: Settings, tally: Tally
) -> None:
    """Prove what each of the `methods` builds, with no solver."""
    try:
        faults = [prove_in_time(Box.of(inst), None, method, settings).fault for method in methods]
    except LimitError:
        tally.unproved += 1
        return
    if any(faults):
        tally.record_fault(inst, next(filter(None, faults)))
    else:
        tally.proved += 1


def check_engine(
    box: Box,
    enumeration: Enumeration | None,
    solves: int,
    settings: Settings,
    tally: Tally,
    budget: Budget,
) -> Coverage:
    """Prove the box and cross-check it. Returns its row of coverage.csv, without `claims`."""
    inst = box.instance
    # A method that is forced on the packing instances need not suit the others.
    is_suited = not settings.instances or is_in_standard_form(inst)
    method: Method = settings.method if is_suited else "auto"
    try:
        proof = prove_in_time(box, enumeration, method, settings, budget.stage(0, 0.7))
        with raising_is_a_fault(proof):
            value = None if proof.fault else _value_at_b(proof)
            if value is not None and not settings.instances:
                check_query(proof, value, budget.stage(0.7, 0.7))
    except LimitError as error:
        tally.unproved += 1
        return Coverage(inst.name, inst.m, inst.n, "", False, f"not proved: {error}")
    if proof.fault:
        tally.record_fault(inst, proof.fault)
        return Coverage(inst.name, inst.m, inst.n, "", False, f"wrong: {proof.fault}")
    how = proof.how
    if proof.limit_passed:
        tally.unproved += 1
        how = f"not proved: {proof.limit_passed}"
        if proof.proves_b:
            how = f"not proved for the whole box: {proof.limit_passed}; it only {proof.how}"
    elif proof.is_whole:
        tally.proved += 1
    else:
        tally.partly_proved += 1
    if is_rounded := inst.name in settings.rounded:
        how += f"; all this is about {ROUNDED_COPY}"
    if not settings.instances:
        how = with_caveats(how, inst.caveats)
        tally.sections += sections_of(proof)
        if proof.proves_b and not is_rounded:
            tally.proved_at_b.append(inst.name)
    plan = plan_solves(Random(f"{settings.seed} {inst.name}"), box, proof.stores, solves)
    solved = cross_check(box, proof.stores, plan, settings, budget.stage(0.7, 1))
    tally.record_solves(inst, solved)
    shown = "" if value is None else inst.units.text(value)
    return Coverage(inst.name, inst.m, inst.n, shown, proof.is_whole, how)


def _value_at_b(proof: BoxProof) -> Exact | None:
    """z(b), or None if the box does not hold b. Raises LimitError if it is unknown."""
    if (point := point_of_b(proof.box)) is None:
        return None
    if proof.true_values and proof.is_whole:
        return int(proof.true_values(point)[0])
    return proof.store.answer(point, False).value_at_b(proof.box.instance.units)


def check_query(proof: BoxProof, right: Exact, budget: Budget) -> None:
    """Compare `query`, which may take another route than the box did, with the `right` z(b).

    A difference becomes the proof's fault. Raises LimitError if `query` has no value.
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
