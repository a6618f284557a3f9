"""`ipcheck.prove`: solve at one right-hand side, and have the oracle check the result."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeAlias

from ipcheck import mip
from ipcheck.certify.answer import ProvedAnswer
from ipcheck.certify.by_table import proved_by_a_table
from ipcheck.certify.checking import checked
from ipcheck.engine.build import limits_of
from ipcheck.model.box import Box
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.model.noise import as_exact_json
from ipcheck.model.queries import for_every_row, one_query_in
from ipcheck.model.requirements import as_instance
from ipcheck.support.arrays import Array
from ipcheck.support.budget import SECOND, Budget, Progress

_AroundSearch: TypeAlias = Callable[[Budget], AbstractContextManager[object]]
"""How the command gets hold of the search's budget, which it cancels on Ctrl-C."""

# After this much searching, or a quarter of the time, tables get their turn.
_WORK_BEFORE_TABLES = 5 * SECOND
# The rest of the progress shown is for writing and checking the certificate.
_SHARE_OF_THE_SEARCH = 0.7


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
    search = budget.stage(0, _SHARE_OF_THE_SEARCH).part(seconds=seconds)
    with _around_search(search):
        return _solve_and_check(mip.Problem.of(inst).at(beta), search, budget)


def proved_answer(
    inst: Instance, seconds: float, budget: Budget, target: Exact | None, start: list[Exact] | None
) -> ProvedAnswer:
    """`prove` for an audit, which may know a `start`, and may need only to beat a `target`."""
    search = budget.stage(0, _SHARE_OF_THE_SEARCH).part(seconds=seconds)
    return _solve_and_check(mip.Problem.of(inst), search, budget, target, start)


def _solve_and_check(
    problem: mip.Problem,
    search: Budget,
    budget: Budget,
    target: Exact | None = None,
    start: list[Exact] | None = None,
) -> ProvedAnswer:
    """The `search` budget limits the solve. Checking its result comes out of the whole `budget`."""
    tables_at = min(_WORK_BEFORE_TABLES, search.seconds_left / 4 * SECOND)
    by_table: ProvedAnswer | None = None

    def try_tables(statistics: mip.Statistics) -> bool:
        nonlocal tables_at, by_table
        if search.work - statistics.highs_work > tables_at:
            tables_at = math.inf
            half = search.stage(0, 0).part(seconds=search.seconds_left / 2)
            by_table = proved_by_a_table(problem.instance, problem.rhs, half)
        return by_table is not None

    params = mip.Params(
        keeps_proof=True,
        bounds_open_nodes=True,
        objective_target=target,
        interrupt=try_tables,
        highs_seconds=search.seconds_left / 2,
    )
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
