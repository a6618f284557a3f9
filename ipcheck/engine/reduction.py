"""A model and a range of right-hand sides, reduced to the least `KnapsackForm` that answers them.

Each variable is counted from a bound, and each row is turned so that its weights are nonnegative
and divided by their gcd. Rows that cannot bind are left out. This works whenever no row that is
left has weights of both signs, and no variable in such a row is free.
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

# A bound computed in floats is raised by this factor, which is far more than its rounding error.
_MARGIN = 1 + 1e-10
# Bounding each row's use by every other row would take too long in a large model.
_MAX_HELPING_ROWS = 32


class Declined(InputError):
    """A route cannot take this model. The message says why."""


class Reduction:
    """For the whole right-hand sides from `low` to `high`. Raises Declined."""

    def __init__(self, inst: Instance, low: Array, high: Array) -> None:
        if inst.no_dense_form or low.dtype == object:
            raise Declined(inst.no_dense_form or "β has too many digits for 64 bits")
        self.low, self.high = low, high
        self._start, self._direction, widths = _counted_from_bounds(inst)
        movable = np.array([width != 0 for width in widths])
        columns = inst.columns * (self._direction * movable)[:, None]
        objective = inst.objective * self._direction * movable
        shift, self._base = _use_and_gain(inst, self._start)

        # From here on every row is `<=` or `=`: sign · (β − shift) is the room that it leaves.
        relations = np.array(inst.relations, str)
        is_equality = relations == "="
        sign = np.where((relations == ">=") | is_equality & ~(columns > 0).any(axis=0), -1, 1)
        columns = columns * sign
        least, most = np.sort([sign * (low - shift), sign * (high - shift)], axis=0)
        # With each room and each weight within MAX_ENTRY, so is a program's b, and any two add up.
        if max(-least.min(initial=0), most.max(initial=0)) > MAX_ENTRY:
            raise Declined("its bounds could overflow 64 bits")
        rows, most = _rows_that_bind(columns, widths, least, most, is_equality)
        columns = columns[:, rows]
        covering = (columns < 0).any(axis=0)
        for i in rows[covering & (columns > 0).any(axis=0)]:
            raise Declined(f"row {inst.rows[i]!r} has weights of both signs")

        self._rows, self._shift, self._is_equality = rows, shift[rows], is_equality[rows]
        self._sign, self._covering = np.where(covering, -sign[rows], sign[rows]), covering
        columns = abs(columns)
        self._divisors = np.maximum(1, np.gcd.reduce(columns, axis=0))
        columns //= self._divisors
        reach = np.where(covering, -(least[rows] // self._divisors), most[rows] // self._divisors)
        self._corner = np.maximum(0, reach)

        endless = np.array([width is None for width in widths])
        self.has_ray = bool((endless & (objective > 0) & ~columns[:, ~covering].any(axis=1)).any())
        """Whether a variable gains without end, so that z is unbounded wherever it is feasible."""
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
        """The program's cell for each β, and whether β is infeasible whatever that cell holds."""
        cells = np.zeros((len(betas), len(self.knapsack.b)), np.int64)
        hopeless = np.zeros(len(betas), np.bool_)
        for axis, row in enumerate(self._rows):
            beta, shift = betas[:, row], self._shift[axis]
            room = beta - shift if self._sign[axis] > 0 else shift - beta
            divisor, corner = int(self._divisors[axis]), self._corner[axis]
            if self._is_equality[axis]:
                hopeless |= (room % divisor != 0) | (room > corner * divisor)
            if self._covering[axis]:
                room += divisor - 1
            else:
                hopeless |= room < 0
            (room // divisor if divisor > 1 else room).clip(0, corner, out=cells[:, axis])
        return cells, hopeless

    def betas_of(self, cells: Array, elsewhere: Array) -> Array:
        """The tightest β for each cell. Rows that were left out stand at `elsewhere`."""
        betas = np.tile(elsewhere, (len(cells), 1))
        rooms = cells[:, : len(self._rows)] * self._divisors
        betas[:, self._rows] = rooms * self._sign + self._shift
        return betas

    def restored(self, answers: Answers, hopeless: Array) -> Answers:
        """The program's answers as those of the model."""
        z = answers.values
        values = np.full(len(z), UNBOUNDED) if self.has_ray else z + self._base
        values[hopeless | (z == INFEASIBLE)] = INFEASIBLE
        x = None if answers.x is None else self._start + self._direction * answers.x
        return Answers(values, answers.routes, x)


@dataclass(frozen=True)
class Tabulation:
    """A table or frontier, with the way to it from whole right-hand sides."""

    reduction: Reduction | None
    """None for a packing model on its box from 0 to b, where it would change nothing."""
    values: KnapsackValues

    def covers(self, ends: Array) -> bool:
        assert self.reduction
        return bool((self.reduction.low <= ends).all() and (ends <= self.reduction.high).all())

    def answer(self, betas: Array, with_solutions: bool, /) -> Answers:
        reduction, held = self.reduction, self.values
        cells, hopeless = reduction.cells_of(betas) if reduction else (betas, betas)
        x = held.solutions(cells) if with_solutions else None
        answers = Answers.by(held.route, held.values(cells), x)
        return reduction.restored(answers, hopeless) if reduction else answers


def _counted_from_bounds(inst: Instance) -> tuple[Array, Array, list[int | None]]:
    """x = start + direction · t, where t runs from 0 to the width, or without end."""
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


def _use_and_gain(inst: Instance, x: Array) -> tuple[Array, int]:
    if not len(used := x.nonzero()[0]):
        return np.zeros(inst.m, np.int64), 0
    counts = x[used].astype(object)
    usage = counts @ inst.columns[used]
    if max(map(abs, usage), default=0) > MAX_ENTRY // 2:
        raise Declined("its bounds could overflow 64 bits")
    return usage.astype(np.int64), int(counts @ inst.objective[used])


@np.errstate(divide="ignore", invalid="ignore")
def _rows_that_bind(
    columns: Array, widths: list[int | None], least: Array, most: Array, is_equality: Array
) -> tuple[Array, Array]:
    """The rows that some x could break, and for each row the most room that makes a difference.

    A row's use is bounded with the help of the rows that are still kept, so dropping it is safe.
    """
    positive = np.maximum(columns, 0).astype(np.float64)
    bounds = np.array([np.inf if width is None else width for width in widths], np.float64)
    limiting = np.asarray((columns >= 0).all(axis=0))
    limiting[np.flatnonzero(limiting)[_MAX_HELPING_ROWS:]] = False
    rooms = np.maximum(most, 0)
    fitting = np.where(positive > 0, np.floor(rooms / positive * _MARGIN), np.inf)
    kept, most = [], most.copy()
    for i in range(columns.shape[1]):
        was_limiting, limiting[i] = limiting[i], False
        users, helping = positive[:, i].nonzero()[0], limiting.nonzero()[0]
        weights, others = positive[users, i], positive[users[:, None], helping]
        fits = fitting[users[:, None], helping].min(axis=1, initial=np.inf)
        copies = np.minimum(bounds[users], fits)
        at_worst_rate = rooms[helping] * (weights[:, None] / others).max(axis=0, initial=0)
        use = np.fmin.reduce(at_worst_rate, initial=weights @ copies) * _MARGIN
        if use < most[i]:
            most[i] = int(use)
        if is_equality[i] or not (use < np.inf and int(use) <= least[i]):
            kept.append(i)
            limiting[i] = was_limiting
    return np.array(kept, np.int64), most
