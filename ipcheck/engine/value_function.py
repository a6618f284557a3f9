"""The public class `ValueFunction`, which is the same whichever route built it."""

import io
from collections.abc import Callable, Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ipcheck.engine import export, storage
from ipcheck.engine.group.period import Period, period_of
from ipcheck.engine.level_set_methods import LevelSetMethods, listable
from ipcheck.engine.methods import OLDER_NAMES, ROUTES
from ipcheck.engine.optima import all_optima, optima_by_splitting
from ipcheck.engine.parametric.curve import Curve
from ipcheck.engine.parametric.float_lookup import CurveLookup, look_up_floats
from ipcheck.engine.parametric.table import piece_records, pieces_frame, write_pieces
from ipcheck.engine.route import Limits
from ipcheck.engine.store import Store
from ipcheck.model.instance import Instance
from ipcheck.model.queries import Queries, many_floats, one_query_in, queries_in
from ipcheck.model.requirements import require_integer
from ipcheck.model.status import INFEASIBLE, UNKNOWN, status_of
from ipcheck.model.variants import first_columns
from ipcheck.support.arrays import Array, frozen
from ipcheck.support.files import replacing
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.text import count_text, counted

if TYPE_CHECKING:
    import pandas as pd


class ValueFunction(LevelSetMethods):
    """The optimal value z(β) of a model, as its right-hand side β moves. Made by `build` or `load`.

    β has an entry for each varied row, which by default is every row. It may be real, and is then
    rounded to what its row can tell apart: down for `<=`, and up for `>=`. A row with a continuous
    variable is not rounded. A dict, Series or DataFrame that is labelled with the names of the rows
    is read by name. A β outside the box raises InputError, unless the function was built with
    `unbounded=True`.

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
    def axes(self) -> tuple[Array, ...]:
        box = listable(self).box
        self._memory.require(8 * sum(box.shape), "listing the values along each axis")
        return tuple(frozen(box.axis_values(axis)) for axis in range(len(box.rows)))

    def __repr__(self) -> str:
        return f"<ValueFunction z_{self.k} on {extent_text(self.store)}, {self.store.method}>"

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
        if found := self._on_a_curve(beta):
            betas, (_, values, is_doubtful) = found
            rest, indices = np.unique(betas[is_doubtful], return_inverse=True)
            values[is_doubtful] = self._values(rest[:, None])[indices]
            return values
        return self._values(beta)

    def _on_a_curve(self, beta: Any) -> tuple[Array, CurveLookup] | None:
        """Many float β looked up in a mixed model's curve, without fractions. Otherwise None."""
        curve = self.store.listing
        if not isinstance(curve, Curve) or (betas := many_floats(self.box, beta)) is None:
            return None
        return betas, look_up_floats(curve, betas)

    def _for_each_piece(self, beta: Any, words: Callable[[Any], Any]) -> Any:
        """`words(beta)`, evaluated at only one β in each piece of a curve."""
        if not (found := self._on_a_curve(beta)):
            return words(beta)
        betas, (indices, _, is_doubtful) = found
        keys = np.where(is_doubtful, -1 - np.unique(betas, return_inverse=True)[1], indices)
        _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
        return words(betas[firsts, None])[groups]

    def _values(self, beta: Any) -> Any:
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
        x: Any = answers.x
        if not finite.all():
            x = [row if is_finite else None for row, is_finite in zip(x, finite, strict=True)]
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
        return self._for_each_piece(beta, self._statuses)

    def _statuses(self, beta: Any) -> Any:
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
        return self._for_each_piece(beta, self._routes)

    def _routes(self, beta: Any) -> Any:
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
        return optima_by_splitting(store.planner, self.box.full_rhs(query.points)[0])

    def pieces(self) -> "pd.DataFrame":
        """List z as straight pieces. This needs one varied row.

        Returns:
            A line for each piece, from the lowest β. Strictly between its `start` and its `end`,
            z(β) = `intercept` + `slope`·β. z may jump at either end, so `value_at_start` and
            `value_at_end` give it there. All these are Fractions, or ±inf as for z itself. `route`
            is "solver" if the piece or one of its ends is not proved. An infeasible stretch has no
            piece, and a feasible β that is the end of none has one with `start` equal to `end`.

        >>> inst = Instance([[1, 4]], c=[1, 9], b=[6], upper=[2, 1], integer=[False, True])
        >>> build(inst, vary={"b1": (0, 6)}).pieces().iloc[:, :6]
          start end intercept slope value_at_start value_at_end
        0     0   2         0     1              0            2
        1     2   4         2     0              2            9
        2     4   6         5     1              9           11
        """
        own = self if self.instance.is_mixed else listable(self)
        return pieces_frame(own.store.curve().pieces_as_asked, own.instance.units)

    def table(self) -> Array:
        """List z for every cell of the box.

        Returns:
            An array with an axis for each varied row, whose coordinates are `axes`. By default its
            shape is b + 1. It is read-only where it shares the stored table.

        >>> build(Instance([[2, 3]], c=[5, 8], b=[5])).table().tolist()
        [0, 0, 5, 8, 10, 13]
        """
        own = listable(self)
        z, units = own.store.table(), own.instance.units
        if units == type(units)() and z.itemsize >= 4 and (z.itemsize < 8 or z.min() > UNKNOWN):
            return frozen(z.view())
        # Sixteen bits are enough to store z, but callers' sums would overflow them.
        kind = np.promote_types(units.array(z[(slice(0),) * z.ndim]).dtype, np.int32)
        self._memory.require(z.size * kind.itemsize, f"a copy of the table as {kind}")
        shown = units.array(z)
        return shown.astype(kind) if shown.itemsize < kind.itemsize else shown

    def minimal_vectors(self) -> Array:
        """List the steps of z: the β at which tightening any row, within the box, loses value.

        For a packing model these are the paper's level-set-minimal vectors B_k.

        Returns:
            An (N, m) array in lexicographic order.

        >>> build(Instance([[2, 3]], c=[5, 8], b=[5])).minimal_vectors().tolist()
        [[0], [2], [3], [4], [5]]
        """
        own = listable(self)
        return own.box.shown(own.store.minimal_vectors())

    def period(self) -> Period:
        """Find how z repeats itself for large β. This needs one row with nonnegative weights.

        Returns:
            The least `length`, with its `change` and the least `start`, such that
            z(β + length) = z(β) + change for every β ≥ start.

        >>> build(Instance([[2, 5]], c=[5, 12], b=[9])).period()
        Period(length=2, change=5, start=4)
        """
        return period_of(first_columns(listable(self).instance, self.k), self._memory)

    def to_frame(self, *, minimal: bool = False) -> "pd.DataFrame":
        """List z as a DataFrame.

        Args:
            minimal: list only the minimal vectors, and not every cell.

        Returns:
            A column for each varied row, then `value`. A mixed model has no cells, so this is then
            `pieces()`.

        >>> build(Instance([[2]], c=[5], b=[3])).to_frame(minimal=True).to_numpy().tolist()
        [[0, 0], [2, 5]]
        """
        if self._has_pieces(minimal):
            return self.pieces()
        return export.as_frame(listable(self).store, minimal)

    def to_csv(self, path: str | PathLike[str], *, minimal: bool = False) -> None:
        """Write what `to_frame` lists, atomically and without holding it all in memory.

        Args:
            path: the file to write.
            minimal: as for `to_frame`.

        Returns:
            None.

        >>> build(Instance([[2]], c=[5], b=[3])).to_csv("z.csv")
        """
        if self._has_pieces(minimal):
            write_pieces(Path(path), self.store.curve().pieces_as_asked, self.instance.units)
        else:
            export.write_csv(Path(path), listable(self).store, minimal)

    def _has_pieces(self, minimal: bool) -> bool:
        return self.instance.is_mixed and len(self.rows) == 1 and not minimal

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
        return _from_stored, (file.getvalue(), self._memory.size, self.store.limits.time_limit)


def _from_stored(content: bytes, max_memory: int, time_limit: float) -> ValueFunction:
    """Users' pickles name this function, so it keeps its name, its module and its arguments."""
    limits = Limits(MemoryLimit(max_memory), time_limit)
    return ValueFunction(storage.read(io.BytesIO(content), "the pickle", limits, is_pickle=True))


def _with_gaps(values: Array, queries: Queries) -> Array:
    """Mark as infeasible each β that lies between the values that an equality can take."""
    for position, _ in queries.between:
        values[position] = INFEASIBLE
    return values


def extent_text(store: Store) -> str:
    box = store.box
    if box.is_open:
        return "any β"
    if isinstance(store.listing, Curve):
        shown = piece_records(store.listing.pieces_as_asked, box.instance.units)
        return counted(len(list(shown)), "piece")
    if box.instance.is_mixed:
        return "any β in the box"
    return f"{count_text(box.size)} cell{'s' * (box.size > 1)}"


def function_name(inst: Instance, k: int) -> str:
    return "z" if k == inst.n else f"z_{k}"
