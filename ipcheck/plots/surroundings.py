"""One row's z around today's right-hand side, as the sensitivity page shows it."""

import math

from matplotlib.axes import Axes

from ipcheck.analysis.sensitivity.finding import Finding
from ipcheck.model.instance import Instance
from ipcheck.plots import style
from ipcheck.plots.pieces import draw_pieces


def draw_surroundings(ax: Axes, inst: Instance, finding: Finding) -> None:
    """It holds none of the user's text, which the page sets beside it."""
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
        place = figures.get(x, math.nan), figures.get(y, math.nan)
        if low <= place[0] <= high and math.isfinite(place[1]):
            ax.plot(*place, marker, color=colour, mec="black", ms=8, zorder=4, label=label)
    row = inst.rows.index(finding.row)
    ax.xaxis.set_major_locator(style.round_ticks(inst.scales[row] * inst.has_steps[row], 5))
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.set(xlabel="right-hand side", ylabel="value")
    style.add_legend(ax, drop=34)
