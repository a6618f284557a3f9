"""Right-hand sides as callers give them, checked against the box."""

import math
from typing import Any

import numpy as np

from ipcheck.arrays import Array
from ipcheck.compiled import kernel
from ipcheck.errors import InputError
from ipcheck.exact import Exact, exact, number_text
from ipcheck.instance import Instance
from ipcheck.text import counted, vector_text
from ipcheck.validation import by_label


def box_cells(beta: Any, inst: Instance) -> tuple[Array, bool]:
    """The floors of one β or of many as an (N, m) array, and whether there was only one."""
    given = _as_array(beta, inst)
    single = given.ndim < 2
    rows = given.reshape(1, -1) if single else given
    if given.ndim > 2:
        raise InputError(f"β has {given.ndim} dimensions; give one vector or an (N, m) array")
    if rows.shape[1] != inst.m:
        hint = "; give many right-hand sides as an (N, 1) array" if inst.m == 1 and single else ""
        raise InputError(f"β has length {rows.shape[1]}, but A has {counted(inst.m, 'row')}{hint}")
    cells = _floors(rows)
    outside = _first_outside(cells, inst.b)
    if outside >= 0:
        row, i = divmod(outside, inst.m)
        where = "" if single else f" (index {row})"
        shown = vector_text(
            number_text(exact(entry, f"an entry of β{where}")) for entry in rows[row]
        )
        raise InputError(
            f"β = {shown}{where} is outside the box: {inst.rows[i]!r} must be "
            f"between 0 and {inst.b[i]}"
        )
    return cells, single


def box_point(beta: Any, inst: Instance) -> tuple[Exact, ...]:
    """One real β of the box, exactly."""
    if not box_cells(beta, inst)[1]:
        raise InputError("give one right-hand side here, not an array of them")
    return tuple(exact(entry, "an entry of β") for entry in _as_array(beta, inst).ravel())


def _as_array(beta: Any, inst: Instance) -> Array:
    entries = by_label(beta, inst.rows, "β")
    if entries is not beta:
        return _as_array(entries, inst).T
    try:
        given = np.asarray(beta)
    except ValueError:
        raise InputError("the right-hand sides differ in length") from None
    # Next to a float, NumPy would round a large integer.
    if given.dtype.kind == "f" and given is not beta and (abs(given) >= 2**53).any():
        return np.asarray(beta.astype(object) if hasattr(beta, "astype") else beta, dtype=object)
    return given


def _floors(rows: Array) -> Array:
    """As int64, with −1 for whatever does not fit in that type."""
    if rows.dtype.kind in "iub":
        return np.ascontiguousarray(rows, dtype=np.int64)
    if rows.dtype.kind == "f":
        floors = np.floor(rows, dtype=np.result_type(rows, np.float64))
        return np.where(abs(floors) < 2**63, floors, -1).astype(np.int64, order="C")
    exacts = (math.floor(exact(entry, "an entry of β")) for entry in rows.ravel().tolist())
    return np.array([f if abs(f) < 2**63 else -1 for f in exacts], np.int64).reshape(rows.shape)


@kernel
def _first_outside(cells: Array, b: Array) -> int:
    for row in range(len(cells)):
        for i in range(len(b)):
            if not 0 <= cells[row, i] <= b[i]:
                return row * len(b) + i
    return -1
