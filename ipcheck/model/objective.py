"""The objective in the engine's form: maximised, and scaled to 64-bit integers where it fits."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ipcheck.model.exact import INT64_MAX, MAX_ENTRY, Exact, decimal_places, exact, magnitude
from ipcheck.model.noise import Noise, is_long
from ipcheck.model.packing import objective_bound, why_not_packing
from ipcheck.model.units import Units
from ipcheck.support.arrays import Array, frozen
from ipcheck.support.errors import InputError

if TYPE_CHECKING:
    from ipcheck.model.instance import Instance

MILLIONTHS = 10**6
"""Large sums of money have many digits but no more decimals than this, and never count as long."""
# A decimal of at most 15 digits survives the trip through a float.
_MAX_DECIMAL = 10**15 - 1
_SOLVER_DIGITS = 7


def objective_of(
    inst: "Instance", given: list[Any], labels: list[str], noise: Noise
) -> dict[str, Any]:
    """The attributes that follow from c and the constant, which are `given` in one list."""
    names = [*(f"the value c of {label}" for label in labels), "the objective constant"]
    numbers = list(map(exact, given, names))
    not_packing = why_not_packing(inst, numbers)
    if inst.is_mixed:
        return _of_mixed_model(inst, noise.coefficients(given, numbers), not_packing)
    scaled = partial(_of_integer_model, inst, given, numbers, names, labels, noise)
    if not_packing or not inst.minimize:
        return scaled(not_packing)
    # Only a packing model must have its optimum fit in 64 bits. A minimum that does not is solved
    # as any other model is, and stored files rely on the units that it then has.
    as_packing = None
    with suppress(InputError):
        if (as_packing := scaled(""))["objective"].dtype != object:
            return as_packing
    as_general = scaled("it minimises values that could overflow 64 bits")
    return as_packing if as_packing and as_general["objective"].dtype == object else as_general


def _of_integer_model(
    inst: "Instance",
    given: list[Any],
    numbers: list[Exact],
    names: list[str],
    labels: list[str],
    noise: Noise,
    not_packing: str,
) -> dict[str, Any]:
    has_bound = not not_packing and inst.rows_fit_64_bits

    def in_integers(numbers: list[Exact]) -> tuple[Array, Units, int]:
        objective, units = _integral(numbers, inst.minimize, names)
        if not has_bound:
            return objective, units, 0
        best, worst = (
            objective_bound(inst.matrix.rows(), c.tolist(), inst.rhs.tolist(), inst.copies)
            for c in (objective, -objective)
        )
        if max(best, worst) + magnitude(units.offset) > value_limit(units.scale):
            heaviest = max(range(inst.n), key=lambda j: abs(int(objective[j])) * inst.copies[j])
            raise overflow(f"the objective, led by {labels[heaviest]},", units.scale)
        return objective, units, best

    def fits_safely(numbers: list[Exact]) -> bool:
        """Whether these costs are safe in 64 bits. Without a bound on c·x, that takes a margin."""
        try:
            units = in_integers(numbers)[1]
        except InputError:
            return False
        return has_bound or units.scale <= MILLIONTHS or not any(map(is_long, numbers))

    numbers, is_too_long = noise.objective(given, numbers, fits_safely)
    try:
        found = None if is_too_long else in_integers(numbers)
    except InputError:
        is_short = not any(MILLIONTHS % number.denominator for number in numbers)
        is_integral = all(number.denominator == 1 for number in numbers)
        if is_short and (is_integral or (has_bound and not fits_safely([*numbers[:-1], 0]))):
            raise  # c is too large, and not too long
        found = None
    objective, units, best = found or (*_fractional(numbers, inst.minimize), 0)
    derived = {"objective": frozen(objective), "units": units, "constant": units.number(0)}
    return derived | {"not_packing": not_packing, "value_bound": best}


def _of_mixed_model(inst: "Instance", numbers: list[Exact], not_packing: str) -> dict[str, Any]:
    """The attributes for a mixed model, which is not scaled: no scale would make z integral."""
    if magnitude(*numbers) > MAX_ENTRY:
        raise overflow("the objective", 1)
    sign = -1 if inst.minimize else 1
    *objective, offset = (sign * number for number in numbers)
    units = Units(1, offset, sign, is_real=True)
    derived = {"objective": frozen(np.array(objective, object)), "units": units}
    return derived | {"constant": units.number(0), "not_packing": not_packing, "value_bound": 0}


def _integral(numbers: list[Exact], minimize: bool, names: Sequence[str]) -> tuple[Array, Units]:
    """c scaled to integers, and the `Units` that undo that. The constant is last in `numbers`.

    Decimals are scaled by the least power of ten, and other ratios by their common denominator.
    """
    scale, sign = 1, -1 if minimize else 1
    for denominator in {number.denominator for number in numbers}:
        decimals = decimal_places(Fraction(1, denominator))
        scale = math.lcm(scale, denominator if decimals is None else 10**decimals)
        if scale > _MAX_DECIMAL:
            raise overflow("the objective", scale)
    scaled = [sign * k.numerator * (scale // k.denominator) for k in numbers]
    if (largest := max(map(abs, scaled))) > value_limit(scale):
        raise overflow(names[list(map(abs, scaled)).index(largest)], scale)
    return np.array(scaled[:-1], np.int64), Units(scale, scaled[-1], sign)


def _fractional(numbers: list[Exact], minimize: bool) -> tuple[Array, Units]:
    """As `_integral`, for numbers that are too long to scale to integers, and so stay fractions.

    One unit is then about the least difference that a solver can be relied on to see.
    """
    if magnitude(*numbers) > MAX_ENTRY // 10:
        raise overflow("the objective", 1)
    largest = magnitude(*numbers[:-1]) or 1
    scale, sign = 10, -1 if minimize else 1
    while largest * scale < 10 ** (_SOLVER_DIGITS - 1):
        scale *= 10
    *objective, offset = (sign * scale * number for number in numbers)
    return np.array(objective, object), Units(scale, offset, sign)


def value_limit(scale: int) -> int:
    return INT64_MAX if scale == 1 else _MAX_DECIMAL


def overflow(what: str, scale: int) -> InputError:
    if scale == 1:
        return InputError(f"{what} could overflow 64 bits; divide c by a common factor")
    return InputError(
        f"{what} could overflow the 15 digits that a 64-bit float holds exactly; "
        f"round c to fewer decimals, or multiply it by {scale}"
    )
