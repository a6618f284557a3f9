"""One row's z around the base case, as the sensitivity page shows it."""

import math

from matplotlib.axes import Axes

from ipcheck.analysis.sensitivity.finding import Finding
from ipcheck.model.instance import Instance
from ipcheck.plots import style
from ipcheck.plots.pieces import draw_pieces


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
