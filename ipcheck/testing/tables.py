"""Somebody's tables of z, compared with proved ones on small random instances."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from itertools import count, islice
from os import PathLike
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ipcheck.campaign.findings.counterexamples import instance_line
from ipcheck.campaign.instances.families import FAMILIES, generate
from ipcheck.campaign.instances.shrinking import shrink
from ipcheck.campaign.settings import RANDOM_SIZES, Sizes
from ipcheck.certify.auditing.command import Command, NoTable, NotTried
from ipcheck.certify.auditing.values import smallest, wrong_cells
from ipcheck.engine.build import build
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.oracle.enumeration import enumerate_if_small
from ipcheck.oracle.evidence import solution_text
from ipcheck.oracle.table_proof import check_table
from ipcheck.support.arrays import Array, box_points
from ipcheck.support.budget import UNLIMITED
from ipcheck.support.errors import InputError
from ipcheck.support.flags import require_count
from ipcheck.support.text import vector_text

_Test = TypeVar("_Test", bound=Callable[..., Any])
_TableFunction = Callable[..., Any]

_FAMILY_NAMES = [family.__name__ for family in FAMILIES]
# Values whose sums overflow 32 bits, and values that do so alone. Both are exact in a double.
_VALUE_SCALES = (1, 1, 1, 2**27 + 1, 2**33 + 1)
_MEDIUM = Sizes(max_rows=4, max_columns=8, max_weight=20, max_value=30, max_capacity=60)
_LARGE = Sizes(max_rows=4, max_columns=10, max_weight=300, max_value=99, max_capacity=1200)
# Few instances are larger, so that a slow function stays quick to test. These periods are primes,
# so that every size meets every family and every scale.
_MEDIUM_EVERY, _LARGE_EVERY = 7, 23


class WrongTable(AssertionError):
    """The function under test failed. `instance` is the smallest one found on which it does."""

    def __init__(self, message: str, instance: Instance) -> None:
        super().__init__(message)
        self.instance = instance


class _TableFailure(NamedTuple):
    text: str
    cause: Exception | None = None


def check_table_function(
    function: _TableFunction,
    *,
    instances: int = 300,
    seed: int = 0,
    family: str | None = None,
    large_values: bool = True,
    negative_values: bool = True,
    bounded: bool = False,
    binary: bool = False,
    max_rows: int = _LARGE.max_rows,
    max_columns: int = _LARGE.max_columns,
    max_weight: int = _LARGE.max_weight,
    max_value: int = _LARGE.max_value,
    max_capacity: int = _LARGE.max_capacity,
) -> None:
    """Check that `function(A, c, b)` returns z as a table of shape b + 1.

    The arguments are int64 arrays, which the function may change. A has no zero column, but c
    may have entries of any sign, and a column may be too large for b. Most instances are
    tiny, and one in 23 is drawn from the full sizes. A box has at most 5 · (max_capacity + 1)
    cells.

    Args:
        instances: how many random instances to try.
        family: use only this generator family.
        large_values: also try values that overflow 32 bits, as multiples of those drawn.
        negative_values: if false, c ≥ 0.
        bounded: call `function(A, c, b, upper)`, which must keep x ≤ upper. A variable with no
            bound gets one that cannot bind.
        binary: every variable is 0 or 1.
        max_rows, max_columns: the most for m and n. `max_rows=1` gives knapsacks.
        max_weight, max_value, max_capacity: the most for an entry of A, c and b.

    Returns:
        None, if every table was right.

    Raises:
        WrongTable: an AssertionError with the smallest failing instance and its first wrong cell.
            If the function raised, that exception is its cause, with its traceback.

    >>> def knapsack(A, c, b):
    ...     z = [0]
    ...     for room in range(1, b[0] + 1):
    ...         z.append(max([0, *(z[room - a] + v for a, v in zip(A[0], c) if a <= room)]))
    ...     return z
    >>> check_table_function(knapsack, max_rows=1, instances=30)
    """
    __tracebackhide__ = True
    require_count("instances", instances, least=1)
    if family not in (None, *_FAMILY_NAMES):
        raise InputError(f"there is no family {family!r}; choose from {', '.join(_FAMILY_NAMES)}")
    sizes = Sizes(max_rows, max_columns, max_weight, max_value, max_capacity)

    def failure_on(inst: Instance) -> _TableFailure | None:
        # Shrinking also proposes instances of a kind that the function was not promised.
        promised = inst.m <= max_rows and inst.n <= max_columns and inst.A.any(axis=0).all()
        if binary and set(upper_bounds(inst)) != {1}:
            return None
        return _failure(function, inst, bounded) if promised else None

    generated = _instances(seed, family, sizes, "bounded" if bounded else "packing")
    for turn, inst in enumerate(islice(generated, instances)):
        scale = _VALUE_SCALES[turn % len(_VALUE_SCALES)] if large_values else 1
        c = (inst.c if negative_values else abs(inst.c)) * scale
        inst = inst.replace(c=c, upper=1 if binary else inst.upper)
        if failure := failure_on(inst):
            small = shrink(inst, lambda smaller: bool(failure_on(smaller)))
            if smaller_failure := failure_on(small):
                inst, failure = small, smaller_failure
            raise WrongTable(
                f"{failure.text}\nwith {_described(inst, bounded)}", inst
            ) from failure.cause


def check_command(
    command: str | Sequence[str | PathLike[str]], *, time_limit: float = 10.0, **options: Any
) -> None:
    """Check a program in any language, as `check_table_function` checks a function.

    The program is started for each instance, with no shell. Its standard input is one line of
    JSON, with the keys A, c, b, and upper if `bounded`. It prints z: as nested JSON lists of
    shape b + 1, or as CSV with the header b1,b2,...,value and a line for each β.

    Args:
        command: the program and its arguments, as a list or as text that is split into words.
        time_limit: the seconds that it may take on one instance.
        options: those of `check_table_function`.

    Returns:
        None, if every table was right.

    Raises:
        WrongTable: also if the program fails, takes too long, or prints no whole table.
        InputError: if it cannot be started.

    >>> import sys
    >>> check_command([sys.executable, "examples/my_tables.py"], instances=5)
    """
    __tracebackhide__ = True
    try:
        check_table_function(Command(command, time_limit), **options)
    except WrongTable as wrong:
        if isinstance(wrong.__cause__, OSError):
            raise InputError(f"the command cannot be run: {wrong.__cause__}") from None
        raise


def for_each_family(test: _Test) -> _Test:
    """Make a pytest test run once for each generator family, given as its argument `family`.

    Args:
        test: a test function with an argument `family`.

    Returns:
        The test, parametrised.

    >>> @for_each_family
    ... def test_my_tables(family):
    ...     check_table_function(my_table, family=family)
    """
    import pytest

    marked: _Test = pytest.mark.parametrize("family", _FAMILY_NAMES)(test)
    return marked


def _instances(seed: int, wanted: str | None, large: Sizes, kind: str) -> Iterator[Instance]:
    small, medium = (_within(sizes, large) for sizes in (RANDOM_SIZES, _MEDIUM))
    turn = 0
    for index in count():
        family, inst = generate(seed, index, small, kind)
        if wanted in (None, family):
            turn += 1
            if turn % _LARGE_EVERY == 0:
                # Only a single row allows a long box, and few families have one.
                rows = 1 if turn % 2 and wanted is None else large.max_rows
                inst = generate(seed, index, replace(large, max_rows=rows), kind)[1]
            elif turn % _MEDIUM_EVERY == 0:
                inst = generate(seed, index, medium, kind)[1]
            yield inst
        elif not turn and index > 10 * len(FAMILIES):
            raise InputError(f"the family {wanted!r} needs more rows than max_rows allows")


def _within(sizes: Sizes, most: Sizes) -> Sizes:
    return replace(sizes, **{k: min(v, getattr(most, k)) for k, v in asdict(sizes).items()})


def arguments_for(inst: Instance, bounded: bool) -> list[Array]:
    """What the function under test is called with. This is not part of the public interface."""
    arguments = [inst.A.copy(), inst.c.copy(), inst.b.copy()]
    if bounded:
        upper = inst.upper or [None] * inst.n
        arguments.append(np.array([inst.b.max() if u is None else u for u in upper], np.int64))
    return arguments


def _described(inst: Instance, bounded: bool) -> str:
    """The instance with the bounds that the function got, or a hint for 0/1 code if it got none."""
    if bounded:
        inst = inst.replace(upper=arguments_for(inst, bounded)[-1])
    unbounded = " No variable has an upper bound (binary=True, or --binary, makes them 0/1)."
    return instance_line(inst) + ("" if inst.upper else unbounded)


def _failure(function: _TableFunction, inst: Instance, bounded: bool) -> _TableFailure | None:
    """What is wrong with the function's table for `inst`, if anything."""
    try:
        table = np.asarray(function(*arguments_for(inst, bounded)))
    except NotTried:
        return None
    except NoTable as reason:
        return _TableFailure(str(reason))
    except Exception as error:
        return _TableFailure(f"the function raised {type(error).__name__}: {error}", error)
    if table.shape != inst.shape:
        return _TableFailure(f"the table has shape {table.shape}, but b + 1 is {inst.shape}")
    claimed, (right, solution_at) = table.ravel(), _truth(inst)
    wrong = wrong_cells(claimed, right, inst.units)
    if not wrong:
        return None
    points = box_points(inst.b)
    cell = smallest(points, np.array(list(wrong)))[0]
    beta, best = vector_text(points[cell]), solution_text(inst, solution_at(cell))
    return _TableFailure(
        f"at β = {beta} the table has {claimed[cell]}, but z is {right[cell]} (by {best})"
    )


def _truth(inst: Instance) -> tuple[Array, Callable[[int], Array]]:
    """z for each cell, by enumeration or else by a proved table, and a way to an optimal x."""
    if listed := enumerate_if_small(inst):

        def solution_at(cell: int) -> Array:
            cells, solutions = listed.optima(inst.n)
            return np.asarray(listed.x[solutions[cells == cell][0]])

        return listed.values(inst.n), solution_at
    vf = build(inst, method="table")
    z = vf.table()
    if fault := check_table(inst, inst.n, z, UNLIMITED):
        raise RuntimeError(f"ipcheck's own value function failed its proof {fault.text(inst)}")
    return z.ravel(), lambda cell: vf.solution(box_points(inst.b)[cell])
