"""The checker's quick way to a long sum gives what its plain way gives, or declines."""

import math
from fractions import Fraction
from random import Random

import pytest

from ipcheck.oracle.certificates import long_sums
from ipcheck.oracle.certificates.long_sums import LongSums
from ipcheck.oracle.certificates.statement import Constraint
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError
from ipcheck.support.tiered import TieredKernel
from tests.mip_support import certificate_of, knapsacks
from tests.oracle.test_certificates import checked, spoiled
from tests.oracle.test_forgeries import RULES


@pytest.fixture
def always_quick(monkeypatch):
    def once_compiled(kernel, _, *given, is_compiled=TieredKernel.is_compiled):
        Budget().wait_until(lambda: is_compiled(kernel, math.inf, *given))
        return True

    monkeypatch.setattr(long_sums, "_SHORTEST_TEXT", 0)
    monkeypatch.setattr(TieredKernel, "is_compiled", once_compiled)


@pytest.mark.parametrize("bits", [3, 30, 31, 32, 62])
@pytest.mark.lowest
def test_a_sum_is_exact_or_declined(bits, always_quick):
    rng, declined = Random(bits), 0

    def number():
        return rng.choice([-1, 1]) * rng.randint(1, 2**bits)

    def row():
        terms = {j: number() for j in rng.sample(range(5), rng.randint(0, 3))}
        return Constraint(
            terms, rng.randint(-1, 1), rng.randint(0, 1), {9} if rng.random() < 0.2 else set()
        )

    known = {index: row() for index in range(30)}
    sums = LongSums(known, 5)
    for _ in range(300):
        multipliers = {index: number() for index in rng.sample(range(30), 6)}
        text = "6 " + "".join(f"{index} {k} " for index, k in multipliers.items())
        if not (found := sums.add_up(text.encode())):
            declined += 1
            continue
        pairs = [(known[index], k) for index, k in multipliers.items()]
        total = {j: sum(k * one.coefficients.get(j, 0) for one, k in pairs) for j in range(5)}
        assert found.coefficients == {j: a for j, a in total.items() if a}
        assert found.directions - {0} == {one.sense * k // abs(k) for one, k in pairs} - {0}
        rest = {i: k for i, k in multipliers.items() if known[i].rhs or known[i].assumptions}
        assert found.multipliers == rest
    assert (declined == 0) == (bits <= 30) or bits == 31
    assert (declined == 300) == (bits == 62)


@pytest.mark.parametrize(
    "text",
    [
        "2 0 1 0 1",
        "1 0 1/2",
        "1 1 1",
        "1 2 1",
        "1 3 1",
        "1 -1 1",
        "2 0 1",
        "1 0 1-",
        "1 0 - 1",
        "1 0 0",
    ],
)
def test_whatever_is_unusual_is_declined(text, always_quick):
    known = {0: Constraint({0: 1}, 1, 0), 1: Constraint({0: Fraction(1, 2)}, 1, 0)}
    sums = LongSums(known, 1)
    known[2] = known[0]
    assert sums.add_up(b"1 2 1 ")
    del known[2]
    sums.forget(2)
    assert sums.add_up(f"{text} ".encode()) is None
    assert sums.add_up(b"1 0 7 ").coefficients == {0: 7}


def test_no_forgery_passes_the_quick_way(always_quick):
    assert all(checked(text).flaw for _, text in RULES.values())


def test_spoiled_certificates_have_the_same_flaws_either_way(always_quick, monkeypatch, tmp_path):
    def flaw(text):
        try:
            return checked(text).flaw
        except InputError as error:
            return str(error)

    rng, text = Random(0), certificate_of(knapsacks(1, 2, 8), tmp_path / "p.vipr")
    texts = [spoiled(text, rng) for _ in range(150)]
    quick = list(map(flaw, texts))
    monkeypatch.setattr(long_sums, "_SHORTEST_TEXT", math.inf)
    assert quick == list(map(flaw, texts))
    assert sum("does not follow" in one for one in quick) > 10
