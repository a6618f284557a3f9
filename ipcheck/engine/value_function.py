"""The public face of a built value function, whichever way it is stored."""

import operator
from collections.abc import Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ipcheck.arrays import Array, frozen
from ipcheck.engine import export, storage
from ipcheck.engine.methods import Method, build_store
from ipcheck.engine.optima import all_optima
from ipcheck.engine.program import Program, Store
from ipcheck.engine.queries import box_cells, box_point
from ipcheck.engine.sparse import Frontier
from ipcheck.errors import InputError
from ipcheck.exact import Exact, exact
from ipcheck.instance import Instance, require_instance
from ipcheck.levelsets import Landscape, MCLevelSet, label_components, level_box
from ipcheck.limits import Limits, Progress, count_text, memory_limit

if TYPE_CHECKING:
    import pandas as pd


class ValueFunction:
    """z_k on the box 0 ≤ β ≤ b. Made by `build` or `load`.

    A right-hand side may be real, and is floored. One outside the box raises InputError.
    A dict, Series or DataFrame that is labelled with the names of the rows is read by name.
    Values are in the units of c: integers, or floats where c has decimals.
    """

    def __init__(self, instance: Instance, k: int, store: Store, max_memory: int) -> None:
        self.instance = instance
        self.k = k
        self._store = store
        self._limits = Limits(max_memory)

    @property
    def method(self) -> Literal["dense", "sparse"]:
        return "sparse" if isinstance(self._store, Frontier) else "dense"

    def __repr__(self) -> str:
        return (
            f"<ValueFunction z_{self.k} on {count_text(self.instance.cells)} cells, {self.method}>"
        )

    def __call__(self, beta: Any) -> Any:
        """z at one β, or an array of N values for an (N, m) array."""
        cells, single = box_cells(beta, self.instance)
        values, units = self._store.values(cells), self.instance.units
        return units.number(values[0]) if single else units.array(values)

    def solution(self, beta: Any) -> Array:
        """One optimal x of length n, or an (N, n) array for an (N, m) array."""
        cells, single = box_cells(beta, self.instance)
        x = self._store.solutions(cells)
        return x[0] if single else x

    def solutions(self, beta: Any) -> Iterator[Array]:
        """Every optimal x, lazily. A variable with no weight, value or bound is held at 0."""
        cell = _cell(box_point(beta, self.instance))
        return all_optima(self.instance, self.k, self._store, cell, self._limits)

    def table(self) -> Array:
        """z as an array of shape b + 1. It is read-only where it shares the stored table."""
        z, units = self._store.table(), self.instance.units
        shown = units.array(z[(slice(0),) * z.ndim]).dtype
        # Sixteen bits are enough to store z, but callers' sums would overflow them.
        kind = np.promote_types(shown, np.int32)
        if kind == z.dtype and not units.offset:
            return frozen(z.view())
        self._limits.require(z.size * kind.itemsize, f"a copy of the table as {kind}")
        return units.array(z).astype(kind, copy=False)

    def minimal_vectors(self) -> Array:
        """The level-set-minimal vectors B_k, as an (N, m) array in lexicographic order."""
        return self._store.minimal_vectors()

    def level_set(self, value: Any) -> Array:
        """The integer points at which z equals `value`, as an (N, m) array."""
        return self._landscape.level_set(self.instance.units.computed(exact(value, "the value")))

    def mc_level_set(self, beta: Any, *, unbounded: bool = False) -> MCLevelSet:
        """T(β), the points joined to β by a curve along which z is constant.

        With `unbounded`, the curve may leave the box.
        """
        point = box_point(beta, self.instance)
        landscape = self._beyond(point) if unbounded else self._landscape
        return landscape.component(point, self.instance.units, self.instance.rows)

    def isovalue_path(self, start: Any, end: Any, *, unbounded: bool = False) -> Array | None:
        """The corners of a path along which z is constant, or None if there is no such curve.

        Each step is parallel to an axis and at most 1 long, and no cell is entered twice.
        """
        ends = box_point(start, self.instance), box_point(end, self.instance)
        landscape = self._beyond(*ends) if unbounded else self._landscape
        component = landscape.component(ends[0], self.instance.units)
        return component.path(*ends) if ends[1] in component else None

    def mc_labels(self) -> Array:
        """An array of shape b + 1 that numbers the MC-level sets from 0."""
        return label_components(self._store.table(), self._limits)

    def to_frame(self, *, minimal: bool = False) -> "pd.DataFrame":
        """A column for each row of A, then `value`: for every cell, or the minimal vectors."""
        return export.as_frame(self.instance, self._store, minimal, self._limits)

    def to_csv(self, path: str | PathLike[str], *, minimal: bool = False) -> None:
        """Write what `to_frame` holds, atomically and without holding it all in memory."""
        export.write_csv(Path(path), self.instance, self._store, minimal)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the function and its instance as an `.npz` file, atomically."""
        storage.write(Path(path), self.instance, self.k, self._store)

    @cached_property
    def _landscape(self) -> Landscape:
        return _landscape_of(self._store, self._limits, unbounded=False)

    def _beyond(self, *points: tuple[Exact, ...]) -> Landscape:
        """z on a box that holds `points` and decides the level of the first for any larger box."""
        cells = np.array([_cell(point) for point in points])
        level = int(self._store.values(cells[:1])[0])
        box = level_box(self.instance.columns[: self.k], self.instance.gains[: self.k], level)
        corner = list(map(max, box, cells.max(axis=0).tolist()))
        try:
            wider = self.instance.replace(b=corner)
            store = build_store(Program.of(wider, range(self.k), wider.b), "auto", self._limits)
        except InputError as error:
            context = f"deciding this level in the unbounded box takes b = {corner}, where"
            raise type(error)(f"{context} {error}") from None
        return _landscape_of(store, self._limits, unbounded=True)


def _cell(point: tuple[Exact, ...]) -> Array:
    return np.array([coordinate // 1 for coordinate in point], np.int64)


def _landscape_of(store: Store, limits: Limits, *, unbounded: bool) -> Landscape:
    return Landscape(store.values, store.minimal_vectors(), store.program.b, limits, unbounded)


def store_of(vf: ValueFunction) -> Store:
    """The exact integers behind `vf`, for the parts of the package that check or draw them."""
    return vf._store


def function_name(vf: ValueFunction) -> str:
    return "z" if vf.k == vf.instance.n else f"z_{vf.k}"


def build(
    inst: Instance,
    k: int | None = None,
    method: Method = "auto",
    *,
    max_memory: int | str | None = None,
    progress: Progress | None = None,
) -> ValueFunction:
    """Solve `inst` for every right-hand side 0 ≤ β ≤ b.

    Args:
        inst: the problem.
        k: use only the first k columns, which gives z_k. By default all of them.
        method: "dense" stores every cell, "sparse" only the minimal vectors, and "auto" chooses.
        max_memory: bytes, or a text such as "2GB". By default 4 GB or half the machine's memory.
        progress: called now and then with the share of the work done.

    Raises:
        InputError: if the result would not fit in `max_memory`.

    >>> z = build(Instance([[2, 3], [1, 4]], c=[5, 9], b=[10, 9]))
    >>> z([10, 9]), z.solution([10, 9]).tolist()
    (25, [5, 0])
    >>> z([[3, 4], [5.5, 5]]).tolist()
    [9, 14]
    """
    require_instance(inst, "build")
    columns = inst.n if k is None else _checked_k(k, inst.n)
    limits = Limits(memory_limit(max_memory), progress)
    program = Program.of(inst, range(columns), inst.b)
    store = build_store(program, method, limits, layered=None if k is None else True)
    return ValueFunction(inst, columns, store, limits.max_memory)


def _checked_k(k: Any, n: int) -> int:
    if not hasattr(k, "__index__") or not 0 <= k <= n:
        raise InputError(f"k is {k!r}, but must be a whole number from 0 to {n}")
    return operator.index(k)


def load(path: str | PathLike[str], *, max_memory: int | str | None = None) -> ValueFunction:
    """Open a file written by `ValueFunction.save`.

    Raises:
        InputError: if the file is damaged, altered, too large, or from a later release.
    """
    limits = Limits(memory_limit(max_memory))
    return ValueFunction(*storage.read(Path(path), limits), limits.max_memory)
