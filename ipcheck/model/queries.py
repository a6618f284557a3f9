"""Right-hand sides as callers give them, turned into the points of a box."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ipcheck.model.box import Box, row_index
from ipcheck.model.exact import EXACT_FLOATS, MAX_ENTRY, Exact, exact, integer_array, number_text
from ipcheck.model.validation import by_label
from ipcheck.support.arrays import Array
from ipcheck.support.errors import InputError
from ipcheck.support.text import counted, vector_text


class Queries(NamedTuple):
    points: Array
    """One for each β, as an (N, axes) array."""
    between: dict[tuple[int, int], Exact]
    """By position and axis, the entries that lie between the values that an equality can take.
    Such a β is infeasible, whatever its point."""
    single: bool = False
    """Whether the caller gave one β and not an array."""

    def entries(self, position: int, box: Box) -> list[Exact]:
        """One β as it was understood, in the user's units."""
        rounded = enumerate(box.entries(self.points[position].tolist()))
        return [self.between.get((position, axis), entry) for axis, entry in rounded]


def queries_in(box: Box, beta: Any) -> Queries:
    """Round one β, or many, to what each row can tell apart. Refuse any outside the box."""
    given = _as_array(beta, box)
    single, axes = given.ndim < 2, len(box.rows)
    rows = given.reshape(1, -1) if single else given
    if given.ndim > 2:
        raise InputError(f"β has {given.ndim} dimensions; give one vector or an (N, m) array")
    if rows.shape[1] != axes:
        wanted = "A has" if axes == box.instance.m else "this function varies"
        hint = "; give many right-hand sides as an (N, 1) array" if axes == 1 and single else ""
        raise InputError(f"β has length {rows.shape[1]}, but {wanted} {counted(axes, 'row')}{hint}")
    points, between = _rounded(rows, box)
    if points.size and not _surely_inside(points, box):
        _refuse_outside(rows, points, box, single)
    return Queries(points, between, single)


def many_floats(box: Box, beta: Any) -> Array | None:
    """For a box with one row: N right-hand sides as floats, unless that would change them."""
    given = _as_array(beta, box)
    if given.shape[1:] != (1,) or not (given.dtype.kind in "iu" or given.dtype == np.float64):
        return None
    betas = given[:, 0].astype(np.float64)
    if not len(betas) or abs(betas).max() >= EXACT_FLOATS:
        return None
    for position in (int(betas.argmin()), int(betas.argmax())):
        queries_in(box, given[position])  # which refuses one that is outside, or no number
    return betas


def one_query_in(box: Box, beta: Any) -> Queries:
    query = queries_in(box, beta)
    if not query.single:
        raise InputError("give one right-hand side here, not an array of them")
    return query


def cells_only(queries: Queries, box: Box) -> Array:
    """The points, for a table, which can have no β between the steps of an equality."""
    for (_, axis), entry in queries.between.items():
        raise InputError(
            f"the equality {box.names[axis]!r} can never be {number_text(entry)}, so that is no "
            "cell of the table"
        )
    return queries.points


def real_point(box: Box, beta: Any) -> tuple[Exact, ...]:
    """One real β of the box as exact numbers, without rounding."""
    one_query_in(box, beta)
    return exact_entries(box, _as_array(beta, box).ravel())


def exact_entries(box: Box, beta: Any) -> tuple[Exact, ...]:
    pairs = zip(beta, box.scales, strict=True)
    return tuple(_exact_entry(entry, scale) for entry, scale in pairs)


def _exact_entry(entry: Any, scale: int) -> Exact:
    """A float that is the nearest to a step of its row, such as 1/3, stands for that step."""
    number = exact(entry, "an entry of β")
    if scale > 1 and isinstance(entry, float):
        step = round(number * scale)
        if step / scale == entry:
            return exact(Fraction(step, scale), "an entry of β")
    return number


