"""Files from elsewhere give their published optima, by HiGHS or by a plain recursion."""

import numpy as np
import pytest

from ipcheck.formats.reader import read, read_all
from tests.formats.support import optimum

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::ipcheck.support.errors.InputWarning"),
]

MODELS = {
    "pulp3.mps": 82,
    "pulp4.mps": 82,
    "pulp3.lp": 82,
    "hand_free_objsense.mps": 19,
    "coin_nw460.mps": -176,
    "gurobi_knapsack7.lp": 15,
    "scip_multiknapsack.lp": 3356,
    "covering.mps": 2,
    "equalities.mps": -171,
    "negative_entries.lp": 27,
}
KNAPSACKS = {
    "f5_l-d_kp_15_375": 481.0694,
    "ks_19_0": 12248,
    "s000.kp": 20995,
    "knapPI_3_10000_1000_1": 146919,
    "jooken_1200.in": 989495,
}
GENERAL = {"p0033.mps": 3089, "lseu.mps": 1120, "cutting_stock.lp": 24}
UNBOUNDED_KNAPSACKS = {
    "exnsd16": 1029680,
    "exnsd18": 1112131,
    "exnsdbis10": 1028035,
    "exnsds12": 3793952,
    "fp": 70800,
    "babayev_sample": 111,
}
NAMED = {"WEING1": 141278, "WEING7": 1095445, "WEISH01": 4554, "WEISH10": 6339, "PB5": 2139}


@pytest.mark.parametrize("name", MODELS)
def test_models(outside_data, name):
    assert optimum(read(outside_data / "models" / name)) == MODELS[name]


@pytest.mark.parametrize("name", GENERAL)
def test_general_models(outside_data, name):
    assert optimum(read(outside_data / "general" / name)) == GENERAL[name]


@pytest.mark.parametrize("name", KNAPSACKS)
def test_plain_knapsacks(outside_data, name):
    inst = read(outside_data / "knapsack" / name)
    assert set(inst.upper) == {1}
    if inst.n < 100:
        assert optimum(inst) == KNAPSACKS[name]
        return
    best = np.zeros(inst.b[0] + 1, dtype=np.int32)
    for weight, profit in zip(inst.A[0].tolist(), inst.c.tolist(), strict=True):
        np.maximum(best[weight:], best[:-weight] + profit, out=best[weight:])
    assert best[-1] == KNAPSACKS[name]


@pytest.mark.parametrize("name", UNBOUNDED_KNAPSACKS)
def test_unbounded_knapsacks(outside_data, name):
    inst = read(outside_data / "ukp" / f"{name}.ukp")
    published, [weights], [capacity] = UNBOUNDED_KNAPSACKS[name], inst.A, inst.b
    # An item is left out if even the best rate on the remaining room falls short with it.
    useful = inst.c + (capacity - weights) * (inst.c / weights).max() >= published - 0.5
    best = np.zeros(capacity + 1, dtype=np.int64)
    for weight, profit in sorted(zip(weights[useful], inst.c[useful], strict=True)):
        if weight <= capacity and best[weight] < profit:
            for start in range(weight, capacity + 1, weight):
                block = best[start : start + weight]
                np.maximum(block, best[start - weight :][: len(block)] + profit, out=block)
    assert best[-1] == published


def test_named_problems(outside_data):
    problems = {inst.name: inst for inst in read_all(outside_data / "orlib" / "mknap2.txt")}
    assert len(problems) == 48
    assert {name: optimum(problems[name]) for name in NAMED} == NAMED


def test_numbered_problems(outside_data):
    problems = read_all(outside_data / "orlib" / "mknap1.txt")
    assert len(problems) == 7
    assert [optimum(inst) for inst in problems[:4]] == [3800, 8706.1, 4015, 6120]
