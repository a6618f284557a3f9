"""The link between the numbers that are computed and the values that users see."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ipcheck.model.exact import EXACT_FLOATS, Exact, number_text
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN, status_of
from ipcheck.support.arrays import Array


@dataclass(frozen=True)
class Units:
    """A computed z stands for the user's value sign · (z + offset) / scale.

    z is always maximised, so the sign is −1 for a model that minimises. It is an integer, unless
    the model is mixed or its objective has too many digits for 64 bits.
    """

    scale: int = 1
    offset: Exact = 0
    sign: int = 1
    is_real: bool = False
    """Whether values are shown as floats even at scale 1, as those of a mixed model are."""

    def number(self, z: Exact) -> int | float:
        if INFEASIBLE <= z <= UNKNOWN:
            return self._codes[int(z)]
        shifted = self.sign * ((z if isinstance(z, Fraction) else int(z)) + self.offset)
        return int(shifted) if self.scale == 1 and not self.is_real else float(shifted / self.scale)

    def array(self, z: Array) -> Array:
        """The user's values: integers if all are finite integers, else floats if those are safe."""
        if z.dtype == object:
            return np.array(list(map(self.number, z.ravel())), np.float64).reshape(z.shape)
        if z.dtype == np.int64 and z.size and z.min() <= UNKNOWN:
            return self._array_with_codes(z)
        if self.offset or self.sign < 0:
            z = self.sign * (z.astype(np.int64) + int(self.offset))
        return z if self.scale == 1 else z / self.scale

    def text(self, z: Exact) -> str:
        """The exact value, or the word for why there is none."""
        if z in (INFEASIBLE, UNBOUNDED, UNKNOWN):
            return status_of(int(z))
        # The usual case is spared a Fraction, which is slow.
        if self.scale == 1 and type(z) is type(self.offset) is int:
            return str(self.sign * (z + self.offset))
        return number_text(self.value(z))

    def value(self, z: Exact) -> Fraction:
        """The user's value for a finite z, exactly."""
        return self.sign * Fraction(z + self.offset, self.scale)

    def computed(self, value: Exact) -> Exact:
        """The z that stands for the user's finite `value`. It may be a fraction."""
        return self.sign * value * self.scale - self.offset

    @property
    def _codes(self) -> dict[int, float]:
        best = self.sign * math.inf
        return {INFEASIBLE: -best, UNBOUNDED: best, UNKNOWN: math.nan}

    def _array_with_codes(self, z: Array) -> Array:
        finite = self.array(np.where(z <= UNKNOWN, 0, z))
        shown = finite.astype(np.float64 if abs(finite).max() < EXACT_FLOATS else object)
        for code, number in self._codes.items():
            shown[z == code] = number
        return shown
