"""Every optimal solution of a packing model at one β, by a search that value functions prune."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ipcheck.engine.knapsack import KnapsackForm, KnapsackValues
from ipcheck.engine.planner import table_or_frontier
from ipcheck.model.instance import Instance
from ipcheck.support.arrays import Array, Point, as_point
from ipcheck.support.memory import MemoryLimit

_MAX_CHECKPOINTS = 128
_COUNTS_AT_ONCE = 2**14


def all_optima(
    inst: Instance, k: int, store: KnapsackValues, beta: Array, memory: MemoryLimit
) -> Iterator[Array]:
    """Fix the variables from the last to the first, while the rest can still make up the value.

    What the rest can make is bounded by the value function of the first few columns. Memory
    permitting there is one for every depth, and the search meets no dead end.
    """
    base, objective = store.knapsack.base, inst.objective
    target = int(store.values(beta[None])[0])
    fitting = (inst.columns[:k] <= beta).all(axis=1) & (objective[:k] >= 0)
    columns = [j for j in fitting.nonzero()[0].tolist() if j not in store.knapsack.fixed]
    rests = store.values(beta - inst.columns[columns])
    columns = [j for j, rest in zip(columns, rests, strict=True) if target - rest <= objective[j]]

    checkpoints = max(1, min(_MAX_CHECKPOINTS, memory.size // 2 // store.nbytes))
    stride = max(1, -(-len(columns) // checkpoints))

    @cache
    def checkpoint(depth: int) -> KnapsackValues:
        return table_or_frontier(inst, KnapsackForm.of(inst, columns[:depth], beta), memory)

    def most_gained(depth: int, rooms: Array) -> Array:
        if not depth:
            return np.zeros(len(rooms), np.int64)
        depth = -(-depth // stride) * stride
        return (
            store.values(rooms) - base if depth >= len(columns) else checkpoint(depth).values(rooms)
        )

    def branches(depth: int, room: Point, needed: int) -> Iterator[tuple[int, Point, int]]:
        j = columns[depth - 1]
        column = inst.columns[j]
        most = min([inst.copies[j], *(r // w for r, w in zip(room, column, strict=True) if w)])
        for top in range(most, -1, -_COUNTS_AT_ONCE):
            counts = np.arange(top, max(-1, top - _COUNTS_AT_ONCE), -1)
            rooms, needs = room - counts[:, None] * column, needed - counts * objective[j]
            for i in (most_gained(depth - 1, rooms) >= needs).nonzero()[0]:
                yield int(counts[i]), as_point(rooms[i]), int(needs[i])

    x = store.knapsack.blank_solutions(1)[0]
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
        x[columns[depth - 1]], room, needed = option
        if depth == 1:
            found += 1
            yield x.copy()
        elif (state := (depth - 1, room, needed)) not in dead_ends:
            stack.append((state, branches(*state), found))
