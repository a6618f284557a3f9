"""z on a box with one row, held as pieces."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from ipcheck.engine.answers import Answer, Answers
from ipcheck.engine.methods import ROUTES, RouteName, least_trusted
from ipcheck.engine.mip_route import BranchRoute
from ipcheck.engine.parametric.piece import (
    NO_SOLUTION,
    Line,
    Piece,
    as_solution,
    index_of,
    longest_pieces,
)
from ipcheck.engine.parametric.questions import MovingModel
from ipcheck.engine.parametric.tracer import Tracer
from ipcheck.mip import improving_ray
from ipcheck.model.arguments import exact_b
from ipcheck.model.box import Box
from ipcheck.model.exact import Exact, exact, number_text, ratio_text
from ipcheck.model.status import UNBOUNDED, UNKNOWN, status_of
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget
from ipcheck.support.errors import LimitError
from ipcheck.support.notices import with_an_estimate


@dataclass(frozen=True)
class Curve:
    box: Box
    parts: list[Piece]
    """From the lowest β to the highest. Neighbours may be on one line."""

    @classmethod
    def traced(cls, box: Box, mip_fallback: BranchRoute, budget: Budget) -> "Curve":
        """Trace a mixed model. Raises LimitError if some value stays unknown."""
        inst, [low], [high] = box.instance, box.entries(box.low), box.entries(box.high)
        is_unbounded = improving_ray(inst) is not None
        objective = [0] * inst.n if is_unbounded else inst.objective.tolist()
        cheaper = "vary a shorter range, or ask about single values with `query`"
        budget = with_an_estimate(budget, "tracing z", cheaper)
        model = MovingModel(inst, box.rows[0], exact_b(inst), objective)
        try:
            parts = Tracer(model, low, high, mip_fallback, budget).trace_range()
        except LimitError as error:
            raise LimitError(f"z is unknown in part of the range, since {error}") from None
        if is_unbounded:
            parts = [p._replace(line=Line(UNBOUNDED)) if p.source else p for p in parts]
        return cls(box, parts)

    @classmethod
    def of_steps(cls, box: Box, steps: Array, answer: Callable[[Array], Answers]) -> "Curve":
        """An integer model's curve, from the points at which z `steps` and its `answer` there."""
        [relation], [scale], side = box.relations, box.scales, int(box.loosening[0])
        points = np.unique(np.concatenate([steps, box.corners]))
        # A stretch has the value of its tighter end, and the route of its loosest cell too.
        tighter, looser = (points[:-1], points[1:])[::side]
        answers = answer(np.concatenate([points, tighter, looser - side])[:, None])
        values, routes = answers.values.tolist(), [ROUTES[k] for k in answers.routes.tolist()]
        betas, count = (
            [exact(Fraction(point, scale), "β") for point in points.tolist()],
            len(points),
        )
        parts = [Piece(betas[0], betas[0], Line(values[0]), routes[0])]
        for i, (start, end) in enumerate(pairwise(betas), 1):
            own, last = count + i - 1, 2 * count + i - 2
            line = NO_SOLUTION if relation == "=" else Line(values[own])
            parts.append(Piece(start, end, line, least_trusted([routes[own], routes[last]])))
            parts.append(Piece(end, end, Line(values[i]), routes[i]))
        return cls(box, parts)

    @cached_property
    def pieces(self) -> list[Piece]:
        """The maximal pieces, with a point only where z bends, jumps or ends."""
        return list(longest_pieces(self.parts))

    @cached_property
    def pieces_as_asked(self) -> list[Piece]:
        """`pieces`, extended by a level stretch if the range ends between two steps of its row."""
        parts, end = self.parts, self.box.loosest
        if end is not None:
            side = int(self.box.loosening[0])
            last = parts[::side][-1]
            level = last._replace(line=Line(last.line.at(last.start)))
            stretch = level._replace(start=min(last.start, end), end=max(last.start, end))
            parts = [*parts[::side], stretch, level._replace(start=end, end=end)][::side]
        return list(longest_pieces(parts))

    @cached_property
    def route(self) -> RouteName:
        return least_trusted(part.route or "solver" for part in self.parts)

    def answer(self, points: Array, with_solutions: bool) -> Answers:
        """Look z up at the `points`. A curve that was loaded from a file has no solutions."""
        with_solutions &= any(part.source for part in self.parts)
        answers = Answers.unknown(len(points), self.box.instance.n, with_solutions, object)
        for row, point in enumerate(points.tolist()):
            [beta] = self.box.entries(point)
            _, _, line, route, source = self.parts[index_of(self.parts, beta)]
            z = exact(line.at(beta), "z")
            # A value this low would be taken for a status code.
            if z <= UNKNOWN and (line.slope or status_of(z) == "optimal"):
                raise LimitError(
                    f"z({number_text(beta)}) passes 64 bits, so only `prove` and pieces() give it"
                )
            x = (
                np.array(as_solution(source.point(beta)), object)
                if source and with_solutions
                else None
            )
            answers.record(row, Answer(z, route or "solver", x))
        return answers

    def members(self) -> dict[str, Array]:
        """The arrays that stand for this curve in a saved file."""
        numbers = [list(map(ratio_text, (part.start, *part.line))) for part in self.parts]
        routes = [ROUTES.index(part.route or "solver") for part in self.parts]
        pieces = np.frombuffer(json.dumps(numbers).encode(), np.uint8)
        return {"pieces": pieces, "routes": np.array(routes, np.uint8)}

    @classmethod
    def from_members(cls, box: Box, pieces: Array, routes: Array) -> "Curve":
        """The inverse of `members`. Raises ValueError unless the pieces cover the box."""
        numbers = [list(map(_ratio, texts)) for texts in json.loads(pieces.tobytes())]
        starts = [start for start, _, _ in numbers]
        points = starts[::2]
        spans_box = [points[0], points[-1]] == [*box.entries(box.low), *box.entries(box.high)]
        if not spans_box or starts[1::2] != points[:-1] or points != sorted(set(points)):
            raise ValueError("its pieces do not cover its range")
        ends = zip(numbers, [*starts[1:], starts[-1]], routes.tolist(), strict=True)
        return cls(box, [Piece(a, b, Line(*line), ROUTES[route]) for (a, *line), b, route in ends])


def _ratio(text: str) -> Exact:
    """Parse p/q by way of Decimal, as `int` refuses more than a few thousand digits."""
    if not re.fullmatch("-?[0-9]+(/[0-9]+)?", text):
        raise ValueError("its pieces are no ratios")
    return exact(Fraction(*map(int, map(Decimal, text.split("/")))), "a number")
