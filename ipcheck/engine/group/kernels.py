"""Reading group tables: the lookup, and the search for the β that no lookup settles.

They stand in one module because numba's cache does not notice a change to another file.
"""

import heapq

import numpy as np

from ipcheck.engine.group.group_table import NO_BOUND, StandardForm
from ipcheck.engine.group.packed_tables import NOT_A_CUT, Tables
from ipcheck.engine.group.round_robin import LOSS_CAP, UNREACHED, Classes
from ipcheck.model.exact import MAX_ENTRY
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.support.arrays import Array
from ipcheck.support.compiling import inlined, kernel

# What reading a table gives, besides its bound.
SETTLED, ONLY_A_BOUND, OVERFLOWS = 0, 1, 2
# How a search ends.
SOLVED, OUT_OF_BUDGET, NEEDS_A_BASIS = 0, 1, 2
NO_TABLE = -1

# Every value and every count that is read off a table is below this, with a margin for small terms.
_LARGEST = 0.99 * 2.0**62
# Far more than the rounding error of a sum of 32 floats, as a share of its terms' magnitudes.
_FLOAT_TOLERANCE = 1e-12
# Walking back over this many moves costs a step of the search. A path can be as long as the search.
_MOVES_IN_A_STEP = 64


@kernel
def look_up(
    form: StandardForm,
    tables: Tables,
    classes: Classes,
    first: int,
    betas: Array,
    rows: Array,
    values: Array,
    suited: Array,
    x: Array,
) -> int:
    """Try the tables from `first` on, at the given `rows` of `betas`.

    Writes each value that is settled, and its solution unless `x` is empty. For the others it
    writes a table that suits them, if there is one. Returns a row that overflows, or −1.
    """
    m = betas.shape[1]
    beta, work = np.empty(m, np.int64), np.empty((3, m), np.int64)
    solution = np.empty(len(form.objective) if len(x) else 0, np.int64)
    for row in rows:
        for i in range(m):
            beta[i] = betas[row, i]
        for k in range(first, len(tables.det)):
            is_cut = tables.cut_rhs[k] != NOT_A_CUT
            if not (is_cut or _suits(form, tables, k, beta)):
                continue
            bound, outcome = _read(form, tables, classes, k, beta, work, solution)
            if outcome == OVERFLOWS:
                if is_cut:
                    continue
                return int(row)
            if bound == INFEASIBLE or bound < tables.cut_rhs[k]:
                values[row] = INFEASIBLE
                break
            if not is_cut and outcome == SETTLED:
                values[row] = bound
                for j in range(x.shape[1] if len(x) else 0):
                    x[row, j] = solution[j]
                break
            if not is_cut:
                suited[row] = k
    return -1


@inlined
def _suits(form: StandardForm, tables: Tables, k: int, beta: Array) -> bool:
    """Whether basis k is optimal for the LP at β. A near miss does no harm: its bound holds too."""
    suits, i = True, 0
    while suits and i < len(beta):
        basic_value = magnitude = 0.0
        for j in range(len(beta)):
            term = tables.inverse[k, i, j] * (beta[j] - tables.offset[k, j])
            basic_value += term
            magnitude += abs(term)
        variable, tolerance = tables.basic[k, i], magnitude * _FLOAT_TOLERANCE
        suits = form.lower[variable] - tolerance <= basic_value <= form.upper[variable] + tolerance
        i += 1
    return suits


@kernel
def _read(
    form: StandardForm,
    tables: Tables,
    classes: Classes,
    k: int,
    beta: Array,
    work: Array,
    solution: Array,
) -> tuple[int, int]:
    """The bound of table k at β, and whether the x behind it is feasible.

    That x is written to `solution` unless this is empty. prices·β would overflow long before z
    does, so β is split into det · quotient + remainder, and det is divided out of the first part.
    `GroupTable.of` sees to it that sums of remainders fit. Those of quotients may wrap around on
    the way, but are right if their totals fit, which is made sure of in floats. |β| ≤ MAX_ENTRY.
    """
    m, det = len(beta), tables.det[k]
    quotient, remainder, basic = 0, 1, 2
    for i in range(m):
        work[quotient, i], work[remainder, i] = divmod(beta[i] - tables.offset[k, i], det)
    bound, small_part, number = tables.anchor_value[k], 0, 0
    estimate, error, largest = float(bound), 0.0, 0.0
    for i in range(m):
        integer_part = digit = 0
        basic_value = magnitude = 0.0
        for j in range(m):
            integer_part += tables.adjugate[k, i, j] * work[quotient, j]
            digit += tables.class_map[k, i, j] * work[remainder, j]
            term = tables.inverse[k, i, j] * (beta[j] - tables.offset[k, j])
            basic_value += term
            magnitude += abs(term)
        work[basic, i] = integer_part
        bound += tables.basic_costs[k, i] * integer_part
        small_part += tables.prices[k, i] * work[remainder, i]
        if tables.moduli[k, i] > 1:
            number = number * tables.moduli[k, i] + digit % tables.moduli[k, i]
        estimate += tables.basic_costs[k, i] * basic_value
        error += abs(tables.basic_costs[k, i]) * magnitude * _FLOAT_TOLERANCE
        largest = max(largest, abs(basic_value) + magnitude * _FLOAT_TOLERANCE)
    at = tables.first_class[k] + number
    if classes.loss[at] == UNREACHED:
        return INFEASIBLE, ONLY_A_BOUND
    if max(largest, abs(estimate - classes.loss[at] / det) + error) > _LARGEST:
        return UNKNOWN, OVERFLOWS
    bound += (small_part - classes.loss[at]) // det
    if classes.loss[at] == LOSS_CAP:
        return bound, ONLY_A_BOUND

    feasible = True
    for j in range(len(solution)):
        solution[j] = tables.anchors[k, j]
    while at != tables.first_class[k]:
        j = abs(classes.move[at]) - 1
        change = classes.copies[at] if classes.move[at] > 0 else -classes.copies[at]
        feasible &= form.lower[j] <= tables.anchors[k, j] + change <= form.upper[j]
        for i in range(m):
            work[remainder, i] -= change * form.columns[j, i]
        if len(solution):
            solution[j] += change
        at = tables.first_class[k] + classes.previous[at]
    for i in range(m):
        rest = 0
        for j in range(m):
            rest += tables.adjugate[k, i, j] * work[remainder, j]
        more, fraction = divmod(rest, det)
        variable, count = tables.basic[k, i], work[basic, i] + more
        feasible &= fraction == 0 and form.lower[variable] <= count <= form.upper[variable]
        if len(solution):
            solution[variable] = count
    return bound, SETTLED if feasible else ONLY_A_BOUND


