"""First a lookup of every β, and then a search for each one that is left."""

from functools import cached_property

import numpy as np

from ipcheck.engine import costs
from ipcheck.engine.routes.group.group_tables import MAX_ROWS, GroupTables
from ipcheck.engine.routes.group.kernels import NO_TABLE
from ipcheck.engine.routes.route import Offer, Question, Route
from ipcheck.model.status import UNKNOWN
from ipcheck.support.progress import Progress


class GroupRoute(Route):
    name = "group"
    _successes, _work_in_vain = 0, 0.0

    @cached_property
    def tables(self) -> GroupTables | None:
        """None if this route does not take the model."""
        takes = self.instance.m <= (MAX_ROWS if self.is_insisted else costs.FEW_ROWS)
        return GroupTables(self.instance, self.effort.memory) if takes else None

    def offer(self, question: Question) -> Offer | None:
        if not len(question.open) or not self.tables:
            return None
        suited = question.notes.get(self.name)
        if suited is None:
            offer = Offer(costs.BASIS + costs.LOOKUP * len(question.open), costs.LOOKUP_TERMS, True)
        elif suited[question.open[0]] != NO_TABLE:
            waste = self._work_in_vain / (self._successes + costs.FREE_FAILURES)
            offer = Offer(costs.SEARCH + waste, costs.SEARCH_TERMS, False)
        else:
            return None
        if self.is_insisted:
            return offer._replace(terms=offer.terms._replace(head_start=costs.INSISTED))
        return offer

    def answer(self, question: Question, budget: float, progress: Progress) -> float:
        assert self.tables
        if self.name not in question.notes:
            earlier, open_before = question.answers, question.open
            question.answers, question.notes[self.name] = self.tables.look_up(
                question.betas, question.with_solutions, budget, progress
            )
            is_open = question.answers.values == UNKNOWN
            for row in range(open_before[0]):  # these were settled before
                question.answers.record(row, earlier.at(row))
                is_open[row] = False
            question.open = np.flatnonzero(is_open)
            return budget
        table = question.notes[self.name][question.open[0]]
        answer, work = self.tables.search(question.next_beta, table, budget)
        if answer:
            self._successes += 1
            question.settle_next(answer)
        else:
            self._work_in_vain += work
        return costs.SEARCH + work
