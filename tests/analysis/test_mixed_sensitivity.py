"""Each figure of a mixed model is held to its definition, by exact answers at single points."""

import math
from fractions import Fraction

import numpy as np
import pulp
import pytest

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.analysis.sensitivity.base_case import BaseCase
from ipcheck.analysis.sensitivity.findings import findings, goal_of
from ipcheck.engine.build import limits_of
from tests.mixed_support import NUDGE, SmallModel, known_model
from tests.support import LONG

INF = math.inf
FAR = 10**4


def is_number(figure):
    return figure is not None and math.isfinite(figure)


class Definitions:
    """A *merit* is a value times the sense."""

    def __init__(self, model, change):
        self.model, self.loosening = model, {"<=": 1, ">=": -1, "=": 0}[model.relation]
        base = BaseCase(model.instance, None, limits_of(None, None))
        self.rhs, self.today = base.entries[0], self.merit(model.rhs)
        self.goal = (self.today if math.isfinite(self.today) else 0) + change
        goal = goal_of(model.instance, model.sense * self.goal)
        [self.finding] = findings(base, goal, [0], with_surroundings=True)
        self.figures, self.x = self.finding.figures, base.answer.x

    def merit(self, beta):
        return self.model.sense * self.model.value(beta)

    def between(self, end):
        """Some β strictly between today's and an end, and today's steps among them."""
        if math.isinf(end):
            sign = 1 if end > 0 else -1
            return [*self.between(self.rhs + 30 * sign), self.rhs + FAR * sign]
        nudge = NUDGE if end > self.rhs else -NUDGE
        betas = [self.rhs + (end - self.rhs) * Fraction(k, 7) for k in range(1, 7)]
        betas += [self.rhs + nudge, end - nudge, *map(round, betas)]
        return [beta for beta in betas if min(self.rhs, end) < beta < max(self.rhs, end)]

    def check(self):
        assert not self.finding.unknown
        self.check_slope("slope_down", -1)
        self.check_slope("slope_up", 1)
        self.check_improvement()
        self.check_target()
        (self.check_inequality if self.loosening else self.check_equality)()
        for piece in self.finding.surroundings.pieces:
            start = piece.start if is_number(piece.start) else piece.end - FAR
            end = piece.end if is_number(piece.end) else start + FAR
            beta = Fraction(2 * start + end, 3)
            shown = self.model.instance.units.number(piece.line.at(beta))
            assert shown == float(self.model.value(beta))

    def check_slope(self, name, side):
        slope, until = self.figures[name], self.figures[f"{name}_until"]
        near = self.rhs + side * NUDGE
        value = self.model.value(near)
        assert (slope is None) == (until is None) == math.isinf(value)
        if slope is not None:
            jump = self.figures[name.replace("slope", "jump")]
            assert self.figures["value"] + jump + slope * side * NUDGE == value

            def is_on_it(beta):
                return self.model.value(beta) == value + slope * (beta - near)

            assert all(map(is_on_it, self.between(until)))
            assert math.isinf(until) or not (is_on_it(until) and is_on_it(until + side * NUDGE))

    def check_nearest(self, at, is_good, sides):
        for side in sides:
            end = side * INF if at is None else self.rhs + side * abs(at - self.rhs)
            assert not any(is_good(self.merit(beta)) for beta in self.between(end))
        if at is not None:
            assert any(is_good(self.merit(at + side * NUDGE)) for side in (0, *sides))

    def check_improvement(self):
        figures, sides = self.figures, [self.loosening] if self.loosening else [-1, 1]
        self.check_nearest(figures["improves_at"], lambda z: z > self.today, sides)
        if figures["improves_at"] is None:
            return
        assert self.model.value(figures["improves_at"]) == figures["improves_to"]
        assert self.model.value(figures["better_at"]) == figures["better_to"]
        assert self.merit(figures["better_at"]) > self.today
        if self.x is not None:
            objective = dict(zip(self.model.instance.variables, self.model.stated.c, strict=True))
            change = sum(objective[name] * (b - a) for name, (a, b) in self.finding.changes.items())
            assert change == figures["better_to"] - figures["value"]

    def check_tightest(self, at, goal):
        if is_number(at):
            assert self.merit(at) >= goal > self.merit(at - self.loosening * NUDGE)
        else:
            far = self.rhs + FAR * self.loosening * (1 if at is None else -1)
            assert (self.merit(far) >= goal) == (at is not None)

    def check_target(self):
        at = self.figures["target_at"]
        if self.loosening:
            self.check_tightest(at, self.goal)
        else:
            self.check_nearest(at, lambda z: z >= self.goal, [-1, 1])
            assert at is None or self.merit(at) >= self.goal

    def check_inequality(self):
        if self.today > -INF:
            self.check_tightest(self.figures["keeps_until"], self.today)
        if math.isfinite(self.today):
            looser = self.merit(self.rhs + self.loosening * abs(Fraction(self.rhs, 10)))
            assert self.figures["looser_gain"] == looser - self.today

    def check_equality(self):
        for word, side in (("below", -1), ("above", 1)):
            at = self.figures[f"feasible_{word}"]
            self.check_nearest(at, lambda z: z > -INF, [side])
            assert self.figures[f"value_{word}"] == (None if at is None else self.model.value(at))


