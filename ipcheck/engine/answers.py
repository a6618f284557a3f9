"""The engine's answers at some right-hand sides, each with the route that found it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ipcheck.engine.methods import ROUTES, RouteName
from ipcheck.model.box import Box
from ipcheck.model.exact import Exact
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.model.units import Units
from ipcheck.support.arrays import Array
from ipcheck.support.errors import LimitError
from ipcheck.support.text import vector_text


class Doubt(NamedTuple):
    """Why a value is unknown, with the incumbent and the dual bound where there are any."""

    reason: str
    best: Exact | None = None
    """The objective value of the incumbent, `x`."""
    x: Array | None = None
    bound: Exact | None = None
    """The solver's dual bound, which is not proved."""

    def text(self, units: Units) -> str:
        parts = [self.reason]
        if self.best is not None:
            parts.append(f"the best solution found is worth {units.text(self.best)}")
        if self.bound is not None:
            parts.append(f"the solver's bound is {units.text(self.bound)}")
        return "; ".join(parts)


@dataclass
class Answers:
    values: Array
    """Objective values in the engine's `Units`, or the codes of `ipcheck.model.exact`."""
    routes: Array
    """Indices into ROUTES."""
    x: Array | None
    """A solution for each finite value, or None if solutions were not asked for."""
    doubts: dict[int, Doubt] = field(default_factory=dict)
    """For the index of each unknown value, the reason."""
    bounds: dict[int, Exact] = field(default_factory=dict)
    """For the index of a value that is the solver's word, any exact bound on the optimum."""

    @classmethod
    def by(cls, route: RouteName, values: Array, x: Array | None) -> "Answers":
        return cls(values, np.full(len(values), ROUTES.index(route), np.uint8), x)

    @classmethod
    def unknown(cls, count: int, n: int, with_solutions: bool, kind: type = np.int64) -> "Answers":
        """`count` unknown answers. The dtype, `kind`, is `object` for a mixed model."""
        x: Array | None = np.zeros((count, n), kind) if with_solutions else None
        return cls.by("group", np.full(count, UNKNOWN, kind), x)

    def at(self, row: int) -> "Answer":
        """The answer with index `row`. An unbounded one has an x too, which is merely feasible."""
        value = self.values[row : row + 1].tolist()[0]
        x = None if self.x is None or value in (INFEASIBLE, UNKNOWN) else self.x[row].copy()
        return Answer(
            value, ROUTES[self.routes[row]], x, self.doubts.get(row), self.bounds.get(row)
        )

    def record(self, row: int, answer: "Answer") -> None:
        self.values[row], self.routes[row] = answer.value, ROUTES.index(answer.route)
        if self.x is not None and answer.x is not None:
            self.x[row] = answer.x
        if answer.doubt:
            self.doubts[row] = answer.doubt
        if answer.bound is not None:
            self.bounds[row] = answer.bound

    def require_known(self, box: Box, points: Array) -> None:
        """Raise LimitError if the value at one of the `points` that were asked about is unknown."""
        for row, doubt in self.doubts.items():
            where = vector_text(box.texts(points[row]))
            raise LimitError(f"z{where} is unknown: {doubt.text(box.instance.units)}")

    def value_at_b(self, units: Units, name: str = "z(b)") -> Exact:
        """The value, where b alone was asked. If it is unknown, a LimitError calls it `name`."""
        for doubt in self.doubts.values():
            raise LimitError(f"{name} is unknown: {doubt.text(units)}")
        return self.at(0).value


class Answer(NamedTuple):
    """One entry of `Answers`."""

    value: Exact
    route: RouteName
    x: Array | None = None
    doubt: Doubt | None = None
    bound: Exact | None = None
