"""Judges somebody's solution.

Printed digits earn a solution no tolerance in value. They only say which solutions the file may
stand for, and the best of those is then found exactly.
"""

import math
from collections.abc import Sequence

from ipcheck.certify.answer import ProvedAnswer
from ipcheck.certify.auditing.answers import (
    Prove,
    answer_report,
    beats,
    goal_for,
    how_near,
    is_within,
    within_text,
)
from ipcheck.certify.auditing.completion import Radius, Solve, best_within, best_within_tolerance
from ipcheck.certify.auditing.objective import Objective, Plan
from ipcheck.certify.auditing.report import AnswerReport, Verdict
from ipcheck.formats.solutions import StatedSolution
from ipcheck.model.exact import Exact, brief_text, magnitude, number_text
from ipcheck.model.gap import allowance, percent_text
from ipcheck.model.instance import Instance
from ipcheck.model.violations import TOLERANCE, Violation, violations

_MOST_NAMED = 10
_TO_ITS_DIGITS = " to its printed digits"


def judge_solution(
    inst: Instance, stated: StatedSolution, prove: Prove, solve: Solve, gap: Exact = 0
) -> AnswerReport:
    """`prove` answers the model itself, and `solve` one that is made from it."""
    return _Judge(inst, stated, prove, solve, gap).report()


