"""Judges a claimed value or status at b, and words the reports on all single answers."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

from ipcheck.certify.answer import ProvedAnswer
from ipcheck.certify.auditing.report import AnswerReport, Verdict
from ipcheck.certify.prove import Goal
from ipcheck.model.arguments import has_integral_objective
from ipcheck.model.exact import Exact, brief_text, magnitude, plain_number, readable_text
from ipcheck.model.gap import allowance, percent_text, relative_gap
from ipcheck.model.instance import Instance
from ipcheck.model.status import LEAST_VALUE
from ipcheck.model.violations import TOLERANCE
from ipcheck.oracle.evidence import solution_text

Prove: TypeAlias = Callable[[Goal], ProvedAnswer]
"""Proves the model's answer, as far as the goal needs."""


def judge_status(inst: Instance, claimed: str, prove: Prove) -> AnswerReport:
    truth = prove(Goal(LEAST_VALUE if claimed == "infeasible" else None))
    verdict: Verdict = "right" if truth.status in claimed.split() else "wrong"
    # A solution refutes the one, and a bound the other.
    refuted = {"infeasible": truth.x is not None, "unbounded": truth.bound is not None}
    if not (truth.proved or all(refuted.get(word, True) for word in claimed.split())):
        verdict = "undecided"
    words = {"right": "Right: the model is", "wrong": "Wrong: the model is not"}
    headline = f"{words.get(verdict, 'Could not tell whether the model is')} {claimed}."
    return answer_report(inst, verdict, claimed, truth, [headline])


def judge_value(inst: Instance, claimed: Exact, prove: Prove, gap: Exact = 0) -> AnswerReport:
    # An optimum that is this far from the claim is surely not near it.
    margin: Exact = 2 * TOLERANCE * magnitude(claimed, 1)
    if has_integral_objective(inst):  # no tolerance may reach the next integer
        margin = 0 if claimed.denominator == 1 else min(margin, Fraction(1, 2))
    truth, shown = prove(goal_for(inst, claimed, margin, gap)), readable_text(claimed)
    verdict: Verdict = "undecided"
    wanted = f"within {percent_text(gap)} of the optimum" if gap else "the optimum"
    headline = f"Could not tell whether {shown} is {wanted}."
    if all(
        bound is not None and abs(claimed - bound) <= min(TOLERANCE * (abs(bound) or 1), margin)
        for bound in (truth.value, truth.bound)
    ):
        verdict, headline = "right", f"Right: {how_near(claimed, truth)}."
    elif is_within(claimed, truth, gap):
        verdict, headline = "right", f"Right: {within_text(claimed, truth, gap)}."
    elif (
        truth.proved
        or beats(inst, truth.value, claimed, max(margin, allowance(claimed, gap)))
        or beats(inst, claimed, truth.bound, max(margin, allowance(claimed, gap)))
    ):
        off = abs(claimed - truth.value) if truth.proved and truth.value is not None else 0
        verdict = "wrong"
        headline = (
            f"Wrong: {shown} is not {wanted}{f', by {brief_text(off)}' if off and not gap else ''}."
        )
    return answer_report(inst, verdict, claimed, truth, [headline])


def goal_for(inst: Instance, value: Exact, margin: Exact, gap: Exact) -> Goal:
    """A solution that beats the `value` by the margin and the gap, or bounds within that gap."""
    claimed, scale = inst.units.computed(value), inst.units.scale
    allowed = allowance(value, gap) * scale

    def accepted_bound(best: Exact) -> Exact:
        return claimed + allowed if best >= claimed - allowed else best

    return Goal(claimed + max(margin * scale, allowed), accepted_bound if gap else None)


def is_within(value: Exact, truth: ProvedAnswer, gap: Exact) -> bool:
    """Whether a gap is allowed, and the optimum is proved to be that near the `value`."""
    gaps = (relative_gap(value, end) for end in (truth.value, truth.bound))
    return bool(gap) and all(one is not None and one <= gap for one in gaps)


def within_text(value: Exact, truth: ProvedAnswer, gap: Exact) -> str:
    known = f", which is {readable_text(truth.value)}" if truth.proved and truth.value else ""
    return f"{brief_text(value)} is within {percent_text(gap)} of the optimum{known}"


def beats(inst: Instance, one: Exact | None, other: Exact | None, margin: Exact) -> bool:
    return one is not None and other is not None and inst.units.sign * (one - other) > margin


def how_near(value: Exact, truth: ProvedAnswer) -> str:
    assert truth.value is not None
    if not truth.proved:
        return f"{brief_text(value)} is within 1e-06 of the optimum"
    gap = abs(value - truth.value)
    differs = f", from which {brief_text(value)} differs by {float(gap):.3g}"
    is_visible = brief_text(value) != brief_text(truth.value)
    return f"the optimum is {readable_text(truth.value)}{differs * is_visible}"


def what_is_known(inst: Instance, truth: ProvedAnswer, is_agreed: bool) -> list[str]:
    """The report's lines on what is true instead, and on the evidence."""
    lines = []
    if truth.status in ("infeasible", "unbounded") and not is_agreed:
        lines.append(f"The model is {truth.status}.")
    if truth.x and truth.value is not None and not is_agreed:
        kind = "The optimum is" if truth.proved else "There is a solution worth"
        lines.append(f"{kind} {readable_text(truth.value)}, with {solution_text(inst, truth.x)}.")
    if truth.x and truth.ray:
        steps = f"{solution_text(inst, truth.x)}, each step of {solution_text(inst, truth.ray)}"
        lines.append(f"From {steps} is feasible and better.")
    if not truth.proved and truth.bound is not None:
        lines.append(f"No solution is better than {readable_text(truth.bound)}.")
    return [*lines, f"Evidence: {truth.evidence}.", *[f"Note: {truth.note}."] * bool(truth.note)]


def answer_report(
    inst: Instance, verdict: Verdict, claimed: Any, truth: ProvedAnswer | None, lines: list[str]
) -> AnswerReport:
    lines = lines + (what_is_known(inst, truth, verdict == "right") if truth else [])
    optimum = truth.value if truth and truth.proved else None
    correct = None if optimum is None else plain_number(optimum)
    return AnswerReport.of(verdict, lines, claimed=claimed, correct=correct, proof=truth)
