"""`ipcheck.audit`, which tells what kind of candidate it has been given."""

import re
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

from ipcheck import mip
from ipcheck.certify.answer import ProvedAnswer
from ipcheck.certify.auditing.answers import judge_status, judge_value
from ipcheck.certify.auditing.certificate import judge_certificate, opened
from ipcheck.certify.auditing.report import AnswerReport, AuditReport
from ipcheck.certify.auditing.solution import judge_solution
from ipcheck.certify.prove import Goal, solve_and_check
from ipcheck.engine.build import limits_of
from ipcheck.formats.linear.pulp_problem import solution_in_pulp
from ipcheck.formats.solutions import (
    StatedSolution,
    looks_like_a_solution,
    read_solution,
    saved_plan,
)
from ipcheck.formats.source import plain_name
from ipcheck.model.exact import Exact, exact
from ipcheck.model.gap import checked_gap
from ipcheck.model.instance import Instance
from ipcheck.model.requirements import as_instance, is_pulp_problem
from ipcheck.support.budget import Budget, Progress
from ipcheck.support.errors import InputError

STATUSES = ("infeasible", "unbounded")
WORKBOOKS = (".xlsx", ".xlsm")
_KINDS = {
    **dict.fromkeys((".csv", ".tsv", ".npy"), "table"),
    **dict.fromkeys((".sol", ".soln", ".mst", *WORKBOOKS), "solution"),
    ".vipr": "certificate",
}
_BYTES_TO_TELL = 10**4


def audit(
    inst: Instance | None,
    candidate: Any = None,
    *,
    vary: Any = None,
    complete: bool = False,
    solver: str = "cbc",
    encoding: str | None = None,
    max_memory: int | str | None = None,
    progress: Progress | None = None,
    time_limit: float | None = None,
    gap: float | Fraction | None = None,
) -> AuditReport:
    """Compare somebody's answer, or their whole value function, with the proved one.

    Args:
        inst: the model, or a `pulp.LpProblem`. A certificate may be checked with None.
        candidate: an answer at b, which is a number, "infeasible" or "unbounded", a solved
            `pulp.LpProblem`, a solver's solution file or a VIPR certificate. Or else a value
            function, which is an array of shape b + 1; a CSV or `.npy` file, whole or partial; a
            DataFrame laid out like that CSV; or a function of one tuple β. In a box of more than
            two million cells a function is called at a sample of 10,000. A Solver workbook gives
            the plan that is saved in it, and so does None if the model was read from one.
        vary: the rows that the candidate varies, as for `build`.
        complete: demand every cell of the box. A table that lacks one is then not `ok`, and a
            function is called at all of them.
        solver: asked to confirm that a value in a table which is too high cannot be reached.
        encoding: of a file that does not mark its own.
        max_memory, progress: as for `build`.
        time_limit: as for `prove`. For a value function, as for `build`.
        gap: call a value or a feasible solution right if the optimum is proved to be this near,
            as a share of the larger of 1 and its own size.

    Returns:
        An `AuditReport`, which is true if the candidate is right.

    >>> print(audit(Instance([[2]], [3], [4]), [0, 0, 3, 3, 3]))
    1 wrong in 5 cells checked (the whole box).
    Smallest: β = (4) is given as 3, but is 6.
    Evidence: x1 = 2 is feasible and worth 6.
    Breaks superadditivity: z(2) = 3 and z(2) = 3, but only z(4) = 3.
    Breaks recursion: z(4) = 3, but the best of z(β − a_j) + c_j is 6.
    >>> audit(Instance([[2]], [3], [4]), 3).verdict
    'wrong'
    """
    limits, budget = limits_of(max_memory, time_limit), Budget(progress=progress)
    model = None if inst is None else as_instance(inst, "audit")
    kind = kind_of(candidate, model)
    if kind != "table" and (vary or complete):
        raise InputError(f"--vary and --complete are for a table, but this is a {kind}")
    if (allowed := checked_gap(gap)) and kind in ("table", "certificate"):
        raise InputError(f"--gap is for a value or a solution, but this is a {kind}")
    if kind == "certificate":
        return judge_certificate(model, candidate, budget)
    if model is None:
        raise InputError(f"only a certificate can be checked without a model, and this is a {kind}")
    if kind != "table":
        return _judged_answer(model, kind, candidate, encoding, limits.time_limit, allowed, budget)
    from ipcheck.certify.auditing.compare import compare_tables  # which brings in pandas

    return compare_tables(model, candidate, vary, complete, solver, encoding, limits, budget)


def _judged_answer(
    inst: Instance,
    kind: str,
    candidate: Any,
    encoding: str | None,
    seconds: float,
    gap: Exact,
    budget: Budget,
) -> AnswerReport:
    all_searches = budget.part(seconds=seconds)

    def solve(model: Instance, goal: Goal | None = None) -> ProvedAnswer:
        # What follows a search that used up the time is mostly one LP, and gets a little more.
        left = max(all_searches.seconds_left, seconds / 10)
        return solve_and_check(mip.Problem.of(model), left, budget, goal or Goal())

    prove = partial(solve, inst)
    if kind == "status":
        report = judge_status(inst, candidate, prove)
    elif kind == "value":
        report = judge_value(inst, exact(candidate, "the claimed value"), prove, gap)
    elif (stated := _stated_solution(inst, candidate, encoding)).x is None:
        report = judge_status(inst, stated.status, prove)
    else:
        report = judge_solution(inst, stated, prove, solve, gap)
    return report.with_caveats(inst.caveats)


def _stated_solution(inst: Instance, candidate: Any, encoding: str | None) -> StatedSolution:
    if is_pulp_problem(candidate):
        return solution_in_pulp(candidate, inst)
    if candidate is None or plain_name(candidate).suffix.lower() in WORKBOOKS:
        return saved_plan(inst, candidate)
    return read_solution(candidate, inst, encoding)


def kind_of(candidate: Any, inst: Instance | None) -> str:
    """Whether the `candidate` is a "value", "status", "solution", "certificate" or "table"."""
    if isinstance(candidate, Real | Decimal):
        return "value"
    if isinstance(candidate, str) and candidate in STATUSES:
        return "status"
    if not isinstance(candidate, str | PathLike):
        return "solution" if candidate is None or is_pulp_problem(candidate) else "table"
    if kind := _KINDS.get(plain_name(candidate).suffix.lower()):
        return kind
    start = ""
    if Path(candidate).is_file():
        with suppress(InputError, OSError, EOFError), opened(candidate) as file:
            start = file.read(_BYTES_TO_TELL).decode("utf-8-sig", "replace")
    if re.match(r"(\s*%.*\n)*+\s*VER\s", start):
        return "certificate"
    return "solution" if inst and (inst.is_mixed or looks_like_a_solution(start, inst)) else "table"
