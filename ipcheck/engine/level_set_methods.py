"""The methods of a `ValueFunction` that follow Section 3 of the paper."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from ipcheck.engine.store import Store
from ipcheck.levelsets import LevelSetFinder, MCLevelSet, label_components, level_box
from ipcheck.model.box import Box
from ipcheck.model.exact import Exact, exact
from ipcheck.model.queries import real_point
from ipcheck.model.requirements import require_integer, require_packing
from ipcheck.model.rounding import in_64_bits, warn_of
from ipcheck.support.arrays import Array
from ipcheck.support.errors import InputError

_Function = TypeVar("_Function", bound="LevelSetMethods")


def listable(vf: _Function) -> _Function:
    """`vf` itself, or the value function of the rounded model if its numbers pass 64 bits."""
    require_integer(vf.instance, "a table, a level set or anything else that lists z")
    return vf._rounded or vf


class LevelSetMethods:
    """The base of `ValueFunction`. Level sets need a monotone z, so no equality may vary."""

    def __init__(self, store: Store) -> None:
        self.instance = store.box.instance
        self.k = store.k
        # These two serve the package, and are not part of the public interface.
        self.box, self.store = store.box, store
        self._memory = store.limits.memory

    @cached_property
    def _rounded(self) -> Self | None:
        rounded, note = (self.instance, "") if self.store.is_listed else in_64_bits(self.instance)
        if not note:
            return None
        warn_of(note)
        box, store = Box.of(rounded, self.box.ranges(), self.box.is_open), self.store
        return type(self)(Store(box, store.asked_method, store.limits, self.k))

    def level_set(self, value: Any) -> Array:
        """List the cells of the box at which z has a given value.

        Args:
            value: a finite value of z.

        Returns:
            An (N, m) array in lexicographic order, which is empty if z never takes that value.

        >>> build(Instance([[2]], c=[5], b=[5])).level_set(5).tolist()
        [[2], [3]]
        """
        own = listable(self)
        return own._finder.level_set(own.instance.units.computed(exact(value, "the value")))

    def mc_level_set(self, beta: Any, *, unbounded: bool = False) -> MCLevelSet:
        """Find the maximal connected level set T(β): all that a curve of constant z joins to β.

        Args:
            beta: one feasible right-hand side in the box.
            unbounded: let the curve leave the box. This needs a packing model, with every row
                varied from 0 to b.

        Returns:
            An `MCLevelSet`.

        >>> build(Instance([[2]], c=[5], b=[5])).mc_level_set(3).points.tolist()
        [[2], [3]]
        """
        own = listable(self)
        point = own._real_point(beta)
        return (own._unbounded_finder(point) if unbounded else own._finder).component(point)

    def isovalue_path(self, start: Any, end: Any, *, unbounded: bool = False) -> Array | None:
        """Find a path along which z is constant.

        Each step is parallel to an axis and at most one cell long, and no cell is entered twice.

        Args:
            start, end: two right-hand sides in the box, which may be real.
            unbounded: as for `mc_level_set`.

        Returns:
            The corners of the path as an (N, m) array, or None if no such curve joins the two.

        >>> build(Instance([[3]], c=[5], b=[5])).isovalue_path(3, 4.5).tolist()
        [[3.0], [4.0], [4.5]]
        """
        own = listable(self)
        endpoints = own._real_point(start), own._real_point(end)
        finder = own._unbounded_finder(*endpoints) if unbounded else own._finder
        component = finder.component(endpoints[0])
        return component.path(*endpoints) if endpoints[1] in component else None

    def mc_labels(self) -> Array:
        """Number the maximal connected level sets. The infeasible cells count as one more.

        Returns:
            An array of the shape of `table()`, which gives each cell the number of its set.

        >>> build(Instance([[2]], c=[5], b=[5])).mc_labels().tolist()
        [0, 0, 1, 1, 2, 2]
        """
        store = listable(self).store
        self._require_monotone()
        return label_components(store.table(), self._memory)

    def _real_point(self, beta: Any) -> tuple[Exact, ...]:
        return real_point(replace(self.box, is_open=False), beta)

    def _require_monotone(self) -> None:
        for name, relation in zip(self.box.names, self.box.relations, strict=True):
            if relation == "=":
                raise InputError(
                    f"level sets need z to be monotone, but the row {name!r} is an equality; "
                    "vary only the other rows"
                )

    @cached_property
    def _finder(self) -> LevelSetFinder:
        self._require_monotone()
        return LevelSetFinder(
            self.box, self.store.values, self.store.minimal_vectors(), self._memory
        )

    def _unbounded_finder(self, *points: tuple[Exact, ...]) -> LevelSetFinder:
        """A finder on a box that holds `points`, and decides the first one's level for any β."""
        inst, box = self.instance, replace(self.box, is_open=False)
        require_packing(inst, "a level set in the unbounded box")
        if not box.is_plain:
            raise InputError("a level set in the unbounded box needs every row to vary from 0 to b")
        cells = np.array([[x // 1 for x in box.real_cell(point)] for point in points], np.int64)
        level = int(self.store.values(cells[:1])[0])
        deciding = level_box(inst.columns[: self.k], inst.objective[: self.k], level)
        corner = list(map(max, deciding, cells.max(axis=0).tolist()))
        try:
            wider = Box.of(inst.replace(b=box.entries(corner)))
            store = Store(wider, "auto", self.store.limits, self.k)
            minimal = store.minimal_vectors()
        except InputError as error:
            shown = ", ".join(box.texts(corner))
            context = f"deciding this level in the unbounded box takes b = [{shown}], where"
            raise type(error)(f"{context} {error}") from None
        return LevelSetFinder(wider, store.values, minimal, self._memory, unbounded=True)
