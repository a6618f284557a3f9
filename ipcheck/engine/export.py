"""A value function as a DataFrame or a CSV file, with a line for each β."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ipcheck.engine.store import Store
from ipcheck.model.status import UNKNOWN
from ipcheck.model.units import Units
from ipcheck.support.arrays import Array
from ipcheck.support.files import replacing
from ipcheck.support.text import count_text, spreadsheet_safe

if TYPE_CHECKING:
    import pandas as pd

_ROWS_AT_ONCE = 2**17


def as_frame(store: Store, minimal: bool) -> "pd.DataFrame":
    import pandas as pd

    box, memory = store.box, store.limits.memory
    if not minimal:
        size = 2 * 8 * (len(box.rows) + 1) * box.size
        what = f"a DataFrame of {count_text(box.size)} cells"
        memory.require(size, what, "ask for the minimal vectors or a CSV file instead")
    points, values = map(np.concatenate, zip(*_batches(store, minimal), strict=True))
    frame = pd.DataFrame(box.shown(points), columns=list(box.names))
    frame.insert(len(box.rows), "value", box.instance.units.array(values), allow_duplicates=True)
    return frame


def write_csv(path: Path, store: Store, minimal: bool) -> None:
    """Write the file atomically. A cell with no value has the word "infeasible" or "unbounded"."""
    box = store.box
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*map(spreadsheet_safe, box.names), "value"])
        for points, values in _batches(store, minimal):
            columns = map(_exact_entries, points.T, map(Units, box.scales))
            writer.writerows(zip(*columns, _exact_entries(values, box.instance.units), strict=True))


def _exact_entries(numbers: Array, units: Units) -> list[object]:
    if units.scale == 1 and numbers.min(initial=0) > UNKNOWN:
        return list(units.array(numbers).tolist())
    distinct, indices = np.unique(numbers, return_inverse=True)
    return list(np.array(list(map(units.text, distinct.tolist())), object)[indices])


def _batches(store: Store, minimal: bool) -> Iterator[tuple[Array, Array]]:
    if minimal:
        vectors = store.minimal_vectors()
        for start in range(0, max(1, len(vectors)), _ROWS_AT_ONCE):
            points = np.ascontiguousarray(vectors[start : start + _ROWS_AT_ONCE])
            yield points, store.values(points)
        return
    box, z = store.box, store.table()
    for start in range(0, z.size, _ROWS_AT_ONCE):
        points = box.points_at(np.arange(start, min(z.size, start + _ROWS_AT_ONCE)))
        yield points, z[tuple((points - box.corners[0]).T)].astype(np.int64)
