"""The group tables of one model, each made when some β first needs it."""

import math
from functools import cached_property, partial

import numpy as np

from ipcheck.engine import costs
from ipcheck.engine.answers import Answer, Answers
from ipcheck.engine.group import kernels
from ipcheck.engine.group.group_table import (
    BYTES_PER_CLASS,
    GroupBasis,
    GroupTable,
    StandardForm,
    cuts_of,
)
from ipcheck.engine.group.kernels import NO_TABLE
from ipcheck.engine.group.packed_tables import PackedTables
from ipcheck.mip import HighsModel
from ipcheck.model.instance import Instance
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.support.arrays import Array
from ipcheck.support.background import in_background
from ipcheck.support.budget import SECOND, UNLIMITED, Budget
from ipcheck.support.errors import InputError
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.text import vector_text

# Exact work on a basis grows with the cube of its rows, and its determinant faster still.
MAX_ROWS = 32
# A sum of MAX_ROWS products of two digits then fits in 64 bits, too.
_MAX_CLASSES = 2 * 10**7
_MAX_RESTARTS = 12
_POINTS_AT_ONCE = 2**18


class GroupTables:
    def __init__(self, inst: Instance, memory: MemoryLimit) -> None:
        self._inst, self._memory = inst, memory
        self.packed = PackedTables(StandardForm.of(inst))
        self._tried: set[tuple[GroupBasis, bool]] = set()
        self.work = 0.0
        """All work so far. Each call makes no further table once this reaches its `stop`."""

    def look_up(
        self, betas: Array, with_solutions: bool, work_limit: float, budget: Budget = UNLIMITED
    ) -> tuple[Answers, Array]:
        """The answers that lookups settle, spending up to the `work_limit` on new tables.

        Also returns, for each β that stays unknown, the number of a table that suits it.
        """
        answers = Answers.unknown(len(betas), self._inst.n, with_solutions)
        suited, stop = np.full(len(betas), NO_TABLE), self.work + work_limit
        x = np.empty((0, 0), np.int64) if answers.x is None else answers.x

        def read(rows: Array, first: int) -> None:
            """Look up these `rows` of `betas` in the tables from number `first` on."""
            if first == len(self.packed.listed):
                return
            for start in range(0, len(rows), _POINTS_AT_ONCE):
                some = rows[start : start + _POINTS_AT_ONCE]
                row = kernels.look_up(
                    *self.packed.arrays, first, betas, some, answers.values, suited, x
                )
                if row >= 0:
                    where = vector_text(betas[row])
                    raise InputError(f"z or x at β = {where} would overflow 64 bits")
                budget.report(0)

        pending = np.arange(len(betas))
        read(pending, 0)
        pending = pending[(answers.values == UNKNOWN) & (suited == NO_TABLE)]
        while len(pending) and self.work < stop:
            first = len(self.packed.listed)
            self._add_basis_for(betas[pending[0]])
            read(pending, first)
            is_open = (answers.values[pending] == UNKNOWN) & (suited[pending] == NO_TABLE)
            pending = pending[1:][is_open[1:]]

        unsettled = np.flatnonzero((answers.values == UNKNOWN) & (suited != NO_TABLE))
        counts = np.bincount(suited[unsettled])
        for number in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist():
            if self._fill(number, counts[number] * costs.WORTH_A_POINT, stop, budget):
                read(unsettled[suited[unsettled] == number], number)
        return answers, suited

    def search(self, beta: Array, root: int, work_limit: float) -> Answer | None:
        """The exact answer at a β that table `root` suits, or None at the `work_limit`.

        A third of that limit is for new tables.
        """
        table, for_tables = self.packed.listed[root], work_limit / 3
        stop = self.work + for_tables
        self._fill(root, for_tables, stop)
        if "=" in self._inst.relations:
            # Few β may be feasible at all, and the classes of a cut tell which.
            for number in self._add_cuts(table.basis):
                self._fill(number, for_tables, stop)
            if self.look_up(beta[None], False, 0)[0].values[0] == INFEASIBLE:
                return Answer(INFEASIBLE, "group")
            stop = self.work + for_tables
        x = np.empty(len(self.packed.form.objective), np.int64)
        moves = table.moves[table.losses.argsort(kind="stable")]
        max_steps = self._memory.size / (8 * (len(beta) + 8))
        for_steps, may_add_basis = work_limit - for_tables, True
        for restart in range(_MAX_RESTARTS + 1):
            may_add_basis &= restart < _MAX_RESTARTS and self.work < stop
            step_work = costs.SEARCH_STEP + costs.SEARCH_STEP_AND_TABLE * len(self.packed.listed)
            steps = int(min(max(for_steps, 0) / step_work, max_steps)) + 2
            run = partial(
                kernels.search, *self.packed.arrays, root, moves, beta, steps, may_add_basis, x
            )
            # A kernel does not notice Ctrl-C, so a long search runs in the background.
            is_long = for_steps > SECOND
            ended, value, uncovered, steps = in_background(run) if is_long else run()
            for_steps -= steps * step_work
            if ended != kernels.NEEDS_A_BASIS:
                break
            may_add_basis = self._add_table_for(uncovered, stop)
        self.work += work_limit - for_tables - for_steps
        return Answer(value, "group", x[: self._inst.n]) if ended == kernels.SOLVED else None

    def _add_table_for(self, beta: Array, stop: float) -> bool:
        """Add and fill the table of the LP's basis at β. Returns whether anything was added."""
        first = len(self.packed.listed)
        self._add_basis_for(beta)
        for number in range(first, len(self.packed.listed)):
            if self.packed.listed[number].cut_rhs is None:
                self._fill(number, costs.WORTH_A_POINT, stop)
        return len(self.packed.listed) > first

    def _add_basis_for(self, beta: Array) -> None:
        """Ask HiGHS for the LP's last basis. Nothing rests on it until it is checked exactly."""
        inst = self._inst
        self.work += costs.BASIS + costs.BASIS_ENTRY * (inst.m**3 + inst.n)
        value, _, basis = self._relaxation.solve_lp(beta)
        if not basis:
            return
        basic_slacks = inst.n + np.setdiff1d(np.arange(inst.m), basis.tight_rows)
        basic = (*basis.variables.tolist(), *basic_slacks.tolist())
        if value == -math.inf:
            self._add_cuts(GroupBasis(basic, ()))
        else:  # even where HiGHS doubts it, as it does with large numbers
            self.add_basis(GroupBasis(basic, tuple(basis.is_at_upper.nonzero()[0].tolist())))

    @cached_property
    def _relaxation(self) -> HighsModel:
        """Without presolve, each run ends with a basis of the model as it is."""
        inst = self._inst
        return HighsModel(inst, inst.objective, is_lp=True, presolve="off", solver="simplex")

    def add_basis(self, basis: GroupBasis) -> None:
        """Add a basis from any source, if it passes the exact check. Its table is filled on use."""
        if (basis, False) not in self._tried:
            self._tried.add((basis, False))
            if table := GroupTable.of(self.packed.form, basis, self.packed.form.objective):
                self.packed.put(table)

    def _add_cuts(self, basis: GroupBasis) -> list[int]:
        """Add the cuts of a basis, if it is new. Returns their table numbers."""
        if (basis, True) not in self._tried:
            self._tried.add((basis, True))
            for cut in cuts_of(self.packed.form, basis):
                self.packed.put(cut)
        listed = enumerate(self.packed.listed)
        return [k for k, table in listed if table.cut_rhs is not None and table.basis == basis]

    def _fill(self, number: int, max_work: float, stop: float, budget: Budget = UNLIMITED) -> bool:
        """Fill a table if that is within `max_work` and `stop`. Returns whether it did so now."""
        table = self.packed.listed[number]
        size = (self.packed.classes.length + table.lattice.det) * BYTES_PER_CLASS
        too_large = table.lattice.det > _MAX_CLASSES or size > self._memory.size
        if table.classes or too_large or table.work_to_fill > min(max_work, stop - self.work):
            return False
        self.work += table.work_to_fill
        self.packed.put(table.filled(budget.stage(0, 0)), number)
        return True
