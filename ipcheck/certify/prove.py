"""`ipcheck.prove`: solve at one right-hand side, and have the oracle check the result."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from ipcheck import mip
from ipcheck.certify.answer import FailedProof, ProvedAnswer, checked
from ipcheck.certify.boxes import general, groups, packing
from ipcheck.certify.boxes.proof import BoxProof
from ipcheck.engine.build import limits_of
from ipcheck.model.box import Box
from ipcheck.model.exact import Exact
from ipcheck.model.gap import allowance, checked_gap, percent_text, relative_gap
from ipcheck.model.instance import Instance
from ipcheck.model.noise import as_exact_json
from ipcheck.model.queries import for_every_row, one_query_in
from ipcheck.model.requirements import as_instance
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.model.units import Units
from ipcheck.oracle.evidence import objective_value_of
from ipcheck.support.arrays import Array
from ipcheck.support.background import all_cores
from ipcheck.support.budget import SECOND, Budget, Progress, ProgressWithStatus
from ipcheck.support.errors import InputError
from ipcheck.support.flags import require_count
from ipcheck.support.text import counted

_AroundSearch: TypeAlias = Callable[[Budget], AbstractContextManager[object]]
"""How the command gets hold of the search's budget, which it cancels on Ctrl-C."""

# After this much searching, or a quarter of the time, tables get their turn.
_WORK_BEFORE_TABLES = 5 * SECOND
# The rest of the progress shown is for writing and checking the certificate.
_SHARE_OF_THE_SEARCH = 0.7
_TABLE_ARGUMENTS = (groups.by_group_tables, packing.by_recursion, general.by_recomputing)
# The solver has had its turn, so among the tables it gets no more than this.
_SOLVER_SECONDS = 1


class Goal(NamedTuple):
    """What would settle a question before the optimum does. Values are in the engine's units."""

    target: Exact | None = None
    """A solution that beats this."""
    accepted_bound: Callable[[Exact], Exact] | None = None
    """For the best value found, a bound that is near enough."""
    start: list[Exact] | None = None
    """A solution that is known already."""


def prove(
    inst: Instance,
    rhs: Any = None,
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
    gap: float | Fraction | None = None,
    jobs: int | None = None,
    _around_search: _AroundSearch = nullcontext,
) -> ProvedAnswer:
    """Solve a model exactly, integer or mixed, and have the oracle check the proof.

    On a hard model the search may not end in any useful time, so give it a `time_limit` or a `gap`.

    Args:
        inst: the model, or a `pulp.LpProblem`.
        rhs: a right-hand side in place of b, or a dict that gives some rows by name.
        time_limit: seconds for the search and the check together, which may pass it by a fifth.
        progress: as for `build`.
        gap: end once the answer's own `gap` is proved to be at most this, such as 1e-4.
        jobs: how many cores to use, by default all. With 1 every run gives the same certificate.

    Returns:
        A `ProvedAnswer`. At the time limit it has the best solution, and the bound that is proved.

    >>> answer = prove(Instance([[3, 2]], c=[4, 1], b=[7], integer=[False, True]))
    >>> answer.status, answer.value, answer.proved
    ('optimal', Fraction(28, 3), True)
    """
    seconds, budget = limits_of(None, time_limit).time_limit, Budget(progress=progress)
    if jobs is not None:
        require_count("jobs", jobs, least=1)
    allowed, (inst, beta) = checked_gap(gap), _at(as_instance(inst, "prove"), rhs)
    units, problem = inst.units, mip.Problem.of(inst).at(beta)

    def accepted_bound(value: Exact) -> Exact:
        return value + allowance(units.value(value), allowed) * units.scale

    goal = Goal(accepted_bound=accepted_bound if allowed else None)
    return solve_and_check(problem, seconds, budget, goal, allowed, jobs, _around_search)


