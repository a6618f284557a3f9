"""All the group tables of one model, packed into a few arrays that a kernel can take."""

from typing import NamedTuple

import numpy as np

from ipcheck.engine.group.group_table import NO_BOUND, GroupTable, StandardForm
from ipcheck.engine.group.round_robin import Classes
from ipcheck.support.arrays import Array

NOT_A_CUT = -NO_BOUND


class Tables(NamedTuple):
    """A row for each table, with the fields of `GroupTable` and `Lattice`."""

    basic: Array
    basic_costs: Array
    det: Array
    adjugate: Array
    inverse: Array
    """B⁻¹ in floats, for a quick test of primal feasibility."""
    prices: Array
    anchors: Array
    offset: Array
    anchor_value: Array
    cut_rhs: Array
    class_map: Array
    moduli: Array
    first_class: Array
    """The index of the table's first class, among the classes of all tables."""


class PackedTables:
    def __init__(self, form: StandardForm) -> None:
        self.form = form
        self.listed: list[GroupTable] = []
        self._rows = _Growing()
        self.classes = _Growing()

    def put(self, table: GroupTable, number: int | None = None) -> None:
        """Add `table`, or let it replace the one with that `number`."""
        lattice, basic = table.lattice, list(table.basis.basic)
        # A table that is not filled has a single class, which loses nothing.
        moduli = lattice.moduli if table.classes else [1] * len(basic)
        class_map = lattice.class_map * (table.classes is not None)
        cut_rhs = NOT_A_CUT if table.cut_rhs is None else table.cut_rhs
        integer_fields = (
            *(basic, table.objective[basic], lattice.det, lattice.adjugate),
            *(table.prices, table.anchors, table.offset, table.anchor_value, cut_rhs),
            *(class_map, moduli, self.classes.length),
        )
        row: list[Array] = [np.array([field], np.int64) for field in integer_fields]
        row.insert(Tables._fields.index("inverse"), row[3] / lattice.det)
        self.classes.append(list(table.classes or Classes.only_the_origin(1)))
        if number is None:
            self._rows.append(row)
            self.listed.append(table)
            return
        for array, field in zip(self._rows.arrays, row, strict=True):
            array[number] = field[0]
        self.listed[number] = table

    @property
    def arrays(self) -> tuple[StandardForm, Tables, Classes]:
        return self.form, Tables(*self._rows.arrays), Classes(*self.classes.arrays)


class _Growing:
    """Arrays of one length that are appended to together, without being copied each time."""

    def __init__(self) -> None:
        self.length = 0
        self._buffers: list[Array] = []

    @property
    def arrays(self) -> list[Array]:
        return [buffer[: self.length] for buffer in self._buffers]

    def append(self, parts: list[Array]) -> None:
        end = self.length + len(parts[0])
        if not self._buffers or end > len(self._buffers[0]):
            earlier = self.arrays
            self._buffers = [np.empty((end + end // 2, *p.shape[1:]), p.dtype) for p in parts]
            for buffer, array in zip(self._buffers, earlier, strict=False):
                buffer[: self.length] = array
        for buffer, part in zip(self._buffers, parts, strict=True):
            buffer[self.length : end] = part
        self.length = end
