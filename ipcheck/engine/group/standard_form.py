"""An instance with a slack variable for each row, so that every row is an equality."""

from typing import NamedTuple

import numpy as np

from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.support.arrays import Array

NO_BOUND = 2**63 - 1


class StandardForm(NamedTuple):
    """The n variables come first, then the m slacks. A missing bound is ±NO_BOUND."""

    columns: Array
    objective: Array
    lower: Array
    upper: Array

    @classmethod
    def of(cls, inst: Instance) -> "StandardForm":
        lower = [*inst.lower, *(None if relation == ">=" else 0 for relation in inst.relations)]
        upper = [*upper_bounds(inst), *(None if rel == "<=" else 0 for rel in inst.relations)]
        return cls(
            np.vstack([inst.columns, np.eye(inst.m, dtype=np.int64)]),
            np.concatenate([inst.objective, np.zeros(inst.m, np.int64)]),
            np.array([-NO_BOUND if bound is None else bound for bound in lower], np.int64),
            np.array([NO_BOUND if bound is None else bound for bound in upper], np.int64),
        )
