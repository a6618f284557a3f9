"""`prove` and the pieces of mixed models, against values that were found without any search."""

from dataclasses import replace
from fractions import Fraction

from ipcheck.campaign.checks.usage.examiner import CERTIFIED, Examiner, at
from ipcheck.engine.build import build
from ipcheck.model.instance import Instance
from ipcheck.oracle.stated_model import Value
from ipcheck.oracle.stated_relaxation import mixed_value
from ipcheck.proving.single import prove

_REACH, _POINTS_ON_PIECES = 5, 8


def ask_for_proofs(examiner: Examiner) -> None:
    """At b. Where every variable has bounds, also with two of them continuous."""
    model, inst = examiner.model, examiner.instance
    with examiner.asking("prove", must_answer=True):
        _compare(examiner, inst, model.value(model.b))
    if None not in (*model.lower, *model.upper):
        integer = _integer_flags(examiner)
        value = mixed_value(model, integer)
        with examiner.asking("prove, with x1 and x2 continuous", must_answer=True):
            right = -model.sense * float("inf") if value is None else value
            _compare(examiner, Instance(**model.arguments, integer=integer), right)


def ask_for_a_long_proof(examiner: Examiner) -> None:
    with examiner.asking("prove", must_answer=True):
        _compare(examiner, examiner.instance, Fraction(build(examiner.instance)(examiner.model.b)))


def _compare(examiner: Examiner, inst: Instance, right: Value) -> None:
    model, answer = examiner.model, prove(inst)
    far = model.sense * float("inf")
    found = {"infeasible": -far, "unbounded": far}.get(answer.status, answer.value)
    examiner.agree(found == right, f"{at(model.b)} it gives {found}, but should give {right}")
    examiner.counts[CERTIFIED] += answer.has_certificate


def ask_for_pieces(examiner: Examiner) -> None:
    """Along the first row, with two variables continuous. Every variable must have bounds."""
    model = examiner.model
    integer, low, high = _integer_flags(examiner), model.b[0] - _REACH, model.b[0] + _REACH
    with examiner.asking("pieces(), with x1 and x2 continuous", must_answer=True):
        inst = Instance(**model.arguments, integer=integer)
        table = build(inst, vary={0: (low, high)}).pieces()
        found: dict[Fraction, Fraction | None] = {}
        for start, end, intercept, slope, at_start, at_end, _ in table.itertuples(index=False):
            middle = (start + end) / 2
            found |= {middle: intercept + slope * middle, start: at_start, end: at_end}
        for end, start in zip([low, *table.end], [*table.start, high], strict=True):
            if end < start and not inst.has_steps[0]:
                found[(start + end) / 2] = None
        for beta in examiner.rng.sample(list(found), min(len(found), _POINTS_ON_PIECES)):
            right = mixed_value(replace(model, b=[beta, *model.b[1:]]), integer)
            examiner.agree(found[beta] == right, f"at {beta} it gives {found[beta]}, not {right}")


def _integer_flags(examiner: Examiner) -> list[bool]:
    return [j >= 2 for j in range(examiner.instance.n)]
