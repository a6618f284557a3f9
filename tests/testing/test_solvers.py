"""`check_solver` passes right solvers, and catches and shrinks wrong ones."""

import math
import runpy
import traceback
from collections import Counter
from functools import partial
from itertools import product

import highspy
import numpy as np
import pulp
import pytest

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.formats.linear.lp_writer import lp_text
from ipcheck.testing import WrongAnswer, check_solver
from ipcheck.testing.kinds import KINDS, model_at
from tests.support import ROOT

pytestmark = pytest.mark.pulp

by_pulp = runpy.run_path(str(ROOT / "examples/solvers.py"))["solve"]


def knapsack(inst, copies_again=False):
    best = [0] * (inst.b[0] + 1)
    for weight, value in zip(inst.A[0], inst.c, strict=True):
        for capacity in range(weight, len(best))[:: 1 if copies_again else -1]:
            best[capacity] = max(best[capacity], best[capacity - weight] + value)
    return best[-1]


def greedy(inst):
    x, capacity = np.zeros(inst.n, int), inst.b[0]
    for j in np.argsort(-inst.c / inst.A[0]):
        x[j] = inst.A[0, j] <= capacity
        capacity -= x[j] * inst.A[0, j]
    return x


def by_trying_all(inst):
    """The best x, or None."""
    x = np.array(list(product(*(range(most + 1) for most in inst.upper))))
    excess, relations = x @ inst.A.T - inst.b, np.array(inst.relations)
    x = x[(((excess <= 0) | (relations == ">=")) & ((excess >= 0) | (relations == "<="))).all(1)]
    return x[(x @ inst.c * (-1 if inst.minimize else 1)).argmax()] if len(x) else None


def value(inst):
    return ipcheck.build(inst, unbounded=True)(inst.b)


def failure(solve, kind, **options):
    with pytest.raises(WrongAnswer) as caught:
        check_solver(solve, kind=kind, **options)
    return caught.value


@pytest.mark.parametrize(
    ("solve", "kind"),
    [
        (knapsack, "knapsack"),
        (by_trying_all, "badly_scaled"),
        (lambda inst: dict(zip(inst.variables, by_trying_all(inst), strict=True)), "knapsack"),
        *((value, kind) for kind in ("packing", "general", "mixed")),
        *((partial(by_pulp, pulp.HiGHS(msg=False)), kind) for kind in ("bounded", "mixed")),
    ],
)
def test_a_right_solver_passes_and_is_asked_as_often_as_promised(solve, kind):
    asked = []
    check_solver(lambda inst: asked.append(inst) or solve(inst), kind=kind, instances=40)
    assert len(set(asked)) == 40


def test_a_wrong_value_is_reported_with_all_that_a_bug_report_needs(tmp_path):
    wrong = failure(partial(knapsack, copies_again=True), "knapsack")
    assert wrong.instance == Instance([[1]], [1], [2], upper=1)
    report, _, model = str(wrong).partition("\n\n")
    assert report.splitlines()[:3] == [
        "The function returned 2.",
        "Wrong: 2 is not the optimum, by 1.",
        "The optimum is 1, with x1 = 1.",
    ]
    assert "Evidence: the oracle has checked a certificate" in report
    (tmp_path / "m.lp").write_text(model)
    assert ipcheck.prove(ipcheck.read(tmp_path / "m.lp")).value == 1


@pytest.mark.parametrize(
    ("solve", "kind", "message", "most_columns"),
    [
        (greedy, "knapsack", "Feasible but not optimal", 2),
        (lambda inst: [1] * inst.n, "knapsack", "breaks row 'b1' by 1", 1),
        (lambda inst: value(inst.replace(upper=None)), "bounded", "is not the optimum", 1),
        (lambda inst: value(inst.replace(integer=False)), "packing", "is not the optimum", 1),
        (lambda inst: value(inst.replace(integer=True)), "mixed", "Wrong", 2),
        (lambda inst: np.nan_to_num(value(inst), posinf=0, neginf=0), "general", "model is", 2),
        (lambda inst: -z if math.isinf(z := value(inst)) else z, "general", "model is not", 2),
        (lambda inst: None, "packing", "not infeasible or unbounded", 1),
        (lambda inst: math.nan, "knapsack", "That is no answer: the value is NaN", 1),
        (lambda inst: "optimal", "knapsack", "That is no answer", 1),
        (lambda inst: (0, [0] * inst.n), "knapsack", "That is no answer", 1),
        (lambda inst: [0] * (inst.n + 1), "knapsack", "one entry for each variable", 1),
        (lambda inst: {"y": 1}, "knapsack", "no variable 'y'", 1),
    ],
)
def test_mistakes_are_caught_and_shrunk_within_their_kind(solve, kind, message, most_columns):
    wrong = failure(solve, kind)
    assert message in str(wrong)
    assert wrong.instance.n <= most_columns
    assert KINDS[kind].holds(wrong.instance)


def test_an_exception_is_a_failure_and_keeps_its_traceback():
    def broken(inst):
        return knapsack(inst) if inst.n < 3 else {}["key"]

    wrong = failure(broken, "knapsack")
    assert (wrong.instance.n, str(wrong).splitlines()[0]) == (
        3,
        "The function raised KeyError: 'key'",
    )
    assert traceback.extract_tb(wrong.__cause__.__traceback__)[-1].name == "broken"


def test_shrinking_does_not_wander_off_to_another_fault():
    assert model_at(KINDS["knapsack"], 0, 0).n > 2
    wrong = failure(lambda inst: -1 if inst.n > 2 else 1 / 0, "knapsack")
    assert (wrong.instance.n, wrong.__cause__) == (3, None)


def test_a_failure_that_does_not_come_again_is_still_reported():
    answers = iter([-1])
    wrong = failure(lambda inst: next(answers, knapsack(inst)), "knapsack")
    assert "returned -1" in str(wrong)
    assert wrong.instance == model_at(KINDS["knapsack"], 0, 0)


@pytest.mark.filterwarnings("ignore:.*is zero everywhere")
@pytest.mark.parametrize("kind", KINDS)
def test_highs_and_our_reader_see_the_same_model_in_the_lp_file(kind, tmp_path):
    for index in range(15):
        inst, path = model_at(KINDS[kind], 0, index), tmp_path / "m.lp"
        path.write_text(lp_text(inst))
        assert ipcheck.read(path).replace(name="") == inst
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        lp = highs.getLp()
        assert list(lp.col_cost_) == inst.c.tolist()
        assert list(lp.col_lower_) == [-math.inf if end is None else end for end in inst.lower]


@pytest.mark.parametrize("kind", ["general", "mixed"])
def test_the_models_have_every_status(kind):
    seen = Counter(ipcheck.prove(model_at(KINDS[kind], 0, index)).status for index in range(100))
    assert seen.keys() == {"optimal", "infeasible", "unbounded"}
    assert seen["optimal"] > 70


@pytest.mark.parametrize(
    ("options", "message"),
    [({"kind": "covering"}, "choose from knapsack"), ({"instances": 0}, "from 1 up")],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        check_solver(knapsack, **options)
