"""The values that an audit compares with, proved wherever the oracle can reach."""

from typing import NamedTuple

import numpy as np

from ipcheck.engine.on_demand import Effort, OnDemand
from ipcheck.engine.program import Program
from ipcheck.engine.store import ProgramStore, Store
from ipcheck.engine.table_or_frontier import table_or_frontier
from ipcheck.engine.window import Window
from ipcheck.model.box import Box
from ipcheck.model.instance import in_whole_numbers
from ipcheck.oracle.enumeration import enumerate_if_small
from ipcheck.oracle.evidence import Discrepancy
from ipcheck.proving.general import oracle_table
from ipcheck.proving.groups import proved_by_groups
from ipcheck.proving.packing import check_whole, proved_values
from ipcheck.proving.prove import fits_in_memory
from ipcheck.support.arrays import Array
from ipcheck.support.progress import Progress, stage


class Values(NamedTuple):
    right: Array
    proved: Array
    """For each, whether the oracle proved it. The others rest on the engine and on solvers."""


class Reference:
    def __init__(self, box: Box, effort: Effort, progress: Progress) -> None:
        self.box, self._progress = box, stage(progress, 0.5, 1)
        self._table: Array | None = None
        self._on_demand = OnDemand(box.instance, "auto", effort)
        self.store: Store = Window(box, self._on_demand)
        building, inst = stage(progress, 0, 0.5), box.instance
        if box.is_plain and fits_in_memory(box, effort, building):
            program = Program.of(inst, range(inst.n), inst.rhs)
            store = self.store = table_or_frontier(program, "auto", effort.memory, building)
            if fault := check_whole(in_whole_numbers(inst), inst.n, store, self._progress):
                raise fault.as_own_fault(inst)
        elif listed := enumerate_if_small(inst, box):
            self._table = listed.values(inst.n).reshape(box.shape)
        else:
            self._table = oracle_table(box, effort, building)

    @property
    def is_whole(self) -> bool:
        """Whether every value in the box has been proved already."""
        return isinstance(self.store, ProgramStore) or self._table is not None

    def at(self, points: Array) -> Values:
        box, everywhere = self.box, np.ones(len(points), np.bool_)
        if isinstance(self.store, ProgramStore):
            return Values(proved_values(self.store, points), everywhere)
        if self._table is not None:
            return Values(self._table[tuple((points - box.ends[0]).T)], everywhere)
        assert isinstance(self.store, Window)
        if box.was_chosen and self.store.can_be_traced and 2 * len(points) > box.size:
            self.store.listed(self._progress)
        answers = self.store.answer(points, True, self._progress)
        answers.require_known(box, points)
        groups, betas = self._on_demand.groups, box.with_other_rows(points)
        proved = proved_by_groups(box.instance, groups, betas, answers, self._progress)
        if isinstance(proved, Discrepancy):
            raise proved.as_own_fault(box.instance)
        return Values(answers.values, proved)
