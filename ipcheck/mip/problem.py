"""What a caller hands to `solve`."""

from typing import NamedTuple

from ipcheck.mip.highs.mip_solver import HighsMip
from ipcheck.model.instance import Instance
from ipcheck.support.arrays import Array


class Problem(NamedTuple):
    """A model at one right-hand side.

    The right-hand side and all objective values are in the scaled units of the `Instance`, in which
    the objective is always maximised.
    """

    instance: Instance
    rhs: Array
    highs: HighsMip

    @classmethod
    def of(cls, inst: Instance) -> "Problem":
        return cls(inst, inst.rhs, HighsMip(inst))

    def at(self, rhs: Array) -> "Problem":
        """The same model at another right-hand side, which HiGHS need not load again.

        The two must therefore not be solved at the same time.
        """
        return self._replace(rhs=rhs)
