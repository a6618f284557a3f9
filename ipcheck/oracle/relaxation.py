"""The LP relaxation in exact arithmetic, by listing every basis.

A slack column is added for each row. Whether a basis has feasible duals does not depend on β, so
those bases are found once. One of them is optimal at β if its solution there is feasible too.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from itertools import compress, product
from operator import mul, sub
from typing import Any, NamedTuple, TypeAlias

from ipcheck.support.errors import LimitError

_MAX_BASES = 200_000
# The slack of a row is β − Ax.
SLACK_BOUNDS = {"<=": (0, None), ">=": (None, 0), "=": (0, 0)}

_Matrix: TypeAlias = Sequence[Sequence[int]]
Fractions: TypeAlias = tuple[Fraction, ...]


@dataclass(frozen=True)
class DualFeasibleBasis:
    """A basis B of the LP with slacks, whose duals are feasible.

    Attributes:
        columns: the basic columns, counted from 1. With n variables, n + i is the slack of row i.
        at_upper: the other columns that stand at their upper bound. The rest are at their lower
            bound, or at 0 if they have neither.
        determinant: |det B|.
        scaled_inverse: B⁻¹ times `determinant`, with a row for each of the `columns`.
        dual: the price of each row: the rate at which the value changes with its β.
    """

    columns: tuple[int, ...]
    at_upper: tuple[int, ...]
    determinant: int
    scaled_inverse: tuple[tuple[int, ...], ...]
    dual: Fractions


class _BasicSolution(NamedTuple):
    """A basis, with the part of its solution that does not depend on β."""

    basis: DualFeasibleBasis
    x: list[int]
    """The nonbasic variables and slacks times the determinant, with 0 for the basic ones."""
    activity: list[int]
    """Each row's activity from the nonbasic variables."""


