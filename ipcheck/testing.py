"""Test your own value-function code against enumeration.

from ipcheck.testing import check_table_function

def test_my_tables():
    check_table_function(my_function)
"""

from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import Any, TypeVar

import numpy as np

from ipcheck.arrays import Array
from ipcheck.auditing.values import smallest, wrong_cells
from ipcheck.campaign.counterexamples import instance_line
from ipcheck.campaign.families import FAMILIES, generate
from ipcheck.campaign.settings import RANDOM_SIZES, require_count
from ipcheck.campaign.shrinking import shrink
from ipcheck.errors import InputError
from ipcheck.instance import Instance
from ipcheck.oracle.enumeration import enumerate_if_small
from ipcheck.oracle.evidence import solution_text
from ipcheck.text import vector_text

__all__ = ["WrongTable", "check_table_function", "for_each_family"]

_Test = TypeVar("_Test", bound=Callable[..., Any])
_TableFunction = Callable[[Array, Array, Array], Any]

_FAMILY_NAMES = [family.__name__ for family in FAMILIES]
# Values whose sums overflow 32 bits, and values that do so alone. Both are exact in a double.
_VALUE_SCALES = (1, 1, 1, 2**27 + 1, 2**33 + 1)


class WrongTable(AssertionError):
    """The function under test failed. `instance` is the smallest one found on which it does."""

    def __init__(self, message: str, instance: Instance) -> None:
        super().__init__(message)
        self.instance = instance


def check_table_function(
    function: _TableFunction,
    *,
    instances: int = 300,
    seed: int = 0,
    family: str | None = None,
    large_values: bool = True,
) -> None:
    """Check that `function(A, c, b)` returns z as a table of shape b + 1.

    The arguments are int64 arrays, which the function may change. A has no zero column, but c
    may have entries of any sign, and a column may be too large for b.

    Args:
        instances: how many random instances to try.
        family: use only this generator family.
        large_values: also try values that overflow 32 bits.

    Raises:
        WrongTable: an AssertionError with the smallest failing instance and its first wrong cell.
    """
    __tracebackhide__ = True
    require_count("instances", instances, least=1)
    if family not in (None, *_FAMILY_NAMES):
        raise InputError(f"there is no family {family!r}; choose from {', '.join(_FAMILY_NAMES)}")
    for turn, inst in enumerate(islice(_instances(seed, family), instances)):
        scale = _VALUE_SCALES[turn % len(_VALUE_SCALES)] if large_values else 1
        inst = inst.replace(c=inst.c * scale)
        if problem := _problem(function, inst):
            small = shrink(inst, lambda smaller: bool(_problem(function, smaller)))
            if smaller_problem := _problem(function, small):
                inst, problem = small, smaller_problem
            raise WrongTable(f"{problem}\nwith {instance_line(inst)}", inst)


def for_each_family(test: _Test) -> _Test:
    """Make a pytest test run once for each generator family, given as its argument `family`."""
    import pytest

    marked: _Test = pytest.mark.parametrize("family", _FAMILY_NAMES)(test)
    return marked


def _instances(seed: int, wanted: str | None) -> Iterator[Instance]:
    generated = (generate(seed, index, RANDOM_SIZES) for index in count())
    return (inst for family, inst in generated if wanted in (None, family))


def _problem(function: _TableFunction, inst: Instance) -> str:
    """What is wrong with the function's table for `inst`, if anything."""
    listed = enumerate_if_small(inst) if inst.A.any(axis=0).all() else None
    if listed is None:
        return ""
    try:
        table = np.asarray(function(inst.A.copy(), inst.c.copy(), inst.b.copy()))
    except Exception as error:
        return f"the function raised {type(error).__name__}: {error}"
    if table.shape != inst.shape:
        return f"the table has shape {table.shape}, but b + 1 is {inst.shape}"
    right, claimed = listed.values(inst.n), table.ravel()
    wrong = wrong_cells(claimed, right, inst.units)
    if not wrong:
        return ""
    cell = smallest(listed.points, np.array(list(wrong)))[0]
    cells, solutions = listed.optima(inst.n)
    best = solution_text(inst, listed.x[solutions[cells == cell][0]])
    beta = vector_text(listed.points[cell])
    return f"at β = {beta} the table has {claimed[cell]}, but z is {right[cell]} (by {best})"
