"""z over two rows, with the borders of its MC-level sets."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, QuadMesh
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke

from ipcheck.engine.value_function import ValueFunction
from ipcheck.model.queries import exact_entries, real_point
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN
from ipcheck.plots import style
from ipcheck.plots.slices import Row, Slice
from ipcheck.support.arrays import Array
from ipcheck.support.errors import InputError
from ipcheck.support.text import vector_text

# Cividis looks nearly the same with and without a colour-vision deficiency.
# Its darkest fifth is left out, since black borders would vanish there.
_COLOURS = ListedColormap(colormaps["cividis"](np.linspace(0.2, 1, 256)))
# Beyond these, marks would cover the colours that they are meant to explain.
_MAX_BORDER_LENGTH = 90
_MAX_MARKERS = 500
_MAX_DIGITS_ACROSS = 44
_CONTOURS = 10
# How far into each cell a path runs: off the centre, where the cell's number stands.
_PATH_DEPTH = 0.2


def plot_map(
    vf: ValueFunction,
    ax: Axes | None = None,
    *,
    path: tuple[Any, Any] | None = None,
    rows: Sequence[Row] | None = None,
    at: Mapping[Row, Any] | None = None,
    mark: Any = None,
) -> Axes:
    """Draw z over two rows, as a coloured map on which what is infeasible is hatched.

    Each cell holds the β that are rounded to the same point, so it reaches upwards from that point
    along a `<=` row and downwards along a `>=` row. A small map outlines each region of equal
    value and marks the minimal vectors. A large one has contour lines.

    Args:
        vf: the value function.
        ax: the Matplotlib axes to draw on. By default those of a new figure.
        path: two β, to be joined by a line along which z is constant. `vf` must vary two rows.
        rows: the two rows that vary, by name or index. By default the first that are not fixed.
        at: values for other rows that `vf` varies. The rest stand at b.
        mark: a β to point out, as `vf` takes it. The rows not shown then stand at its entries.

    Returns:
        The axes.

    >>> from matplotlib.figure import Figure
    >>> z = build(ipcheck.read("examples/workshop.csv"))
    >>> ax = plot_map(z, Figure().add_subplot(), mark=[10, 7])
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('wood', 'hours')
    """
    view = Slice(vf, 2, rows, at, mark=mark, needs_every_cell=path is not None)
    return draw_map(style.axes_or_new(ax), view, path)


def draw_map(ax: Axes, view: Slice, path: tuple[Any, Any] | None) -> Axes:
    corners = None if path is None else _path_corners(view, *path)
    mesh = draw_cells(ax, view, Normalize())
    if corners is not None:
        outline = [withStroke(linewidth=4, foreground="white")]
        look: dict[str, Any] = {"color": style.VERMILION, "path_effects": outline, "clip_on": False}
        ax.plot(*corners.T, "-s", linewidth=2, markevery=[0, -1], label="isovalue path", **look)
    if (view.z > UNKNOWN).any():
        ticks = style.round_ticks(view.instance.units.scale)
        ax.figure.colorbar(mesh, ax=ax, label=style.value_label(view), ticks=ticks)
    style.set_title(ax, view, view.rests_on_solver)
    style.add_legend(ax)
    return ax


def draw_cells(ax: Axes, view: Slice, norm: Normalize, share: float = 1) -> QuadMesh:
    """Colour the cells, widening `norm` to fit. `ax` takes up a `share` of the full width."""
    z, x_edges, y_edges = view.z, view.edges(0), view.edges(1)
    values = np.ma.masked_invalid(style.heights(view.instance, z))
    if values.count():
        ends = [values.min(), values.max(), *([norm.vmin, norm.vmax] if norm.scaled() else [])]
        norm.vmin, norm.vmax = min(ends), max(ends)
    is_large = z.size > 2500
    mesh = ax.pcolormesh(x_edges, y_edges, values, cmap=_COLOURS, norm=norm, rasterized=is_large)
    _shade(ax, view)
    if not _draw_borders(ax, view, share):
        _draw_contours(ax, view, values, share)

    side = max(z.shape) / share
    corners = view.minimal_points(int(_MAX_MARKERS * share))
    if corners is not None:
        x, y = view.box.shown(corners).T
        style.draw_dots(ax, view, x, y, "white", 7 if side < 25 else 4)
    if values.count() and side <= _MAX_DIGITS_ACROSS:
        _write_values(ax, view, norm, side)
    if view.mark:
        halo = [withStroke(linewidth=4.5, foreground="white")]
        look: dict[str, Any] = {"mfc": "none", "mec": style.VERMILION, "mew": 2.5, "ms": 15}
        label = style.mark_label(view)
        ax.plot(*view.mark, "o", label=label, path_effects=halo, clip_on=False, zorder=4, **look)
    style.say_if_no_value(ax, view)
    style.label_axes(ax, view)
    return mesh


def _shade(ax: Axes, view: Slice) -> None:
    """Cells with no value are clear, so a patch behind the whole map shows through them."""
    for code, shade in style.SHADES.items():
        if (view.z == code).any():
            look = shade | style.SHADE_LINES
            size = 1 if code == INFEASIBLE else 0  # the other one only serves the legend
            ax.add_artist(Rectangle((0, 0), size, size, transform=ax.transAxes, **look))
    if (view.z == UNBOUNDED).any():
        cells = np.ma.masked_where(view.z != UNBOUNDED, np.zeros(view.z.shape))
        colour = ListedColormap([style.SHADES[UNBOUNDED]["facecolor"]])
        ax.pcolormesh(view.edges(0), view.edges(1), cells, cmap=colour, rasterized=True)


def _draw_borders(ax: Axes, view: Slice, share: float) -> bool:
    """Outline the regions of equal value. Returns False if there are too many."""
    z, x_edges, y_edges = view.z, view.edges(0), view.edges(1)
    # Where z is monotone, neighbours are in one MC-level set exactly when their values are equal.
    upright, level = z[:, 1:] != z[:, :-1], z[1:] != z[:-1]
    if upright.sum() / len(z) + level.sum() / len(z.T) > _MAX_BORDER_LENGTH * share:
        return False
    borders = [[(x_edges[i + 1], y) for y in y_edges[j : j + 2]] for j, i in np.argwhere(upright)]
    borders += [[(x, y_edges[j + 1]) for x in x_edges[i : i + 2]] for j, i in np.argwhere(level)]
    if borders:
        width = 1.4 if max(z.shape) / share < 40 else 0.6
        label = "border of an MC-level set" if view.is_monotone else "change of value"
        ax.add_collection(LineCollection(borders, colors="black", linewidths=width, label=label))
    return True


def _draw_contours(ax: Axes, view: Slice, values: Any, share: float) -> None:
    # Along an equality z jumps about, and contours would be noise.
    if not view.is_monotone or min(values.shape) < 2 or not values.count():
        return
    low, high = values.min(), values.max()
    ticks = style.round_ticks(view.instance.units.scale, math.ceil(_CONTOURS * share**0.5))
    levels = [level for level in ticks.tick_values(low, high) if low < level < high]
    if levels:
        lines = ax.contour(*_centres(view), values, levels, colors="black", linewidths=0.6)
        lines.set_linestyle("solid")
        ax.plot([], [], color="black", linewidth=0.6, label="contour line")
        if share == 1:
            for text in ax.clabel(lines, fmt="%.10g", fontsize=8):
                text.set_path_effects([withStroke(linewidth=2, foreground="white")])


def _write_values(ax: Axes, view: Slice, norm: Normalize, side: float) -> None:
    units, (xs, ys) = view.instance.units, _centres(view)
    finite = {index: int(z) for index, z in np.ndenumerate(view.z) if z > UNKNOWN}
    if side * (max(len(units.text(z)) for z in finite.values()) + 0.5) > _MAX_DIGITS_ACROSS:
        return
    for (j, i), z in finite.items():
        x, y = float(xs[i]), float(ys[j])
        colour = "black" if np.asarray(norm(units.number(z))) > 0.35 else "white"
        ax.text(x, y, units.text(z), color=colour, ha="center", va="center", size=9)


def _centres(view: Slice) -> list[Array]:
    return [(edges[:-1] + edges[1:]) / 2 for edges in map(view.edges, (0, 1))]


def _path_corners(view: Slice, start: Any, end: Any) -> Array:
    """A line from `start` to `end` through the inside of the cells of an isovalue path.

    The path itself runs along their borders, where it would seem to leave its level set.
    """
    vf, box = view.vf, view.vf.box
    if len(box.rows) != 2:
        raise InputError(
            "an isovalue path can be drawn only for two rows: it may leave a slice; "
            "vary just those two"
        )
    corners = vf.isovalue_path(start, end)
    if corners is None:
        raise InputError(
            f"no isovalue path joins {vector_text(start)} and {vector_text(end)}: they lie in "
            f"different MC-level sets, of values {vf(start)} and {vf(end)}"
        )
    real_cells = (box.real_cell(exact_entries(box, corner)) for corner in corners.tolist())
    cells = [cell for cell, _ in groupby(list(map(math.floor, real)) for real in real_cells)]
    inside = box.points_of(np.array(cells) + _PATH_DEPTH) / box.scales
    ends = np.array([real_point(box, start), real_point(box, end)], np.float64)
    # Each end joins the line within its own cell, level with where it stands.
    for end_cell, neighbour in ((0, 1), (-1, -2)) if len(cells) > 1 else ():
        along = np.not_equal(cells[end_cell], cells[neighbour])
        inside[end_cell, along] = ends[end_cell, along]
    line = np.vstack([ends[0], inside, ends[1]])
    return line[:, [box.rows.index(row) for row in view.box.rows]]
