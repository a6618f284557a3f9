"""What is read off a value function, checked against its definition by brute force."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ipcheck.analysis.needed_columns import classify_columns
from ipcheck.analysis.sensitivity import sensitivity
from ipcheck.campaign.checks.usage.examiner import DECLINED, Examiner, at, on_a_step, shown
from ipcheck.campaign.checks.usage.models import as_typed
from ipcheck.engine.build import build
from ipcheck.oracle.stated_model import Value, relaxed_value

_Test = Callable[[Value], bool]

# `lp_price` is a float from HiGHS, and is promised no more exactly.
_PRICE_TOLERANCE = Fraction(1, 10**6)
_FAR = 10**3


def ask_for_sensitivity(examiner: Examiner) -> None:
    model, rng = examiner.model, examiner.rng
    beta = rng.choice((model.b, examiner.sample.right_hand_side(rng)))
    with examiner.asking(f"sensitivity {at(beta)[:-1]}"):
        base = model.value(beta)
        # A target at a value that solutions may have, or just beside it.
        change = rng.choice((0, 1, -1)) * rng.choice(model.c) + Fraction(rng.randint(-1, 1), 1000)
        target = (base if isinstance(base, Fraction) else model.constant) + change
        rhs = None if beta is model.b else examiner.typed(beta)
        table = sensitivity(examiner.instance, rhs, target=as_typed(target), **examiner.limits())
        examiner.require(list(table["row"]) == list(examiner.instance.rows), "its rows differ")
        for i, line in enumerate(table.to_dict("records")):
            if examiner.may_fall_short("solver" if line["unknown"] else line["route"]):
                examiner.counts[DECLINED] += bool(line["unknown"])
                continue
            with examiner.asking(f"for row {i + 1} and the target {shown(target)}"):
                _RowCheck(examiner, beta, i, line).check(target)


class _RowCheck:
    """Checks one row of `sensitivity`. A *merit* is a value times the sense: greater is better."""

    def __init__(self, examiner: Examiner, beta: list[Fraction], row: int, figures: Any) -> None:
        self._examiner, self._row, self._figures = examiner, row, figures
        self._model = model = examiner.model
        self._beta = model.rounded(beta)
        self._relation, self._step = model.relations[row], model.steps[row]
        self._base_merit = model.sense * model.value(beta)
        # Nearer to a right-hand side than any other that matters, even between the steps.
        self._nudge = self._step / (2 * beta[row].denominator)
        self._counted: set[str] = set()

    def check(self, target: Fraction) -> None:
        examiner, base, figures = self._examiner, self._base_merit, self._figures
        examiner.require(not figures["unknown"], f"these are unknown: {figures['unknown']}")
        self._check_value("value", base)
        if self._is_null("used"):  # a hostile model's solution may need too much memory
            self._agree("used", examiner.sample.is_hostile or not math.isfinite(base))
        else:
            used = on_a_step(figures["used"], self._step)
            self._agree("used", math.isfinite(base) and self._merit(used, used) == base)
        rhs = self._beta[self._row]
        for name in ("slope_down", "slope_up"):  # only a mixed model has them
            examiner.require(self._is_null(name), f"{name} is wrongly given as {figures[name]}")
        self._agree("rhs", figures["rhs"] in (rhs, float(rhs)))

        goal = self._model.sense * target
        first: Callable[[str, _Test], Value | None] = self._tightest
        if self._relation == "=":
            first = self._nearest
            for word, sides in (("below", (-1,)), ("above", (1,))):
                merit = self._nearest(f"feasible_{word}", lambda z: z > -math.inf, sides)
                self._check_value(f"value_{word}", merit)
        elif base > -math.inf:
            self._tightest("keeps_until", lambda z: z >= base)
        self._check_value("improves_to", first("improves_at", lambda z: z > base))
        first("target_at", lambda z: z >= goal)
        if self._relation != "=" and math.isfinite(base) and not examiner.sample.is_hostile:
            side = 1 if self._relation == "<=" else -1
            change = self._merit(*(None, rhs + side * abs(rhs) / 10)[::side]) - base
            self._agree("looser_gain", figures["looser_gain"] == float(change))
        if not examiner.sample.is_hostile:
            self._check_price()

    def _tightest(self, name: str, is_good: _Test) -> Value | None:
        """Check that the figure is the tightest right-hand side that is good. Returns its merit."""
        loosening = 1 if self._relation == "<=" else -1

        def merit_at(beta_i: Fraction) -> Value:
            return self._merit(*(None, beta_i)[::loosening])

        if self._is_null(name):
            self._agree(name, not is_good(self._merit(None, None)))
            return None
        if math.isinf(self._figures[name]):
            far = self._beta[self._row] - loosening * _FAR
            self._agree(name, self._figures[name] == -loosening * math.inf)
            self._agree(name, is_good(merit_at(far)))
            return None
        beta_i = on_a_step(self._figures[name], self._step)
        tighter = beta_i - loosening * self._nudge
        self._agree(name, is_good(merit_at(beta_i)) and not is_good(merit_at(tighter)))
        return merit_at(beta_i)

    def _nearest(self, name: str, is_good: _Test, sides: tuple[int, ...] = (-1, 1)) -> Value | None:
        """Check that an equality's figure is the nearest good rhs on `sides`. Returns its merit."""
        start, distance, merit = self._beta[self._row], None, None
        if not self._is_null(name):
            beta_i = on_a_step(self._figures[name], self._step)
            distance, merit = abs(beta_i - start), self._merit(beta_i, beta_i)
            self._agree(name, is_good(merit) and beta_i in [start + s * distance for s in sides])
        # The base case's right-hand side is on neither side, but is the nearest on both.
        self._agree(name, (distance == 0) == (len(sides) == 2 and is_good(self._base_merit)))
        if len(sides) == 2 and distance:  # of two that are equally near: the better, or the lower
            ends = start - distance, start + distance
            self._agree(name, beta_i == max(ends, key=lambda end: self._merit(end, end)))
        for side in sides if distance != 0 else ():
            end = None if distance is None else start + side * (distance - self._nudge)
            self._agree(name, not is_good(self._merit(*(start + side * self._nudge, end)[::side])))
        return merit

    def _check_price(self) -> None:
        """The LP's merit is concave, so it lies below its tangent on either side."""
        model, price = self._model, self._figures["lp_price"]
        here = relaxed_value(model, self._beta)
        self._agree("lp_price", self._is_null("lp_price") == (here is None))
        if here is None:
            return
        for move in (self._nudge, -self._nudge):
            moved = [entry + move * (i == self._row) for i, entry in enumerate(self._beta)]
            if (there := relaxed_value(model, moved)) is not None:
                excess = model.sense * (there - here - Fraction(price) * move)
                self._agree("lp_price", excess <= abs(move) * _PRICE_TOLERANCE)

    def _merit(self, least: Fraction | None, most: Fraction | None) -> Value:
        """The optimal merit when this row's activity is between `least` and `most`."""
        uses = self._model.uses(self._beta)
        uses[self._row] = least, most
        return self._model.sense * self._model.best(uses)

    def _check_value(self, name: str, merit: Value | None) -> None:
        if merit is None:
            self._agree(name, self._is_null(name))
        else:
            value = self._model.sense * merit
            self._agree(name, self._examiner.is_same(self._figures[name], value))

    def _is_null(self, name: str) -> bool:
        return bool(self._figures[name] != self._figures[name])

    def _agree(self, name: str, is_right: bool) -> None:
        """A figure counts as one answer, however many checks it gets."""
        compare = self._examiner.require if name in self._counted else self._examiner.agree
        compare(is_right, f"{name} is wrongly given as {self._figures[name]}")
        self._counted.add(name)


