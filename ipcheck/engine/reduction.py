"""Presolve for dynamic programming: a model and a range of β, reduced to a `KnapsackForm`.

Each variable is shifted to a bound, and complemented if that is its upper one. Each row is negated
if its coefficients are negative, and divided by their gcd. Redundant rows are dropped. This works
whenever no remaining row has coefficients of both signs, and no free variable is in a row.
"""

from dataclasses import dataclass

import numpy as np

from ipcheck.engine.answers import Answers
from ipcheck.engine.knapsack import KnapsackForm, KnapsackValues
from ipcheck.model.exact import MAX_ENTRY, magnitude
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.model.status import INFEASIBLE, LEAST_VALUE, UNBOUNDED
from ipcheck.support.arrays import Array
from ipcheck.support.errors import InputError
from ipcheck.support.old_pickles import RenamedAttributes

# A bound computed in floats is raised by this factor, which is far more than its rounding error.
_MARGIN = 1 + 1e-10
# Bounding each row's activity by every other row would take too long in a large model.
_MAX_BOUNDING_ROWS = 32


class Declined(InputError):
    """A route cannot take this model. The message says why."""


class Reduction(RenamedAttributes):
    """The `knapsack` for every β from `low` to `high`, and the way back. Raises Declined."""

    def __init__(self, inst: Instance, low: Array, high: Array) -> None:
        if inst.no_dense_form or low.dtype == object:
            raise Declined(inst.no_dense_form or "β has too many digits for 64 bits")
        self.low, self.high = low, high
        self._start, self._direction, widths = _shifted_to_bounds(inst)
        is_unfixed = np.array([width != 0 for width in widths])
        columns = inst.columns * (self._direction * is_unfixed)[:, None]
        objective = inst.objective * self._direction * is_unfixed
        shift, self._base = _activity_and_value(inst, self._start)

        # From here on every row is `<=` or `=`: sign · (β − shift) is its slack at t = 0.
        relations = np.array(inst.relations, str)
        is_equality = relations == "="
        sign = np.where((relations == ">=") | is_equality & ~(columns > 0).any(axis=0), -1, 1)
        columns = columns * sign
        min_slack, max_slack = np.sort([sign * (low - shift), sign * (high - shift)], axis=0)
        # With slacks and coefficients within MAX_ENTRY, so is the knapsack's b, and two add safely.
        if max(-min_slack.min(initial=0), max_slack.max(initial=0)) > MAX_ENTRY:
            raise Declined("its bounds could overflow 64 bits")
        rows, max_slack = _irredundant_rows(columns, widths, min_slack, max_slack, is_equality)
        columns = columns[:, rows]
        covering = (columns < 0).any(axis=0)
        for i in rows[covering & (columns > 0).any(axis=0)]:
            raise Declined(f"row {inst.rows[i]!r} has weights of both signs")

        self._rows, self._shift, self._is_equality = rows, shift[rows], is_equality[rows]
        self._sign, self._covering = np.where(covering, -sign[rows], sign[rows]), covering
        columns = abs(columns)
        self._divisors = np.maximum(1, np.gcd.reduce(columns, axis=0))
        columns //= self._divisors
        demand, capacity = -(min_slack[rows] // self._divisors), max_slack[rows] // self._divisors
        self._corner = np.maximum(0, np.where(covering, demand, capacity))

        no_bound = np.array([width is None for width in widths])
        self.has_ray = bool((no_bound & (objective > 0) & ~columns[:, ~covering].any(axis=1)).any())
        """Whether some column is an improving ray, so that z is unbounded wherever feasible."""
        # A row of zeros keeps the box from having no axis at all.
        padding = [] if len(rows) else [0]
        self.knapsack = KnapsackForm.with_relations(
            columns if len(rows) else np.zeros((inst.n, 1), np.int64),
            objective * (not self.has_ray),
            np.array([*self._corner, *padding], np.int64),
            widths,
            np.array([*covering, *padding], np.bool_),
            np.array([*(covering | self._is_equality), *padding], np.bool_),
        )
        if self.knapsack.span + abs(self._base) + magnitude(inst.units.offset) >= -LEAST_VALUE:
            raise Declined("its values could overflow 64 bits")

    def cells_of(self, betas: Array) -> tuple[Array, Array]:
        """The knapsack's cell for each β, and whether β is infeasible whatever that cell holds."""
        cells = np.zeros((len(betas), len(self.knapsack.b)), np.int64)
        is_infeasible = np.zeros(len(betas), np.bool_)
        for axis, row in enumerate(self._rows):
            beta, shift = betas[:, row], self._shift[axis]
            slack = beta - shift if self._sign[axis] > 0 else shift - beta
            divisor, corner = int(self._divisors[axis]), self._corner[axis]
            if self._is_equality[axis]:
                is_infeasible |= (slack % divisor != 0) | (slack > corner * divisor)
            if self._covering[axis]:
                slack += divisor - 1
            else:
                is_infeasible |= slack < 0
            (slack // divisor if divisor > 1 else slack).clip(0, corner, out=cells[:, axis])
        return cells, is_infeasible

    def betas_of(self, cells: Array, default: Array) -> Array:
        """The tightest β for each cell. Dropped rows take their entries from `default`."""
        betas = np.tile(default, (len(cells), 1))
        slacks = cells[:, : len(self._rows)] * self._divisors
        betas[:, self._rows] = slacks * self._sign + self._shift
        return betas

    def restored(self, answers: Answers, is_infeasible: Array) -> Answers:
        """Postsolve: the knapsack's answers, mapped back to the model."""
        z = answers.values
        values = np.full(len(z), UNBOUNDED) if self.has_ray else z + self._base
        values[is_infeasible | (z == INFEASIBLE)] = INFEASIBLE
        x = None if answers.x is None else self._start + self._direction * answers.x
        return Answers(values, answers.routes, x)


@dataclass(frozen=True)
class Tabulation:
    """A table or frontier, with the reduction that maps each β to one of its cells."""

    reduction: Reduction | None
    """None for a packing model on its box from 0 to b, which is in knapsack form already."""
    values: KnapsackValues

    def covers(self, corners: Array) -> bool:
        assert self.reduction
        return bool(((self.reduction.low <= corners) & (corners <= self.reduction.high)).all())

    def answer(self, betas: Array, with_solutions: bool, /) -> Answers:
        reduction, held = self.reduction, self.values
        cells, is_infeasible = reduction.cells_of(betas) if reduction else (betas, betas)
        x = held.solutions(cells) if with_solutions else None
        answers = Answers.by(held.route, held.values(cells), x)
        return reduction.restored(answers, is_infeasible) if reduction else answers


def _shifted_to_bounds(inst: Instance) -> tuple[Array, Array, list[int | None]]:
    """The substitution x = start + direction · t, with 0 ≤ t ≤ width. A width of None is ∞."""
    start, direction, widths = [], [], []
    for j, (lower, upper) in enumerate(zip(inst.lower, upper_bounds(inst), strict=True)):
        if lower is None and upper is None:
            if inst.columns[j].any():
                raise Declined(f"the variable {inst.variables[j]!r} is free")
            lower, upper = (0, None) if inst.objective[j] >= 0 else (None, 0)
        start.append(upper if lower is None else lower)
        direction.append(-1 if lower is None else 1)
        widths.append(None if lower is None or upper is None else upper - lower)
    return np.array(start, np.int64), np.array(direction), widths


def _activity_and_value(inst: Instance, x: Array) -> tuple[Array, int]:
    (used,) = x.nonzero()
    counts = x[used].astype(object)
    activity = counts @ inst.columns[used]
    if max(map(abs, activity), default=0) > MAX_ENTRY // 2:
        raise Declined("its bounds could overflow 64 bits")
    return activity.astype(np.int64), int(counts @ inst.objective[used])


@np.errstate(divide="ignore", invalid="ignore")
def _irredundant_rows(
    columns: Array, widths: list[int | None], min_slack: Array, max_slack: Array, is_equality: Array
) -> tuple[Array, Array]:
    """The rows that are not redundant, and each row's largest slack, capped at its activity bound.

    An activity is bounded only with the help of rows that are still kept, so dropping one is safe.
    """
    positive = np.maximum(columns, 0).astype(np.float64)
    bounds = np.array([np.inf if width is None else width for width in widths], np.float64)
    may_bound = np.asarray((columns >= 0).all(axis=0))
    may_bound[np.flatnonzero(may_bound)[_MAX_BOUNDING_ROWS:]] = False
    slacks = np.maximum(max_slack, 0)
    fitting = np.where(positive > 0, np.floor(slacks / positive * _MARGIN), np.inf)
    kept, max_slack = [], max_slack.copy()
    for i in range(columns.shape[1]):
        could_bound, may_bound[i] = may_bound[i], False
        support, bounding = positive[:, i].nonzero()[0], may_bound.nonzero()[0]
        coefficients, others = positive[support, i], positive[support[:, None], bounding]
        fits = fitting[support[:, None], bounding].min(axis=1, initial=np.inf)
        copies = np.minimum(bounds[support], fits)
        by_ratio = slacks[bounding] * (coefficients[:, None] / others).max(axis=0, initial=0)
        max_activity = np.fmin.reduce(by_ratio, initial=coefficients @ copies) * _MARGIN
        if max_activity < max_slack[i]:
            max_slack[i] = int(max_activity)
        if is_equality[i] or not (max_activity < np.inf and int(max_activity) <= min_slack[i]):
            kept.append(i)
            may_bound[i] = could_bound
    return np.array(kept, np.int64), max_slack
