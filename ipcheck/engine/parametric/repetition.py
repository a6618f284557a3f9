"""A piece that many integer parts attain in turn, found at once.

With x integer and y at most 1, the best x + y ≤ β is β, but each x attains that for only one unit.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from ipcheck.engine.parametric.piece import Piece, Repetition, Segment, is_infinite
from ipcheck.mip import ExactLp

# A pattern is looked for among so many segments.
_FEWEST, _MOST = 3, 9


def repeated(lp: ExactLp, pieces: Sequence[Piece]) -> Repetition | None:
    """The longest repetition of a pattern among `pieces`, which are neighbours on one line."""
    stretches = [piece for piece in pieces if not piece.is_point]
    found = [
        repetition
        for part in ([stretches[:_MOST], stretches[-_MOST:]] if stretches[_MOST:] else [stretches])
        for first, last in combinations(range(len(part)), 2)
        if len(part) >= _FEWEST and (repetition := _of_pattern(lp, part[first : last + 1]))
    ]
    return max(found, key=lambda repetition: repetition.end - repetition.start, default=None)


def _of_pattern(lp: ExactLp, pieces: Sequence[Piece]) -> Repetition | None:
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
    if not step[lp.is_integer].any():
        return None
    corners = [segment.point(beta) for segment in pattern for beta in (segment.start, segment.end)]
    back, forth = (min(lp.max_steps(x, side * step) for x in corners) for side in (-1, 1))
    ends = start - back * (end - start), end + forth * (end - start)
    return Repetition(*ends, following.line, pattern, step) if back + forth >= _FEWEST else None
