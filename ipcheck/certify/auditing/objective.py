"""A solution's objective value, and which differences in it are only a solver's noise."""

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

from ipcheck.formats.solutions import StatedSolution
from ipcheck.model.arguments import exact_objective, has_integral_objective
from ipcheck.model.exact import Exact, magnitude
from ipcheck.model.instance import Instance
from ipcheck.model.violations import TOLERANCE

Plan: TypeAlias = Sequence[Exact]

_FLOAT_ERROR = Fraction(1, 10**9)
_ROUGHLY = Fraction(1, 10**4)


class Objective:
    def __init__(self, inst: Instance) -> None:
        *self._c, self._constant = exact_objective(inst)
        self._integer, self._sign = inst.integer, inst.units.sign
        self._is_integral = has_integral_objective(inst)
        self._negligible = TOLERANCE * min(magnitude(*self._c), 1)

    def value_of(self, plan: Plan) -> Exact:
        return sum((c * k for c, k in zip(self._c, plan, strict=True) if k), self._constant)

    def shortfall(self, plan: Plan, optimum: Exact) -> Exact:
        return self._sign * (optimum - self.value_of(plan))

    def rounding_error(self, radii: Plan) -> Exact:
        """The most that the value moves if each variable moves by its radius."""
        return sum(magnitude(c) * r for c, r in zip(self._c, radii, strict=True) if c and r)

    def solver_margin(self, plan: Plan) -> Exact:
        """What a solver's tolerance may add to the value, or take from it."""
        return self._negligible + TOLERANCE * self._continuous_part(plan)

    def attains(self, plan: Plan, optimum: Exact | None, best: Plan | None) -> bool:
        """Whether the plan reaches the `optimum`, which the solution `best` has, but for noise.

        Float error is allowed for only if the two agree in their integer variables.
        """
        if optimum is None or best is None:
            return False
        has_same_integers = all(
            a == b for a, b, f in zip(plan, best, self._integer, strict=True) if f
        )
        allowed = self._negligible + _FLOAT_ERROR * self._continuous_part(plan) * has_same_integers
        return -self.solver_margin(plan) <= self.shortfall(plan, optimum) <= allowed

    def stated_excess(self, stated: StatedSolution, value: Exact) -> Exact | None:
        """By how much the file's own value is better than this one; 0 if they agree to its digits.

        A solver may negate the value, or leave out the constant. None if the file states none.
        """
        if stated.value is None:
            return None
        forms = (way * stated.value + part for way in (1, -1) for part in (0, self._constant))
        excess = min((self._sign * (form - value) for form in forms), key=magnitude)
        tolerance = TOLERANCE * magnitude(value, 1)
        if self._is_integral:
            tolerance = min(tolerance, Fraction(1, 4))
        return 0 if magnitude(excess) <= stated.value_error + tolerance else excess

    def is_misstated(self, stated: StatedSolution, value: Exact) -> bool:
        """Whether the value that the file states is far from the solution's true `value`."""
        return magnitude(self.stated_excess(stated, value) or 0) > _ROUGHLY * magnitude(value, 1)

    def _continuous_part(self, plan: Plan) -> Exact:
        terms = zip(self._c, plan, self._integer, strict=True)
        return magnitude(sum(c * k for c, k, is_integer in terms if not is_integer))