def solve_and_check(
    problem: mip.Problem,
    seconds: float,
    budget: Budget,
    goal: Goal,
    gap: Exact = 0,
    jobs: int | None = None,
    around_search: _AroundSearch = nullcontext,
) -> ProvedAnswer:
    """Search, and check what was found, in about those `seconds`."""
    search = budget.stage(0, _SHARE_OF_THE_SEARCH).part(seconds=seconds)
    tables_at = min(_WORK_BEFORE_TABLES, search.seconds_left / 4 * SECOND)
    by_table: ProvedAnswer | None = None

    def try_tables(statistics: mip.Statistics) -> bool:
        nonlocal tables_at, by_table
        if search.work - statistics.highs_work > tables_at:
            tables_at = math.inf
            half = search.stage(0, 0).part(seconds=search.seconds_left / 2)
            by_table = _proved_by_a_table(problem.instance, problem.rhs, half)
        return by_table is not None

    def show(standing: mip.Standing | None) -> None:
        if isinstance(budget.progress, ProgressWithStatus):
            units = problem.instance.units
            budget.progress.status = _status(standing, units) if standing else "checking the proof"

    params = mip.Params(
        keeps_proof=True,
        bounds_open_nodes=True,
        accepted_bound=goal.accepted_bound,
        objective_target=goal.target,
        interrupt=try_tables,
        observer=show if isinstance(budget.progress, ProgressWithStatus) else None,
        jobs=jobs or all_cores(),
        highs_seconds=search.seconds_left / 2,
    )
    with around_search(search):
        result = mip.solve(problem, params, search, goal.start)
        show(None)
        return by_table or checked(result, budget.stage(_SHARE_OF_THE_SEARCH, 1), gap)


def _status(standing: mip.Standing, units: Units) -> str:
    value, bound = (None if z is None else units.value(z) for z in standing[:2])
    best, limit = ("none" if k is None else f"{float(k):.9g}" for k in (value, bound))
    gap = "" if (share := relative_gap(value, bound)) is None else f", gap {percent_text(share)}"
    return f"best {best}, bound {limit}{gap}, {counted(standing.nodes, 'node')}"


def _at(inst: Instance, rhs: Any) -> tuple[Instance, Array]:
    """The model and its scaled β. An equality at a β between its steps needs a finer scale."""
    box = Box.of(inst, is_open=True)
    query = one_query_in(box, for_every_row(box, rhs))
    if not query.between:
        return inst, query.points[0]
    changed = inst.replace(b=list(map(as_exact_json, query.entries(0, box))))
    return changed, changed.rhs


def _proved_by_a_table(inst: Instance, beta: Array, budget: Budget) -> ProvedAnswer | None:
    """The answer at β, or None if no table proves it within the `budget`."""
    if inst.no_dense_form or not inst.m:
        return None
    with suppress(InputError):
        at_beta = inst
        if beta.tolist() != inst.rhs.tolist():
            at_beta = inst.replace(b=list(map(as_exact_json, Box.of(inst).entries(beta))))
        if answer := _by_the_first_argument(at_beta, budget):
            return replace(answer, caveats=inst.caveats)
    return None


def _by_the_first_argument(inst: Instance, budget: Budget) -> ProvedAnswer | None:
    b, point = tuple(inst.rhs.tolist()), inst.rhs[None].copy()
    box = Box(inst, tuple(range(inst.m)), b, b) if inst.not_packing else Box.of(inst)
    proof = BoxProof(box, "auto", limits_of(None, _SOLVER_SECONDS), None, lambda: point)
    for argument in _TABLE_ARGUMENTS:
        argument(proof, budget)
        if proof.fault:
            raise FailedProof(proof.fault)
        if proof.true_values:
            right, what = int(proof.true_values(point)[0]), "a table"
        elif proof.tried and proof.tried.proved[0]:
            right, what = int(proof.tried.answers.values[0]), "a group table"
        else:
            continue
        evidence = f"the oracle has confirmed {what}, which VIPR cannot state"
        if right == INFEASIBLE:
            return ProvedAnswer("infeasible", None, None, None, None, evidence)
        x = proof.store.answer(point, True, budget).at(0).x
        attained = None if x is None else objective_value_of(inst, inst.n, b, x.tolist())
        if x is not None and attained == right > UNKNOWN:
            value, solution = inst.units.value(right), tuple(map(Fraction, x.tolist()))
            return ProvedAnswer("optimal", value, value, solution, None, evidence)
        break
    return None
