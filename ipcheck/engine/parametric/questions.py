"""The auxiliary MIPs, with β as a variable, whose optima locate the pieces of z."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ipcheck.engine.parametric.piece import NO_SOLUTION, Endpoint, Line, is_infinite
from ipcheck.model.arguments import named_row, scaled_into_range
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.support.text import unused_name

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
        self.instance, self._row, self._objective = inst, row, list(objective)
        self.has_steps = inst.has_steps[row]
        self.loosening = LOOSENING[inst.relations[row]]
        self._rows = [named_row(inst, i) for i in range(inst.m)]
        self._b = [0 if i == row else entry for i, entry in enumerate(entries)]
        self._beta, self._margin = (unused_name(name, inst.variables) for name in ("β", "margin"))
        self.unit: Exact = Fraction(1, inst.scales[row]) if self.has_steps else 1
        """A row with steps counts β in them, as an integer, which makes its MIPs far easier."""

    def step_from(self, end: Endpoint, side: int, is_excluded: object) -> Endpoint:
        """The first step of the row at an `end`, or beyond it on that side."""
        if is_infinite(end):
            return end
        steps = Fraction(side * end, self.unit)
        return side * self.unit * (math.floor(steps) + 1 if is_excluded else math.ceil(steps))

    def with_any_beta(self) -> Instance:
        return self._model(-math.inf, math.inf, [*self._objective, 0], unit=1, is_continuous=True)

    def best_excess(self, slope: Exact, start: Exact, end: Exact) -> Instance:
        """max objective − slope·β, for start ≤ β ≤ end."""
        return self._model(start, end, [*self._objective, -slope * self.unit])

    def best_margin(
        self, line: Line, start: Endpoint, end: Endpoint, jumps: Sequence[Exact]
    ) -> Instance:
        """max margin, which is positive only for a solution above the `line` between those ends.

        An end is excluded if z is above the line there, by its entry of `jumps`. No epsilon is
        needed.
        """
        is_feasible, is_finite = line != NO_SOLUTION, not (is_infinite(start) or is_infinite(end))
        rows = [(self._excess(line) | {self._margin: -1}, line.intercept)] * is_feasible
        for side, bound, jump in ((1, start, jumps[0]), (-1, end, jumps[1])):
            if jump:  # any positive rate would do, and this one scales β like the objective
                rate = power_of_two(Fraction(jump, end - start)) if is_finite and is_feasible else 1
                rows.append(({self._beta: side * rate, self._margin: -1}, side * rate * bound))
        objective = [*[0] * self.instance.n, 0, 1]
        # Where the row may loosen without end its steps do not matter, and would slow the search.
        is_free = bool(self.loosening) and is_infinite((start, end)[self.loosening > 0])
        max_margin = None if is_finite else 1
        return self._model(start, end, objective, rows, max_margin, is_continuous=is_free)

    def furthest(self, line: Line, start: Endpoint, end: Endpoint, side: int) -> Instance:
        """max side·β between those ends, over the solutions on the `line` or above it."""
        rows = [(self._excess(line), line.intercept)] * (line != NO_SOLUTION)
        return self._model(start, end, [*[0] * self.instance.n, side], rows)

    def _excess(self, line: Line) -> dict[str, Exact]:
        """The nonzero coefficients of objective − slope·β."""
        names = *self.instance.variables, self._beta
        coefficients = *self._objective, -line.slope * self.unit
        return {name: a for name, a in zip(names, coefficients, strict=True) if a}

    def _model(
        self,
        start: Endpoint,
        end: Endpoint,
        objective: Sequence[Exact],
        at_least: Sequence[tuple[dict[str, Exact], Exact]] = (),
        max_margin: int | None = None,
        *,
        unit: Exact | None = None,
        is_continuous: bool = False,
    ) -> Instance:
        """The model with start ≤ β ≤ end. It has a margin if `objective` has an entry for one."""
        inst, count = self.instance, len(objective)
        is_integer = self.has_steps and not is_continuous
        unit = unit or self.unit
        at_least = [scaled_into_range(*row) for row in at_least]
        A = [*self._rows, *(terms for terms, _ in at_least)]
        A[self._row] = A[self._row] | {self._beta: -unit}
        low, high = (None if is_infinite(k) else Fraction(k, unit) for k in (start, end))
        columns: dict[str, Any] = {
            "variables": [*inst.variables, self._beta, self._margin][:count],
            "lower": [*inst.lower, low, 0][:count],
            "upper": [*upper_bounds(inst), high, max_margin][:count],
            "integer": [*inst.integer, is_integer, False][:count],
        }
        b = [*self._b, *(rhs for _, rhs in at_least)]
        return Instance(
            A, objective, b, relations=[*inst.relations, *[">="] * len(at_least)], **columns
        )


def power_of_two(number: Exact) -> Exact:
    """A power of two within a factor of two of `number`."""
    return Fraction(2) ** (number.numerator.bit_length() - number.denominator.bit_length())
