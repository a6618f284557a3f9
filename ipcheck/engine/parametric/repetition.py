"""A piece that many integer parts attain in turn, found at once.

With x whole and y at most 1, the best x + y ≤ β is β, but each x attains that for only one unit.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from ipcheck.engine.parametric.piece import Endpoint, Piece, Repetition, Segment, is_infinite
from ipcheck.mip.canonical import Problem
from ipcheck.model.rationals import floor, ratio
from ipcheck.support.arrays import Array

# A pattern is looked for among so many segments.
_FEWEST, _MOST = 3, 9


def repeated(problem: Problem, pieces: Sequence[Piece]) -> Repetition | None:
    """The longest repetition of a pattern among `pieces`, which are neighbours on one line."""
    stretches = [piece for piece in pieces if not piece.is_point]
    found = [
        repetition
        for part in ([stretches[:_MOST], stretches[-_MOST:]] if stretches[_MOST:] else [stretches])
        for first, last in combinations(range(len(part)), 2)
        if len(part) >= _FEWEST and (repetition := _of_pattern(problem, part[first : last + 1]))
    ]
    return max(found, key=lambda repetition: repetition.end - repetition.start, default=None)


def _of_pattern(problem: Problem, pieces: Sequence[Piece]) -> Repetition | None:
    """The step goes from where the first of the pieces starts to where the last does."""
    segments = [
        replace(piece.source, start=piece.start, end=piece.end)
        for piece in pieces
        if isinstance(piece.source, Segment)
    ]
    if len(segments) < len(pieces) or is_infinite(segments[0].start):
        return None
    *pattern, following = segments
    start, end = pattern[0].start, following.start
    step = following.point(end) - pattern[0].point(start)
    if not step[problem.is_integer].any():
        return None
    corners = [segment.point(beta) for segment in pattern for beta in (segment.start, segment.end)]
    back, forth = (min(_most_steps(problem, x, side * step) for x in corners) for side in (-1, 1))
    ends = start - back * (end - start), end + forth * (end - start)
    return Repetition(*ends, following.line, pattern, step) if back + forth >= _FEWEST else None


def _most_steps(problem: Problem, x: Array, step: Array) -> Endpoint:
    """How often a solution can take a step that keeps every equality."""
    rows, n = problem.rows, problem.n
    rooms = list(zip(rows.times(x) - rows.limits, rows.times(step), strict=True))
    for j in step.nonzero()[0].tolist():
        if (end := problem.ends[j + n * (step[j] > 0)]) is not None:
            rooms.append((abs(end - x[j]), -abs(step[j])))
    return min((floor(ratio(room, -rate)) for room, rate in rooms if rate < 0), default=math.inf)
