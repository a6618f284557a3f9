"""The best of the solutions found so far, at every β of a range."""

from fractions import Fraction

from ipcheck.engine.methods import RouteName
from ipcheck.engine.parametric.piece import (
    NO_SOLUTION,
    Endpoint,
    Line,
    Piece,
    Repetition,
    Segment,
    index_of,
    is_infinite,
)
from ipcheck.model.exact import Exact


class Envelope:
    """A piecewise linear lower bound on z. It equals z on each piece that has a route."""

    def __init__(self, low: Endpoint, high: Endpoint) -> None:
        self.low, self.high = low, high
        ends = dict.fromkeys([(low, low), (low, high), (high, high)])
        self.pieces = [Piece(a, b, NO_SOLUTION) for a, b in ends if a < b or not is_infinite(a)]

    def split(self, beta: Exact) -> int:
        """Make β a piece of its own, and return its index."""
        index = index_of(self.pieces, beta)
        if (piece := self.pieces[index]).is_point:
            return index
        self.pieces[index : index + 1] = _split(piece, beta)
        return index + 1

    def _index_range(self, start: Endpoint, end: Endpoint) -> tuple[int, int]:
        first = 0 if is_infinite(start) else self.split(start)
        return first, len(self.pieces) - 1 if is_infinite(end) else self.split(end)

    def add(self, source: Segment | Repetition) -> bool:
        """Raise the envelope to those solutions' values. Returns whether it rose anywhere."""
        return self.raise_to(Piece(source.start, source.end, source.line, None, source))

    def raise_to(self, other: Piece) -> bool:
        """Raise the envelope to a piece, ends included. Returns whether it rose anywhere."""
        start, end = max(other.start, self.low), min(other.end, self.high)
        if start > end:
            return False
        first, last = self._index_range(start, end)
        old = self.pieces[first : last + 1]
        new = [part for piece in old for part in _better_of(piece, other)]
        is_better = len(new) > len(old) or any(a is not b for a, b in zip(old, new, strict=True))
        before, after = max(first - 1, 0), last + 2
        self.pieces[before:after] = _rejoined(
            [*self.pieces[before:first], *new, *self.pieces[last + 1 : after]]
        )
        return is_better

    def reach(self, index: int, side: int, *, while_open: bool = False) -> int:
        """The index of the last piece on that side of `index` that is on the same line.

        With `while_open` it also stops before a stretch that has a route.
        """
        line = self.pieces[index].line
        while 0 <= index + side < len(self.pieces):
            piece = self.pieces[index + side]
            if not piece.lies_on(line) or (while_open and piece.route and not piece.is_point):
                break
            index += side
        return index

    def settle(self, start: Endpoint, end: Endpoint, bound: Line, route: RouteName) -> None:
        """Mark as proved each piece between those ends that lies on an upper `bound` on z."""
        first, last = self._index_range(start, end)
        for index, piece in enumerate(self.pieces[first : last + 1], first):
            if piece.route in (None, "solver") and piece.lies_on(bound):
                self.pieces[index] = piece._replace(route=route)


def _split(piece: Piece, beta: Exact) -> list[Piece]:
    return [
        piece._replace(end=beta),
        piece._replace(start=beta, end=beta),
        piece._replace(start=beta),
    ]


def _better_of(piece: Piece, other: Piece) -> list[Piece]:
    """The pointwise maximum of the two, on the range of `piece`, which wins a tie."""

    def replaced(part: Piece) -> Piece:
        return other._replace(start=part.start, end=part.end)

    if piece.line == NO_SOLUTION:
        return [replaced(piece)]
    excess = Line(other.line.intercept - piece.line.intercept, other.line.slope - piece.line.slope)
    if piece.is_point or not excess.slope:
        return [replaced(piece) if excess.at(piece.start) > 0 else piece]
    crossing = Fraction(-excess.intercept, excess.slope)
    if not piece.start < crossing < piece.end:
        return [replaced(piece) if (crossing <= piece.start) == (excess.slope > 0) else piece]
    left, point, right = _split(piece, crossing)
    return [left, point, replaced(right)] if excess.slope > 0 else [replaced(left), point, right]


def _rejoined(pieces: list[Piece]) -> list[Piece]:
    """Merge neighbours that have the same line, route and source."""
    kept: list[Piece] = []
    for piece in pieces:
        if len(kept) > 1 and not piece.is_point and kept[-2][2:] == kept[-1][2:] == piece[2:]:
            kept[-2:] = [piece._replace(start=kept[-2].start)]
        else:
            kept.append(piece)
    return kept
