"""The oracle for models as users state them, against plain enumeration and HiGHS."""

import math
from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given, settings

from ipcheck.analysis.relaxation import relaxations
from ipcheck.oracle.stated_model import StatedModel, TooManySolutions, relaxed_value
from tests.general_support import BruteForce, general_instances


def stated(inst):
    def exactly(numbers):
        return list(map(Fraction, numbers.tolist()))

    numbers = list(map(exactly, inst.A)), exactly(inst.c), exactly(inst.b)
    bounds = list(inst.lower), list(inst.upper or [None] * inst.n)
    rest = list(inst.relations), inst.minimize, Fraction(inst.constant)
    return StatedModel(*numbers, *bounds, *rest)


def test_values_equal_plain_enumeration():
    compared = []

    @settings(max_examples=300)
    @given(general_instances())
    def check(inst):
        model, brute = stated(inst), BruteForce(inst, range(inst.m))
        for shift in (0, Fraction(1, 4), -2):
            beta = [limit + shift for limit in model.b]
            with suppress(TooManySolutions):
                assert model.value(beta) == brute.at(list(map(float, beta)))[0]
                assert model.value(model.rounded(beta)) == model.value(beta)
                compared.append(model.sense * model.value(beta))

    check()
    assert len(compared) > 800
    assert {math.inf, -math.inf} < set(compared)


@settings(max_examples=150)
@given(general_instances())
def test_the_relaxation_equals_highs(inst):
    model, right = stated(inst), next(relaxations(inst, [inst.rhs])).value
    found = relaxed_value(model, model.b)
    assert (math.nan if found is None else float(found)) == pytest.approx(right, nan_ok=True)


def test_crossed_bounds_are_infeasible():
    one = [Fraction(1)]
    model = StatedModel([one], one, [Fraction(9)], [3], [2], ["<="], False, Fraction())
    assert relaxed_value(model, model.b) is None


def test_an_infinite_search_is_given_up():
    row, free = [Fraction(2), Fraction(-2)], [None, None]
    for lower in (free, [0, 0]):
        model = StatedModel([row], row, [Fraction(1)], lower, free, ["="], False, Fraction())
        with pytest.raises(TooManySolutions):
            model.value(model.b)
