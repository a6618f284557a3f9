"""Somebody's solver, compared with proved answers on small random models."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np

from ipcheck.campaign.instances.shrinking import shrink
from ipcheck.certify.answer import ProvedAnswer
from ipcheck.certify.auditing.answers import judge_status, judge_value, what_is_known
from ipcheck.certify.auditing.audit import STATUSES
from ipcheck.certify.auditing.report import AnswerReport
from ipcheck.certify.auditing.solution import judge_solution
from ipcheck.certify.prove import prove
from ipcheck.formats.linear.lp_writer import lp_text
from ipcheck.formats.solutions import StatedSolution
from ipcheck.model.exact import exact
from ipcheck.model.instance import Instance
from ipcheck.support.errors import InputError
from ipcheck.support.flags import require_count
from ipcheck.support.notices import no_notices
from ipcheck.testing.kinds import KINDS, model_at

_NO_OPTIMUM = "infeasible or unbounded"
_SECONDS_FOR_A_PROOF = 10


class WrongAnswer(AssertionError):
    """The solver under test failed. `instance` is the smallest model found on which it does."""

    def __init__(self, message: str, instance: Instance) -> None:
        super().__init__(message)
        self.instance = instance


class _Failure(NamedTuple):
    instance: Instance
    sort: str
    """Shrinking keeps to one sort of failure, so as not to wander off to another fault."""
    lines: list[str]
    cause: BaseException | None = None


def check_solver(
    solve: Callable[[Instance], Any], *, kind: str = "general", instances: int = 300, seed: int = 0
) -> None:
    """Check that `solve(inst)` gives the optimum at b, or an optimal x.

    Each answer is judged as `audit` judges it, against one whose proof the oracle has checked.

    Args:
        solve: returns a value, or an x as a sequence or as a dict by the variables' names. Where
            there is no optimum it returns "infeasible" or "unbounded", the infinity that a
            `ValueFunction` would give, or None for either.
        kind: "knapsack", "packing", "bounded", "general", "mixed" or "badly_scaled".
        instances: how many random models to try.
        seed: decides which.

    Returns:
        None, if every answer was right.

    Raises:
        WrongAnswer: an AssertionError that reads like a bug report on the smallest failing model
            found. If `solve` raised, that exception is its cause, with its traceback.

    >>> def knapsack(inst):
    ...     best = [0] * (inst.b[0] + 1)
    ...     for weight, value in zip(inst.A[0], inst.c):
    ...         for room in range(inst.b[0], weight - 1, -1):
    ...             best[room] = max(best[room], best[room - weight] + value)
    ...     return best[-1]
    >>> check_solver(knapsack, kind="knapsack", instances=20)
    """
    __tracebackhide__ = True
    if not callable(solve):
        raise InputError(f"check_solver takes a function of an Instance, not {solve!r:.60}")
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"there is no kind {kind!r}; choose from {', '.join(KINDS)}")
    require_count("instances", instances, least=1)
    require_count("seed", seed, least=0)
    models = (model_at(KINDS[kind], seed, index) for index in count())
    # A model with no proved answer could fail nobody, so it does not count.
    proved = ((inst, truth) for inst in models if (truth := _truth(inst)).proved)
    for number, (inst, truth) in enumerate(islice(proved, instances), 1):
        if failure := _failure(solve, inst, truth):
            small = _smallest(solve, failure, KINDS[kind].holds)
            how = "Found on" if small.instance == inst else "Shrunk from"
            origin = f"{how} model {number} of kind={kind!r}, seed={seed}. As an LP file:"
            report = "\n".join([*small.lines, origin, "", lp_text(small.instance).rstrip()])
            raise WrongAnswer(report, small.instance) from small.cause


def _truth(inst: Instance) -> ProvedAnswer:
    """The proved answer, without a note on HiGHS, which would seem to be on the user's solver."""
    with no_notices():
        answer = prove(inst, time_limit=_SECONDS_FOR_A_PROOF, jobs=1)
    return replace(answer, note="")


def _smallest(
    solve: Callable[[Instance], Any], first: _Failure, is_promised: Callable[[Instance], bool]
) -> _Failure:
    """Shrink a failure. It is kept as it was seen, since a solver may not repeat its answer."""
    latest = first

    def fails(inst: Instance) -> bool:
        nonlocal latest
        if is_promised(inst) and (truth := _truth(inst)).proved:
            found = _failure(solve, inst, truth)
            if found and found.sort == first.sort:
                latest = found
                return True
        return False

    shrink(first.instance, fails)
    return latest


def _failure(
    solve: Callable[[Instance], Any], inst: Instance, truth: ProvedAnswer
) -> _Failure | None:
    right = what_is_known(inst, truth, False)
    try:
        answer = solve(inst)
    except (Exception, SystemExit) as error:
        name = type(error).__name__
        return _Failure(inst, name, [f"The function raised {name}: {error}", *right], error)
    said = f"The function returned {_shown(answer)}."
    try:
        sort, report = _judged(inst, answer, truth)
    except InputError as error:
        return _Failure(inst, "no answer", [said, f"That is no answer: {error}.", *right])
    if report.ok:
        return None
    return _Failure(inst, f"{sort} {report.verdict}", [said, str(report).splitlines()[0], *right])


def _judged(inst: Instance, answer: Any, truth: ProvedAnswer) -> tuple[str, AnswerReport]:
    """What the `answer` claims, and the verdict on it. Raises InputError if it claims nothing."""

    def prove(*_: object) -> ProvedAnswer:
        return truth

    if isinstance(answer, np.ndarray | np.generic):
        answer = answer.tolist()
    if answer is None:
        answer = _NO_OPTIMUM
    elif isinstance(answer, float) and math.isinf(answer):
        answer = "unbounded" if inst.units.sign * answer > 0 else "infeasible"
    if isinstance(answer, str):
        if answer.lower() not in (*STATUSES, _NO_OPTIMUM):
            raise InputError('the only words for one are "infeasible" and "unbounded"')
        return "status", judge_status(inst, answer.lower(), prove)
    if not isinstance(answer, Iterable):
        return "value", judge_value(inst, exact(answer, "the value"), prove)
    if isinstance(answer, Mapping):
        for name in answer.keys() - inst.variables:
            raise InputError(f"the model has no variable {name!r}")
        answer = [answer.get(name, 0) for name in inst.variables]
    x = [exact(entry, "an entry of x") for entry in answer]
    if len(x) != inst.n:
        raise InputError(f"x needs one entry for each variable, which is {inst.n} here")
    return "solution", judge_solution(inst, StatedSolution.of_floats(x), prove, _truth)


def _shown(answer: Any) -> str:
    """The `repr` of an answer, with NumPy's numbers shown as plain ones."""
    with np.printoptions(legacy="1.25", precision=17):
        return f"{answer!r:.300}"
