"""The engine's group tables put before the oracle, and the values that they then prove."""

import numpy as np

from ipcheck.engine.answers import Answers
from ipcheck.engine.routes.group.group_table import GroupTable
from ipcheck.engine.routes.group.group_tables import GroupTables
from ipcheck.model.instance import Instance
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.oracle.evidence import Discrepancy, check_solutions
from ipcheck.oracle.group_proof import Certificate, check_certificate, proved_bounds
from ipcheck.support.arrays import Array, as_point
from ipcheck.support.progress import Progress, stage


def proved_by_groups(
    inst: Instance, groups: GroupTables, betas: Array, answers: Answers, progress: Progress
) -> Array | Discrepancy:
    """Which of the `answers` are proved: a proved bound meets them, and their x attains them."""
    assert answers.x is not None
    if found := check_solutions(inst, inst.n, betas, answers.values, answers.x):
        return found
    if problem := check_group_tables(inst, groups, stage(progress, 0, 0.8)):
        return Discrepancy(as_point(betas[0]), problem)
    tables, proved = groups.packed.listed, np.zeros(len(betas), np.bool_)
    is_decided = (answers.values > UNKNOWN) | (answers.values == INFEASIBLE)
    for done, table in enumerate(tables):
        progress(0.8 + 0.2 * done / len(tables))
        if len(rows := np.flatnonzero(is_decided & ~proved)):
            bounds = proved_bounds(inst, _certificate(table), betas[rows])
            proved[rows] = bounds == answers.values[rows]
    return proved


def check_group_tables(inst: Instance, groups: GroupTables, progress: Progress) -> str:
    """What is wrong with the first table that does not bound z at every β, if there is one."""
    tables = groups.packed.listed
    for done, table in enumerate(tables):
        step = stage(progress, done / len(tables), (done + 1) / len(tables))
        if problem := check_certificate(inst, _certificate(table), step):
            return f"a group table is not valid: {problem}"
    return ""


def _certificate(table: GroupTable) -> Certificate:
    lattice = table.lattice
    given = table.objective, lattice.det, table.prices, table.anchors, lattice.class_map
    if table.classes is None:  # the LP's bound alone: one class, which loses nothing
        return Certificate(*given, [1] * len(lattice.moduli), np.zeros(1, np.int64))
    return Certificate(*given, lattice.moduli, table.classes.loss)
