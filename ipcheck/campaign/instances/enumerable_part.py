"""The part of a large instance on which claims can be checked by enumeration."""

from collections.abc import Sequence

import numpy as np

from ipcheck.model.instance import Instance
from ipcheck.oracle.enumeration import Enumeration, enumerate_if_small
from ipcheck.support.arrays import Array
from ipcheck.support.errors import InputError
from ipcheck.support.text import vector_text

_MAX_ROWS, _MAX_COLUMNS = 8, 6
_COLUMNS_TRIED = 24
_MAX_ENTRIES = 10**7
# The box is at most this many times the chosen columns, so that they can be combined.
_STRETCHES = (8, 6, 4, 3, 2, 1.5, 1.25, 1)


def enumerable_part(inst: Instance) -> tuple[Enumeration | None, str]:
    """The lightest columns in a corner of the box, on as many rows as can be afforded.

    Also says in words what that covers.
    """
    if not inst.fits_64_bits or inst.m * inst.n > _MAX_ENTRIES:
        return None, ""
    usable = np.flatnonzero((np.array(inst.copies) > 0) & inst.columns.any(axis=1))
    part, covered = _corner(inst, usable)
    # People have baselines of models without bounds, whose verdicts another part could change.
    if not inst.upper or (part and part.instance.n >= min(2, len(usable))):
        return part, covered
    coarse, units = _coarsened(inst)
    # In a sparse model, few columns have anything to do with the rows that are kept.
    other, covered_then = _corner(coarse, usable[inst.columns[usable, :_MAX_ROWS].any(axis=1)])
    if not other:
        return part, covered
    rounded = f", of a copy rounded to units of {vector_text(units[: other.instance.m])}"
    return other, covered_then + (rounded if max(units) > 1 else "")


def _coarsened(inst: Instance) -> tuple[Instance, list[int]]:
    """A copy with each row divided by a power of ten to make its weights small, and the powers.

    All numbers are rounded up, so what fitted alone still does. A claim speaks of every instance,
    so this one is as fair a test of it.
    """
    typical = [int(np.median(row[row > 0])) if row.any() else 1 for row in inst.columns.T]
    units = [10 ** (len(str(weight)) - 1) for weight in typical]
    return inst.replace(A=(-(-inst.columns // units)).T, b=-(-inst.rhs // units)), units


def _corner(inst: Instance, usable: Array) -> tuple[Enumeration | None, str]:
    lightest = usable[np.log1p(inst.columns[usable]).sum(axis=1).argsort(kind="stable")]
    fallback: tuple[Enumeration | None, str] = None, ""
    for m in range(min(inst.m, _MAX_ROWS), 0, -1):
        chosen: list[int] = []
        for j in lightest[:_COLUMNS_TRIED].tolist():
            wanted = len(chosen) < _MAX_COLUMNS and inst.columns[j, :m].any()
            if wanted and _part(inst, m, [*chosen, j], 1):
                chosen.append(j)
        if not chosen:
            continue
        part = next(filter(None, (_part(inst, m, chosen, stretch) for stretch in _STRETCHES)))
        found = part, _describe(inst, part.instance)
        if len(chosen) >= min(2, len(usable)):
            return found
        fallback = fallback if fallback[0] else found
    return fallback


def _part(inst: Instance, m: int, columns: Sequence[int], stretch: float) -> Enumeration | None:
    columns = sorted(columns)
    A = inst.A[:m, columns]
    b = [
        min(int(capacity), int(max(row) * stretch))
        for row, capacity in zip(A.tolist(), inst.b, strict=False)
    ]
    variables = [inst.variables[j] for j in columns]
    upper = inst.upper and [inst.upper[j] for j in columns]
    try:
        part = Instance(A, inst.objective[columns], b, upper, name=inst.name, variables=variables)
    except InputError:  # with fewer rows to hold it down, the objective may overflow
        return None
    return enumerate_if_small(part)


def _describe(full: Instance, part: Instance) -> str:
    columns = "all columns"
    if part.n < full.n:
        columns = f"{part.n} of {full.n:,} columns ({', '.join(part.variables)})"
    rows = "" if part.m == full.m else f", with only the first {part.m} of {full.m} rows"
    return f"the sub-box β ≤ {vector_text(part.b)} and {columns}{rows}"
