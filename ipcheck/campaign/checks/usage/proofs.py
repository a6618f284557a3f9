"""`prove`, against values that were found without any search."""

from fractions import Fraction

from ipcheck.campaign.checks.usage.examiner import CERTIFIED, Examiner, at
from ipcheck.campaign.checks.usage.mixed import value_at, with_two_continuous
from ipcheck.certify.prove import prove
from ipcheck.engine.build import build
from ipcheck.model.instance import Instance
from ipcheck.oracle.stated_model import Value


def ask_for_proofs(examiner: Examiner) -> None:
    """At b. Where every variable has bounds, also with two of them continuous."""
    model, inst = examiner.model, examiner.instance
    with examiner.asking("prove", must_answer=True):
        _compare(examiner, inst, model.value(model.b))
    if None not in (*model.lower, *model.upper):
        value = value_at(examiner, model.b[0])
        with examiner.asking("prove, with x1 and x2 continuous", must_answer=True):
            right = -model.sense * float("inf") if value is None else value
            _compare(examiner, with_two_continuous(examiner), right)


def ask_for_a_long_proof(examiner: Examiner) -> None:
    with examiner.asking("prove", must_answer=True):
        _compare(examiner, examiner.instance, Fraction(build(examiner.instance)(examiner.model.b)))


def _compare(examiner: Examiner, inst: Instance, right: Value) -> None:
    model, answer = examiner.model, prove(inst)
    far = model.sense * float("inf")
    found = {"infeasible": -far, "unbounded": far}.get(answer.status, answer.value)
    examiner.agree(found == right, f"{at(model.b)} it gives {found}, but should give {right}")
    examiner.counts[CERTIFIED] += answer.has_certificate
