"""z_1, z_2, ... as the variables are added."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from ipcheck.engine.build import build
from ipcheck.model.box import Box
from ipcheck.model.instance import Instance
from ipcheck.model.requirements import as_instance, require_packing
from ipcheck.plots import style
from ipcheck.plots.level_map import draw_cells
from ipcheck.plots.slices import Row, Slice, rows_shown, sample_cells
from ipcheck.plots.staircase import draw_steps, finish_staircase

_MAX_LAYERS = 9


def plot_layers(
    inst: Instance,
    ax: Axes | None = None,
    *,
    ks: Sequence[int] | None = None,
    rows: Sequence[Row] | None = None,
    at: Mapping[Row, Any] | None = None,
    mark: Any = None,
    vary: Any = None,
    method: str = "auto",
    time_limit: float | None = None,
    max_memory: int | str | None = None,
) -> Axes:
    """Draw how z grows as variables are added: z_k is the value with only the first k of them.

    One row gives staircases on one pair of axes, and two rows give a small map for each k.

    Args:
        inst: a packing model.
        ax: the Matplotlib axes to draw on. By default those of a new figure.
        ks: the layers to show. By default all, or nine evenly spread.
        rows: the one or two rows that vary, by name or index. By default the first two.
        at: values for other rows. The rest stand at b.
        mark: a β to point out. The rows not shown then stand at its entries.
        vary, method, time_limit, max_memory: as for `build`.

    Returns:
        The axes.

    Raises:
        InputError: if `inst` is not a packing model.

    >>> from matplotlib.figure import Figure
    >>> ax = plot_layers(Instance([[2, 3]], c=[5, 8], b=[12]), Figure().add_subplot())
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['$z_{2}$', '$z_{1}$']
    """
    inst = as_instance(inst, "plot_layers")
    require_packing(inst, "a picture of the layers z_k")
    # From the last, whose values set the scale of colours for all.
    ks = sorted(ks or (sample_cells(inst.n - 1, _MAX_LAYERS) + 1).tolist(), reverse=True)
    count = rows_shown(Box.of(inst, vary), rows, at)
    limits: dict[str, Any] = {"time_limit": time_limit, "max_memory": max_memory}
    # These answer on demand, so that only the slice of each is built.
    layers = (build(inst, k, method, vary=vary, unbounded=True, **limits) for k in ks)
    views = (Slice(vf, count, rows, at, mark=mark) for vf in layers)
    ax = style.axes_or_new(ax)
    (_draw_staircases if count == 1 else _draw_panels)(ax, views, len(ks))
    return ax


def _draw_staircases(ax: Axes, views: Iterator[Slice], count: int) -> None:
    colours, rests_on_solver = colormaps["viridis"](np.linspace(0, 0.85, count)), False
    # Earlier layers are drawn wider, so that they show where later ones coincide with them.
    for view, colour, width in zip(views, colours, np.linspace(1.2, 5, count), strict=True):
        inst = view.instance
        look = {"color": colour, "linewidth": width, "zorder": 2 + view.k / inst.n}
        draw_steps(ax, inst, "<=", view.edges(0), view.z, label=_name(view), **look)
        rests_on_solver |= view.rests_on_solver
    finish_staircase(ax, view, rests_on_solver)
    ax.set_ylabel("value")


def _draw_panels(ax: Axes, views: Iterator[Slice], count: int) -> None:
    across = math.ceil(math.sqrt(count))
    down = math.ceil(count / across)
    width, height = 0.92 / across, 1 / down
    scale, panels, rests_on_solver = Normalize(), [], False
    for index, view in zip(reversed(range(count)), views, strict=True):
        line, column = divmod(index, across)
        bottom = 1 - (line + 1) * height
        panel = ax.inset_axes((column * width, bottom, 0.88 * width, height - 0.09))
        mesh = draw_cells(panel, view, scale, share=1 / across)
        panel.set_title(_name(view), pad=3, parse_math=True)
        if column:
            panel.set(ylabel="", yticklabels=[])
        if index + across < count:
            panel.set(xlabel="", xticklabels=[])
        panels.append(panel)
        rests_on_solver |= view.rests_on_solver
    ax.set_axis_off()
    style.set_title(ax, view, rests_on_solver)
    style.add_legend(ax, panels)
    ax.figure.colorbar(
        mesh,
        cax=ax.inset_axes((0.93, 0, 0.025, 0.91)),
        label="value",
        ticks=style.round_ticks(view.instance.units.scale),
    )


def _name(view: Slice) -> str:
    return f"$z_{{{view.k}}}$"
