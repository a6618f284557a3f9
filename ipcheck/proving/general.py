"""Any model on any box, proved as far as the oracle can reach."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ipcheck.engine.on_demand import Effort, OnDemand
from ipcheck.engine.routing import Method, build_store
from ipcheck.engine.store import Store
from ipcheck.engine.window import Window
from ipcheck.model.box import Box
from ipcheck.model.status import UNKNOWN
from ipcheck.oracle.enumeration import Enumeration
from ipcheck.oracle.evidence import Discrepancy
from ipcheck.oracle.layers import Layers
from ipcheck.oracle.sampling import nearest_to_b
from ipcheck.proving.comparison import against_enumeration, against_table, at_points
from ipcheck.proving.groups import proved_by_groups
from ipcheck.proving.proof import NOTHING_PROVED, REST_ON_SOLVERS, Proof
from ipcheck.support.arrays import Array
from ipcheck.support.errors import InputError
from ipcheck.support.progress import Progress, stage
from ipcheck.support.text import count_text, counted

# The oracle's own table is made if it takes no more than this many steps, at these bytes a cell.
_MAX_STEPS, _BYTES_A_CELL = 5 * 10**9, 40
_POINTS_COMPARED = 100
_CELLS_LOOKED_UP, _POINTS_LOOKED_UP, _SECONDS_FOR_TABLES = 20_000, 1000, 5.0
# The solver may need a solve for every cell.
_CELLS_FOR_EVERY_ROUTE = 200


def prove_enumerated(proof: Proof, listed: Enumeration, method: Method, effort: Effort) -> None:
    """Every route that can take the model, if the box is small; else the one of the `method`."""
    box = proof.box
    for store in _stores(box, method, effort):
        proof.stores[box.instance.n] = store
        if found := against_enumeration(listed, box.instance.n, store):
            proof.fault = f"by the method {store.method} {found.text(box.instance)}"
            return
    proof.how = f"proved every cell of the table ({count_text(box.size)}) by enumeration"


def _stores(box: Box, method: Method, effort: Effort) -> Iterator[Store]:
    others: tuple[Method, ...] = ("dense", "group", "solver")
    for other in others if box.size <= _CELLS_FOR_EVERY_ROUTE and method == "auto" else ():
        try:
            store = build_store(box, other, effort)
        except InputError:  # it cannot take the model, or some value stays unknown
            continue
        yield store
    yield build_store(box, method, effort)


def oracle_table(box: Box, effort: Effort, progress: Progress) -> Array | None:
    """z on the whole box by the oracle alone, if that is affordable."""
    if box.size * _BYTES_A_CELL > effort.memory.size or not (layers := Layers.of(box)):
        return None
    fits = layers.cells * _BYTES_A_CELL <= effort.memory.size
    return (
        layers.table(progress) if fits and layers.cells * len(layers.items) <= _MAX_STEPS else None
    )


def prove_recomputed(
    proof: Proof, right: Array, method: Method, effort: Effort, progress: Progress
) -> None:
    """A table or a frontier is compared in every cell. The other routes are, at sampled points."""
    box, n = proof.box, proof.box.instance.n
    store = proof.stores[n] = build_store(box, method, effort, progress)
    points = _sample(box, _POINTS_COMPARED)
    answers = store.answer(points, True)
    found = at_points(box, n, answers, points, right[tuple((points - box.ends[0]).T)])
    assert isinstance(store, Window)
    known = answers.values != UNKNOWN
    proof.is_whole, proof.includes_b = store.is_listed, bool(known[0])
    if proof.is_whole:
        found = found or against_table(box, store, right)
    betas = box.with_other_rows(points)
    on_demand = store.on_demand
    if on_demand.groups.packed.listed and not found:
        answers = on_demand.groups.look_up(betas, True, 0)[0]
        outcome = proved_by_groups(box.instance, on_demand.groups, betas, answers, progress)
        found = outcome if isinstance(outcome, Discrepancy) else None
    proof.fault = f"by the method {store.method} {found.text(box.instance)}" if found else ""
    sampled = f"{counted(len(np.unique(points[known], axis=0)), 'sampled cell')} of the box"
    what = "every cell of the table" if proof.is_whole else sampled
    proof.how = f"proved {what} ({count_text(box.size)}) by recomputing it layer by layer"
    if not (proof.is_whole or known.any()):
        proof.how = NOTHING_PROVED


class ProvedPoints(NamedTuple):
    points: Array
    values: Array
    share: float
    """Of the points that were tried."""


def prove_by_groups(
    proof: Proof, method: Method, effort: Effort, progress: Progress
) -> ProvedPoints:
    """For a box whose table the oracle cannot make: at every cell, or else at a sample."""
    box, inst = proof.box, proof.box.instance
    store = proof.stores[inst.n] = Window(box, OnDemand(inst, method, effort))
    proof.is_whole, proof.how = False, NOTHING_PROVED
    nothing = ProvedPoints(box.ends[:0], np.empty(0, np.int64), 0.0)
    if not store.on_demand.uses_groups:
        return nothing
    every_cell, groups = box.size <= _CELLS_LOOKED_UP, store.on_demand.groups
    points = box.points_at(np.arange(box.size)) if every_cell else _sample(box, _POINTS_LOOKED_UP)
    betas = box.with_other_rows(points)
    answers = groups.look_up(betas, True, _SECONDS_FOR_TABLES, stage(progress, 0, 0.3))[0]
    proved = proved_by_groups(inst, groups, betas, answers, stage(progress, 0.3, 1))
    if isinstance(proved, Discrepancy):
        proof.fault = f"by the method group {proved.text(inst)}"
        return nothing
    proof.is_whole = every_cell and bool(proved.all())
    proof.includes_b = bool((betas[proved] == inst.rhs).all(axis=1).any())
    tables = counted(len(groups.packed.listed), "group table")
    if proof.is_whole:
        proof.how = f"proved every cell of the table ({count_text(box.size)}) by {tables}"
    elif proved.any():
        proof.how = (
            f"proved the bounds of {tables} for all β at once, and so the value at "
            f"{proved.sum():,} of {len(points):,} {'cells' if every_cell else 'sampled β'}"
            f"{', including b' if proof.includes_b else ''}; {REST_ON_SOLVERS}"
        )
    return ProvedPoints(points[proved], answers.values[proved], float(proved.mean()))


def prove_looked_up(proof: Proof, method: Method, effort: Effort, progress: Progress) -> None:
    """What the group tables prove is compared with what a user would get, by whichever route."""
    box, n = proof.box, proof.box.instance.n
    proved = prove_by_groups(proof, method, effort, stage(progress, 0, 0.5))
    if proof.fault or not box.was_chosen:
        return
    store = proof.stores[n] = build_store(box, method, effort, stage(progress, 0.5, 1))
    if not proved.share:
        return
    answers = store.answer(proved.points, True)
    if found := at_points(box, n, answers, proved.points, proved.values):
        proof.fault = f"by the method {store.method} {found.text(box.instance)}"
    else:
        answers.require_known(box, proved.points)


def _sample(box: Box, count: int) -> Array:
    """The point nearest to b, and random others."""
    return np.vstack([nearest_to_b(box), box.random_points(count - 1)])
