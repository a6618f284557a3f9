"""z along one row."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ipcheck.engine.value_function import ValueFunction
from ipcheck.plots.slices import Row, Slice, axes_or_new, sample_cells

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
_BLUE, _ORANGE = "#0072b2", "#e69f00"
_MAX_STEPS = 4000
_MAX_MARKERS = 120


def plot_staircase(
    vf: ValueFunction,
    ax: Axes | None = None,
    *,
    row: Row | None = None,
    at: Mapping[Row, Any] | None = None,
) -> Axes:
    """The steps of z along one row, with a dot at each minimal vector while those are few.

    Args:
        row: the row that varies, by name or index. By default the first that is not fixed.
        at: values for other rows. The rest stand at b.
    """
    ax, view = axes_or_new(ax), Slice(vf, 1, None if row is None else [row], at)
    draw_steps(ax, view, color=_BLUE)
    corners = view.minimal_points(_MAX_MARKERS)
    if corners is not None:
        style: dict[str, Any] = {"color": _ORANGE, "markeredgecolor": "black", "clip_on": False}
        ax.plot(corners[:, 0], view.values(corners), "o", label=view.minimal_label, **style)
        ax.legend(loc="upper left", frameon=False)
    ax.set_ylabel(view.function_name)
    return ax


def draw_steps(ax: Axes, view: Slice, **style: Any) -> None:
    cells = sample_cells(view.limits[0], _MAX_STEPS)
    values = view.values(cells[:, None])
    ax.plot(
        np.append(cells, cells[-1] + 1),
        np.append(values, values[-1]),
        drawstyle="steps-post",
        **style,
    )
    view.label(ax)
    ax.grid(alpha=0.25)
