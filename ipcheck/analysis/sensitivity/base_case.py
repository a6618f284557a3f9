"""The right-hand side from which the rows move, and the answer there."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ipcheck.engine.answers import ROUTES, Answer, Answers
from ipcheck.engine.on_demand import Effort, OnDemand
from ipcheck.engine.reduction import NotReducible, Reduced, Reduction
from ipcheck.engine.routes.table.builder import table_fits, table_seconds
from ipcheck.engine.table_or_frontier import table_or_frontier
from ipcheck.model.box import Box, row_index
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.model.queries import one_query_in
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.support.arrays import Array
from ipcheck.support.errors import InputError, LimitError

# A table is cheap if one for each row would come to no more than these in all.
_TABLE_SECONDS, _TABLE_CELLS = 3.0, 4 * 10**7


class BaseCase:
    def __init__(self, inst: Instance, rhs: Any, effort: Effort, method: str = "auto") -> None:
        self.instance, self.effort, self.method = inst, effort, method
        box = Box.of(inst, is_open=True)
        query = one_query_in(box, _for_every_row(box, rhs))
        self.entries: list[Exact] = query.entries(0, box)
        """β in the user's units."""
        self.beta = query.points[0]
        """The same in whole numbers, where the rows in `between` are floored."""
        self.between = {row for _, row in query.between}
        """The equalities whose right-hand side no whole x can meet, by its decimals alone."""
        self.on_demand = OnDemand(inst, method, effort)
        table = self.cheap_table(self.beta, self.beta)
        self.has_cheap_table = table is not None
        self.answer = self._solved(table)

    def cheap_table(self, low: Array, high: Array) -> Reduced | None:
        """z for the right-hand sides from `low` to `high`, by dynamic programming."""
        inst, memory = self.instance, self.effort.memory
        if self.method == "auto":
            with suppress(NotReducible, LimitError):
                reduction = Reduction(inst, low, high)
                program = reduction.program
                is_small = table_fits(program, memory) and program.cells * inst.m <= _TABLE_CELLS
                if is_small and table_seconds(program) * inst.m < _TABLE_SECONDS:
                    return Reduced(reduction, table_or_frontier(program, "dense", memory))
        return None

    def _solved(self, table: Reduced | None) -> Answer:
        if self.between:
            return Answer(INFEASIBLE, "table")
        for source, with_solution in ((table, True), (self.on_demand, True), (table, False)):
            if source:
                with suppress(LimitError):  # finding x can take more memory than the value
                    return only_answer(source.answer(self.beta[None], with_solution))
        return only_answer(self.on_demand.answer(self.beta[None], False))


def only_answer(answers: Answers) -> Answer:
    value = int(answers.values[0])
    x = answers.x[0] if answers.x is not None and value > UNKNOWN else None
    return Answer(value, ROUTES[answers.routes[0]], x, answers.doubts.get(0))


def _for_every_row(box: Box, rhs: Any) -> Any:
    """Rows that a dict or a labelled Series leaves out stand at b."""
    inst = box.instance
    entries: list[Any] = box.entries(inst.rhs)
    is_named = hasattr(rhs, "keys") and any(key in inst.rows for key in rhs.keys())  # noqa: SIM118
    if rhs is not None and not is_named and not isinstance(rhs, Mapping):
        return rhs
    given = [] if rhs is None else [(row_index(inst, row), entry) for row, entry in rhs.items()]
    if len(dict(given)) < len(given) or any(np.ndim(entry) for _, entry in given):
        raise InputError("rhs must give one number for each row that it names")
    return [dict(given).get(i, entry) for i, entry in enumerate(entries)]
