"""The right-hand side from which the rows move, and the answer there."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ipcheck.engine import costs
from ipcheck.engine.answers import Answer, Answers
from ipcheck.engine.methods import Method
from ipcheck.engine.planner import Planner
from ipcheck.engine.reduction import Tabulation
from ipcheck.engine.route import Limits
from ipcheck.mip import improving_ray
from ipcheck.model.arguments import named_row
from ipcheck.model.box import Box
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.model.queries import for_every_row, one_query_in
from ipcheck.model.requirements import require_rows
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN
from ipcheck.support.arrays import Array
from ipcheck.support.background import all_cores
from ipcheck.support.budget import UNLIMITED, Budget
from ipcheck.support.errors import LimitError
from ipcheck.support.memory import MemoryLimit

CONTRADICTION = "two answers contradict each other"


class BaseCase:
    def __init__(
        self,
        inst: Instance,
        rhs: Any,
        limits: Limits,
        method: Method = "auto",
        budget: Budget = UNLIMITED,
    ) -> None:
        require_rows(inst, "move")
        self.instance, self.limits, self.method = inst, limits, method
        box = Box.of(inst, is_open=True)
        query = one_query_in(box, for_every_row(box, rhs))
        self.entries: list[Exact] = query.entries(0, box)
        """β in the user's units."""
        self.beta = query.points[0]
        """β times each row's scale, with the rows in `off_lattice` floored."""
        self.off_lattice = {row for _, row in query.between}
        """The equalities whose right-hand side has more decimals than any activity can have."""
        self.named_rows = [named_row(inst, i) for i in range(inst.m)]
        corners = np.array([self.beta, self.beta])
        table = None if inst.is_mixed else self.cheap_table(corners, budget)
        self.has_cheap_table = table is not None
        self.answer = self._solve(table, budget)
        self.activities = None if self.answer.x is None else inst.matrix.times(self.answer.x)

    @cached_property
    def planner(self) -> Planner:
        """The planner for single right-hand sides that no cheap table covers."""
        return Planner(self.instance, self.method, self.limits)

    @cached_property
    def _table_planner(self) -> Planner:
        memory = self.limits.memory
        if self.method == "auto":
            memory = MemoryLimit(min(memory.size, costs.SENSITIVITY_BYTES // self.instance.m))
        return Planner(self.instance, self.method, replace(self.limits, memory=memory))

    @cached_property
    def helpers(self) -> int:
        """How many more processes may work on rows. Tables are better shared than made again."""
        if self.has_cheap_table or self.answer.route not in ("branch", "solver"):
            return 0
        by_memory = self.limits.memory.size // costs.WORKER_BYTES
        return max(0, min(all_cores(), by_memory) - 1)

    @property
    def row_limits(self) -> Limits:
        """The limits for one row, whose memory is shared out among the processes."""
        if not self.helpers:
            return self.limits
        share = MemoryLimit(self.limits.memory.size // (1 + self.helpers))
        return replace(self.limits, memory=share)

    def planner_for_a_row(self) -> Planner:
        """With helpers each row has its own, so that it does not matter who works on it."""
        if not self.helpers:
            return self.planner
        return Planner(self.instance, self.method, self.row_limits)

    @cached_property
    def is_unbounded(self) -> bool:
        """Whether z is unbounded wherever it is feasible."""
        z = self.answer.value
        return z == UNBOUNDED or (z == INFEASIBLE and improving_ray(self.instance) is not None)

    def cheap_table(self, corners: Array, budget: Budget) -> Tabulation | None:
        """A table or frontier for the right-hand sides between two `corners`, if it is cheap."""
        patience = costs.SENSITIVITY_TABLES / self.instance.m
        if not (table := self._table_planner.tabulate_range(corners, patience, budget)):
            del self._table_planner  # having failed, it would not try even a smaller frontier
        return table

    def _solve(self, table: Tabulation | None, budget: Budget) -> Answer:
        if self.off_lattice:
            return Answer(INFEASIBLE, "branch" if self.instance.is_mixed else "table")

        def by_planner(betas: Array, with_solution: bool) -> Answers:
            return self.planner.answer(betas, with_solution, budget)

        by_table = table.answer if table else None
        for source, with_solution in ((by_table, True), (by_planner, True), (by_table, False)):
            if source:
                with suppress(LimitError):  # finding x can take more memory than the value
                    answer = source(self.beta[None], with_solution).at(0)
                    return answer if answer.value > UNKNOWN else answer._replace(x=None)
        return by_planner(self.beta[None], False).at(0)
