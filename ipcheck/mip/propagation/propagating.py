"""Kernels that change bounds, undo the changes, and find the bounds that constraints imply."""

from ipcheck.mip.propagation.state import DECISION, INFINITE, LIMIT, Constraints, Trail
from ipcheck.support.arrays import Array
from ipcheck.support.tiered import TieredKernel, leaf_subroutine

NO_CONFLICT = -1
# A bound must take this share off its variable's range, or else two rows could creep on for long.
_MIN_IMPROVEMENT = 1000
_LONG_ROW = 30


@TieredKernel
def attach(trail: Trail, constraints: Constraints, ids: Array) -> None:
    """Start to follow these constraints, whose terms are in place."""
    for c in ids:
        slack, infinite_count = constraints.capacities[c], 0
        for term in range(constraints.starts[c], constraints.ends[c]):
            index, coefficient = constraints.indices[term], constraints.coefficients[term]
            constraints.owners[term] = c
            constraints.next_terms[term] = constraints.first_terms[index]
            constraints.first_terms[index] = term
            if constraints.is_nogood[c]:
                slack += 0 if _holds(trail, index, coefficient) else 1
            elif trail.latest[index] == INFINITE:
                infinite_count += 1
            else:
                slack -= coefficient * trail.bounds[index]
        constraints.slacks[c], constraints.infinite_counts[c] = slack, infinite_count
        constraints.is_queued[c] = False
        _enqueue(constraints, c)


@TieredKernel
def move(
    trail: Trail, constraints: Constraints, length: int, changes: Array, max_implied: int
) -> tuple[int, int]:
    """Undo the trail to that `length`, make the `changes`, and derive up to `max_implied` more.

    Each change is a bound index, a value, a reason and whether it is for the LP. With `max_implied`
    0 nothing is propagated. Returns a violated constraint if it meets one, and the terms visited.
    """
    visited = 0
    while trail.length[0] > length:
        visited += _undo_last(trail, constraints)
    for k in range(len(changes)):
        index, value, reason = changes[k, 0], changes[k, 1], changes[k, 2]
        visited += _tighten(trail, constraints, index, value, reason, changes[k, 3] != 0)
    last, ends = trail.length[0] + max_implied, constraints.queue_ends
    while max_implied and ends[0] < ends[1]:
        c = constraints.queue[ends[0] % len(constraints.queue)]
        if constraints.slacks[c] < 0 and not constraints.infinite_counts[c]:
            return c, visited
        ends[0] += 1
        constraints.is_queued[c] = False
        if _may_imply(constraints, c):
            visited += _propagate(trail, constraints, c, last)
    return NO_CONFLICT, visited


@leaf_subroutine
def _holds(trail: Trail, index: int, value: int) -> bool:
    return bool(trail.latest[index] != INFINITE and trail.bounds[index] >= value)


@leaf_subroutine
def _may_imply(constraints: Constraints, c: int) -> bool:
    count = constraints.infinite_counts[c]
    return bool(count == 1 or (count == 0 and constraints.slacks[c] < constraints.thresholds[c]))


@leaf_subroutine
def _enqueue(constraints: Constraints, c: int) -> None:
    if not constraints.is_queued[c]:
        constraints.is_queued[c] = True
        constraints.queue[constraints.queue_ends[1] % len(constraints.queue)] = c
        constraints.queue_ends[1] += 1


@leaf_subroutine
def _propagate(trail: Trail, constraints: Constraints, c: int, last: int) -> int:
    """Tighten the bounds that one constraint implies, while the trail is shorter than `last`."""
    n, slack = len(trail.bounds) // 2, constraints.slacks[c]
    has_infinite, is_nogood = constraints.infinite_counts[c] > 0, constraints.is_nogood[c]
    visited = constraints.ends[c] - constraints.starts[c]
    is_long = visited > _LONG_ROW and not constraints.is_learned[c]
    for term in range(constraints.starts[c], constraints.ends[c]):
        index, coefficient = constraints.indices[term], constraints.coefficients[term]
        opposite = index + n if index < n else index - n
        is_infinite, old = trail.latest[index] == INFINITE, trail.bounds[opposite]
        is_first, width = trail.latest[opposite] == INFINITE, -old - trail.bounds[index]
        if is_nogood:
            value, is_for_lp = 1 - coefficient, True
            if _holds(trail, index, coefficient) or _holds(trail, opposite, value):
                continue
        else:
            if is_infinite != has_infinite:
                continue
            if not (is_first or is_infinite) and coefficient * width <= slack:
                continue
            is_integer = trail.is_integer[index]
            distance = slack // coefficient if is_integer else -(-slack // coefficient)
            value = -trail.bounds[index] - distance
            scale = abs(old) if is_infinite else width
            if abs(value) >= LIMIT or not (is_first or value - old > scale // _MIN_IMPROVEMENT):
                continue
            is_for_lp = is_integer and not (is_long and distance * coefficient == slack)
        if trail.length[0] < last:
            visited += _tighten(trail, constraints, opposite, value, c, is_for_lp)
    return int(visited)


@leaf_subroutine
def _tighten(
    trail: Trail, constraints: Constraints, index: int, value: int, reason: int, is_for_lp: bool
) -> int:
    position, old, previous = trail.length[0], trail.bounds[index], trail.latest[index]
    trail.indices[position], trail.values[position] = index, value
    trail.previous[position], trail.reasons[position] = previous, reason
    trail.is_for_lp[position] = is_for_lp
    trail.bounds[index], trail.latest[index] = value, position
    trail.length[0] += 1
    return _update_slacks(constraints, index, old, value, previous == INFINITE, -1)


@leaf_subroutine
def _undo_last(trail: Trail, constraints: Constraints) -> int:
    trail.length[0] -= 1
    position = trail.length[0]
    index, previous = trail.indices[position], trail.previous[position]
    old = trail.values[previous] if previous >= 0 else trail.global_bounds[index]
    trail.bounds[index], trail.latest[index] = old, previous
    # What was learned deep in the tree may imply the same higher up, where nothing wakes it.
    reason = trail.reasons[position]
    if reason != DECISION and constraints.is_learned[reason]:
        _enqueue(constraints, reason)
    return _update_slacks(constraints, index, old, trail.values[position], previous == INFINITE, 1)


@leaf_subroutine
def _update_slacks(
    constraints: Constraints, index: int, weak: int, strong: int, is_infinite: bool, sign: int
) -> int:
    """A bound goes from `weak` to `strong` if the `sign` is −1, and back if it is 1."""
    term, visited = constraints.first_terms[index], 0
    while term >= 0:
        c, coefficient = constraints.owners[term], constraints.coefficients[term]
        term, visited = constraints.next_terms[term], visited + 1
        if not constraints.is_nogood[c]:
            constraints.slacks[c] += sign * coefficient * (strong - weak)
            constraints.infinite_counts[c] += sign if is_infinite else 0
        elif coefficient <= strong and (is_infinite or weak < coefficient):
            constraints.slacks[c] += sign
        else:
            continue
        if sign < 0 and _may_imply(constraints, c):
            _enqueue(constraints, c)
    return visited
