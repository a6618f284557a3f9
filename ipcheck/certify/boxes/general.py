"""The arguments in which the oracle works out a whole box for itself."""

from collections.abc import Iterator

import numpy as np

from ipcheck.certify.boxes import packing
from ipcheck.certify.boxes.comparison import against_enumeration, against_table, at_points
from ipcheck.certify.boxes.groups import proved_by_groups
from ipcheck.certify.boxes.proof import BoxProof
from ipcheck.engine.methods import ROUTES
from ipcheck.engine.store import Store
from ipcheck.model.status import UNKNOWN
from ipcheck.oracle.evidence import Discrepancy
from ipcheck.oracle.layers import Layers
from ipcheck.oracle.sampling import b_and_random_points
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError
from ipcheck.support.text import count_text, counted

# The oracle's own table is made if it takes no more than this many steps, at these bytes a cell.
_MAX_STEPS, _BYTES_A_CELL = 5 * 10**9, 40
_POINTS_COMPARED = 100
# The solver may need a solve for every cell.
_CELLS_FOR_EVERY_ROUTE = 200


def by_enumeration(proof: BoxProof, budget: Budget) -> None:
    """Prove a small box by listing every x, and compare each route that can take the model."""
    box, listed = proof.box, proof.enumeration
    if not listed:
        return
    n, proof.is_whole = box.instance.n, True
    proof.take_table(listed.values(n))
    proof.how = f"proved every cell of the table ({count_text(box.size)}) by enumeration"
    if proof.audited_points:
        return
    if proof.is_packing:
        packing.compare_every_layer(proof, listed, budget.stage(0, 0))
        return
    for store in _by_every_route(proof):
        proof.blame(store.method, against_enumeration(listed, n, store))
        if proof.fault:
            return


def _by_every_route(proof: BoxProof) -> Iterator[Store]:
    if proof.box.size <= _CELLS_FOR_EVERY_ROUTE and proof.method == "auto":
        for route in ROUTES:
            try:
                store = Store.built(proof.box, route, proof.limits)
            except InputError:  # it cannot take the model, or some value stays unknown
                continue
            yield store
    yield proof.build()


def by_recomputing(proof: BoxProof, budget: Budget) -> None:
    """Prove a box by the oracle's own table.

    A table or a frontier is compared in every cell, and other routes at sampled points.
    """
    box, inst, most_cells = proof.box, proof.box.instance, proof.limits.memory.size / _BYTES_A_CELL
    if box.size > most_cells or not (layers := Layers.of(box)):
        return
    if layers.cells > most_cells or layers.cells * len(layers.items) > _MAX_STEPS:
        return
    right = layers.table(budget.stage(0, 0.5))
    proof.take_table(right)
    if proof.audited_points:
        proof.is_whole = True
        return
    store = proof.build(budget.stage(0.5, 0.9))
    points = b_and_random_points(box, _POINTS_COMPARED)
    answers = store.answer(points, True)
    found = at_points(box, inst.n, answers, points, right[tuple((points - box.corners[0]).T)])
    known = answers.values != UNKNOWN
    proof.is_whole, proof.includes_b = store.is_listed, bool(known[0])
    if proof.is_whole:
        found = found or against_table(box, store, right)
    if (groups := store.planner.group_tables) and groups.packed.listed and not found:
        betas = box.full_rhs(points)
        answers = groups.look_up(betas, True, 0)[0]
        outcome = proved_by_groups(inst, groups, betas, answers, budget.stage(0.9, 0.9))
        found = outcome if isinstance(outcome, Discrepancy) else None
    proof.blame(store.method, found)
    sampled = f"{counted(len(np.unique(points[known], axis=0)), 'sampled cell')} of the box"
    what = "every cell of the table" if proof.is_whole else sampled
    if proof.is_whole or known.any():
        proof.how = f"proved {what} ({count_text(box.size)}) by recomputing it layer by layer"
