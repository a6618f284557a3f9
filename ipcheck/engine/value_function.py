"""The public face of a value function, whichever route built it."""

import io
from collections.abc import Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ipcheck.engine import export, storage
from ipcheck.engine.level_set_methods import LevelSetMethods, on_the_whole_box
from ipcheck.engine.methods import OLDER_NAMES, ROUTES
from ipcheck.engine.optima import all_optima
from ipcheck.engine.optima_by_splitting import optima_by_splitting
from ipcheck.engine.routes.group.period import Period, period_of
from ipcheck.engine.routes.route import Effort
from ipcheck.model.instance import Instance, first_columns, require_integer
from ipcheck.model.queries import Queries, one_query_in, queries_in
from ipcheck.model.status import INFEASIBLE, UNKNOWN, status_of
from ipcheck.support.arrays import Array, frozen
from ipcheck.support.files import replacing
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.text import count_text

if TYPE_CHECKING:
    import pandas as pd


class ValueFunction(LevelSetMethods):
    """The optimal value z(β) of a model, as its right-hand side β moves. Made by `build` or `load`.

    β has an entry for each varied row, which by default is every row. It may be real, and is then
    rounded to what its row can tell apart: down for `<=`, and up for `>=`. A row with a continuous
    variable is not rounded. A dict, Series or
    DataFrame that is labelled with the names of the rows is read by name. A β outside the box
    raises InputError, unless the function was built with `unbounded=True`.

    Attributes:
        instance: the model.
        k: how many of its columns are used.
        rows: the names of the varied rows.
        axes: for each varied row, the values of β along that axis of `table()`.
        method: "dense" for a table, "sparse" for a frontier, "group", "branch" or "solver"; or
            "auto" if it chooses for each question.

    >>> z = build(Instance([[2, 3]], c=[5, 8], b=[7]))
    >>> z(6), z.axes[0].tolist()
    (16, [0, 1, 2, 3, 4, 5, 6, 7])
    """

    @property
    def method(self) -> str:
        return OLDER_NAMES.get(self.store.method, self.store.method)

    @property
    def rows(self) -> tuple[str, ...]:
        return self.box.names

    @cached_property
    @on_the_whole_box
    def axes(self) -> tuple[Array, ...]:
        box = self.box
        self._memory.require(8 * sum(box.shape), "listing the values along each axis")
        return tuple(frozen(box.axis_values(axis)) for axis in range(len(box.rows)))

    def __repr__(self) -> str:
        extent = "any β" if self.box.is_open else f"{count_text(self.box.size)} cells"
        return f"<ValueFunction z_{self.k} on {extent}, {self.store.method}>"

    def __call__(self, beta: Any) -> Any:
        """Compute z.

        Args:
            beta: one right-hand side, or an (N, m) array of them.

        Returns:
            One value or N, in the model's own sense and units. Where there is no solution the
            value is −inf, and where there is no best one +inf; a model that minimises has these
            the other way round. Where the solver could not tell, it is NaN.

        >>> z = build(Instance([[2, 3]], c=[5, 8], b=[7], relations="="))
        >>> z(7), z([[1], [5]]).tolist()
        (18, [-inf, 13.0])
        """
        queries, units = queries_in(self.box, beta), self.instance.units
        values = _with_gaps(self.store.values(queries.points), queries)
        return units.number(values[0]) if queries.single else units.array(values)

    def solution(self, beta: Any) -> Any:
        """Find one optimal x.

        Args:
            beta: one right-hand side, or an (N, m) array of them.

        Returns:
            An array of n integers, or None if z(β) is not finite. For N right-hand sides, an
            (N, n) array; or a list, if some of them are None. A mixed model's are floats, and
            `ipcheck.prove` has them as fractions.

        >>> build(Instance([[2, 3]], c=[5, 8], b=[7])).solution(7).tolist()
        [2, 1]
        """
        queries = queries_in(self.box, beta)
        answers = self.store.answer(queries.points, True)
        finite = _with_gaps(answers.values, queries) > UNKNOWN
        assert answers.x is not None
        if self.instance.is_mixed:
            answers.x = answers.x.astype(np.float64)
        x = (
            answers.x
            if finite.all()
            else [x if f else None for x, f in zip(answers.x, finite, strict=True)]
        )
        return x[0] if queries.single else x

    def status(self, beta: Any) -> Any:
        """Say in a word what kind of answer β has.

        Args:
            beta: one right-hand side, or an (N, m) array of them.

        Returns:
            "optimal", "infeasible", "unbounded" or "unknown"; or an array of N such words.

        >>> build(Instance([[2]], c=[5], b=[7], relations="=")).status(3)
        'infeasible'
        """
        queries = queries_in(self.box, beta)
        words = list(map(status_of, _with_gaps(self.store.values(queries.points), queries)))
        return words[0] if queries.single else np.array(words)

    def route(self, beta: Any) -> Any:
        """Say where the value at β comes from.

        Args:
            beta: one right-hand side, or an (N, m) array of them.

        Returns:
            "table", "frontier", "group" or "branch", which are exact; or "solver", whose x is
            rechecked exactly but is optimal only on the solver's word. For N, an array of these.

        >>> build(Instance([[2, 3]], c=[5, 8], b=[7]), unbounded=True).route(10**15)
        'group'
        """
        queries = queries_in(self.box, beta)
        routes = self.store.answer(queries.points, False).routes
        return ROUTES[routes[0]] if queries.single else np.array(ROUTES)[routes]

    def solutions(self, beta: Any) -> Iterator[Array]:
        """Find every optimal x. A variable with no weight, value or bound is held still.

        Args:
            beta: one right-hand side.

        Returns:
            An iterator that finds them as they are asked for. There may be no end to them.

        >>> [x.tolist() for x in build(Instance([[1, 2]], c=[1, 2], b=[2])).solutions(2)]
        [[0, 1], [2, 0]]
        """
        query, store = one_query_in(self.box, beta), self.store
        require_integer(self.instance, "listing every optimum")
        if query.between:
            return iter(())
        if held := store.unreduced:
            return all_optima(self.instance, self.k, held, query.points[0], self._memory)
        return optima_by_splitting(store.planner, self.box.with_other_rows(query.points)[0])

    @on_the_whole_box
    def table(self) -> Array:
        """List z for every cell of the box.

        Returns:
            An array with an axis for each varied row, whose coordinates are `axes`. By default its
            shape is b + 1. It is read-only where it shares the stored table.

        >>> build(Instance([[2, 3]], c=[5, 8], b=[5])).table().tolist()
        [0, 0, 5, 8, 10, 13]
        """
        z, units = self.store.table(), self.instance.units
        if units == type(units)() and z.itemsize >= 4 and (z.itemsize < 8 or z.min() > UNKNOWN):
            return frozen(z.view())
        # Sixteen bits are enough to store z, but callers' sums would overflow them.
        kind = np.promote_types(units.array(z[(slice(0),) * z.ndim]).dtype, np.int32)
        self._memory.require(z.size * kind.itemsize, f"a copy of the table as {kind}")
        shown = units.array(z)
        return shown.astype(kind) if shown.itemsize < kind.itemsize else shown

    @on_the_whole_box
    def minimal_vectors(self) -> Array:
        """List the steps of z: the β at which tightening any row, within the box, loses value.

        For a packing model these are the paper's level-set-minimal vectors B_k.

        Returns:
            An (N, m) array in lexicographic order.

        >>> build(Instance([[2, 3]], c=[5, 8], b=[5])).minimal_vectors().tolist()
        [[0], [2], [3], [4], [5]]
        """
        return self.box.shown(self.store.minimal_vectors())

    @on_the_whole_box
    def period(self) -> Period:
        """Find how z repeats itself for large β. This needs one row with nonnegative weights.

        Returns:
            The least `length`, with its `change` and the least `start`, such that
            z(β + length) = z(β) + change for every β ≥ start.

        >>> build(Instance([[2, 5]], c=[5, 12], b=[9])).period()
        Period(length=2, change=5, start=4)
        """
        return period_of(first_columns(self.instance, self.k), self._memory)

    @on_the_whole_box
    def to_frame(self, *, minimal: bool = False) -> "pd.DataFrame":
        """List z as a DataFrame.

        Args:
            minimal: list only the minimal vectors, and not every cell.

        Returns:
            A column for each varied row, then `value`.

        >>> build(Instance([[2]], c=[5], b=[3])).to_frame(minimal=True).to_numpy().tolist()
        [[0, 0], [2, 5]]
        """
        return export.as_frame(self.store, minimal)

    @on_the_whole_box
    def to_csv(self, path: str | PathLike[str], *, minimal: bool = False) -> None:
        """Write what `to_frame` lists, atomically and without holding it all in memory.

        Args:
            path: the file to write.
            minimal: as for `to_frame`.

        Returns:
            None.

        >>> build(Instance([[2]], c=[5], b=[3])).to_csv("z.csv")
        """
        export.write_csv(Path(path), self.store, minimal)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the function and its instance, atomically, for `load` to open.

        Args:
            path: the `.npz` file to write.

        Returns:
            None.

        >>> build(Instance([[2]], c=[5], b=[3])).save("z.npz")
        """
        with replacing(Path(path)) as temporary, temporary.open("wb") as file:
            storage.write(file, self.store)

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds what `save` writes, so that later releases open it."""
        file = io.BytesIO()
        storage.write(file, self.store)
        return _from_stored, (file.getvalue(), self._memory.size, self.store.effort.time_limit)


def _from_stored(content: bytes, max_memory: int, time_limit: float) -> ValueFunction:
    """Users' pickles name this function, so it keeps its name, its module and its arguments."""
    effort = Effort(MemoryLimit(max_memory), time_limit)
    return ValueFunction(storage.read(io.BytesIO(content), "the pickle", effort, is_pickle=True))


def _with_gaps(values: Array, queries: Queries) -> Array:
    """An equality cannot be met at a β between its steps."""
    for position, _ in queries.between:
        values[position] = INFEASIBLE
    return values


def function_name(inst: Instance, k: int) -> str:
    return "z" if k == inst.n else f"z_{k}"
