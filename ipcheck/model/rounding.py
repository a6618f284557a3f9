"""Long numbers rounded, for the one purpose that needs it: listing z on a whole box.

A table and a frontier hold 64-bit integers. Single right-hand sides are answered as written.
"""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from ipcheck.model.arguments import exact_b, exact_objective, named_row
from ipcheck.model.box import Box
from ipcheck.model.exact import Exact, exact, magnitude
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.model.noise import FLOAT_DIGITS, NEGLIGIBLE, changes_text, digits, is_long
from ipcheck.model.objective import MILLIONTHS
from ipcheck.support.errors import InputError, InputWarning

ROUNDED_COPY = "a copy of the model with its long numbers rounded"

_KEPT_DIGITS = 9
_LARGEST_SCALED = 10**18
_MOST_CELLS = 10**10
# Coefficients are rounded in the direction that keeps every solution x ≥ 0 feasible.
_ROUNDING: dict[str, Callable[[Exact], int]] = {"<=": math.floor, ">=": math.ceil, "=": round}


def box_for_listing(inst: Instance, vary: Any = None, keep_if_it_fits: bool = True) -> Box:
    """The box of the rounded model, with a warning; unless it is too large to list even so.

    A verdict is better given on the model itself, if a frontier can hold that.
    """
    if keep_if_it_fits and inst.fits_64_bits and not inst.not_packing:
        return Box.of(inst, vary)
    rounded, note = in_64_bits(inst)
    box = Box.of(rounded, vary)
    if note and not may_be_listed(box):
        return Box.of(inst, vary)
    warn_of(note)
    return box


def may_be_listed(box: Box) -> bool:
    return box.was_chosen or box.is_plain or box.size <= _MOST_CELLS


def warn_of(note: str) -> None:
    if note:
        warnings.warn(note, InputWarning, stacklevel=3)


def in_64_bits(inst: Instance) -> tuple[Instance, str]:
    """The model with its long numbers rounded, and a note of them; or itself and no note."""
    if inst.is_mixed or (max(inst.scales, default=1) == 1 and inst.fits_64_bits):
        return inst, ""
    changes: dict[Exact, Exact] = {}
    A: list[Any] = [named_row(inst, i) for i in range(inst.m)]
    b = exact_b(inst)
    for i, relation in enumerate(inst.relations):
        if relation == "=":
            *coefficients, b[i] = _rounded_row([*A[i].values(), b[i]], 0, relation, changes)
        else:
            coefficients = _rounded_row(list(A[i].values()), b[i], relation, changes)
        A[i] = dict(zip(A[i], coefficients, strict=True))
    bounds = zip(inst.variables, inst.lower, upper_bounds(inst), strict=True)
    unbounded = {name for name, *pair in bounds if None in pair}
    # A coefficient that vanishes may be all that keeps z finite.
    if any(name in unbounded and not coefficient for row in A for name, coefficient in row.items()):
        return inst, ""
    result = inst.replace(A=A, b=b) if changes else inst
    result = result if result.has_integral_values else _with_rounded_objective(result, changes)
    if not changes:
        return inst, ""
    note = changes_text("for a whole table, numbers with many digits are rounded", changes.items())
    vars(result).update(changed_numbers=(*inst.changed_numbers, note), as_written=None)
    return result, note


def _rounded_row(
    numbers: list[Exact], rhs: Exact, relation: str, changes: dict[Exact, Exact]
) -> list[Exact]:
    """The row with as few numbers rounded as it takes to fit. A full-length float always is."""
    largest = magnitude(*numbers, rhs, 1)
    long = [k for k in numbers if is_long(k)]
    in_full = [k for k in long if digits(k) > FLOAT_DIGITS and exact(float(k), "") == k]
    for rough in (in_full, long, [k for k in numbers if k.denominator > 1]):
        places = _places_to_keep(rough, largest)
        new = {k: _rounded(k, places, _ROUNDING[relation]) for k in rough}
        result = [new.get(k, k) for k in numbers]
        if math.lcm(*(k.denominator for k in result)) * largest < _LARGEST_SCALED:
            break
    changes.update((old, k) for old, k in new.items() if old != k)
    return result


def _with_rounded_objective(inst: Instance, changes: dict[Exact, Exact]) -> Instance:
    """The model with c rounded to nine digits, or as many as fit: fewer if z has no known bound."""
    numbers = exact_objective(inst)
    rough = [k for k in numbers if is_long(k) or MILLIONTHS % k.denominator]
    most = _places_to_keep(rough, magnitude(*numbers))
    for places in range(most, max(most - _KEPT_DIGITS, 0) - 1, -1):
        new = {k: _rounded(k, places, round) for k in rough}
        if inst.not_packing and 10**places > MILLIONTHS and any(map(is_long, new.values())):
            continue
        with suppress(InputError):
            *c, constant = (new.get(k, k) for k in numbers)
            if (result := inst.replace(c=c, constant=constant)).has_integral_values:
                changes.update((old, k) for old, k in new.items() if old != k)
                return result
    return inst


def _places_to_keep(numbers: list[Exact], largest: Exact) -> int:
    """Enough decimals for nine digits of each number, while the largest keeps within fifteen."""
    smallest = min((magnitude(number) for number in numbers if number), default=1)
    wanted = _KEPT_DIGITS - 1 - math.floor(math.log10(max(smallest, NEGLIGIBLE)))
    return max(0, min(wanted, FLOAT_DIGITS - len(str(int(largest)))))


def _rounded(number: Exact, places: int, rounding: Callable[[Exact], int]) -> Exact:
    return Fraction(rounding(number * 10**places), 10**places)
