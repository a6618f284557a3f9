"""z along one row as straight pieces, with open and closed ends where it jumps."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ipcheck.analysis.sensitivity.finding import Finding
from ipcheck.engine.parametric.piece import Endpoint, Line, Piece, is_infinite
from ipcheck.model.instance import Instance
from ipcheck.model.status import status_of
from ipcheck.model.units import Units
from ipcheck.plots import style

# With more jumps than this, the dots shrink so that they do not hide the line.
_FEW_JUMPS = 25


def draw_pieces(
    ax: Axes, units: Units, pieces: Sequence[Piece], *in_view: Endpoint
) -> tuple[float, float]:
    """Draw the pieces, and return the range shown. An infinite one gets a fifth of the rest."""
    finite = [*in_view, *(end for piece in pieces for end in piece[:2] if not is_infinite(end))]
    margin = (max(finite) - min(finite)) / 5 or abs(finite[0]) / 5 or 1
    low, high = min(finite) - margin, max(finite) + margin
    shown = [
        p._replace(start=_finite_or(p.start, low), end=_finite_or(p.end, high)) for p in pieces
    ]
    stretches = [piece for piece in shown if not piece.is_point]

    def height(line: Line, beta: Endpoint) -> float:
        return (
            float(units.value(line.at(beta))) if status_of(line.at(beta)) == "optimal" else np.nan
        )

    for by_solver, look in ((False, {}), (True, {"linestyle": "--", "label": "not proved"})):
        if own := [piece for piece in stretches if (piece.route == "solver") == by_solver]:
            x = [float(end) for piece in own for end in (piece.start, piece.end, np.nan)]
            y = [k for a, b, line, *_ in own for k in (height(line, a), height(line, b), np.nan)]
            ax.plot(x, y, color=style.BLUE, linewidth=2, solid_capstyle="round", **look)  # type: ignore[arg-type]

    values = {piece.start: piece.line.at(piece.start) for piece in shown if piece.is_point}
    stretch_ends = [(end, piece.line) for piece in stretches for end in piece[:2] if end in values]
    missed = [(end, line) for end, line in stretch_ends if line.at(end) != values[end]]
    jumps = {end for end, _ in missed} | (values.keys() - {end for end, _ in stretch_ends})
    size = 6 if len(jumps) <= _FEW_JUMPS else 3
    open_ends = [(float(end), height(line, end)) for end, line in missed]
    closed_ends = [(float(end), height(Line(values[end]), end)) for end in sorted(jumps)]
    _dots(ax, open_ends, markerfacecolor="white", markersize=size, label="not attained")
    _dots(ax, closed_ends, markersize=size, label="value at a jump" if stretches else "value")

    for code in style.SHADES:
        spans = [(float(p.start), float(p.end - p.start)) for p in stretches if p.line == (code, 0)]
        style.shade(ax, code, spans)
    ends = float(shown[0].start), float(shown[-1].end)
    style.fit_view(ax, *ends, has_values=any(height(p.line, p.start) > -np.inf for p in shown))
    return ends


def _finite_or(end: Endpoint, other: Endpoint) -> Endpoint:
    return other if is_infinite(end) else end


def _dots(ax: Axes, points: list[tuple[float, float]], **look: Any) -> None:
    if points := [(x, y) for x, y in points if not np.isnan(y)]:
        ax.plot(*zip(*points, strict=True), "o", color=style.BLUE, zorder=3, **look)


def draw_surroundings(ax: Axes, inst: Instance, finding: Finding) -> None:
    """Draw z around the base case, without the user's names, which the page sets beside it."""
    assert finding.surroundings is not None
    low, high = draw_pieces(ax, inst.units, finding.surroundings.pieces, finding.figures["rhs"])
    for line in ax.lines:  # the page explains the dots once
        line.set_label("")
    figures = {name: float(x) for name, x in finding.figures.items() if x is not None}
    ax.axvline(figures["rhs"], color=style.VERMILION, linestyle=":", linewidth=2, label="today")
    for x, y, marker, colour, label in (
        ("keeps_until", "value", "s", style.ORANGE, "no loss until"),
        ("better_at", "better_to", "^", style.GREEN, "the gain"),
    ):
        point = figures.get(x, math.nan), figures.get(y, math.nan)
        if low <= point[0] <= high and math.isfinite(point[1]):
            ax.plot(*point, marker, color=colour, mec="black", ms=8, zorder=4, label=label)
    row = inst.rows.index(finding.row)
    ax.xaxis.set_major_locator(style.round_ticks(inst.scales[row] * inst.has_steps[row], 5))
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.set(xlabel="right-hand side", ylabel="value")
    style.add_legend(ax, drop=34)
