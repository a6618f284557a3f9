"""The pieces of a curve as users see them: in their own units, and in a DataFrame or a CSV file."""

import csv
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ipcheck.engine.methods import least_trusted
from ipcheck.engine.parametric.piece import NO_SOLUTION, Piece
from ipcheck.model.exact import Exact, decimal_places, number_text
from ipcheck.model.status import status_of
from ipcheck.model.units import Units
from ipcheck.support.files import replacing

if TYPE_CHECKING:
    import pandas as pd


class PieceRecord(NamedTuple):
    """A line of `ValueFunction.pieces`. A value that is not finite is ±`math.inf`."""

    start: Fraction
    end: Fraction
    intercept: Fraction | float
    slope: Fraction
    value_at_start: Fraction | float
    value_at_end: Fraction | float
    route: str


def piece_records(pieces: Sequence[Piece], units: Units) -> Iterator[PieceRecord]:
    """The stretches that have a solution, and the points that have one and end none of those."""

    def value(z: Exact) -> Fraction | float:
        return units.value(z) if status_of(z) == "optimal" else units.number(z)

    for index, piece in enumerate(pieces):
        around = pieces[max(index - 1, 0) : index + 2]
        is_an_end = piece.is_point and sum(other.line != NO_SOLUTION for other in around) > 1
        if piece.line == NO_SOLUTION or is_an_end:
            continue
        first, last = (piece, piece) if piece.is_point else around[::2]
        z_first, z_last = first.line.at(first.start), last.line.at(last.start)
        intercept, slope = (z_first, 0) if piece.is_point else piece.line
        yield PieceRecord(
            Fraction(piece.start),
            Fraction(piece.end),
            units.value(intercept) if slope else value(intercept),
            Fraction(units.sign * slope, units.scale),
            value(z_first),
            value(z_last),
            least_trusted(part.route or "solver" for part in (first, piece, last)),
        )


def pieces_frame(pieces: Sequence[Piece], units: Units) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(piece_records(pieces, units), columns=PieceRecord._fields, dtype=object)


def write_pieces(path: Path, pieces: Sequence[Piece], units: Units) -> None:
    """Write a CSV file. A spreadsheet takes 1/3 for a date, so only a last column has ratios."""

    def cell(number: Fraction | float) -> str:
        if isinstance(number, float):
            return "unbounded" if number * units.sign > 0 else "infeasible"
        return repr(float(number)) if decimal_places(number) is None else number_text(number)

    lines = [[*PieceRecord._fields, "exact"]]
    for piece in piece_records(pieces, units):
        start, end, intercept, slope = piece[:4]
        z = "is unbounded" if isinstance(intercept, float) else f"= {number_text(intercept)}"
        z += f" {'-' if slope < 0 else '+'} {number_text(abs(slope))} * rhs" if slope else ""
        where = f"{number_text(start)} < rhs <" if start < end else "rhs ="
        exactly = f"z {z} for {where} {number_text(end)}"
        lines.append([*map(cell, piece[:6]), piece.route, exactly])
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(lines)
