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
        (([[1, np.nan]], [1, 1], [3]), "column 2 is NaN"),
        (([[1]], [np.inf], [3]), "column 1 is Infinity"),
        (([[1]], [1], [np.nan]), "row 1 is NaN"),
        (([[1, 2], [1]], [1, 1], [3, 3]), "ragged: row 2"),
        (([[1, 2]], [1], [3]), "c has length 1, but A has 2 columns"),
        (([[1, 2]], [1, 1], [3, 3]), "b has length 2"),
        (([1, 2], [1, 1], [3]), "list of rows"),
        (([], [], []), "at least one column"),
        (([["1"]], [1], [3]), "must be a number"),
        (([[1]], [1], [3], [-1]), "upper bound of column 1"),
        (([[1]], [1], [3], [1, 1]), "upper has length 2"),
        (([[1]], [2**62], [2]), "column 1.*overflow"),
        (([[1]], [-(2**62)], [3]), "overflow"),
        (([[2**63]], [1], [2]), "overflow"),
        (([[1]], [Decimal("1e999999999")], [2]), "out of range"),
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
        Instance([[np.nan]], [1], [3], rows=["wood"], variables=["desk"])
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


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"A": [[1, -2]]}, "negative weight"),
        ({"b": [-0.5]}, "negative right-hand side"),
        ({"A": [[1, 0]]}, "unbounded"),
        ({"relations": ">="}, ">= row"),
        ({"relations": ["=="]}, "equality"),
        ({"lower": [0, None]}, "lower bound of 'x2'"),
        ({"minimize": True}, "minimises"),
    ],
)
def test_says_why_it_is_no_packing_model(changes, reason):
    assert reason in Instance([[1, 2]], [1, 1], [3]).replace(**changes).not_packing


def test_each_row_is_scaled_and_rounded_its_own_way():
    inst = Instance([[0.5, 0.2]] * 3, [1, 1], [1.25] * 3, relations=["<=", ">=", "="])
    assert (inst.b.tolist(), inst.scales) == ([1.2, 1.3, 1.25], (10, 10, 20))
    assert not Instance([[0.5, 0.2]], [1, 1], [3]).not_packing


def test_ratios_and_every_part_survive_a_copy():
    third = Fraction(1, 3)
    inst = Instance(
        [[third, -2.5]], [22 * third, 1], [-third], [None, 4.5],
        relations="=", minimize=True, lower=[None, -1.5], constant=third,
    )  # fmt: skip
    assert pickle.loads(pickle.dumps(inst)) == inst.replace() == inst
    assert (inst.lower, inst.upper, inst.objective.tolist()) == ((None, -1), (None, 4), [-22, -3])
    assert inst.units.text(-81) == "82/3"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"relations": "<"}, "relation of row 1"),
        ({"relations": ["<=", "="]}, "relations has length 2"),
        ({"minimize": "no"}, "true or false"),
        ({"lower": 0.2, "upper": 0.8}, "no whole value"),
    ],
)
def test_refuses_a_bad_relation_sense_or_bound(changes, message):
    with pytest.raises(InputError, match=message):
        Instance([[1]], [1], [3]).replace(**changes)
