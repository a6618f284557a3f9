"""The link between the integers that are computed and the values that users see."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ipcheck.arrays import Array
from ipcheck.exact import Exact, number_text


@dataclass(frozen=True)
class Units:
    """A computed integer z stands for the user's value (z + offset) / scale."""

    scale: int = 1
    offset: int = 0

    def number(self, z: int) -> int | float:
        shifted = int(z) + self.offset
        return shifted if self.scale == 1 else shifted / self.scale

    def array(self, z: Array) -> Array:
        if self.offset:
            z = z.astype(np.int64) + self.offset
        return z if self.scale == 1 else z / self.scale

    def text(self, z: Exact) -> str:
        return number_text(Fraction(z + self.offset, self.scale))

    def computed(self, value: Exact) -> Exact:
        """The z that stands for the user's `value`. It need not be whole."""
        return value * self.scale - self.offset
