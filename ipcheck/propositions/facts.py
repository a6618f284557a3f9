"""Everything a claim may ask about one instance. It is exact, and owes the engine nothing."""

import math
from collections.abc import Iterator, KeysView, Sequence
from fractions import Fraction
from functools import cached_property
from operator import call
from typing import Any, NamedTuple, cast

import numpy as np

from ipcheck.model.instance import Instance, is_in_standard_form, upper_bounds
from ipcheck.model.requirements import require_packing
from ipcheck.model.status import INFEASIBLE, UNBOUNDED
from ipcheck.oracle.connectivity import joined_by_curves
from ipcheck.oracle.enumeration import Enumeration, enumerate_if_small
from ipcheck.oracle.evidence import COMPARISONS
from ipcheck.oracle.relaxation import DualFeasibleBasis, Relaxation
from ipcheck.propositions.hypotheses import Hypotheses
from ipcheck.propositions.vector import Vector
from ipcheck.support.arrays import Array

_INFINITIES = {INFEASIBLE: -math.inf, UNBOUNDED: math.inf}


class Column(NamedTuple):
    j: int
    """Counted from 1, as in the paper: this column's entry of a solution x is x[j - 1]."""
    a: Vector
    c: int

    @property
    def ratio(self) -> Fraction:
        """Its value for each unit of weight, if there is one row."""
        if len(self.a) != 1:
            raise ValueError('a ratio needs one row; give the claim sizes={"max_rows": 1}')
        return Fraction(self.c, self.a[0])