class _Judge:
    def __init__(
        self, inst: Instance, stated: StatedSolution, prove: Prove, solve: Solve, gap: Exact
    ) -> None:
        self._inst, self._stated, self._prove, self._solve = inst, stated, prove, solve
        self._objective, self._gap = Objective(inst), gap
        self._x: list[Exact] = []
        self._radii: list[Exact] = []
        """How far printing may have moved each entry of x."""
        for value, error, is_integer in zip(
            stated.x or (), stated.errors, inst.integer, strict=True
        ):
            is_near = is_integer and magnitude(value - round(value)) <= TOLERANCE + error
            self._x.append(round(value) if is_near else value)
            self._radii.append(math.floor(error) if is_integer else error)
        self._missed = violations(inst, inst.rhs, self._x, self._radii)
        self._truth: ProvedAnswer | None = None

    def report(self) -> AnswerReport:
        if self._needs_completion():
            return self._completed()
        if broken := _beyond_noise(self._missed):
            return self._report("infeasible", f"Infeasible: the solution breaks {_listed(broken)}.")
        x, error = self._x, self._objective.rounding_error(self._radii)
        truth = self._ask(x, error, is_feasible=not self._missed)
        if any(violation.amount > TOLERANCE for violation in self._missed):
            return self._infeasible_as_printed(truth)
        if truth.status == "optimal" and not self._is_optimal(x):
            return self._not_optimal_as_printed(truth, error)
        return self._verdict(x, error=error)

    def _needs_completion(self) -> bool:
        """Whether it names no continuous variable, unless its stated value shows them to be 0."""
        inst = self._inst
        continuous = {j for j in range(inst.n) if not inst.integer[j]}
        if not (continuous and any(inst.integer) and continuous <= self._stated.unlisted):
            return False
        is_as_stated = self._stated_excess(self._objective.value_of(self._x)) == 0
        return bool(_beyond_noise(self._missed)) or not is_as_stated

    def _completed(self) -> AnswerReport:
        inst, x = self._inst, self._x
        # A file that leaves out zeros may well mean its continuous variables to be 0.
        may_be_complete = not self._missed and any(inst.integer[j] for j in self._stated.unlisted)
        radii = [r if flag else math.inf for r, flag in zip(self._radii, inst.integer, strict=True)]
        self._missed = [b for b in violations(inst, inst.rhs, x, radii) if b.allowance < math.inf]
        if broken := _beyond_noise(self._missed):
            return self._report("infeasible", f"Infeasible: the solution breaks {_listed(broken)}.")
        if not (best := self._best_within(radii)):
            headline = "Infeasible: no values of the continuous variables complete the solution."
            return self._report("infeasible", headline)
        if not (best.proved and (plan := best.x)):
            return self._report("undecided", "Could not tell whether the solution is feasible.")
        self._missed = violations(inst, inst.rhs, plan)
        truth = self._ask(plan, 0, is_feasible=not self._missed)
        if not self._is_optimal(plan):
            if may_be_complete and beats(inst, truth.value, self._objective.value_of(plan), 0):
                return self._verdict(x)
        elif (self._stated_excess(truth.value) or 0) < 0:
            return self._worse_by_its_own_word()
        return self._verdict(plan, ", with its continuous variables found by an LP")

    def _infeasible_as_printed(self, truth: ProvedAnswer) -> AnswerReport:
        """Judge a solution each of whose violations alone could come from printing."""
        best = truth if self._is_near(truth, self._radii) else self._best_within(self._radii)
        if best and not (best.proved and best.x):
            return self._report("undecided", "Could not tell whether the solution is feasible.")
        cause = "its printed digits do not explain that"
        if best and best.x:
            excess = self._stated_excess(truth.value) if self._is_optimal(best.x) else None
            if not excess:
                return self._verdict(best.x, _TO_ITS_DIGITS)
            if excess < 0:
                return self._worse_by_its_own_word()
            cause = "the value that it states is better than the optimum"
        broken, self._missed = self._missed, []
        headline = f"Infeasible: the solution breaks {_listed(broken)}, and {cause}."
        return self._report("infeasible", headline)

    def _not_optimal_as_printed(self, truth: ProvedAnswer, error: Exact) -> AnswerReport:
        """Judge a feasible solution that falls short, and may be an optimum that was rounded."""
        inst, objective, x, radii = self._inst, self._objective, self._x, self._radii
        assert truth.value is not None
        shortfall, margin = objective.shortfall(x, truth.value), objective.solver_margin(x)
        if shortfall > error + margin:
            return self._verdict(x)
        if shortfall <= margin:  # the solver's own tolerance may have moved it too
            radii = [
                radius if is_integer else radius + TOLERANCE * magnitude(value, 1)
                for value, radius, is_integer in zip(x, radii, inst.integer, strict=True)
            ]
        best = truth if self._is_near(truth, radii) else best_within(inst, x, radii, self._solve)
        if best and not best.proved:
            return self._report("undecided", "Could not tell whether the solution is optimal.")
        if not (best and best.x and self._is_optimal(best.x)):
            return self._verdict(best.x if best and best.x and shortfall < 0 else x)
        if (excess := self._stated_excess(truth.value)) is not None:
            is_rounded = excess == 0
        else:  # with no value stated, an integer is taken to be exact
            shown = [r * (value.denominator > 1) for value, r in zip(x, self._radii, strict=True)]
            is_rounded = shortfall <= objective.rounding_error(shown) + margin
        return (
            self._verdict(best.x, _TO_ITS_DIGITS) if is_rounded else self._verdict(x, " as printed")
        )

    def _verdict(self, plan: Plan, how: str = "", error: Exact = 0) -> AnswerReport:
        """Judge a `plan` that is feasible but for noise, and whose value may be off by the `error`.

        `how` says in words how it was read from the file.
        """
        inst, truth, worth = self._inst, self._truth, self._objective.value_of(plan)
        assert truth
        shown = brief_text(worth) if inst.is_mixed else number_text(worth)
        margin = 0 if truth.proved else error + self._objective.solver_margin(plan)
        verdict: Verdict = "undecided"
        gap, allowed = self._gap, allowance(worth, self._gap)
        wanted = f"within {percent_text(gap)} of the optimum" if gap else "optimal"
        headline = f"Could not tell whether the solution is {wanted}{how}: it is worth {shown}."
        if self._is_optimal(plan) and self._objective.attains(plan, truth.bound, truth.x):
            verdict = "right"
            headline = f"Right: the solution is feasible{how}, and {how_near(worth, truth)}."
        elif is_within(worth, truth, gap) and not beats(inst, worth, truth.bound, margin):
            verdict = "right"
            headline = (
                f"Right: the solution is feasible{how}, and {within_text(worth, truth, gap)}."
            )
        elif truth.status == "unbounded" or beats(inst, truth.value, worth, max(margin, allowed)):
            verdict, headline = (
                "not optimal",
                f"Feasible but not {wanted}{how}: it is worth {shown}.",
            )
        elif truth.proved or beats(inst, worth, truth.bound, margin):
            verdict = "infeasible"
            headline = (
                f"Infeasible as the model is written: only the noise lets it be worth {shown}."
            )
        return self._report(verdict, headline, worth)

    def _worse_by_its_own_word(self) -> AnswerReport:
        said = self._stated.value
        assert said is not None
        headline = f"Not optimal: the file says that the solution is worth {number_text(said)}."
        return self._report("not optimal", headline, said)

    def _ask(self, plan: Plan, error: Exact, *, is_feasible: bool) -> ProvedAnswer:
        """Solve the model, stopping at any solution that is surely better than the `plan`."""
        margin = error + self._objective.solver_margin(plan)
        goal = goal_for(self._inst, self._objective.value_of(plan), margin, self._gap)
        self._truth = self._prove(goal._replace(start=list(plan) if is_feasible else None))
        return self._truth

    def _best_within(self, radii: Sequence[Radius]) -> ProvedAnswer | None:
        given = self._inst, self._x, radii, self._solve
        return best_within(*given) or best_within_tolerance(*given)

    def _is_near(self, truth: ProvedAnswer, radii: Plan) -> bool:
        """Whether the proved optimum is one that the file may stand for, which saves a solve."""
        if truth.status != "optimal" or truth.x is None:
            return False
        return all(abs(a - b) <= r for a, b, r in zip(truth.x, self._x, radii, strict=True))

    def _is_optimal(self, plan: Plan) -> bool:
        """Whether the plan is as good as the best solution known."""
        assert self._truth
        return self._objective.attains(plan, self._truth.value, self._truth.x)

    def _stated_excess(self, value: Exact | None) -> Exact | None:
        return None if value is None else self._objective.stated_excess(self._stated, value)

    def _report(self, verdict: Verdict, headline: str, worth: Exact | None = None) -> AnswerReport:
        stated, lines = self._stated, [headline, *self._noise()]
        if (
            worth is not None
            and stated.value is not None
            and self._objective.is_misstated(stated, worth)
        ):
            lines.append(
                f"The file says that it is worth {brief_text(stated.value)}, but it is not."
            )
        claimed = self._objective.value_of(self._x) if worth is None else worth
        return answer_report(self._inst, verdict, claimed, self._truth, lines)

    def _noise(self) -> list[str]:
        """The report's line on noise, if there was any."""
        parts = []
        if noise := [violation for violation in self._missed if not _beyond_noise([violation])]:
            more = f", and {len(noise) - 1:,} more by no more" if noise[1:] else ""
            parts.append(f"it misses {noise[0]}{more}")
        if self._x != self._stated.x:
            parts.append("integer variables near a whole number were rounded to it")
        return [f"Noise, from tolerances or printed digits: {'; '.join(parts)}."] if parts else []


def _beyond_noise(missed: list[Violation]) -> list[Violation]:
    return [violation for violation in missed if violation.amount > TOLERANCE + violation.allowance]


def _listed(found: list[Violation]) -> str:
    more = f", and {len(found) - _MOST_NAMED:,} more" if len(found) > _MOST_NAMED else ""
    return ", ".join(map(str, found[:_MOST_NAMED])) + more
