"""The models, with β as a variable, whose optima say where z runs."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ipcheck.engine.parametric.piece import NO_SOLUTION, Endpoint, Line, is_infinite
from ipcheck.model.arguments import named_row, scaled_into_range
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.support.names import unused_name

LOOSENING = {"<=": 1, ">=": -1, "=": 0}
"""By relation, the direction in which a right-hand side loosens its row."""


class MovingModel:
    """A model in which one `row` has a variable for its right-hand side. The others stand at
    `entries`, and the objective is `objective`.

    The models that it makes have the user's variables, then β in `unit`s, and perhaps a *margin*.
    """

    def __init__(
        self, inst: Instance, row: int, entries: Sequence[Exact], objective: Sequence[Exact]
    ) -> None:
        self.instance, self._row, self._gains = inst, row, list(objective)
        self.has_steps = inst.has_steps[row]
        self.loosening = LOOSENING[inst.relations[row]]
        self._rows = [named_row(inst, i) for i in range(inst.m)]
        self._b = [0 if i == row else entry for i, entry in enumerate(entries)]
        self._beta, self._margin = (unused_name(name, inst.variables) for name in ("β", "margin"))
        self.unit: Exact = Fraction(1, inst.scales[row]) if self.has_steps else 1
        """A row with steps has a whole number of them, which makes its questions far easier."""

    def step_from(self, end: Endpoint, side: int, is_left_out: object) -> Endpoint:
        """The first step of the row at an `end`, or beyond it on that side."""
        if is_infinite(end):
            return end
        steps = Fraction(side * end, self.unit)
        return side * self.unit * (math.floor(steps) + 1 if is_left_out else math.ceil(steps))

    def with_any_beta(self) -> Instance:
        return self._model(-math.inf, math.inf, [*self._gains, 0], unit=1, is_real=True)

    def best_excess(self, slope: Exact, start: Exact, end: Exact) -> Instance:
        """The most of the gain less slope·β, between those ends."""
        return self._model(start, end, [*self._gains, -slope * self.unit])

    def best_margin(
        self, line: Line, start: Endpoint, end: Endpoint, jumps: Sequence[Exact]
    ) -> Instance:
        """A margin is positive only for a solution that beats the `line` between those ends.

        An end is left out if z jumps above the line there, by so much. No epsilon is needed.
        """
        is_feasible, is_finite = line != NO_SOLUTION, not (is_infinite(start) or is_infinite(end))
        rows = [(self._excess(line) | {self._margin: -1}, line.intercept)] * is_feasible
        for side, limit, jump in ((1, start, jumps[0]), (-1, end, jumps[1])):
            if jump:  # any positive rate would do, and this one weighs β and gains alike
                rate = power_of_two(Fraction(jump, end - start)) if is_finite and is_feasible else 1
                rows.append(({self._beta: side * rate, self._margin: -1}, side * rate * limit))
        objective = [*[0] * self.instance.n, 0, 1]
        # Where the row may loosen without end its steps do not matter, and would slow the search.
        is_free = bool(self.loosening) and is_infinite((start, end)[self.loosening > 0])
        return self._model(start, end, objective, rows, None if is_finite else 1, is_real=is_free)

    def furthest(self, line: Line, start: Endpoint, end: Endpoint, side: int) -> Instance:
        """The most of side·β between those ends, with a solution on the `line` or above it."""
        rows = [(self._excess(line), line.intercept)] * (line != NO_SOLUTION)
        return self._model(start, end, [*[0] * self.instance.n, side], rows)

    def _excess(self, line: Line) -> dict[str, Exact]:
        names, weights = (
            (*self.instance.variables, self._beta),
            (*self._gains, -line.slope * self.unit),
        )
        return {name: weight for name, weight in zip(names, weights, strict=True) if weight}

    def _model(
        self,
        start: Endpoint,
        end: Endpoint,
        objective: Sequence[Exact],
        at_least: Sequence[tuple[dict[str, Exact], Exact]] = (),
        most_margin: int | None = None,
        *,
        unit: Exact | None = None,
        is_real: bool = False,
    ) -> Instance:
        """It has a margin if the `objective` have an entry for one."""
        inst, count, is_whole = self.instance, len(objective), self.has_steps and not is_real
        unit = unit or self.unit
        at_least = [scaled_into_range(*row) for row in at_least]
        A = [*self._rows, *(terms for terms, _ in at_least)]
        A[self._row] = A[self._row] | {self._beta: -unit}
        low, high = (None if is_infinite(k) else Fraction(k, unit) for k in (start, end))
        columns: dict[str, Any] = {
            "variables": [*inst.variables, self._beta, self._margin][:count],
            "lower": [*inst.lower, low, 0][:count],
            "upper": [*upper_bounds(inst), high, most_margin][:count],
            "integer": [*inst.integer, is_whole, False][:count],
        }
        b = [*self._b, *(limit for _, limit in at_least)]
        return Instance(
            A, objective, b, relations=[*inst.relations, *[">="] * len(at_least)], **columns
        )


def power_of_two(number: Exact) -> Exact:
    """One within a factor of two."""
    return Fraction(2) ** (number.numerator.bit_length() - number.denominator.bit_length())
