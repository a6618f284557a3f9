"""A candidate in any of its forms, as a list of cells and the values claimed there."""

from os import PathLike
from random import Random
from typing import Any

import numpy as np
import pandas as pd

from ipcheck.certify.boxes.proof import BoxProof
from ipcheck.engine.value_function import ValueFunction
from ipcheck.formats.right_hand_sides.listing import read_table
from ipcheck.model.box import Box
from ipcheck.model.exact import integer_array
from ipcheck.model.queries import cells_only, queries_in
from ipcheck.oracle.sampling import sample_points
from ipcheck.support.arrays import Array, lexicographic_order
from ipcheck.support.errors import InputError
from ipcheck.support.text import count_text, counted

# A function is called at every cell of a box up to this size, and else at a sample.
_MAX_CALLS = 2 * 10**6
_SAMPLE = 10**4
# The sample is smaller where each true value may take a solve.
_SOLVED_SAMPLE = 200
# β and its value are held in arrays, and as Python objects.
_BYTES_PER_NUMBER = 64


def listed_cells(box: Box, candidate: Any, encoding: str | None) -> tuple[Array, Array]:
    """The points and claimed values of a file, a DataFrame, or an array of the box's shape."""
    axes = len(box.rows)
    if isinstance(candidate, str | PathLike):
        return read_table(candidate, box, encoding=encoding)
    if isinstance(candidate, pd.DataFrame) and list(candidate.columns[axes:]) == ["value"]:
        rows = candidate.iloc[:, :axes]
        if rows.empty:
            raise InputError("the candidate has no cells")
        return cells_only(queries_in(box, rows), box), candidate.iloc[:, axes].to_numpy()
    # As objects, since NumPy would round a large integer that stands next to a float.
    table = np.asarray(candidate, dtype=None if hasattr(candidate, "__array__") else object)
    if table.shape != box.shape:
        raise InputError(f"the table has shape {table.shape}, but {box.shape_text}")
    return box.points_at(np.arange(box.size)), table.ravel()


def first_missing(box: Box, points: Array) -> Array:
    """The first cell, in lexicographic order, that is not among the distinct `points`."""
    cells, rest = np.empty((len(points) + 1, len(box.rows)), np.int64), np.arange(len(points) + 1)
    for i in reversed(range(len(box.rows))):
        rest, cells[:, i] = np.divmod(rest, min(box.shape[i], len(cells)))
    cells = cells + box.corners[0]
    gaps = np.flatnonzero((cells[:-1] != points[lexicographic_order(points)]).any(axis=1))
    return np.asarray(cells[gaps[0] if len(gaps) else -1])


def require_all_columns(vf: ValueFunction, what: str) -> None:
    if vf.k != vf.instance.n:
        raise InputError(
            f"{what} is z_{vf.k}, but an audit compares with z; "
            f"use a model that has only the first {counted(vf.k, 'column')}"
        )


def points_to_call(proof: BoxProof, complete: bool) -> Array:
    box, store = proof.box, proof.store
    if complete:
        size = box.size * _BYTES_PER_NUMBER * (len(box.rows) + 1)
        what = f"a complete audit of {count_text(box.size)} cells"
        proof.limits.memory.require(size, what, "audit a sample, or lower b")
    if complete or box.size <= (_MAX_CALLS if proof.is_whole else _SOLVED_SAMPLE):
        return box.points_at(np.arange(box.size))
    minimal = store.minimal_vectors() if store.is_listed else None
    count = _SAMPLE if proof.is_whole else _SOLVED_SAMPLE
    return integer_array(sample_points(Random(0), box, minimal, count))


def called_at(function: Any, box: Box, points: Array) -> Array:
    if isinstance(function, ValueFunction):
        return np.asarray(function(box.shown(points)))
    values = np.empty(len(points), object)
    for row, beta in enumerate(map(tuple, box.shown(points).tolist())):
        try:
            values[row] = function(beta)
        except Exception as error:
            error.add_note(f"while ipcheck called the candidate at β = {beta}")
            raise
    return values
