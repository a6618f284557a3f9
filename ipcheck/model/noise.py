"""Float noise in a model, such as 28.999999999999996 for 29, replaced by the number meant.

Only a number with twelve significant digits or more is in doubt. It must also be a float or come
from a file: a Fraction or Decimal that a caller passes, and a ratio such as "22/3", are exact.
"""

import math
import warnings
from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

from ipcheck.model.exact import Exact, decimal_places, exact, number_text, plain_number
from ipcheck.model.reading import current_reading
from ipcheck.support.errors import InputWarning

# Modelling tools print 12 digits or more, and every decimal of 15 survives a float.
_LONG, FLOAT_DIGITS = 12, 15
_RELATIVE_ERROR = 2.0**-46  # what some tens of float operations add up to
_SOLVER_TOLERANCE = 1e-9
# A simpler number is accepted if one so simple lies this near only by a rare chance.
_CHANCE = 1e-4
NEGLIGIBLE = 1e-13
_DIGITS_SHOWN = 25


class Noise:
    """Cleans the numbers of one instance. They come both as `given` and as exact `numbers`."""

    def __init__(self) -> None:
        self._reading = reading = current_reading()
        self._doubted: tuple[type, ...] = (float,)
        if reading:
            self._doubted = () if reading.as_written else (float, Fraction)
        self._recovered: dict[Exact, Exact] = {}

    def coefficients(self, given: Sequence[Any], numbers: list[Exact]) -> list[Exact]:
        """The coefficients of one row or of the objective, with their noise removed."""
        long = self._long(given, numbers)
        return self._recover(numbers, _simplified(long)) if long else numbers

    def continuous_bound(self, given: Any, number: Exact) -> Exact:
        """A continuous bound or rhs with its noise removed. Unlike a coefficient, it may be 0."""
        if not (long := self._long([given], [number])):
            return number
        is_negligible = abs(number.numerator) / number.denominator < NEGLIGIBLE
        return self._recover([number], {0: 0} if is_negligible else _simplified(long))[0]

    def discrete_bound(self, given: Any, number: Exact, scale: int) -> Exact:
        """A bound or a right-hand side, moved onto a multiple of 1/scale that it just misses."""
        if type(number) is int or not self._long([given], [number]):
            return number
        if scale >= 10**_LONG:  # such steps are finer than the noise
            return self.continuous_bound(given, number)
        nearest = Fraction(round(number * scale), scale)
        error = min(_error(number, float(number)), 10 * _CHANCE / scale)
        if abs(number - nearest) > max(_SOLVER_TOLERANCE / scale, error):
            return number
        return self._recover([number], {0: nearest})[0]

    def objective(
        self, given: list[Any], numbers: list[Exact], fits: Callable[[list[Exact]], bool]
    ) -> tuple[list[Exact], bool]:
        """The costs, changed as little as `fits` needs; and whether some are still too long."""
        if not (long := self._long(given, numbers)):
            return numbers, False
        simple = _simplified(long)
        noisy = {j: simple[j] for j in simple if digits(long[j]) > FLOAT_DIGITS}
        for changes in (noisy, simple):
            if fits(_changed(numbers, changes)):
                return self._recover(numbers, changes), False
        return self._recover(numbers, simple), len(simple) < len(long)

    def report(self) -> tuple[str, ...]:
        """Say what was changed, in a warning at the caller of `Instance`, and return that."""
        if not self._recovered:
            return ()
        note = changes_text("float noise is read as the number meant", self._recovered.items())
        if self._reading:
            self._reading.notes.append(f"{note}; --as-written (as_written=True) keeps every digit")
        else:
            warnings.warn(note, InputWarning, stacklevel=3)
        return (note,)

    def _recover(self, numbers: list[Exact], changes: dict[int, Exact]) -> list[Exact]:
        self._recovered.update((numbers[j], new) for j, new in changes.items() if new != numbers[j])
        return _changed(numbers, changes) if changes else numbers

    def _long(self, given: Sequence[Any], numbers: list[Exact]) -> dict[int, Exact]:
        """The numbers that are in doubt, by position."""
        return {
            j: k
            for j, (entry, k) in enumerate(zip(given, numbers, strict=True))
            if type(k) is not int
            and isinstance(entry, self._doubted)
            and is_long(k)
            and abs(k.numerator) < k.denominator << 53
        }


