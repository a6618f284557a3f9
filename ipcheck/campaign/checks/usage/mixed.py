"""Models with continuous variables: their cuts, their pieces and their slopes."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from ipcheck.analysis.sensitivity import sensitivity
from ipcheck.campaign.checks.usage.examiner import CERTIFIED, Examiner, at
from ipcheck.certify.prove import prove
from ipcheck.engine.build import build
from ipcheck.model.instance import Instance
from ipcheck.oracle.stated_model import mixed_value

_REACH, _POINTS_ON_PIECES, _POINTS_ON_A_GRID = 5, 8, 14
_CONTINUOUS_IN_A_KNAPSACK = 4
# Shorter than any piece of these models.
_NUDGE = Fraction(1, 10**30)
_FAR = 10**3


def with_two_continuous(examiner: Examiner) -> Instance:
    """The model with its first two variables continuous. Every variable must have bounds."""
    return Instance(**examiner.model.arguments, integer=_integer_flags(examiner))


def value_at(examiner: Examiner, beta: Fraction) -> Fraction | None:
    """The optimum of `with_two_continuous` with its first row at β, or None if infeasible."""
    model = examiner.model
    return mixed_value(replace(model, b=[beta, *model.b[1:]]), _integer_flags(examiner))


def _integer_flags(examiner: Examiner) -> list[bool]:
    return [j >= 2 for j in range(examiner.instance.n)]


def ask_for_mixed_cuts(examiner: Examiner) -> None:
    """Prove a mixed knapsack. It is too large to enumerate, but the oracle checks every cut."""
    model, n = examiner.model, examiner.instance.n
    integer = [j >= _CONTINUOUS_IN_A_KNAPSACK for j in range(n)]
    # Worth less for their weight, these only fill what the others leave.
    c = [value if flag else value / 2 for value, flag in zip(model.c, integer, strict=True)]
    with examiner.asking("prove, with some variables continuous", must_answer=True):
        inst = Instance(**replace(model, c=c).arguments, integer=integer)
        answer, found = prove(inst, jobs=1), build(inst, method="branch", unbounded=True)(model.b)
        is_same = answer.value is not None and found == float(answer.value)
        examiner.require(is_same, f"it gives {answer.value}, but the route branch {found}")
        examiner.counts[CERTIFIED] += answer.has_certificate


def ask_for_pieces(examiner: Examiner, *, on_a_grid: bool = False) -> list[Fraction]:
    """Check `pieces()` along the first row. Returns the breakpoints.

    Points on a grid also find a piece that is missing, far from the other breakpoints.
    """
    model, rng, breakpoints = examiner.model, examiner.rng, list[Fraction]()
    low, high = model.b[0] - _REACH, model.b[0] + _REACH
    with examiner.asking("pieces(), with x1 and x2 continuous", must_answer=True):
        inst = with_two_continuous(examiner)
        table = build(
            inst, method="branch" if on_a_grid else "auto", vary={0: (low, high)}
        ).pieces()
        pieces = list(table.itertuples(index=False))

        def listed_at(beta: Fraction) -> Any:
            for start, end, intercept, slope, at_start, at_end, _ in pieces:
                if start <= beta <= end:
                    return {start: at_start, end: at_end}.get(beta, intercept + slope * beta)
            return None

        breakpoints = sorted({*table.start, *table.end})
        betas = [*breakpoints, *((a + b) / 2 for a, b in pairwise([low, *breakpoints, high]))]
        betas = rng.sample(betas, min(len(betas), _POINTS_ON_PIECES))
        step = (high - low) / _POINTS_ON_A_GRID
        betas += [low + k * step for k in range(_POINTS_ON_A_GRID + 1) if on_a_grid]
        for beta in betas:
            found, right = listed_at(beta), value_at(examiner, beta)
            examiner.agree(found == right, f"at {beta} it gives {found}, not {right}")
    return breakpoints


def ask_for_pieces_and_slopes(examiner: Examiner) -> None:
    """Check the pieces, and then the slopes at a breakpoint, where the two sides differ."""
    breakpoints = ask_for_pieces(examiner, on_a_grid=True)
    beta = examiner.rng.choice(breakpoints[1:-1] or [examiner.model.b[0]])
    with examiner.asking(f"sensitivity with x1 and x2 continuous {at([beta])[:-1]}"):
        table = sensitivity(
            with_two_continuous(examiner), {0: beta}, rows=examiner.instance.rows[:1]
        )
        if (base := value_at(examiner, beta)) is not None:
            [line] = table.to_dict("records")
            _check_side(examiner, line, beta, base, "down", -1)
            _check_side(examiner, line, beta, base, "up", 1)


def _check_side(
    examiner: Examiner, line: Any, beta: Fraction, base: Fraction, way: str, side: int
) -> None:
    """Check the slope, the jump and the end of the piece on one side of β."""
    names = f"slope_{way}", f"jump_{way}", f"slope_{way}_until"
    slope, jump, until = (line[name] for name in names)
    near, next_ = (value_at(examiner, beta + side * k * _NUDGE) for k in (1, 2))
    if near is None or next_ is None:
        examiner.agree(math.isnan(slope), f"{names[0]} is {slope}, where nothing is feasible")
        return
    right = (next_ - near) / (side * _NUDGE)
    start = near - right * side * _NUDGE
    examiner.agree(slope == float(right), f"{names[0]} is {slope}, but should be {right}")
    examiner.agree(jump == float(start - base), f"{names[1]} is {jump}, not {start - base}")

    def is_on_the_piece(there: Fraction) -> bool:
        return value_at(examiner, there) == start + right * (there - beta)

    # The figure is a float, and these breakpoints have small denominators.
    end = beta + side * _FAR if math.isinf(until) else Fraction(until).limit_denominator(10**6)
    goes_on = not math.isinf(until) and all(map(is_on_the_piece, (end, end + side * _NUDGE)))
    is_right = is_on_the_piece(end - side * _NUDGE) and not goes_on
    examiner.agree(is_right, f"{names[2]} is wrongly given as {until}")
