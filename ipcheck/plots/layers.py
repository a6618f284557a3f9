"""z_1, z_2, ... as the variables are added."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from ipcheck.engine.value_function import build
from ipcheck.instance import Instance
from ipcheck.plots.level_map import draw_map
from ipcheck.plots.slices import Row, Slice, axes_or_new, rows_shown, sample_cells, value_ticks
from ipcheck.plots.staircase import draw_steps

_MAX_LAYERS = 9


def plot_layers(
    inst: Instance,
    ax: Axes | None = None,
    *,
    ks: Sequence[int] | None = None,
    rows: Sequence[Row] | None = None,
    at: Mapping[Row, Any] | None = None,
    max_memory: int | str | None = None,
) -> Axes:
    """The sequence z_k: staircases on one pair of axes for one row, small maps for two.

    Args:
        ks: the layers to show. By default all, or nine evenly spread.
        rows: the one or two rows that vary, by name or index.
        at: values for other rows. The rest stand at b.
    """
    # From the last, whose values set the scale of colours for all.
    ks = sorted(ks or (sample_cells(inst.n - 1, _MAX_LAYERS) + 1).tolist(), reverse=True)
    count = rows_shown(inst, rows, at)
    views = (Slice(build(inst, k, max_memory=max_memory), count, rows, at) for k in ks)
    ax = axes_or_new(ax)
    if count == 1:
        colours = colormaps["viridis"](np.linspace(0, 0.85, len(ks)))
        # Earlier layers are drawn wider, so that they show where later ones coincide with them.
        for view, colour, width in zip(views, colours, np.linspace(1.2, 5, len(ks)), strict=True):
            draw_steps(
                ax,
                view,
                color=colour,
                linewidth=width,
                label=_name(view),
                zorder=2 + view.vf.k / inst.n,
            )
        ax.legend(loc="upper left", frameon=False)
        ax.set_ylabel("value")
    else:
        _draw_panels(ax, views, len(ks))
    return ax


def _draw_panels(ax: Axes, views: Iterator[Slice], count: int) -> None:
    across = math.ceil(math.sqrt(count))
    down = math.ceil(count / across)
    width, height = 0.92 / across, 1 / down
    scale = Normalize()
    for place, view in zip(reversed(range(count)), views, strict=True):
        line, column = divmod(place, across)
        bottom = 1 - (line + 1) * height
        panel = ax.inset_axes((column * width, bottom, 0.88 * width, height - 0.09))
        mesh = draw_map(panel, view, scale, share=1 / across)
        panel.set_title(_name(view), pad=3, parse_math=True)
        if column:
            panel.set(ylabel="", yticklabels=[])
        if place + across < count:
            panel.set(xlabel="", xticklabels=[])
    ax.set_axis_off()
    ax.set_title(view.title, parse_math=False, fontsize="medium")
    ax.figure.colorbar(
        mesh,
        cax=ax.inset_axes((0.93, 0, 0.025, 0.91)),
        label="value",
        ticks=value_ticks(view.vf.instance),
    )


def _name(view: Slice) -> str:
    return f"$z_{{{view.vf.k}}}$"
