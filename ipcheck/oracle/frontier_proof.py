"""The proof of a whole frontier: that a list of vectors and values is B_k with z_k on it."""

from collections.abc import Callable

import numpy as np

from ipcheck.model.instance import Instance
from ipcheck.oracle.evidence import Discrepancy, check_minimal_vectors, check_solutions, wrong_value
from ipcheck.oracle.table_proof import binary_items
from ipcheck.support.arrays import Array, as_point, lexicographic_order
from ipcheck.support.budget import Budget
from ipcheck.support.compiling import kernel

_ENTRIES_AT_ONCE = 2**22
_ROWS_AT_ONCE = 2**17
_FEW_RIVALS = 8


def check_frontier(
    inst: Instance,
    k: int,
    points: Array,
    values: Array,
    solutions: Callable[[Array], Array],
    rows_below: Callable[[Array], Array],
    budget: Budget,
) -> Discrepancy | None:
    """Prove that z_k(β) is the best value among the `points` below β, and that each is minimal.

    The engine's `solutions` and `rows_below` only propose witnesses, which are checked here.
    """
    for row in np.flatnonzero((points > inst.b).any(axis=1))[:1]:
        return Discrepancy(as_point(points[row]), "the vector lies outside the box")
    batch = max(1, _ENTRIES_AT_ONCE // inst.n)
    for start in range(0, len(points), batch):
        budget.report(0.1 * start / len(points))
        some = slice(start, start + batch)
        x = solutions(points[some])
        if found := check_solutions(inst, k, points[some], values[some], x):
            return found
    order = lexicographic_order(points)
    if inst.upper:
        right_points, right_values = _by_layers(inst, k, budget.stage(0.1, 1))
        if found := check_minimal_vectors(points[order], right_points):
            return found
        for row in np.flatnonzero(values[order] != right_values)[:1]:
            return wrong_value(inst, right_points[row], values[order[row]], right_values[row])
        return None
    if found := _check_closed(inst, k, points, values, rows_below, budget.stage(0.1, 0.7)):
        return found
    minimal = undominated(np.column_stack([points, -values]), budget.stage(0.7, 1))
    return check_minimal_vectors(points[order], points[order[minimal[order]]])


def _check_closed(
    inst: Instance,
    k: int,
    points: Array,
    values: Array,
    rows_below: Callable[[Array], Array],
    budget: Budget,
) -> Discrepancy | None:
    """Check that 0 is listed, and that a listed vector dominates u + a_j for each listed u.

    By induction on x, one then dominates every solution.
    """
    if points.any(axis=1).all():
        return Discrepancy((0,) * inst.m, "the vector is minimal but is not listed")
    for j, (column, profit) in enumerate(zip(inst.columns[:k], inst.objective[:k], strict=True)):
        budget.report(j / k)
        fits = (points <= inst.b - column).all(axis=1)
        reached, attained = points[fits] + column, values[fits] + profit
        witness = rows_below(reached)
        matched = (points[witness] <= reached).all(axis=1) & (values[witness] >= attained)
        if not matched.all():
            row = int(matched.argmin())
            found, least = inst.units.text(values[witness[row]]), inst.units.text(attained[row])
            problem = f"the lookup gives {found}, which is not shown to reach the feasible {least}"
            return Discrepancy(as_point(reached[row]), problem)
    return None


def _by_layers(inst: Instance, k: int, budget: Budget) -> tuple[Array, Array]:
    points, values = np.zeros((1, inst.m), np.int64), np.zeros(1, np.int64)
    # Heavy items first: the lists then stay short for longest.
    items = sorted(binary_items(inst, k), key=lambda item: -sum(item[0]))
    for done, (a, profit) in enumerate(items):
        step = budget.stage(done / len(items), (done + 1) / len(items))
        fits = (points <= inst.b - a).all(axis=1)
        points = np.concatenate([points, points[fits] + a])
        values = np.concatenate([values, values[fits] + profit])
        keep = undominated(np.column_stack([points, -values]), step)
        points, values = points[keep], values[keep]
    order = lexicographic_order(points)
    return points[order], values[order]


def undominated(costs: Array, budget: Budget) -> Array:
    """A mask of the Pareto-minimal rows. Of equal rows, the first is kept."""
    # Ranks keep every comparison, are small, and make halving a range meaningful.
    ranks = np.empty(costs.shape, np.int32)
    for i, column in enumerate(costs.T):
        ranks[:, i] = np.unique(column, return_inverse=True)[1]
    dominated, rivals = np.zeros(len(ranks), np.bool_), np.arange(len(ranks))
    for start in range(0, len(ranks), _ROWS_AT_ONCE):
        budget.report(start / len(ranks))
        _mark_dominated(
            ranks, rivals, np.arange(start, min(start + _ROWS_AT_ONCE, len(ranks))), dominated
        )
    return ~dominated


@kernel
def _mark_dominated(ranks: Array, rivals: Array, rows: Array, dominated: Array) -> None:
    """Split the rivals again and again, keeping with each half the rows that it could dominate.

    A task is a slice of `rivals` and the first so many of `rows`. Both are reordered in place.
    """
    width = ranks.shape[1]
    low, high = np.empty(width, np.int32), np.empty(width, np.int32)
    tasks = [(0, len(rivals), len(rows))]
    while tasks:
        start, stop, count = tasks.pop()
        widest = 0
        for i in range(width):
            low[i] = high[i] = ranks[rivals[start], i]
        for rival in rivals[start:stop]:
            for i in range(width):
                low[i], high[i] = min(low[i], ranks[rival, i]), max(high[i], ranks[rival, i])
        for i in range(width):
            if high[i] - low[i] > high[widest] - low[widest]:
                widest = i

        exposed = 0
        for index in range(count):
            row = rows[index]
            in_reach = not dominated[row]
            for i in range(width):
                in_reach &= low[i] <= ranks[row, i]
            if in_reach:
                rows[index], rows[exposed] = rows[exposed], row
                exposed += 1

        if stop - start <= _FEW_RIVALS or low[widest] == high[widest]:
            for row in rows[:exposed]:
                for rival in rivals[start:stop]:
                    no_worse, better = True, rival < row
                    for i in range(width):
                        no_worse &= ranks[rival, i] <= ranks[row, i]
                        better |= ranks[rival, i] < ranks[row, i]
                    dominated[row] |= no_worse and better
        elif exposed:
            middle, split = (low[widest] + high[widest]) // 2, start
            for index in range(start, stop):
                if ranks[rivals[index], widest] <= middle:
                    rivals[index], rivals[split] = rivals[split], rivals[index]
                    split += 1
            tasks.append((split, stop, exposed))
            tasks.append((start, split, exposed))
