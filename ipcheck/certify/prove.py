"""`ipcheck.prove`: solve at one right-hand side, and have the oracle check the result."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeAlias

from ipcheck import mip
from ipcheck.certify.answer import FailedProof, ProvedAnswer, checked
from ipcheck.certify.boxes import general, groups, packing
from ipcheck.certify.boxes.proof import BoxProof
from ipcheck.engine.build import limits_of
from ipcheck.model.box import Box
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.model.noise import as_exact_json
from ipcheck.model.queries import for_every_row, one_query_in
from ipcheck.model.requirements import as_instance
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.oracle.evidence import objective_value_of
from ipcheck.support.arrays import Array
from ipcheck.support.budget import SECOND, Budget, Progress
from ipcheck.support.errors import InputError

_AroundSearch: TypeAlias = Callable[[Budget], AbstractContextManager[object]]
"""How the command gets hold of the search's budget, which it cancels on Ctrl-C."""

# After this much searching, or a quarter of the time, tables get their turn.
_WORK_BEFORE_TABLES = 5 * SECOND
# The rest of the progress shown is for writing and checking the certificate.
_SHARE_OF_THE_SEARCH = 0.7
_TABLE_ARGUMENTS = (groups.by_group_tables, packing.by_recursion, general.by_recomputing)
# The solver has had its turn, so among the tables it gets no more than this.
_SOLVER_SECONDS = 1


def prove(
    inst: Instance,
    rhs: Any = None,
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
    _around_search: _AroundSearch = nullcontext,
) -> ProvedAnswer:
    """Solve a model exactly, integer or mixed, and have the oracle check the proof.

    On a hard model the search may not end in any useful time, so give it a `time_limit`.

    Args:
        inst: the model, or a `pulp.LpProblem`.
        rhs: a right-hand side in place of b, or a dict that gives some rows by name.
        time_limit: seconds for the search. Checking what it found comes on top.
        progress: as for `build`.

    Returns:
        A `ProvedAnswer`. At the time limit it has the best solution, and the bound that is proved.

    >>> answer = prove(Instance([[3, 2]], c=[4, 1], b=[7], integer=[False, True]))
    >>> answer.status, answer.value, answer.proved
    ('optimal', Fraction(28, 3), True)
    """
    seconds, budget = limits_of(None, time_limit).time_limit, Budget(progress=progress)
    inst, beta = _at(as_instance(inst, "prove"), rhs)
    problem = mip.Problem.of(inst).at(beta)
    return solve_and_check(problem, seconds, budget, around_search=_around_search)


def solve_and_check(
    problem: mip.Problem,
    seconds: float,
    budget: Budget,
    target: Exact | None = None,
    start: list[Exact] | None = None,
    around_search: _AroundSearch = nullcontext,
) -> ProvedAnswer:
    """Search for at most those `seconds`, and check what was found.

    An audit may know a `start`, and may need only a solution that beats a `target`.
    """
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

    params = mip.Params(
        keeps_proof=True,
        bounds_open_nodes=True,
        objective_target=target,
        interrupt=try_tables,
        highs_seconds=search.seconds_left / 2,
    )
    with around_search(search):
        result = mip.solve(problem, params, search, start)
        return by_table or checked(result, budget.stage(_SHARE_OF_THE_SEARCH, 1))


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
