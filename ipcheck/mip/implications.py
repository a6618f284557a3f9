"""What an aggregated row that is not violated implies: global bounds, and a row to propagate."""

import numpy as np

from ipcheck.mip.aggregation import Aggregation
from ipcheck.mip.proof.log import ImpliedBounds, LinearCombination
from ipcheck.mip.propagation.pool import LazyStep
from ipcheck.mip.rows import Row
from ipcheck.mip.subproblem import Subproblem
from ipcheck.model.rationals import Rational, ceil, floor, ratio
from ipcheck.support.arrays import Array

# A new bound on a continuous variable is rounded outwards to a fraction with this denominator,
# which leaves short decimals and simple fractions as they are.
_MAX_DENOMINATOR = 720720 * 1000
# A learned row keeps so many bits of its slack.
_KNAPSACK_BITS = 16
# So many fixings are worth a row of their own, whose small numbers make their proofs shorter.
_FIXED_TOGETHER = 5


def as_knapsack(found: Aggregation) -> tuple[Row, LazyStep] | None:
    """A relaxation of the row with small coefficients, on integer variables only."""
    if len(found.infinite) or found.slack < 0:
        return None
    if found.cutoff_multiplier and found.sub.incumbent_value is None:
        return None
    slack, sizes = floor(found.slack), abs(found.coefficients)
    unit = max(1, slack >> _KNAPSACK_BITS)
    if unit >= 2**62:
        sizes = sizes.astype(object)
    weights = np.minimum(sizes // unit, slack // unit + 1).astype(np.int64)
    return _with_weights(found, weights * found.sub.is_integer[found.columns], unit)


def tighten_bounds(found: Aggregation, is_wanted: Array) -> int:
    """Tighten the marked variables' global bounds to what the row implies, and return how many.

    It does nothing for a violated row, which `Aggregation.pruning_bound` handles.
    """
    sub, columns, slack, infinite = found.sub, found.columns, found.slack, found.infinite
    if len(infinite) > 1 or (slack < 0 and not len(infinite)):
        return 0
    # With one infinite term, only that term's variable can get a bound.
    wanted = infinite if len(infinite) else np.arange(len(columns))
    wanted, domain, fixed = wanted[is_wanted[columns[wanted]]], sub.domain, 0
    cannot_move = sub.is_integer[columns[wanted]] & (abs(found.coefficients[wanted]) > floor(slack))
    if not len(infinite) and cannot_move.sum() >= _FIXED_TOGETHER:
        fixed, wanted = _fix_together(found, wanted[cannot_move]), wanted[~cannot_move]
    terms = wanted.tolist(), columns[wanted].tolist(), found.coefficients[wanted].tolist()
    changes = []
    for i, j, coefficient in zip(*terms, strict=True):
        index, other = (j, sub.n + j) if coefficient > 0 else (sub.n + j, j)
        new = _implied_bound(domain.values[other], slack, coefficient, sub.is_integer[j])
        if domain.steps[index] < 0 or (new - domain.values[index]) * coefficient > 0:
            changes.append((i, new))
    if changes:
        positions, values = zip(*changes, strict=True)
        premises = found.rows.premises(found.row_ids, found.multipliers), abs(found.multipliers)
        row = Row(columns, found.coefficients, found.rhs)
        _set_bounds(sub, row, premises, np.array(positions), list(values))
    return fixed + len(changes)


def _fix_together(found: Aggregation, terms: Array) -> int:
    """Fix integer variables whose coefficients exceed the slack, by a row with ±1 for each."""
    domain, indices = found.sub.domain, found.indices[terms]
    opposite = (indices + domain.n) % (2 * domain.n)
    is_free = (domain.values[indices] != domain.values[opposite]) | (domain.steps[opposite] < 0)
    if count := int(is_free.sum()):
        weights = np.zeros(len(found.columns), np.int64)
        weights[terms[is_free]] = 1
        row, log = _with_weights(found, weights, floor(found.slack) + 1)
        premises, values = (np.array([log()]), np.array([1])), domain.values[indices[is_free]]
        _set_bounds(found.sub, row, premises, np.arange(count), values.tolist())
    return count


def _with_weights(found: Aggregation, weights: Array, unit: int) -> tuple[Row, LazyStep]:
    """The row with each coefficient lowered to its weight in these units, and rounded."""
    sub, kept = found.sub, weights.nonzero()[0]
    coefficients = np.where(found.coefficients[kept] > 0, weights[kept], -weights[kept])
    activity = sub.domain.activity(found.indices[kept], coefficients)
    row = Row(found.columns[kept], coefficients, activity - floor(found.slack) // unit)

    def log() -> int:
        premises, multipliers = found.with_bounds(sub.domain.steps[found.indices])
        if multipliers.dtype == object or unit >= 2**62:
            multipliers = multipliers.astype(object)
        sizes = unit * weights.astype(multipliers.dtype)
        multipliers[len(found.row_ids) :] -= sizes
        scaled = Row(
            row.columns, sizes[kept] * np.sign(coefficients), unit * activity - found.slack
        )
        return sub.divided(sub.derived(scaled, premises, multipliers), unit).step

    return row, log


def _set_bounds(
    sub: Subproblem, row: Row, premises: tuple[Array, Array], terms: Array, values: list[Rational]
) -> None:
    """Log and set the bounds that a row, which is a sum of premises, implies for some terms."""
    domain, indices = sub.domain, sub.domain.maximising_indices(row.columns, row.coefficients)
    combination = LinearCombination(sub.as_claim(row), *premises)
    bounds = domain.steps[indices], domain.values[indices]
    step = ImpliedBounds(combination, *bounds, terms, values, sub.is_integer[row.columns[terms]])
    first, changed = sub.log.add(step, len(values)), (indices[terms] + sub.n) % (2 * sub.n)
    for k, (index, value) in enumerate(zip(changed.tolist(), values, strict=True)):
        domain.set(index, value, first + k)


def _implied_bound(best: Rational, slack: Rational, coefficient: int, is_integer: bool) -> Rational:
    """How far a variable can move from its `best` bound before it has used up the row's `slack`."""
    if is_integer:
        distance = floor(slack) // abs(coefficient)
        return best - distance if coefficient > 0 else best + distance
    bound = best - ratio(slack, coefficient)
    if bound.denominator > _MAX_DENOMINATOR:
        outwards = floor if coefficient > 0 else ceil
        return ratio(outwards(bound * _MAX_DENOMINATOR), _MAX_DENOMINATOR)
    return ratio(bound)
