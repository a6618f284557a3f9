"""Conflict analysis: a kernel that replaces a nogood's implied literals by their reasons.

It writes down what it does as a *record*, from which the certificate's lines are made. That is a
list of numbers, in which each entry is a kind, a source, a bound index, a value, a count, and as
many pairs of a bound index and a value:

- BY_ROW: the row `source` implies that bound, given the bounds listed and otherwise the global
  ones. With the index −1 it is violated.
- BY_NOGOOD: the nogood `source` implies that literal. With the index −1 it is violated.
- BY_BOUND: that literal implies the weaker one whose value is `source`.
"""

from ipcheck.mip.propagation.state import DECISION, GLOBAL, Constraints, Trail
from ipcheck.support.arrays import Array
from ipcheck.support.tiered import TieredKernel, leaf_subroutine

BY_ROW, BY_NOGOOD, BY_BOUND = 0, 1, 2
HEADER = 5
NO_ROOM = -1


@TieredKernel
def resolve(
    trail: Trail,
    constraints: Constraints,
    violated: int,
    positions: Array,
    count: int,
    first: int,
    stops_at_uip: bool,
    record: Array,
    used: Array,
    activities: Array,
) -> tuple[int, int, int]:
    """Resolve the literals from position `first` on, except for decisions.

    The nogood to start from is the `violated` constraint's, or else the first `count` `positions`.
    If it `stops_at_uip`, the last literal from `first` on stays: the unique implication point.
    Each literal met on the way there adds 1 to `activities`. Continuous bounds never stay.

    It fills `positions` with those of the new nogood, in descending order, the `record`, and `used`
    with the places in the record that name a constraint. Returns the three lengths.
    """
    is_marked, end, uses = trail.is_marked, 0, 0
    for k in range(count):
        is_marked[positions[k]] = True
    if violated >= 0:
        used[0], uses = 1, 1
        end = _explain(trail, constraints, violated, -1, record, 0)
    count = 0
    for position in range(trail.length[0] - 1, -1, -1):
        if not is_marked[position]:
            continue
        is_marked[position] = False
        index, reason = trail.indices[position], trail.reasons[position]
        stays = trail.is_integer[index] and (position < first or reason == DECISION)
        if trail.is_integer[index] and stops_at_uip and not stays:
            stays = not _has_a_mark(is_marked, first, position)
        activities[index] += stops_at_uip
        if stays:
            positions[count], count = position, count + 1
        elif end != NO_ROOM:
            used[uses], uses = end + 1, uses + 1
            end = _explain(trail, constraints, reason, position, record, end)
    return count, end, uses


@leaf_subroutine
def _has_a_mark(is_marked: Array, first: int, end: int) -> bool:
    position = end - 1
    while position >= first and not is_marked[position]:
        position -= 1
    return position >= first


@leaf_subroutine
def _explain(
    trail: Trail, constraints: Constraints, c: int, position: int, record: Array, at: int
) -> int:
    """Mark what made constraint c imply the change at that position, or with −1, be violated."""
    if at + HEADER * (1 + constraints.ends[c] - constraints.starts[c]) > len(record):
        return NO_ROOM
    n, index, value, negated, before = len(trail.bounds) // 2, -1, 0, -1, trail.length[0]
    if position >= 0:
        index, value, before = trail.indices[position], trail.values[position], position
        negated = index + n if index < n else index - n
    kind = BY_NOGOOD if constraints.is_nogood[c] else BY_ROW
    end = _write_header(record, at, kind, c, index, value)
    if kind == BY_NOGOOD:
        return _explain_nogood(trail, constraints, c, negated, 1 - value, record, end)
    # An integer's negated bound must exceed the capacity; a continuous bound need only reach it.
    is_strict = position < 0 or trail.is_integer[index]
    beyond = 1 - value if is_strict else -value
    excess, local_count = -constraints.capacities[c] - (1 if is_strict else 0), 0
    for term in range(constraints.starts[c], constraints.ends[c]):
        own, coefficient = constraints.indices[term], constraints.coefficients[term]
        latest = _latest_before(trail, own, before)
        if own == negated:
            excess += coefficient * beyond
        elif latest >= 0:
            excess += coefficient * trail.values[latest]
            record[end + 2 * local_count], record[end + 2 * local_count + 1] = latest, coefficient
            local_count += 1
        else:
            excess += coefficient * trail.global_bounds[own]
    record[at + HEADER - 1] = kept = _weaken(trail, record, end, local_count, excess)
    return end + 2 * kept


@leaf_subroutine
def _weaken(trail: Trail, record: Array, at: int, count: int, excess: int) -> int:
    """Put earlier bounds in place of local ones while there is `excess`, the cheapest first.

    The record holds pairs of a position and a coefficient, and is left with the bounds that stay.
    """
    for share in (count, 4, 1):
        most = excess // (share or 1)
        for k in range(at, at + 2 * count, 2):
            position = record[k]
            while position >= 0 and not trail.is_marked[position]:
                previous, index = trail.previous[position], trail.indices[position]
                weaker = trail.values[previous] if previous >= 0 else trail.global_bounds[index]
                cost = record[k + 1] * (trail.values[position] - weaker)
                if previous < GLOBAL or cost > most or cost > excess:
                    break
                position, excess = previous, excess - cost
            record[k] = position
    kept = 0
    for k in range(at, at + 2 * count, 2):
        position = record[k]
        if position >= 0:
            trail.is_marked[position] = True
            record[at + 2 * kept] = trail.indices[position]
            record[at + 2 * kept + 1] = trail.values[position]
            kept += 1
    return kept


@leaf_subroutine
def _explain_nogood(
    trail: Trail, constraints: Constraints, c: int, negated: int, value: int, record: Array, at: int
) -> int:
    for term in range(constraints.starts[c], constraints.ends[c]):
        index, needed = constraints.indices[term], constraints.coefficients[term]
        if index == negated and needed == value:
            continue
        position = trail.latest[index]
        while trail.previous[position] >= 0 and trail.values[trail.previous[position]] >= needed:
            position = trail.previous[position]
        trail.is_marked[position] = True
        if trail.values[position] != needed:
            at = _write_header(record, at, BY_BOUND, needed, index, trail.values[position])
    return at


@leaf_subroutine
def _latest_before(trail: Trail, index: int, before: int) -> int:
    position = trail.latest[index]
    while position >= before:
        position = trail.previous[position]
    return int(position)


@leaf_subroutine
def _write_header(record: Array, at: int, kind: int, source: int, index: int, value: int) -> int:
    record[at], record[at + 1], record[at + 2], record[at + 3] = kind, source, index, value
    record[at + 4] = 0
    return at + HEADER
