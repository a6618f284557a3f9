"""Comparisons of a store with values that the oracle has worked out for itself."""

import numpy as np

from ipcheck.engine.answers import Answers
from ipcheck.engine.store import Store
from ipcheck.model.box import Box
from ipcheck.model.status import UNKNOWN
from ipcheck.oracle import evidence
from ipcheck.oracle.enumeration import Enumeration
from ipcheck.oracle.evidence import Discrepancy
from ipcheck.support.arrays import Array


def against_enumeration(listed: Enumeration, k: int, store: Store) -> Discrepancy | None:
    """Compare the value and a solution at every cell, the table, and the minimal vectors."""
    right, points = listed.values(k), listed.points.copy()
    return (
        against_table(listed.box, store, right)
        or at_points(listed.box, k, store.answer(points, True), points, right)
        or evidence.check_minimal_vectors(store.minimal_vectors(), points[listed.minimal(k)])
    )


def against_table(box: Box, store: Store, right: Array) -> Discrepancy | None:
    found, right = store.table().ravel(), right.ravel()
    for cell in np.flatnonzero(found != right)[:1]:
        beta = box.full_rhs(box.points_at(np.array([cell])))[0]
        return evidence.wrong_value(box.instance, beta, found[cell], right[cell])
    return None


def at_points(
    box: Box, k: int, answers: Answers, points: Array, right: Array
) -> Discrepancy | None:
    """Compare values and solutions. An "unknown" is not wrong, but the caller must not count it."""
    inst, betas, found = box.instance, box.full_rhs(points), answers.values
    for row in np.flatnonzero((found != right) & (found != UNKNOWN))[:1]:
        return evidence.wrong_value(inst, betas[row], found[row], right[row])
    assert answers.x is not None
    return evidence.check_solutions(inst, k, betas, found, answers.x)