class Layer:
    """The program on the first k columns.

    Attributes:
        k: the number of columns.
        columns: those columns, each as (j, a, c).
        a, c: the k-th column and its value. The layer for k = 0 has neither.
    """

    a: Vector
    c: int

    def __init__(
        self, enumeration: Enumeration, box: Sequence[Vector], columns: Sequence[Column]
    ) -> None:
        self._enumeration, self._box, self._instance = enumeration, box, enumeration.instance
        self._lp_values: dict[tuple[Any, ...], Fraction] = {}
        self._lp_vertices: dict[tuple[Any, ...], list[Vector]] = {}
        self.k = len(columns)
        self.columns = columns
        if columns:
            _, self.a, self.c = columns[-1]

    @cached_property
    def previous(self) -> "Layer":
        """The layer for k − 1."""
        require_packing(self._instance, "a layer z_k")
        if not self.k:
            raise AttributeError("the layer for k = 0 has no previous one")
        return Layer(self._enumeration, self._box, self.columns[:-1])

    def z(self, beta: Any) -> int:
        """z_k(β), for a β in the box. A real β is rounded down, or up for a `>=` row.

        It is the worst infinity where no x is feasible, and the best where there is no optimum.
        """
        try:
            return self._values[beta]
        except (KeyError, TypeError):
            rows = list(zip(beta, self._instance.relations, strict=False))
        cell = Vector(math.ceil(e) if relation == ">=" else math.floor(e) for e, relation in rows)
        if len(beta) != len(cell) or cell not in self._values:
            raise LookupError(f"β = {tuple(beta)} is outside the box")
        if any(relation == "=" and entry % 1 for entry, relation in rows):
            return cast(int, self._in_own_sense(INFEASIBLE))
        return self._values[cell]

    @cached_property
    def minimal(self) -> KeysView[Vector]:
        """B_k, the feasible β for which no tighter u has the same value, as an ordered set."""
        cells = self._enumeration.minimal(self.k).nonzero()[0].tolist()
        return dict.fromkeys(self._box[cell] for cell in cells).keys()

    @cached_property
    def levels(self) -> dict[int, list[Vector]]:
        """The integer points of each level set S_k(α) that is not empty, by α."""
        levels: dict[int, list[Vector]] = {}
        for beta, value in self._values.items():
            levels.setdefault(value, []).append(beta)
        return levels

    @property
    def solutions(self) -> KeysView[Vector]:
        """Every x that is feasible somewhere in the box. Each has k entries.

        A variable that could go on for ever stops where it meets its rows on its own.
        """
        return self._outcomes.keys()

    def optima(self, beta: Any) -> Sequence[Vector]:
        """opt_k(β): every optimal x, for an integer β in the box."""
        return self._optima[beta]

    def feasible(self, beta: Any) -> Iterator[Vector]:
        """Those of the `solutions` that meet every row, for a β in the box."""
        tests = [COMPARISONS[relation] for relation in self._instance.relations]
        yield from (
            x for x, (used, _) in self._outcomes.items() if all(map(call, tests, used, beta))
        )

    def usage(self, x: Any) -> Vector:
        """Ax, for one of the `solutions`."""
        return self._outcomes[x][0]

    def value(self, x: Any) -> int:
        """c·x, for one of the `solutions`."""
        return self._outcomes[x][1]

    def T(self, beta: Any) -> KeysView[Vector]:
        """The integer points of the MC-level set of β inside the box, as an ordered set."""
        return self._part_of[Vector(map(math.floor, beta))]

    @cached_property
    def mc_level_sets(self) -> Sequence[KeysView[Vector]]:
        """Each T once."""
        require_packing(self._instance, "an MC-level set T")
        return [dict.fromkeys(part).keys() for part in joined_by_curves(self._values)]

    def z_lp(self, beta: Any) -> Fraction:
        """The value of the LP relaxation, where x may be real. It is infinite as `z` is.

        It takes any β as it is, but none below 0 for a packing model.
        """
        key = tuple(beta)
        if key not in self._lp_values:
            self._lp_values[key] = cast(Fraction, self._relaxation.value(self._checked(key)))
        return self._lp_values[key]

    def gap(self, beta: Any) -> Fraction:
        """By how much z_LP(β) is better than z_k(β), for a β in the box. It is never negative."""
        z_lp, z = self.z_lp(beta), self.z(beta)
        return Fraction() if z_lp == z else self._instance.units.sign * (z_lp - z)

    def lp_vertices(self, beta: Any) -> Sequence[Vector]:
        """Every optimal vertex of the relaxation, as k fractions."""
        key = tuple(beta)
        if key not in self._lp_vertices:
            vertices: list[Any] = self._relaxation.vertices(self._checked(key))
            self._lp_vertices[key] = list(map(Vector, vertices))
        return self._lp_vertices[key]

    def lp_bases(self, beta: Any) -> Sequence[DualFeasibleBasis]:
        """Every optimal basis of the relaxation: one that is both primal and dual feasible."""
        return self._relaxation.bases(self._checked(beta))

    def lp_duals(self, beta: Any) -> Sequence[Vector]:
        """The prices of the rows in each optimal basis, without repeats."""
        duals: list[Any] = [basis.dual for basis in self.lp_bases(beta)]
        return list(dict.fromkeys(map(Vector, duals)))

    @property
    def largest_subdeterminant(self) -> int:
        """The largest |det| of a square submatrix of these columns."""
        return self._relaxation.largest_subdeterminant

    @cached_property
    def _relaxation(self) -> Relaxation:
        inst, k = self._instance, self.k
        A, c = inst.A[:, :k].tolist(), [column.c for column in self.columns]
        bounds = upper_bounds(inst)[:k], inst.lower[:k]
        return Relaxation(A, c, *bounds, inst.relations, inst.minimize)

    def _checked(self, beta: Any) -> Any:
        inst = self._instance
        if is_in_standard_form(inst) and (len(beta) != inst.m or min(beta) < 0):
            raise LookupError(f"β = {tuple(beta)} is not {inst.m} numbers from 0 up")
        return beta

    @cached_property
    def _part_of(self) -> dict[Vector, KeysView[Vector]]:
        return {beta: part for part in self.mc_level_sets for beta in part}

    @cached_property
    def _values(self) -> dict[Vector, int]:
        values = self._enumeration.values(self.k).tolist()
        if not is_in_standard_form(self._instance):
            values = map(self._in_own_sense, values)
        return dict(zip(self._box, values, strict=True))

    def _in_own_sense(self, value: int) -> Any:
        return self._instance.units.sign * _INFINITIES.get(value, value)

    @cached_property
    def _outcomes(self) -> dict[Vector, tuple[Vector, int]]:
        listed, rows = self._enumeration, self._enumeration.rows(self.k)
        rows = rows[self._is_feasible_somewhere(listed.usage[rows])]
        values = self._instance.units.sign * listed.objective_values[rows]
        outcomes = zip(map(Vector, listed.usage[rows].tolist()), values.tolist(), strict=True)
        return dict(zip(map(Vector, listed.x[rows, : self.k].tolist()), outcomes, strict=True))

    def _is_feasible_somewhere(self, usage: Array) -> Array:
        low, high = self._enumeration.box.corners
        relations = np.array(self._instance.relations)
        meets = ((usage <= high) | (relations == ">=")) & ((usage >= low) | (relations == "<="))
        return np.asarray(meets.all(axis=1))

    @cached_property
    def _optima(self) -> dict[Vector, list[Vector]]:
        cells, rows = self._enumeration.optima(self.k)
        optima: dict[Vector, list[Vector]] = {beta: [] for beta in self._box}
        for cell, x in zip(
            cells.tolist(), self._enumeration.x[rows, : self.k].tolist(), strict=True
        ):
            optima[self._box[cell]].append(Vector(x))
        return optima


