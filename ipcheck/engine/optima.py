"""Enumerating every optimal solution at one β."""

import time
from collections import deque
from collections.abc import Iterator
from functools import cache

import numpy as np

from ipcheck.engine.knapsack import KnapsackForm, KnapsackValues
from ipcheck.engine.planner import Planner, table_or_frontier
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.model.status import UNKNOWN
from ipcheck.model.variants import variant
from ipcheck.support.arrays import Array, Point, as_point
from ipcheck.support.errors import LimitError
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.notices import LONG_SECONDS, announce

_MAX_CHECKPOINTS = 128
_COUNTS_AT_ONCE = 2**14

_Bounds = list[int | None]


def all_optima(
    inst: Instance, k: int, table: KnapsackValues, beta: Array, memory: MemoryLimit
) -> Iterator[Array]:
    """The optima of a packing model, by depth-first search from the last variable to the first.

    The profit of the unfixed variables is bounded by the value function of the first few columns.
    Memory permitting there is one for every depth, and the search meets no dead end.
    """
    base, profits = table.knapsack.base, inst.objective
    target = int(table.values(beta[None])[0])
    fitting = (inst.columns[:k] <= beta).all(axis=1) & (profits[:k] >= 0)
    columns = [j for j in fitting.nonzero()[0].tolist() if j not in table.knapsack.fixed]
    rests = table.values(beta - inst.columns[columns])
    columns = [j for j, rest in zip(columns, rests, strict=True) if target - rest <= profits[j]]

    checkpoints = max(1, min(_MAX_CHECKPOINTS, memory.size // 2 // table.nbytes))
    stride = max(1, -(-len(columns) // checkpoints))

    @cache
    def checkpoint(depth: int) -> KnapsackValues:
        return table_or_frontier(inst, KnapsackForm.of(inst, columns[:depth], beta), memory)

    def profit_bound(depth: int, capacities: Array) -> Array:
        if not depth:
            return np.zeros(len(capacities), np.int64)
        depth = -(-depth // stride) * stride
        if depth >= len(columns):
            return table.values(capacities) - base
        return checkpoint(depth).values(capacities)

    def branches(depth: int, capacity: Point, needed: int) -> Iterator[tuple[int, Point, int]]:
        j = columns[depth - 1]
        column = inst.columns[j]
        most = min([inst.copies[j], *(r // w for r, w in zip(capacity, column, strict=True) if w)])
        for top in range(most, -1, -_COUNTS_AT_ONCE):
            counts = np.arange(top, max(-1, top - _COUNTS_AT_ONCE), -1)
            capacities, needs = capacity - counts[:, None] * column, needed - counts * profits[j]
            for i in (profit_bound(depth - 1, capacities) >= needs).nonzero()[0]:
                yield int(counts[i]), as_point(capacities[i]), int(needs[i])

    x = table.knapsack.blank_solutions(1)[0]
    if not columns:
        yield x
        return
    start = (len(columns), as_point(beta), target - base)
    stack, found = [(start, branches(*start), 0)], 0
    dead_ends = set()
    while stack:
        state, options, found_before = stack[-1]
        depth, option = state[0], next(options, None)
        if option is None:
            stack.pop()
            if found == found_before:
                dead_ends.add(state)
            continue
        x[columns[depth - 1]], capacity, needed = option
        if depth == 1:
            found += 1
            yield x.copy()
        elif (state := (depth - 1, capacity, needed)) not in dead_ends:
            stack.append((state, branches(*state), found))


def optima_by_splitting(planner: Planner, beta: Array) -> Iterator[Array]:
    """The optima of any integer model, by partitioning the bounds around each one found.

    Any other optimum first differs from a known one in some variable, upwards or downwards. The
    subproblems are taken in turn, so that every optimum comes up even among infinitely many.
    """
    inst, target, spent = planner.instance, None, 0.0
    lower, upper = list(inst.lower), list(upper_bounds(inst))
    for j in np.flatnonzero(~inst.matrix.is_used()):
        if not inst.objective[j] and None in (lower[j], upper[j]):
            lower[j] = upper[j] = next((b for b in (lower[j], upper[j]) if b is not None), 0)
    parts = deque([iter([(lower, upper)])])
    while parts:
        for lower, upper in parts.popleft():
            began = time.monotonic()
            part = variant(inst, lower=tuple(lower), upper=tuple(upper))
            answers = Planner(part, planner.method, planner.limits).answer(beta[None], True)
            before, spent = spent, spent + time.monotonic() - began
            if before < LONG_SECONDS <= spent:
                announce("finding every optimum", None, "it takes a solve or two for each variable")
            for doubt in answers.doubts.values():
                raise LimitError(f"there may be more optima: {doubt.text(inst.units)}")
            target = answers.values[0] if target is None else target
            if answers.values[0] == target > UNKNOWN and answers.x is not None:
                yield answers.x[0].copy()
                parts.append(_partition(answers.x[0].tolist(), lower, upper))


def _partition(x: list[int], lower: _Bounds, upper: _Bounds) -> Iterator[tuple[_Bounds, _Bounds]]:
    for j, count in enumerate(x):
        if count != lower[j]:
            yield [*x[:j], *lower[j:]], [*x[:j], count - 1, *upper[j + 1 :]]
        if count != upper[j]:
            yield [*x[:j], count + 1, *lower[j + 1 :]], [*x[:j], *upper[j:]]
