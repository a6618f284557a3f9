"""The oracle checks the engine's group tables, which then prove values at single points."""

import numpy as np

from ipcheck.certify.boxes.comparison import at_points
from ipcheck.certify.boxes.proof import REST_ON_SOLVERS, BoxProof, TriedPoints
from ipcheck.engine.answers import Answers
from ipcheck.engine.group.group_table import GroupTable
from ipcheck.engine.group.group_tables import GroupTables
from ipcheck.model.instance import Instance
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.oracle.evidence import Discrepancy, check_solutions
from ipcheck.oracle.group_proof import GroupCertificate, check_group_certificate, proved_bounds
from ipcheck.oracle.sampling import b_and_random_points
from ipcheck.support.arrays import Array, as_point
from ipcheck.support.budget import SECOND, Budget
from ipcheck.support.text import count_text, counted

_CELLS_LOOKED_UP, _POINTS_LOOKED_UP = 20_000, 1000
_LOOKUP_WORK = 5 * SECOND


def by_group_tables(proof: BoxProof, budget: Budget) -> None:
    """Prove values by group tables: every cell of a small box, a sample, or an audit's points."""
    if proof.true_values or proof.box.instance.is_mixed:
        return
    box, inst, store = proof.box, proof.box.instance, proof.store
    groups = store.planner.group_tables
    every_cell = bool(box.rows) and box.size <= _CELLS_LOOKED_UP
    budget = budget.stage(0, 0 if proof.is_packing else 0.9)
    if proof.audited_points:
        points, every_cell = proof.audited_points(), False
    elif every_cell:
        points = box.points_at(np.arange(box.size))
    else:
        points = b_and_random_points(box, _POINTS_LOOKED_UP)
    betas, proved = box.full_rhs(points), np.zeros(len(points), np.bool_)
    answers = Answers.unknown(len(points), inst.n, False)
    if groups:
        answers = groups.look_up(betas, True, _LOOKUP_WORK, budget.stage(0, 0.2))[0]
    if proof.audited_points:
        if box.was_chosen and store.can_be_traced and 2 * len(points) > box.size:
            store.compute_all(budget.stage(0.2, 0.2))
        answers = store.answer(points, True, budget.stage(0.2, 0.2))
    if groups:
        outcome = proved_by_groups(inst, groups, betas, answers, budget.stage(0.2, 0.5))
        if isinstance(outcome, Discrepancy):
            proof.blame("group", outcome)
            return
        proved = outcome
        _say_what_is_proved(proof, len(groups.packed.listed), betas, proved, every_cell)
    proof.tried = TriedPoints(points, answers, proved)
    if box.was_chosen and not (proof.is_packing or proof.audited_points):
        _compare_with_a_build(proof, points[proved], answers.values[proved], budget)


def _say_what_is_proved(
    proof: BoxProof, table_count: int, betas: Array, proved: Array, every_cell: bool
) -> None:
    box, tables = proof.box, counted(table_count, "group table")
    proof.is_whole = every_cell and bool(proved.all())
    proof.includes_b = bool((betas[proved] == box.instance.rhs).all(axis=1).any())
    if proof.is_whole:
        proof.how = f"proved every cell of the table ({count_text(box.size)}) by {tables}"
    elif proved.any():
        proof.how = (
            f"proved the bounds of {tables} for all β at once, and so the value at "
            f"{proved.sum():,} of {len(proved):,} {'cells' if every_cell else 'sampled β'}"
            f"{', including b' if proof.includes_b else ''}; {REST_ON_SOLVERS}"
        )


def _compare_with_a_build(proof: BoxProof, points: Array, right: Array, budget: Budget) -> None:
    """Compare the proved values with those of whichever route `build` takes for a user."""
    store = proof.build(budget.stage(0.5, 1))
    if len(points):
        answers = store.answer(points, True)
        proof.blame(store.method, at_points(proof.box, store.k, answers, points, right))
        if not proof.fault:
            answers.require_known(proof.box, points)


def proved_by_groups(
    inst: Instance, groups: GroupTables, betas: Array, answers: Answers, budget: Budget
) -> Array | Discrepancy:
    """Which of the `answers` are proved: a proved bound meets them, and their x attains them."""
    assert answers.x is not None
    if found := check_solutions(inst, inst.n, betas, answers.values, answers.x):
        return found
    if problem := check_group_tables(inst, groups, budget.stage(0, 0.8)):
        return Discrepancy(as_point(betas[0]), problem)
    tables, proved = groups.packed.listed, np.zeros(len(betas), np.bool_)
    is_decided = (answers.values > UNKNOWN) | (answers.values == INFEASIBLE)
    for done, table in enumerate(tables):
        budget.report(0.8 + 0.2 * done / len(tables))
        if len(rows := np.flatnonzero(is_decided & ~proved)):
            bounds = proved_bounds(inst, _certificate(table), betas[rows])
            proved[rows] = bounds == answers.values[rows]
    return proved


def check_group_tables(inst: Instance, groups: GroupTables, budget: Budget) -> str:
    """What is wrong with the first table that does not bound z at every β, if there is one."""
    tables = groups.packed.listed
    for done, table in enumerate(tables):
        step = budget.stage(done / len(tables), (done + 1) / len(tables))
        if problem := check_group_certificate(inst, _certificate(table), step):
            return f"a group table is not valid: {problem}"
    return ""


def _certificate(table: GroupTable) -> GroupCertificate:
    lattice = table.lattice
    given = table.objective, lattice.det, table.prices, table.anchors, lattice.class_map
    if table.classes is None:  # the LP's bound alone: one class, which loses nothing
        return GroupCertificate(*given, [1] * len(lattice.moduli), np.zeros(1, np.int64))
    return GroupCertificate(*given, lattice.moduli, table.classes.loss)
