"""A candidate in any of its forms, as a list of cells and the values claimed there."""

from os import PathLike
from random import Random
from typing import Any

import numpy as np
import pandas as pd

from ipcheck.arrays import Array, as_point, box_points
from ipcheck.engine.queries import box_cells
from ipcheck.engine.value_function import ValueFunction
from ipcheck.errors import InputError
from ipcheck.formats.points import read_table
from ipcheck.instance import Instance
from ipcheck.oracle.sampling import sample_points
from ipcheck.text import counted

# A function is called at every cell of a box up to this size, and else at a sample.
_MAX_CALLS = 2 * 10**6
_SAMPLE = 10**4


def listed_cells(inst: Instance, candidate: Any, encoding: str | None) -> tuple[Array, Array]:
    """From a file, a DataFrame laid out like one, or an array of shape b + 1."""
    if isinstance(candidate, str | PathLike):
        return read_table(candidate, inst, encoding=encoding)
    if isinstance(candidate, pd.DataFrame) and list(candidate.columns[inst.m :]) == ["value"]:
        rows = candidate.iloc[:, : inst.m]
        if rows.empty:
            raise InputError("the candidate has no cells")
        return box_cells(rows, inst)[0], candidate.iloc[:, inst.m].to_numpy()
    # As objects, since NumPy would round a large integer that stands next to a float.
    table = np.asarray(candidate, dtype=None if hasattr(candidate, "__array__") else object)
    if table.shape != inst.shape:
        raise InputError(f"the table has shape {table.shape}, but b + 1 is {inst.shape}")
    return np.ascontiguousarray(box_points(inst.b)), table.ravel()


def require_all_columns(vf: ValueFunction, what: str) -> None:
    if vf.k != vf.instance.n:
        raise InputError(
            f"{what} is z_{vf.k}, but an audit compares with z; "
            f"use a model that has only the first {counted(vf.k, 'column')}"
        )


def called_cells(function: Any, truth: ValueFunction) -> tuple[Array, Array]:
    inst = truth.instance
    if inst.cells <= _MAX_CALLS:
        points = np.ascontiguousarray(box_points(inst.b))
    else:
        points = np.array(
            sample_points(Random(0), as_point(inst.b), truth.minimal_vectors(), _SAMPLE)
        )
    if isinstance(function, ValueFunction):
        return points, function(points)
    values = np.empty(len(points), object)
    for row, beta in enumerate(map(tuple, points.tolist())):
        try:
            values[row] = function(beta)
        except Exception as error:
            error.add_note(f"while ipcheck called the candidate at β = {beta}")
            raise
    return points, values
