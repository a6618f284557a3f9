"""Every figure is compared with a scan, by enumeration, of each right-hand side of each row."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.analysis.sensitivity.base_case import BaseCase
from ipcheck.analysis.sensitivity.findings import findings, goal_of
from ipcheck.engine.build import limits_of
from ipcheck.mip.highs.mip_solver import HighsMip, HighsResult
from tests.general_support import HOLDS, BruteForce, general_instances

INF = math.inf
PLANT = Instance(
    [[2.5, 14, 6.5, 4, 22], [0.25, 1.5, 1.25, 0.75, 4], [0.5, 3, 1, 0.25, 6.5]],
    [12.5, 87, 45.2, 23.75, 210],
    [2000, 240, 320],
    [400, 60, 120, None, 25],
    rows=["steel", "machine", "labour"],
)


class Scan:
    """Along one row of a model with bounded variables, further than any x can use."""

    def __init__(self, inst, row, rhs):
        brute = BruteForce(inst, range(inst.m))
        self.sign, self.relation, self.base = brute.sign, inst.relations[row], rhs[row]
        self.z_at = lambda beta: brute.at([*rhs[:row], beta, *rhs[row + 1 :]])[0]
        step, uses = 1 / inst.scales[row], [*brute.usage[row], math.floor(rhs[row])]
        points = np.arange(min(uses) - 2, max(uses) + 2 + step, step).tolist()
        self.points = points[::-1] if self.relation == ">=" else points
        self.z = self.z_at(self.base)

    def merit(self, beta):
        return self.sign * self.z_at(beta)

    def tightest(self, is_good):
        good = [beta for beta in self.points if is_good(self.merit(beta))]
        if self.relation == "=":
            return min(good, key=lambda t: (abs(t - self.base), -self.merit(t)), default=None)
        return good[0] if good else None

    def figures(self, target, rhs):
        now = self.sign * self.z
        at = self.tightest(lambda z: z > now)
        found = {
            "value": self.z,
            "improves_at": at,
            "improves_to": None if at is None else self.z_at(at),
            "target_at": self.tightest(lambda z: z >= self.sign * target),
        }
        found |= {"better_at": at, "better_to": found["improves_to"]}
        if self.relation != "=":
            looser = self.merit(rhs + abs(rhs) / (10 if self.relation == "<=" else -10))
            found["looser_gain"] = 0 if looser == now else looser - now
            return found | {"keeps_until": self.tightest(lambda z: z == now > -INF)}
        feasible = [beta for beta in self.points if self.merit(beta) > -INF]
        below = max((beta for beta in feasible if beta < self.base), default=None)
        above = min((beta for beta in feasible if beta > self.base), default=None)
        for side, beta in (("below", below), ("above", above)):
            found[f"feasible_{side}"] = beta
            found[f"value_{side}"] = None if beta is None else self.z_at(beta)
        return found


@st.composite
def questions(draw):
    """Mostly near the use of some x, since a random right-hand side is seldom feasible."""
    inst = draw(general_instances(one_sign=draw(st.booleans()), endless=False))
    x = [draw(st.integers(*bounds)) for bounds in zip(inst.lower, inst.upper, strict=True)]
    nudges = st.sampled_from([0, 0, 0, 0, 0.25, 1, 2, -1])
    pairs = zip((inst.A @ x).tolist(), inst.relations, strict=True)
    rhs = [used + draw(nudges) * (-1 if relation == ">=" else 1) for used, relation in pairs]
    return inst, rhs, float(inst.c @ x) + draw(st.sampled_from([-3, 0, 0.25, 1, 4]))


@pytest.mark.parametrize(("method", "examples"), [("auto", 300), ("solver", 40)])
def test_figures_and_pictures_agree_with_a_scan(method, examples):
    seen = set()

    @settings(max_examples=examples)
    @given(questions())
    def check(question):
        inst, rhs, target = question
        base = BaseCase(inst, rhs, limits_of(None, None), method)
        found = findings(base, goal_of(inst, target), with_surroundings=True)
        for row, finding in enumerate(found):
            scan, figures = Scan(inst, row, rhs), dict(finding.figures)
            used, beta = figures.pop("used"), figures.pop("rhs")
            assert figures == dict.fromkeys(figures) | scan.figures(target, float(beta))
            assert scan.z_at(float(beta)) == scan.z
            if math.isfinite(scan.z):
                assert used == inst.A[row] @ base.answer.x
                assert HOLDS[finding.relation](used, rhs[row])
            pieces = finding.surroundings.pieces
            assert pieces[0].start <= beta <= pieces[-1].end
            for t, (start, end, line, *_) in product(scan.points, pieces):
                if start < t < end or start == t == end:
                    assert inst.units.number(line.intercept) == scan.z_at(t)
            if finding.changes:
                x = dict(zip(inst.variables, base.answer.x.tolist(), strict=True))
                x = [finding.changes.get(name, [old])[-1] for name, old in x.items()]
                assert inst.c @ x + inst.constant == figures["better_to"]
            seen.add((finding.relation, inst.minimize, figures["improves_at"] is None))

    check()
    assert len(seen) >= (12 if method == "auto" else 8)


def line(inst, row=0, **options):
    found = ipcheck.sensitivity(inst, **options).iloc[row].to_dict()
    return {name: None if pd.isna(figure) else figure for name, figure in found.items()}


def has(found, **expected):
    assert {name: found[name] for name in expected} == expected


def test_the_columns_begin_as_promised():
    promised = "row rhs used value keeps_until improves_at improves_to lp_price target_at"
    assert list(ipcheck.sensitivity(PLANT))[:9] == promised.split()


def test_a_plant_with_decimals():
    found = line(PLANT, 1, target=11440)
    has(found, value=11430.5, keeps_until=240, improves_at=240.5, improves_to=11442)
    has(found, target_at=240.5, unknown="")
    has(line(PLANT, 1, rhs={"machine": 239.8}), rhs=239.75, value=11418.5, improves_at=240)


@pytest.mark.slow
def test_p0033_agrees_with_single_queries(outside_data):
    inst = ipcheck.read(outside_data / "general" / "p0033.mps")
    table, z = ipcheck.sensitivity(inst), ipcheck.build(inst, unbounded=True)
    assert set(table.value) == {3089}
    assert set(table.route) <= {"branch", "solver"}
    i = inst.rows.index("R123")
    found, base = table.iloc[i], dict(zip(inst.rows, inst.b, strict=True))
    points = [found.keeps_until - 1, found.keeps_until, found.improves_at - 1, found.improves_at]
    worse, *values = (z(base | {"R123": beta}) for beta in points)
    assert worse > 3089 > found.improves_to
    assert values == [3089, 3089, found.improves_to]


def test_a_gain_far_beyond_any_scan_is_found():
    inst = Instance([[1, 10**9]], [1, 5], [3], [3, None])
    has(line(inst, target=13), improves_at=10**9, improves_to=5, target_at=2 * 10**9 + 3)


def test_numbers_too_large_for_the_solver_stay_exact():
    b = 3 * 10**16 + 1
    found = line(Instance([[3, 5]], [7, 11], [b]))
    # Two of the second item take the place of three of the first, or one that of one.
    has(found, value=7 * 10**16 + 1, keeps_until=b, improves_at=b + 1, improves_to=7 * 10**16 + 4)
    has(found, route="group", unknown="")


def test_a_row_that_can_tighten_without_end():
    inst = Instance([[1, 1], [1, 0]], [-1, 0], [4, 2], relations=">=")
    has(line(inst, target=-2), keeps_until=INF, improves_at=None, target_at=INF)


def test_an_unbounded_model_keeps_its_value_while_it_is_feasible():
    found = line(Instance([[2, 0]], [1, 1], [9], lower=[2, 0]), target=10**6)
    has(found, status="unbounded", value=INF, used=None, keeps_until=4, improves_at=None)
    has(found, target_at=4, lp_price=None)


def test_an_infeasible_model_is_told_what_would_mend_it():
    inst = Instance([[2], [1]], [3], [9, 2], relations=[">=", "<="], minimize=True)
    has(line(inst), status="infeasible", value=INF, keeps_until=None, improves_at=4, improves_to=6)
    has(line(inst, 1), improves_at=5, improves_to=15)


def test_an_equality_at_its_frobenius_number():
    found = line(Instance([[6, 9, 20]], [1, 1, 1], [43], relations="=", minimize=True))
    has(found, feasible_below=42, value_below=5, feasible_above=44, value_above=4, improves_at=44)


@pytest.mark.parametrize(
    ("inst", "price"),
    [
        (Instance([[0.5, 2]], [1.5, 4], [7]), 3),
        (Instance([[2.5, 1]], [4, 3], [6], relations=">=", minimize=True), 1.6),
        (Instance([[2]], [-3], [6], relations="="), -1.5),
        (Instance([[2]], [-3], [6], minimize=True), -1.5),
    ],
)
def test_the_lp_price_is_the_change_in_value_for_one_more_unit(inst, price):
    assert line(inst)["lp_price"] == price


def test_a_solver_that_contradicts_itself_gives_unknown_and_not_none(
    monkeypatch, caplog, no_search
):
    base = BaseCase(Instance([[2]], [3], [7]), None, limits_of(None, None), "solver")
    monkeypatch.setattr(HighsMip, "solve", lambda *_: HighsResult("infeasible"))
    (finding,) = findings(base, None)
    assert finding.unknown == ["keeps_until"]
    assert "contradict" in caplog.text


@pytest.mark.parametrize(
    "options",
    [{"rhs": {"oil": 1}}, {"rhs": [1]}, {"rhs": [[1, 2, 3]]}, {"target": "a"}, {"target": 1e30}],
)
def test_bad_questions_are_refused(options):
    with pytest.raises(InputError):
        ipcheck.sensitivity(PLANT, **options)


def test_a_ratio_and_a_series_are_understood():
    inst = Instance([[Fraction(1, 3)], [1]], [2], [1, 9], rows=["a", "b"])
    has(line(inst, rhs=pd.Series({"a": 2})), value=12, improves_at=7 / 3)
