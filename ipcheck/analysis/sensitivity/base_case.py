"""The right-hand side from which the rows move, and the answer there."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ipcheck.engine import costs
from ipcheck.engine.answers import Answer
from ipcheck.engine.methods import Method
from ipcheck.engine.planner import Planner
from ipcheck.engine.reduction import Tabulation
from ipcheck.engine.routes.route import Effort
from ipcheck.model.arguments import named_row
from ipcheck.model.box import Box
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance, require_integer, require_rows
from ipcheck.model.queries import for_every_row, one_query_in
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.support.arrays import Array
from ipcheck.support.errors import LimitError
from ipcheck.support.memory import MemoryLimit


class BaseCase:
    def __init__(self, inst: Instance, rhs: Any, effort: Effort, method: Method = "auto") -> None:
        require_rows(inst, "move")
        require_integer(inst, "sensitivity")
        self.instance = inst
        box = Box.of(inst, is_open=True)
        query = one_query_in(box, for_every_row(box, rhs))
        self.entries: list[Exact] = query.entries(0, box)
        """β in the user's units."""
        self.beta = query.points[0]
        """The same in whole numbers, where the rows in `between` are floored."""
        self.between = {row for _, row in query.between}
        """The equalities whose right-hand side no whole x can meet, by its decimals alone."""
        self.named_rows = [named_row(inst, i) for i in range(inst.m)]
        self.planner = Planner(inst, method, effort)
        if method == "auto":
            size = min(effort.memory.size, costs.SENSITIVITY_BYTES // inst.m)
            effort = replace(effort, memory=MemoryLimit(size))
        self._table_maker = Planner(inst, method, effort)
        table = self.cheap_table(np.array([self.beta, self.beta]))
        self.has_cheap_table = table is not None
        self.answer = self._solved(table)

    def cheap_table(self, ends: Array) -> Tabulation | None:
        """z for the right-hand sides between two `ends`, by dynamic programming."""
        return self._table_maker.tabulate_range(ends, costs.SENSITIVITY_TABLES / self.instance.m)

    def _solved(self, table: Tabulation | None) -> Answer:
        if self.between:
            return Answer(INFEASIBLE, "table")
        for source, with_solution in ((table, True), (self.planner, True), (table, False)):
            if source:
                with suppress(LimitError):  # finding x can take more memory than the value
                    answer = source.answer(self.beta[None], with_solution).at(0)
                    return answer if answer.value > UNKNOWN else answer._replace(x=None)
        return self.planner.answer(self.beta[None], False).at(0)
