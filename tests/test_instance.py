import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import ipcheck
from ipcheck import InputError, Instance
from tests.support import instances, optima


def test_accepts_what_is_harmless():
    inst = Instance([[1, 9, 1, 0], [0, 0, 0, 0]], [2, 5, -1, 0], [3.9, 0])
    assert inst.b.tolist() == [3, 0]
    assert ipcheck.build(inst).table().ravel().tolist() == [0, 2, 4, 6]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, -2]], [1, 1], [3]), "row 1, column 2 is -2"),
        (([[1, 1], [0.5, 0.2]], [1, 1], [3, 3]), "row 2, column 1 is 0.5.*by 10"),
        (([[1], [1]], [1], [3, -0.5]), "row 2 is -0.5"),
        (([[1, 0]], [1, 1], [3]), "column 2 .*unbounded"),
        (([[1, np.nan]], [1, 1], [3]), "column 2 is NaN"),
        (([[1]], [np.inf], [3]), "column 1 is Infinity"),
        (([[1]], [1], [np.nan]), "row 1 is NaN"),
        (([[1, 2], [1]], [1, 1], [3, 3]), "ragged: row 2"),
        (([[1, 2]], [1], [3]), "c has length 1, but A has 2 columns"),
        (([[1, 2]], [1, 1], [3, 3]), "b has length 2"),
        (([1, 2], [1, 1], [3]), "list of rows"),
        (([], [], []), "at least one row"),
        (([["1"]], [1], [3]), "must be a number"),
        (([[1]], [1], [3], [-1]), "upper bound of column 1"),
        (([[1]], [1], [3], [1, 1]), "upper has length 2"),
        (([[1]], [2**62], [2]), "column 1.*overflow"),
        (([[1]], [-(2**62)], [3]), "overflow"),
        (([[2**63]], [1], [2]), "overflow"),
        (([[1]], [Decimal("1e999999999")], [2]), "out of range"),
        (([[1]], [1 / 3], [2]), "too many decimals"),
        (([[1]], [Fraction(1, 3)], [2]), "too many decimals"),
        (([[1]], [0.5], [10**15]), "15 digits"),
    ],
)
def test_refuses_and_names_the_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance(*arguments)


def test_one_bound_serves_for_all_variables():
    assert Instance([[1, 2]], [1, 1], [9], upper=1).upper == (1, 1)


def test_messages_use_the_callers_names():
    with pytest.raises(InputError, match=r"'wood'.*'desk'"):
        Instance([[-1]], [1], [3], rows=["wood"], variables=["desk"])
    with pytest.raises(InputError, match="2 columns are named 'x'"):
        Instance([[1, 1]], [1, 1], [3], variables=["x", "x"])


def test_neither_changes_nor_shares_the_callers_arrays():
    A, c, b = np.array([[1, 2]]), np.array([3, 4]), np.array([5.5])
    inst = Instance(A, c, b)
    A[0, 0] = c[0] = 9
    assert (b.tolist(), inst.A.tolist(), inst.c.tolist()) == ([5.5], [[1, 2]], [3, 4])


def test_is_immutable_even_after_pickling():
    inst = Instance([[1]], [1.25], [3], [2], name="n", rows=["r"], variables=["v"], constant=-2)
    copy = pickle.loads(pickle.dumps(inst))
    assert copy == inst
    assert hash(copy) == hash(inst)
    with pytest.raises(ValueError, match="read-only"):
        copy.A[0, 0] = 2
    with pytest.raises(AttributeError):
        copy.b = [4]


def test_large_integers_are_not_rounded_next_to_floats():
    inst = Instance(pd.DataFrame([[1, 1]]), [2**60 + 1, 2.0], pd.Series([1]))
    assert inst.c.tolist() == [2**60 + 1, 2]


def test_decimal_values_are_exact():
    z = ipcheck.build(Instance([[1, 1]], [0.1, np.float32(0.05)], [3], constant=Decimal("0.005")))
    assert z.table().tolist() == [0.005, 0.105, 0.205, 0.305]


@given(instances())
def test_the_value_bound_is_a_bound(inst):
    assert optima(inst)[tuple(inst.b.tolist())][0] <= inst.value_bound
