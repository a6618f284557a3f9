"""z along one row."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ipcheck.analysis.relaxation import relaxations
from ipcheck.engine.value_function import ValueFunction
from ipcheck.model.instance import Instance
from ipcheck.model.status import UNKNOWN
from ipcheck.model.variants import first_columns
from ipcheck.plots import style
from ipcheck.plots.pieces import draw_pieces
from ipcheck.plots.slices import Row, Slice
from ipcheck.support.arrays import Array

_MAX_DOTS = 60
# Dots hide the steps if more than a quarter are nearer than this share of the picture to the next.
_DOT_DISTANCE = 0.04
_LP_POINTS = 300


def plot_staircase(
    vf: ValueFunction,
    ax: Axes | None = None,
    *,
    row: Row | None = None,
    at: Mapping[Row, Any] | None = None,
    mark: Any = None,
    lp_bound: bool = False,
) -> Axes:
    """Draw z along one row, as a staircase. An equality has no steps, and gets a dot a value.

    Where there is room, a dot marks each minimal vector: the tightest β of its step.
    Infeasible stretches are hatched. A mixed model is drawn as straight pieces: where it jumps,
    a full dot is the value and an open one is not, and a piece that is not proved is dashed.

    Args:
        vf: the value function.
        ax: the Matplotlib axes to draw on. By default those of a new figure.
        row: the row that varies, by name or index. By default the first that is not fixed.
        at: values for other rows that `vf` varies. The rest stand at b.
        mark: a β to point out, as `vf` takes it. The rows not shown then stand at its entries.
        lp_bound: also draw the value of the LP relaxation, which z can never beat.

    Returns:
        The axes.

    >>> from matplotlib.figure import Figure
    >>> z = build(Instance([[2, 3]], c=[5, 8], b=[12], rows=["wood"]))
    >>> plot_staircase(z, Figure().add_subplot(), lp_bound=True).get_xlabel()
    'wood'
    """
    view = Slice(vf, 1, None if row is None else [row], at, mark=mark)
    return draw_staircase(style.axes_or_new(ax), view, lp_bound)


def draw_staircase(ax: Axes, view: Slice, lp_bound: bool) -> Axes:
    inst, relation = view.instance, view.box.relations[0]
    if inst.is_mixed:
        draw_pieces(ax, inst.units, view.vf.store.curve().pieces)
    else:
        draw_steps(ax, inst, relation, view.edges(0), view.z, color=style.BLUE)
        _draw_corners(ax, view)
    if lp_bound:
        _draw_lp_bound(ax, view)
    finish_staircase(ax, view, view.rests_on_solver)
    ax.set_ylabel(style.value_label(view))
    return ax


def draw_steps(
    ax: Axes, inst: Instance, relation: str, edges: Array, z: Array, **look: Any
) -> None:
    """Draw `z`, which has an engine's value or a status code between each two `edges`."""
    y = style.heights(inst, z)
    if relation == "=":
        size = look.pop("linewidth", 1.5) * (4 if len(z) < 150 else 1.5)
        ax.plot((edges[:-1] + edges[1:]) / 2, y, "o", markersize=size, **look)
    else:
        # Both ends of each tread, so that the last one before a gap is drawn too.
        ax.plot(np.repeat(edges, 2)[1:-1], np.repeat(y, 2), **look)
    ax.yaxis.set_major_locator(style.round_ticks(inst.units.scale))
    for code in style.SHADES:
        ends = edges[np.flatnonzero(np.diff(z == code, prepend=False, append=False))]
        style.shade(ax, code, [(start, stop - start) for start, stop in ends.reshape(-1, 2)])
    style.fit_view(ax, edges[0], edges[-1], has_values=not np.isnan(y).all())


def finish_staircase(ax: Axes, view: Slice, rests_on_solver: bool) -> None:
    if view.mark:
        ax.axvline(view.mark[0], color=style.VERMILION, ls=":", lw=2, label=style.mark_label(view))
    style.say_if_no_value(ax, view)
    style.label_axes(ax, view)
    style.set_title(ax, view, rests_on_solver)
    style.add_legend(ax)


def _draw_corners(ax: Axes, view: Slice) -> None:
    corners = view.minimal_points(_MAX_DOTS)
    if corners is not None and (view.z > UNKNOWN).any():
        x, y = view.box.shown(corners)[:, 0], style.heights(view.instance, view.values(corners))
        if _are_spaced_out(x, y, view):
            style.draw_dots(ax, view, x, y, style.ORANGE, 6)


def _are_spaced_out(x: Array, y: Array, view: Slice) -> bool:
    gaps = np.hypot(np.diff(x) / np.ptp(view.edges(0)), np.diff(y) / (np.ptp(y) or 1))
    return bool(np.count_nonzero(gaps < _DOT_DISTANCE) <= len(gaps) / 4)


def _draw_lp_bound(ax: Axes, view: Slice) -> None:
    ticks = view.ticks[0]
    points = np.linspace(ticks[0], ticks[-1], _LP_POINTS)
    if len(ticks) <= _LP_POINTS:  # so that the line touches each step that attains the bound
        points = np.union1d(points, ticks)
    betas = view.betas(points[:, None]).tolist()
    bound = [lp.value for lp in relaxations(first_columns(view.instance, view.k), betas)]
    if not np.isnan(bound).all():
        x = points / view.box.scales[0]
        ax.plot(x, bound, "--", color="#555555", linewidth=1, label="LP bound")
