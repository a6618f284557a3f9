"""What all pictures share: colours, marks, labels and the legend."""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, NullLocator

from ipcheck.model.box import Box
from ipcheck.model.instance import Instance
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN
from ipcheck.plots.slices import Slice
from ipcheck.support.arrays import Array
from ipcheck.support.text import printable

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, VERMILION, GREEN = "#0072b2", "#e69f00", "#d55e00", "#009e73"
SHADES: dict[int, dict[str, Any]] = {
    INFEASIBLE: {"label": "infeasible", "facecolor": "#ececec", "hatch": "///"},
    UNBOUNDED: {"label": "unbounded", "facecolor": "#d6ebf8"},
}
SHADE_LINES: dict[str, Any] = {"edgecolor": "#bdbdbd", "linewidth": 0, "zorder": 0.5}
SOLVER_NOTE = "values rest on the solver's word, and are not proved"

_LABEL_LENGTH = 40
_TITLE_WIDTH = 64
_MAX_ROWS_IN_TITLE = 4
_RELATION_NOTES = {"<=": "", ">=": " (at least)", "=": " (exactly)"}


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def heights(inst: Instance, z: Array) -> Array:
    """The user's values as floats, with NaN where there is none."""
    finite = z > UNKNOWN
    return np.where(finite, inst.units.array(np.where(finite, z, 0)), np.nan)


def round_ticks(scale: int, most: Any = "auto") -> MaxNLocator:
    """Integer ticks, unless the quantity has decimals. A continuous one has the scale 0."""
    return MaxNLocator(most, integer=scale == 1, steps=[1, 2, 5, 10], min_n_ticks=1)


def shade(ax: Axes, code: int, spans: list[tuple[float, float]]) -> None:
    """Shade where z along one row has no value. A span is a start and a width."""
    if spans:
        across = ax.get_xaxis_transform()
        bars = ax.broken_barh(spans, (0, 1), **SHADES[code], **SHADE_LINES, transform=across)
        bars.set_in_layout(False)


def fit_view(ax: Axes, low: float, high: float, *, has_values: bool) -> None:
    """Fit the view to the lines alone, since the shading has no height of its own."""
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.grid(alpha=0.25)
    ax.relim()
    ax.autoscale_view()
    margin = (high - low) / 50 or 1
    ax.set_xlim(low - margin, high + margin)
    if not has_values:
        ax.yaxis.set_major_locator(NullLocator())


def label_axes(ax: Axes, view: Slice) -> None:
    box = view.box
    axes: tuple[Axis, Axis] = (ax.xaxis, ax.yaxis)
    for axis, name, relation, scale, has_steps in zip(
        axes, box.names, box.relations, box.scales, box.has_steps, strict=False
    ):
        axis.set_label_text(_short(name) + _RELATION_NOTES[relation], parse_math=False)
        axis.set_major_locator(round_ticks(scale * has_steps))


def set_title(ax: Axes, view: Slice, rests_on_solver: bool) -> None:
    """Name the model, where its other rows stand, and how far the values can be trusted."""
    inst = view.instance
    others = [i for i in range(inst.m) if i not in view.box.rows]
    named = [i for i in others if len(others) <= _MAX_ROWS_IN_TITLE or view.beta[i] != inst.rhs[i]]
    texts = Box.of(inst).texts(view.beta)
    fixed = ", ".join(f"{_short(inst.rows[i])} = {texts[i]}" for i in named)
    title = " at ".join(filter(None, [_short(inst.name), fixed]))
    title = ", ".join(filter(None, [title, "other rows at b" * (len(named) < len(others))]))
    lines = textwrap.wrap(title, _TITLE_WIDTH, max_lines=3, placeholder=" …")
    lines += [SOLVER_NOTE] * rests_on_solver
    ax.set_title("\n".join(lines), parse_math=False, fontsize="medium")


def value_label(view: Slice) -> str:
    return view.function_name + " (minimum)" * view.instance.minimize


def say_if_no_value(ax: Axes, view: Slice) -> None:
    """A picture with no number in it needs words."""
    if (view.z > UNKNOWN).any():
        return
    words = "unbounded wherever it is feasible" if (view.z == UNBOUNDED).any() else "infeasible"
    words += " at every sampled point" * (words == "infeasible" and view.is_sampled)
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85}
    ax.text(0.5, 0.5, words, transform=ax.transAxes, ha="center", va="center", bbox=backing)


def draw_dots(ax: Axes, view: Slice, x: Array, y: Array, colour: str, size: float) -> None:
    label = "minimal vector" if len(view.box.rows) == view.instance.m else "minimal in this slice"
    style: dict[str, Any] = {"markeredgecolor": "black", "clip_on": False, "zorder": 3}
    ax.plot(x, y, "o", color=colour, markersize=size, label=label, **style)


def add_legend(ax: Axes, sources: Iterable[Axes] = (), drop: float = 38) -> None:
    """Put a legend `drop` points under `ax`. Each label of `sources` appears once."""
    entries: dict[str, Any] = {}
    for source in (ax, *sources):
        handles, labels = source.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        ax.legend(
            entries.values(),
            entries.keys(),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=drop / 9,
            ncols=3 if max(map(len, entries)) > 12 else 5,
            frameon=False,
            fontsize=9,
        )


def mark_label(view: Slice) -> str:
    entries = ", ".join(f"{entry:.15g}" for entry in view.mark or ())
    return f"β = {entries}" if len(view.box.rows) == 1 else f"β = ({entries})"


def _short(name: str) -> str:
    name = printable(name)
    return name if len(name) <= _LABEL_LENGTH else name[: _LABEL_LENGTH - 1] + "…"
