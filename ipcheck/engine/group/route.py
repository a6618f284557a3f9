"""The group route: a lookup of every β, and then a search for each one that is left."""

from functools import cached_property

from ipcheck.engine import costs
from ipcheck.engine.group.group_tables import MAX_ROWS, GroupTables
from ipcheck.engine.group.kernels import NO_TABLE
from ipcheck.engine.route import Offer, Question, Route
from ipcheck.model.instance import upper_bounds
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget


class GroupRoute(Route):
    name = "group"
    _successes, _work_in_vain = 0, 0.0

    @cached_property
    def tables(self) -> GroupTables | None:
        """The model's group tables, or None if this route does not take the model."""
        inst, max_rows = self.instance, MAX_ROWS if self.is_forced else costs.FEW_ROWS
        takes = 0 < inst.m <= max_rows and not inst.no_dense_form
        return GroupTables(inst, self.limits.memory) if takes else None

    @cached_property
    def _needs_a_basis_each(self) -> bool:
        """With narrow bounds, as on 0/1 variables, right-hand sides seldom share a basis."""
        ranges = zip(self.instance.lower, upper_bounds(self.instance), strict=True)
        return all(
            low is not None and high is not None and high - low <= costs.NARROW_RANGE
            for low, high in ranges
        )

    def settles_most(self, sample: Array) -> bool:
        """Whether lookups settle most of a sample's feasible β. Any route is quick at the rest."""
        if not self.tables or sample.dtype == object:
            return False
        values = self.tables.look_up(sample, False, costs.SAMPLE_BUDGET)[0].values
        possible = values[values != INFEASIBLE]
        if (possible != UNKNOWN).sum() < costs.SETTLED_SHARE * len(possible):
            return False
        self._needs_a_basis_each = False  # the sample outweighs that guess from the bounds
        return True

    def offer(self, question: Question) -> Offer | None:
        if not len(question.open) or not self.tables or question.betas.dtype == object:
            return None
        suited = question.notes.get(self.name)
        search = costs.SEARCH + self._work_in_vain / (self._successes + costs.FREE_FAILURES)
        if self._needs_a_basis_each:
            offer = Offer(costs.BASIS + search, costs.SEARCH_TERMS, False)
        elif suited is None:
            offer = Offer(costs.BASIS + costs.LOOKUP * len(question.open), costs.LOOKUP_TERMS, True)
        elif suited[question.open[0]] != NO_TABLE:
            offer = Offer(search, costs.SEARCH_TERMS, False)
        else:
            return None
        if self.is_forced:
            return offer._replace(terms=offer.terms._replace(head_start=costs.FORCED_HEAD_START))
        return offer

    def answer(self, question: Question, work_limit: float, budget: Budget) -> float:
        assert self.tables
        before, beta, answer = self.tables.work, question.next_beta, None
        if self._needs_a_basis_each:
            found, (table,) = self.tables.look_up(beta[None], True, work_limit / 2)
            answer = None if found.values[0] == UNKNOWN else found.at(0)
        elif self.name in question.notes:
            table = question.notes[self.name][question.open[0]]
        else:
            self._look_up_all(self.tables, question, work_limit, budget)
            return self.tables.work - before
        if not answer and table != NO_TABLE:
            answer = self.tables.search(beta, table, work_limit - (self.tables.work - before))
        work = costs.SEARCH + self.tables.work - before
        if answer:
            self._successes += 1
            question.settle_next(answer)
        else:
            self._work_in_vain += work
        return work

    def _look_up_all(
        self, tables: GroupTables, question: Question, work_limit: float, budget: Budget
    ) -> None:
        earlier = [question.answers.at(row) for row in range(question.open[0])]
        question.answers, question.notes[self.name] = tables.look_up(
            question.betas, question.with_solutions, work_limit, budget
        )
        for row, answer in enumerate(earlier):
            question.answers.record(row, answer)
        question.open = question.open[question.answers.values[question.open] == UNKNOWN]