@kernel
def search(
    form: StandardForm,
    tables: Tables,
    classes: Classes,
    root: int,
    moves: Array,
    start: Array,
    work_limit: int,
    may_add_basis: bool,
    best_x: Array,
) -> tuple[int, int, Array, int]:
    """Best-first search over the `moves` of table `root`.

    A node is β less some moves, and every table gives a dual bound on its subtree. Returns how the
    search ended, the value, the β that needs a basis if it `may_add_basis`, and the steps taken.
    """
    m = len(start)
    betas, work = np.empty((work_limit + 1, m), np.int64), np.empty((3, m), np.int64)
    objective, parents, lasts, runs, depths = np.empty((5, work_limit + 1), np.int64)
    has_table = np.ones(work_limit + 1, np.bool_)
    candidate, nothing = np.empty(len(best_x), np.int64), np.empty(0, np.int64)
    betas[0], objective[0], parents[0], lasts[0], runs[0] = start, 0, -1, 0, 0
    depths[0] = 0
    top, outcome = _read(form, tables, classes, root, start, work, best_x)
    if outcome == OVERFLOWS:
        return OUT_OF_BUDGET, INFEASIBLE, start, 0
    if outcome == SETTLED or top == INFEASIBLE:
        return SOLVED, top, start, 0
    heap, best, new, spent = [(-top, 0)], INFEASIBLE, 1, 0
    while heap and -heap[0][0] > best:
        node = -heapq.heappop(heap)[1]
        if may_add_basis and not has_table[node]:
            return NEEDS_A_BASIS, best, betas[node].copy(), spent
        for index in range(lasts[node], len(moves)):
            j, sign = abs(moves[index]) - 1, np.sign(moves[index])
            runs[new] = runs[node] + 1 if index == lasts[node] else 1
            if not form.lower[j] <= tables.anchors[root, j] + sign * runs[new] <= form.upper[j]:
                continue
            spent += 1
            if spent >= work_limit:
                return OUT_OF_BUDGET, best, start, spent
            # Every coefficient is below 2^59, so no single move can wrap around unseen.
            objective[new] = objective[node] + sign * form.objective[j]
            fits = abs(objective[new]) <= MAX_ENTRY
            for i in range(m):
                betas[new, i] = betas[node, i] - sign * form.columns[j, i]
                fits &= abs(betas[new, i]) <= MAX_ENTRY
            if not fits:
                return OUT_OF_BUDGET, best, start, spent
            parents[new], lasts[new], has_table[new] = node, index, False
            beta, dual_bound, depths[new] = betas[new], NO_BOUND, depths[node] + 1
            for turn in range(-1, len(tables.det)):
                k = root if turn < 0 else turn
                is_cut = tables.cut_rhs[k] != NOT_A_CUT
                suits = not is_cut and _suits(form, tables, k, beta)
                if turn == root or not (turn < 0 or is_cut or suits):
                    continue
                has_table[new] |= suits
                bound, outcome = _read(form, tables, classes, k, beta, work, nothing)
                if outcome == OVERFLOWS:
                    return OUT_OF_BUDGET, best, start, spent
                if bound == INFEASIBLE or bound < tables.cut_rhs[k]:
                    dual_bound = INFEASIBLE
                elif not is_cut:
                    dual_bound = min(dual_bound, objective[new] + bound)
                    if outcome == SETTLED and objective[new] + bound > best:
                        _read(form, tables, classes, k, beta, work, candidate)
                        spent += depths[new] // _MOVES_IN_A_STEP
                        if _add_moves_to(candidate, form, moves, parents, lasts, new):
                            best, best_x[:] = objective[new] + bound, candidate
                if dual_bound <= best:
                    break
            if dual_bound > best:
                heapq.heappush(heap, (-dual_bound, -new))  # among equals, the deepest first
                new += 1
    fits = best == INFEASIBLE or abs(best) <= MAX_ENTRY
    return SOLVED if fits else OUT_OF_BUDGET, best, start, spent


@inlined
def _add_moves_to(
    x: Array, form: StandardForm, moves: Array, parents: Array, lasts: Array, node: int
) -> bool:
    """Add the moves that led to `node`. Returns whether x is then still within its bounds."""
    while node > 0:
        x[abs(moves[lasts[node]]) - 1] += np.sign(moves[lasts[node]])
        node = parents[node]
    within = True
    for j in range(len(x)):
        within &= form.lower[j] <= x[j] <= form.upper[j]
    return within