def changes_text(wording: str, changes: Collection[tuple[Exact, Exact]]) -> str:
    def written(number: Exact) -> str:
        is_float = exact(float(number), "") == number
        is_in_full = not is_float and decimal_places(number) and digits(number) <= _DIGITS_SHOWN
        return number_text(number) if is_in_full else repr(float(number))

    pairs = [f"{written(old)} as {number_text(new)}" for old, new in islice(changes, 3)]
    more = f" and {len(changes) - 3:,} more" if len(changes) > 3 else ""
    return f"{wording}: {', '.join(pairs)}{more}"


def may_hold_noise(largest: int, scale: int) -> bool:
    """A quick test on a row, by its `largest` coefficient once `scale` has made them integers."""
    return scale > 1 and max(scale, largest) >= 10 ** (_LONG - 1)


def is_long(number: Exact) -> bool:
    return number.denominator > 1 and digits(number) >= _LONG


def as_exact_json(number: Exact) -> int | float | str:
    """`number` in JSON's types, spelled so that it is never taken for noise."""
    is_ratio = is_long(number) or decimal_places(number) is None
    return str(number) if is_ratio else plain_number(number)


def as_stable_floats(numbers: list[Exact]) -> list[int | float | str]:
    """As `as_exact_json`, but a long one stays a float where that is read back as it is."""
    floats = {j: k for j, k in enumerate(numbers) if is_long(k) and exact(float(k), "") == k}
    kept = floats.keys() - _simplified(floats).keys()
    return [float(k) if j in kept else as_exact_json(k) for j, k in enumerate(numbers)]


def digits(number: Exact) -> int:
    """The significant digits of `number`. A ratio has as many as its denominator."""
    places = decimal_places(number)
    if places is None:
        return len(str(number.denominator))
    return len(str(abs(number.numerator) * 10**places // number.denominator))


def _error(number: Exact, near: float) -> float:
    """How far float arithmetic or rounding may have moved `number`, which is `near` as a float."""
    places = decimal_places(number)
    return max(abs(near) * _RELATIVE_ERROR, 0.5 * 10.0**-places if places else 0, 1e-300)


def _simplified(long: dict[int, Exact]) -> dict[int, Exact]:
    """Those of `long` that stand for a short decimal or a simple fraction.

    None becomes 0: however small, a coefficient may be all that bounds its variable.
    """
    found = {j: _simple(k) for j, k in long.items()}
    return {j: number for j, number in found.items() if number}


def _simple(number: Exact) -> Exact | None:
    """A short decimal or a simple fraction that is within the error of `number`."""
    near = number.numerator / number.denominator  # which is quicker than float(number)
    error, short = _error(number, near), f"{near:.{_LONG - 2}e}"
    is_near = abs(float(short) - near) <= error  # tested first, as a Fraction is slow to make
    # The cap keeps the denominator within a float's range.
    if is_near and error <= 10 * _CHANCE / min(Fraction(short).denominator, 10**305):
        return Fraction(short)
    # A ratio this near is a convergent of the continued fraction.
    rest, top, last_top, bottom, last_bottom = near, math.floor(near), 1, 1, 0
    while bottom**2 <= _CHANCE / error:
        if abs(top / bottom - near) <= error:
            return Fraction(top, bottom)
        term = int(rest := 1 / max(rest % 1, 1e-100))
        top, last_top = term * top + last_top, top
        bottom, last_bottom = term * bottom + last_bottom, bottom
    return None


def _changed(entries: list[Exact], changes: dict[int, Exact]) -> list[Exact]:
    return [changes.get(j, entry) for j, entry in enumerate(entries)]