def ask_for_the_period(examiner: Examiner) -> None:
    """Check `period()`, for one row with positive coefficients and finite lower bounds."""
    model, step = examiner.model, examiner.model.steps[0]
    coefficients, lowers = model.A[0], [lower or 0 for lower in model.lower]
    with examiner.asking("period()"):
        if model.sense * model.value(model.b) == math.inf:
            return
        period = build(examiner.instance, unbounded=True, **examiner.limits()).period()
        length, start = (on_a_step(figure, step) for figure in (period.length, period.start))
        change = Fraction(period.change).limit_denominator(10**6)

        def repeats(beta: Fraction, parts: int = 1) -> bool:
            return model.value([beta + length / parts]) == model.value([beta]) + change / parts

        origin = sum(a * lower for a, lower in zip(coefficients, lowers, strict=True))
        is_least = start == origin or (start > origin and not repeats(start - step))
        examiner.require(length > 0 and is_least, f"{period} starts too late")
        betas = [start + k * step for k in range(int((length + max(coefficients)) / step))]
        examiner.agree(all(map(repeats, betas)), f"{period} does not hold")
        count = int(length / step)
        for parts in (parts for parts in range(2, count + 1) if count % parts == 0):
            is_shorter = all(repeats(beta, parts) for beta in betas)
            examiner.require(not is_shorter, f"{period} is not the least")


def ask_for_needed_columns(examiner: Examiner) -> None:
    """Check `classify_columns`. A column is needed if those before it do worse at its rhs."""
    model = examiner.model
    with examiner.asking("classify_columns"):
        table = classify_columns(examiner.instance)
        for j, line in enumerate(table.to_dict("records")):
            column = [row[j] for row in model.A]
            fits = all(coefficient <= rhs for coefficient, rhs in zip(column, model.b, strict=True))
            earlier = [None if other < line["position"] else 0 for other in table["position"]]
            before = replace(model, upper=earlier).value(column) - model.constant
            is_right = line["needed"] == (fits and model.sense * (model.c[j] - before) > 0)
            examiner.agree(is_right, f"column {j + 1} is given as needed: {line['needed']}")
