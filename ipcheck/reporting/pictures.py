"""The pictures of report.html, as PNGs in base 64. Importing this imports Matplotlib."""

import base64
import io
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ipcheck.campaign.findings.sections import Section
from ipcheck.engine.build import build
from ipcheck.model.instance import Instance
from ipcheck.plots import plot_layers, plot_map, plot_staircase, style
from ipcheck.plots.slices import cell_edges
from ipcheck.plots.staircase import draw_steps
from ipcheck.support.errors import InputError


def png(figure: Figure, dpi: int = 130, *, is_cropped: bool = True) -> str:
    """The figure as a PNG in base 64. Cropping costs a second drawing."""
    image = io.BytesIO()
    figure.savefig(
        image,
        format="png",
        dpi=dpi,
        bbox_inches="tight" if is_cropped else None,
        metadata={"Software": None},
    )
    return base64.b64encode(image.getvalue()).decode()


def counterexample_picture(inst: Instance, witness: dict[str, Any]) -> str:
    """The layers that the witness speaks of, with its β marked."""
    figure = Figure(figsize=(6.4, 3.4), layout="constrained")
    try:
        _draw(figure.add_subplot(), inst, witness.get("k"), witness.get("beta"))
    except InputError:  # a claim may call anything beta, such as a point beyond the box
        figure.clear()
        _draw(figure.add_subplot(), inst, witness.get("k"), None)
    return png(figure)


def _draw(ax: Axes, inst: Instance, k: Any, mark: Any) -> None:
    if not inst.not_packing:
        k = k if type(k) is int and 1 <= k <= inst.n else inst.n
        plot_layers(inst, ax, ks=[k - 1, k] if k > 1 else [k], mark=mark)
    elif inst.m == 1:
        plot_staircase(build(inst), ax, mark=mark)
    else:
        plot_map(build(inst), ax, mark=mark)


def section_picture(inst: Instance, section: Section) -> str:
    """A plot of z along one row. It holds no user's text, which the page sets beside it."""
    relation, scale = inst.relations[section.row], inst.scales[section.row]
    figure = Figure(figsize=(4.4, 2.6))
    ax, edges = figure.add_subplot(), cell_edges(np.array(section.points), relation) / scale
    draw_steps(ax, inst, relation, edges, np.array(section.values), color=style.BLUE, linewidth=2)
    if section.points[0] <= inst.rhs[section.row] <= section.points[-1]:
        ax.axvline(inst.b[section.row], color=style.VERMILION, linestyle=":", label="b")
    ax.xaxis.set_major_locator(style.round_ticks(scale, 5))
    ax.set(xlabel="right-hand side", ylabel="value")
    style.add_legend(ax, drop=34)
    return png(figure)
