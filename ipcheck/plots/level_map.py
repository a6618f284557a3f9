"""z over two rows, with the borders of its MC-level sets."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, QuadMesh
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patheffects import withStroke

from ipcheck.arrays import Array
from ipcheck.engine.value_function import ValueFunction
from ipcheck.errors import InputError
from ipcheck.plots.slices import Row, Slice, axes_or_new, sample_cells, value_ticks
from ipcheck.text import vector_text

# Cividis looks nearly the same with and without a colour-vision deficiency.
# Its darkest fifth is left out, since black borders would vanish there.
_COLOURS = ListedColormap(colormaps["cividis"](np.linspace(0.2, 1, 256)))
_VERMILION = "#d55e00"
_MAX_SIDE = 500
# Beyond these, marks would cover the colours that they are meant to explain.
_MAX_BORDER_LENGTH = 90
_MAX_MARKERS = 500
_MAX_DIGITS_ACROSS = 44


def plot_map(
    vf: ValueFunction,
    ax: Axes | None = None,
    *,
    path: tuple[Any, Any] | None = None,
    rows: Sequence[Row] | None = None,
    at: Mapping[Row, Any] | None = None,
) -> Axes:
    """A map of z, with MC-level sets outlined and minimal vectors marked while that is legible.

    The square of an integer β reaches up and to the right of it.

    Args:
        path: two points between which to draw an isovalue path. For two rows only.
        rows: the two rows that vary, by name or index. By default the first that are not fixed.
        at: values for other rows. The rest stand at b.
    """
    view = Slice(vf, 2, rows, at)
    corners = None if path is None else _path_corners(view, *path)
    ax = axes_or_new(ax)
    mesh = draw_map(ax, view)
    if corners is not None:
        outline = [withStroke(linewidth=5, foreground="white")]
        style: dict[str, Any] = {"color": _VERMILION, "path_effects": outline, "clip_on": False}
        ax.plot(*corners.T, "-s", linewidth=2.5, markevery=[0, -1], label="isovalue path", **style)
    ax.figure.colorbar(mesh, ax=ax, label=view.function_name, ticks=value_ticks(vf.instance))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.13),
            ncols=3,
            frameon=False,
            fontsize="small",
        )
    return ax


def draw_map(ax: Axes, view: Slice, norm: Normalize | None = None, share: float = 1) -> QuadMesh:
    """`share` is the width of `ax` as a share of a whole picture's."""
    xs, ys = (sample_cells(limit, _MAX_SIDE) for limit in view.limits)
    z = view.values(np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)).reshape(len(ys), len(xs))
    x_edges, y_edges = np.append(xs, xs[-1] + 1), np.append(ys, ys[-1] + 1)
    mesh = ax.pcolormesh(x_edges, y_edges, z, cmap=_COLOURS, norm=norm, rasterized=z.size > 2500)
    side = max(z.shape) / share

    # Neighbouring cells are in one MC-level set exactly when their values are equal.
    upright, level = z[:, 1:] != z[:, :-1], z[1:] != z[:-1]
    if upright.sum() / len(ys) + level.sum() / len(xs) <= _MAX_BORDER_LENGTH * share:
        borders = [
            [(x_edges[i + 1], y) for y in y_edges[j : j + 2]] for j, i in np.argwhere(upright)
        ]
        borders += [
            [(x, y_edges[j + 1]) for x in x_edges[i : i + 2]] for j, i in np.argwhere(level)
        ]
        width = 1.4 if side < 40 else 0.6
        label = "border of an MC-level set"
        ax.add_collection(LineCollection(borders, colors="black", linewidths=width, label=label))

    corners = view.minimal_points(int(_MAX_MARKERS * share))
    if corners is not None:
        size = 7 if side < 25 else 4
        style: dict[str, Any] = {"color": "white", "markeredgecolor": "black", "clip_on": False}
        ax.plot(*corners.T, "o", markersize=size, label=view.minimal_label, zorder=3, **style)

    if side * (len(str(z.max())) + 0.5) <= _MAX_DIGITS_ACROSS:
        for (j, i), value in np.ndenumerate(z):
            colour = "black" if np.asarray(mesh.norm(value)) > 0.35 else "white"
            ax.text(i + 0.5, j + 0.5, str(value), color=colour, ha="center", va="center", size=9)
    view.label(ax)
    return mesh


def _path_corners(view: Slice, start: Any, end: Any) -> Array:
    if view.vf.instance.m != 2:
        raise InputError("an isovalue path can be drawn only for two rows: it may leave a slice")
    corners = view.vf.isovalue_path(start, end)
    if corners is None:
        raise InputError(
            f"no isovalue path joins {vector_text(start)} and {vector_text(end)}: they lie in "
            f"different MC-level sets, of values {view.vf(start)} and {view.vf(end)}"
        )
    return corners[:, view.axes]