def _as_array(beta: Any, box: Box) -> Array:
    entries = by_label(beta, box.names, "β")
    if entries is not beta:
        return _as_array(entries, box).T
    try:
        given = np.asarray(beta)
    except ValueError:
        raise InputError("the right-hand sides differ in length") from None
    # Next to a float, NumPy would round a large integer.
    if given.dtype.kind == "f" and given is not beta and (abs(given) >= EXACT_FLOATS).any():
        return np.asarray(beta.astype(object) if hasattr(beta, "astype") else beta, dtype=object)
    return given


def _rounded(rows: Array, box: Box) -> tuple[Array, dict[tuple[int, int], Exact]]:
    if box.is_integral and rows.dtype.kind in "iub" and rows.dtype != np.uint64:
        return np.ascontiguousarray(rows, dtype=np.int64), {}
    points, between = np.empty(rows.shape, np.int64), {}
    for axis, (scale, relation) in enumerate(zip(box.scales, box.relations, strict=True)):
        entries = rows[:, axis]
        is_plain = rows.dtype.kind in "iuf" and box.has_steps[axis]
        if is_plain and abs(entries.astype(np.float64)).max(initial=1) < EXACT_FLOATS // 2 // scale:
            # The nearest step, moved to the row's side if it passed the entry.
            entries = entries if rows.dtype.kind == "f" else entries.astype(np.float64)
            steps = np.rint(entries.astype(np.float64) * scale)
            landed = (steps / scale).astype(entries.dtype) if scale > 1 else steps
            moved = steps + (landed < entries) if relation == ">=" else steps - (landed > entries)
            points[:, axis] = np.asarray(moved, np.int64)
            inexact = np.flatnonzero(landed != entries).tolist() if relation == "=" else []
        else:
            numbers = [_exact_entry(entry, scale) for entry in entries.tolist()]
            scaled = [box.rounded(axis, x) for x in numbers]
            column = integer_array(scaled) if box.has_steps[axis] else np.array(scaled, object)
            points = points.astype(np.result_type(points, column), copy=False)
            points[:, axis] = column
            inexact = [
                i for i, x in enumerate(numbers) if relation == "=" and x * scale != scaled[i]
            ]
        between.update({(i, axis): exact(entries[i], "an entry of β") for i in inexact})
    return points, between


def _surely_inside(points: Array, box: Box) -> bool:
    low, high = (-MAX_ENTRY, MAX_ENTRY) if box.is_open else (max(box.low), min(box.high))
    if points.min() >= low and points.max() <= high:
        return True
    ranges = zip(points.T, box.low, box.high, strict=True)
    return not box.is_open and all(low <= x.min() and x.max() <= high for x, low, high in ranges)


def _refuse_outside(rows: Array, points: Array, box: Box, single: bool) -> None:
    low, high = box.allowed
    if not len(outside := np.argwhere((points < low) | (points > high))):
        return
    position, axis = outside[0].tolist()
    where = "" if single else f" (index {position})"
    shown = vector_text(number_text(exact(x, f"an entry of β{where}")) for x in rows[position])
    if box.is_open:
        raise InputError(f"β = {shown}{where} could overflow 64 bits: it must be below 2^62")
    raise InputError(
        f"β = {shown}{where} is outside the box: {box.names[axis]!r} must be "
        f"{box.range_text(axis)}; build with unbounded=True to ask about any β, or widen the "
        "box with vary="
    )


def for_every_row(box: Box, rhs: Any) -> Any:
    """`rhs` with an entry for every row. Those that a dict or a Series leaves out are at b."""
    inst = box.instance
    entries: list[Any] = box.entries(inst.rhs)
    is_named = hasattr(rhs, "keys") and any(key in inst.rows for key in rhs.keys())  # noqa: SIM118
    if rhs is not None and not is_named and not isinstance(rhs, Mapping):
        return rhs
    given = [] if rhs is None else [(row_index(inst, row), entry) for row, entry in rhs.items()]
    if len(dict(given)) < len(given) or any(np.ndim(entry) for _, entry in given):
        raise InputError("rhs must give one number for each row that it names")
    return [dict(given).get(i, entry) for i, entry in enumerate(entries)]