class Facts(Hypotheses):
    """What a claim is given.

    Attributes:
        instance: the instance, with `m`, `n` and `b` repeated here.
        columns: each column as (j, a, c), with j counted from 1.
        upper: the upper bound of each variable, or None where it has none.
        box: every integer β from 0 to b, as an ordered set.
        final: the `Layer` of all columns, whose `z` is the value function.
    """

    def __init__(self, enumeration: Enumeration) -> None:
        super().__init__()
        inst = self.instance = enumeration.instance
        self.upper = upper_bounds(inst)
        self.m, self.n, self.b = inst.m, inst.n, Vector(inst.rhs.tolist())
        pairs = zip(inst.columns.tolist(), (inst.units.sign * inst.objective).tolist(), strict=True)
        self.columns = tuple(Column(j, Vector(a), c) for j, (a, c) in enumerate(pairs, 1))
        points = tuple(map(Vector, enumeration.points.tolist()))
        self.box = dict.fromkeys(points).keys()
        self.final = Layer(enumeration, points, self.columns)

    @cached_property
    def layers(self) -> tuple[Layer, ...]:
        """One for each k from 1 to n."""
        require_packing(self.instance, "a layer z_k")
        layers = [self.final]
        while layers[-1].k > 1:
            layers.append(layers[-1].previous)
        return tuple(reversed(layers))

    @property
    def largest_subdeterminant(self) -> int:
        """The largest |det| of a square submatrix of A."""
        return self.final.largest_subdeterminant

    @cached_property
    def by_ratio(self) -> Sequence[Column]:
        """The columns of a single row, from the best `ratio` down. Ties keep their order."""
        require_packing(self.instance, "the best ratio")
        return sorted(self.columns, key=lambda column: -self.instance.units.sign * column.ratio)

    @property
    def best_ratio(self) -> Fraction:
        """The best c_j / a_j, if there is one row."""
        return self.by_ratio[0].ratio

    def ray(self, start: Vector, step: Vector) -> Iterator[tuple[int, Vector]]:
        """(t, start + t·step) for t = 0, 1, ... while that is in the box. `step` is not 0."""
        t = 0
        while start in self.box:
            yield t, start
            t, start = t + 1, start + step


def facts_if_small(inst: Instance) -> Facts | None:
    enumeration = enumerate_if_small(inst)
    return Facts(enumeration) if enumeration else None
