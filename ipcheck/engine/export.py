"""A value function as rows of β and value."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ipcheck.arrays import Array
from ipcheck.engine.program import Store
from ipcheck.files import replacing
from ipcheck.instance import Instance
from ipcheck.limits import Limits, count_text
from ipcheck.text import spreadsheet_safe

if TYPE_CHECKING:
    import pandas as pd

_ROWS_AT_ONCE = 2**17


def as_frame(inst: Instance, store: Store, minimal: bool, limits: Limits) -> "pd.DataFrame":
    import pandas as pd

    if not minimal:
        size = 2 * 8 * (inst.m + 1) * inst.cells
        what = f"a DataFrame of {count_text(inst.cells)} cells"
        limits.require(size, what, "ask for the minimal vectors or a CSV file instead")
    points, values = map(np.concatenate, zip(*_batches(inst, store, minimal), strict=True))
    frame = pd.DataFrame(points, columns=list(inst.rows))
    frame.insert(inst.m, "value", inst.units.array(values), allow_duplicates=True)
    return frame


def write_csv(path: Path, inst: Instance, store: Store, minimal: bool) -> None:
    units = inst.units
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow([*map(spreadsheet_safe, inst.rows), "value"])
        for points, values in _batches(inst, store, minimal):
            whole = units.scale == 1
            shown = units.array(values).tolist() if whole else map(units.text, values.tolist())
            writer.writerows(zip(*points.T.tolist(), shown, strict=True))


def _batches(inst: Instance, store: Store, minimal: bool) -> Iterator[tuple[Array, Array]]:
    if minimal:
        vectors = store.minimal_vectors()
        for start in range(0, len(vectors), _ROWS_AT_ONCE):
            points = np.ascontiguousarray(vectors[start : start + _ROWS_AT_ONCE])
            yield points, store.values(points)
        return
    z = store.table()
    for start in range(0, z.size, _ROWS_AT_ONCE):
        cells = np.unravel_index(np.arange(start, min(z.size, start + _ROWS_AT_ONCE)), inst.shape)
        yield np.column_stack(cells), z[cells].astype(np.int64)