@pytest.mark.parametrize(
    ("seeds", "is_infinite"),
    [
        (range(50), False),
        pytest.param(range(50, 200), False, marks=LONG),
        pytest.param(range(40), True, marks=pytest.mark.slow),
    ],
)
def test_every_figure_meets_its_definition(seeds, is_infinite):
    seen = set()
    for seed in seeds:
        case = Definitions(SmallModel(seed, is_infinite), Fraction(seed % 5 - 1, 2))
        case.check()
        seen.add((case.model.relation, case.model.sense, case.figures["improves_at"] is None))
    assert len(seen) >= 10


def test_both_shadow_prices_of_a_degenerate_lp():
    table = ipcheck.sensitivity(known_model("degenerate"))
    slopes = table[["slope_down_until", "slope_down", "slope_up", "slope_up_until"]]
    assert slopes.to_numpy().tolist() == [[0, 3, 1, 10], [0, 2, 0, INF], [4, 2, 0, INF]]
    assert table.changes.tolist() == [{"x": (4, 10), "y": (6, 0)}, None, None]


def test_a_level_piece_of_an_equality_need_not_end_in_a_gain():
    inst = Instance([[2, 0], [4, 2]], [0, -1], [6, 15], relations=["=", "<="], integer=[0, 1])
    line = ipcheck.sensitivity(inst).iloc[0]
    assert (line.slope_up_until, math.isnan(line.improves_at)) == (7.5, True)


def test_an_integer_model_has_no_slopes():
    table = ipcheck.sensitivity(Instance([[2, 3]], [5, 8], [7]))
    assert table.filter(like="slope").isna().to_numpy().tolist() == [[True] * 4]
    assert table.changes[0] == {"x1": (2, 1), "x2": (1, 2)}


def test_a_slope_that_no_one_integer_part_keeps_up_has_no_end():
    inst = Instance([[1, 1]], [2, 2], [5.5], [None, 1], integer=[True, False])
    line = ipcheck.sensitivity(inst).iloc[0]
    assert (line.slope_down_until, line.slope_up, line.slope_up_until) == (0, 2, INF)


def test_a_time_limit_leaves_figures_unknown_and_says_so_briefly(caplog):
    base = BaseCase(known_model("lots"), None, limits_of(None, None))
    base.limits = base.planner.mip_fallback.limits = limits_of(None, 1e-9)
    base.helpers = 0
    found = findings(base, None)
    assert all("improves_at" in finding.unknown for finding in found)
    assert 0 < len(caplog.messages) < 6
    assert "more like this" in caplog.text


NAMED = Instance(np.eye(5), [1] * 5, [1] * 5, rows=["h_Jan", "h_Feb", "x[0,1]", "a,b", "Wood"])


@pytest.mark.parametrize(
    ("rows", "picked"),
    [
        ("h_*", [0, 1]),
        (["wood", "H_?e*"], [1, 4]),
        ("x[0,1], h_Jan", [0, 2]),
        ("x[*]", [2]),
        (["a,b", 0, "h_Jan"], [0, 3]),
        ("*", range(5)),
    ],
)
def test_rows_are_picked_by_name_or_pattern(rows, picked):
    assert ipcheck.sensitivity(NAMED, rows=rows).row.tolist() == [NAMED.rows[i] for i in picked]


@pytest.mark.parametrize("rows", ["oil*", "h_Jan,oil", "", ",", [], [9], 2.5])
def test_a_choice_that_picks_nothing_is_refused(rows):
    with pytest.raises(InputError, match="row"):
        ipcheck.sensitivity(NAMED, rows=rows)


@pytest.mark.slow
@pytest.mark.long
def test_helpers_change_no_figure(monkeypatch):
    monkeypatch.setattr("ipcheck.support.side_by_side.SECONDS_ALONE", 0)
    base, found = BaseCase(known_model("lots"), None, limits_of(None, None)), []
    for base.helpers in (0, 2):
        found.append(findings(base, None, range(12, 18), with_surroundings=True))
    assert found[0] == found[1]
    assert found[0][0].figures["improves_to"] == 29265


def pulp_problem(category):
    problem = pulp.LpProblem("mill", pulp.LpMaximize)
    x, y = (
        problem.add_variable("x", 0, None, category),
        problem.add_variable("y", 0, None, "Integer"),
    )
    problem += 4 * x + 9 * y
    problem += 3 * x + 5 * y <= 17, "hours"
    return problem


def test_whatever_takes_an_instance_takes_a_pulp_problem():
    mixed, integer = pulp_problem("Continuous"), pulp_problem("Integer")
    assert ipcheck.sensitivity(mixed).slope_up[0] == 4 / 3
    assert (
        ipcheck.build(mixed, vary={"hours": (0, 20)})(18)
        == ipcheck.build(integer, vary=["hours=0:20"])(18)
        == 31
    )
    assert ipcheck.column_order(integer).tolist() == [0, 1]
    assert ipcheck.classify_columns(integer).needed.all()
    for given in (integer, [integer]):
        assert ipcheck.verify(given, claims="equal", solves=0, jobs=1).coverage.proved.all()