class Relaxation:
    """The best c·x over real x within its bounds, for any β. By default max with Ax ≤ β, x ≥ 0.

    >>> lp = Relaxation([[2, 3]], [3, 4], [None, None])
    >>> lp.value([5]), lp.vertices([5])
    (Fraction(15, 2), [(Fraction(5, 2), Fraction(0, 1))])
    >>> Relaxation([[2, 3]], [3, 4], [None, None], relations=[">="], minimize=True).value([5])
    Fraction(20, 3)
    """

    def __init__(
        self,
        A: _Matrix,
        c: Sequence[int],
        upper: Sequence[int | None],
        lower: Sequence[int | None] = (),
        relations: Sequence[str] = (),
        minimize: bool = False,
    ) -> None:
        m, n = len(A), len(c)
        lower, relations = lower or [0] * n, relations or ["<="] * m
        self._A, self._c, self._sense = A, c, -1 if minimize else 1
        self._bounds = [*zip(lower, upper, strict=True), *map(SLACK_BOUNDS.__getitem__, relations)]
        self._without_objective = partial(Relaxation, A, [0] * n, upper, lower, relations)
        _require_few(math.comb(n + m, m))
        tableau = [[*row, *(int(i == slack) for slack in range(m))] for i, row in enumerate(A)]
        tableau.append([*(-self._sense * value for value in c), *[0] * m])
        self._solutions: list[_BasicSolution] = []
        # The determinants of the bases of [A I] are the subdeterminants of A, and 1.
        self.largest_subdeterminant = 1
        for columns, determinant, pivoted in _tableaus(tableau, (), 1):
            self.largest_subdeterminant = max(self.largest_subdeterminant, determinant)
            self._solutions += self._dual_feasible_solutions(columns, determinant, pivoted)
        # A free variable outside the basis stands at no bound, so the solution is no vertex.
        # One can always be brought in, unless the feasible set holds a line and has no vertices.
        free = {j for j, bounds in enumerate(self._bounds, 1) if bounds == (None, None)}
        outside = [len(free.difference(solution.basis.columns)) for solution in self._solutions]
        self._lines = min(outside, default=0)
        self._solutions = list(compress(self._solutions, (k == self._lines for k in outside)))

    def value(self, beta: Any) -> Fraction | float:
        """c·x for an optimal x. The worst infinity if no x is feasible, the best if unbounded."""
        for basis, x in self._optimal(beta):
            return Fraction(sum(map(mul, self._c, x)), basis.determinant)
        is_unbounded = not self._solutions and self._feasibility.value(beta) == 0
        return self._sense * (math.inf if is_unbounded else -math.inf)

    def bases(self, beta: Any) -> list[DualFeasibleBasis]:
        """Every basis that is both primal and dual feasible."""
        return [basis for basis, _ in self._optimal(beta)]

    def vertices(self, beta: Any) -> list[Fractions]:
        """Every optimal vertex, without its slacks."""
        found = (
            tuple(Fraction(entry, basis.determinant) for entry in x[: len(self._c)])
            for basis, x in self._optimal(beta)
        )
        return [] if self._lines else list(dict.fromkeys(found))

    @cached_property
    def _feasibility(self) -> "Relaxation":
        return self._without_objective()

    def _optimal(self, beta: Any) -> Iterator[tuple[DualFeasibleBasis, list[Any]]]:
        """Each optimal basis, with its solution times its determinant."""
        exact = [entry if type(entry) is int else _fraction(entry) for entry in beta]
        if len(exact) != len(self._A):
            raise LookupError(f"β = {tuple(beta)} is not {len(self._A)} numbers")
        for basis, outside, activity in self._solutions:
            x: list[Any] = outside.copy()
            residual, scale = list(map(sub, exact, activity)), basis.determinant
            for j, row in zip(basis.columns, basis.scaled_inverse, strict=True):
                entry = x[j - 1] = sum(map(mul, row, residual))
                lower, upper = self._bounds[j - 1]
                if (lower is not None and entry < lower * scale) or (
                    upper is not None and entry > upper * scale
                ):
                    break
            else:
                yield basis, x

    def _dual_feasible_solutions(
        self, columns: tuple[int, ...], determinant: int, tableau: _Matrix
    ) -> Iterator[_BasicSolution]:
        """Each dual feasible choice of bounds for the nonbasic variables.

        One that would improve the objective must be at its upper bound, and one that would worsen
        it at its lower bound. With a reduced cost of 0 it may be at either.
        """
        *rows, reduced_costs = tableau
        n, choices = len(self._c), list[list[tuple[int, bool]]]()
        for j, (lower, upper) in enumerate(self._bounds, 1):
            reduced_cost = reduced_costs[j - 1]
            bounds = [(lower, False)] * (reduced_cost >= 0) + [(upper, True)] * (reduced_cost <= 0)
            positions = [(bound, is_upper) for bound, is_upper in bounds if bound is not None]
            if reduced_cost and not positions:
                return
            if j <= n:  # a slack outside the basis is 0
                choices.append(positions if positions and j not in columns else [(0, False)])
        _require_few(len(self._solutions) + math.prod(map(len, choices)))
        inverse = tuple(tuple(row[n:]) for row in rows)
        dual = tuple(Fraction(self._sense * price, determinant) for price in reduced_costs[n:])
        for chosen in product(*choices):
            x = [entry for entry, _ in chosen]
            at_upper = tuple(j for j, (_, is_upper) in enumerate(chosen, 1) if is_upper)
            yield _BasicSolution(
                DualFeasibleBasis(columns, at_upper, determinant, inverse, dual),
                [entry * determinant for entry in x] + [0] * len(rows),
                [sum(map(mul, row, x)) for row in self._A],
            )


def _tableaus(
    tableau: _Matrix, columns: tuple[int, ...], determinant: int
) -> Iterator[tuple[tuple[int, ...], int, _Matrix]]:
    """Each basis that begins with `columns`, its |det|, and its simplex tableau times that.

    This is Bareiss's elimination, in which every division is exact.
    """
    done, m = len(columns), len(tableau) - 1
    if done == m:
        yield columns, determinant, tableau
        return
    for j in range(columns[-1] if columns else 0, len(tableau[0]) - (m - done - 1)):
        pivot_row = next((i for i in range(done, m) if tableau[i][j]), None)
        if pivot_row is not None:
            sign = 1 if tableau[pivot_row][j] > 0 else -1
            lead = [sign * entry for entry in tableau[pivot_row]]
            rows: list[Sequence[int]] = [
                [(p * lead[j] - q * row[j]) // determinant for p, q in zip(row, lead, strict=True)]
                for row in (*tableau[:pivot_row], *tableau[pivot_row + 1 :])
            ]
            rows.insert(done, lead)
            yield from _tableaus(rows, (*columns, j + 1), lead[j])


def _fraction(number: Any) -> Fraction:
    """A Fraction of Python's own integers, since NumPy's would overflow."""
    return Fraction(number.item() if hasattr(number, "item") else number)


def _require_few(bases: int) -> None:
    if bases > _MAX_BASES:
        raise LimitError(f"the exact LP lists every basis, and here there are over {_MAX_BASES:,}")
