from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ipcheck.cli import options as shared
from ipcheck.cli.console import progress_bar
from ipcheck.cli.options import option, switch
from ipcheck.formats.options import ReadOptions
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError
from ipcheck.support.files import replacing, require_replaceable
from ipcheck.support.text import printable

if TYPE_CHECKING:
    from ipcheck.engine.value_function import ValueFunction
    from ipcheck.model.instance import Instance

_KINDS = ("png", "svg", "pdf")


def plot(
    file: shared.File,
    out: Annotated[Path, option("FILE", "The picture: .png, .svg or .pdf.")],
    layers: Annotated[
        bool, switch("--layers", "Show z_1 to z_n of a packing model, as variables are added.")
    ] = False,
    path: Annotated[
        tuple[str, str] | None, option("FROM TO", "Draw an isovalue path, as in 1.5,2 4,1.")
    ] = None,
    lp_bound: Annotated[
        bool, switch("--lp-bound", "Draw the LP relaxation's value beside a staircase.")
    ] = False,
    rows: Annotated[
        str | None,
        option("ROW,ROW", "The one or two rows that vary, by name. By default the first two."),
    ] = None,
    vary: shared.Vary = None,
    at: Annotated[
        list[str] | None, option("ROW=VALUE", "Fix another row, which else stands at b.")
    ] = None,
    k: shared.Layer = None,
    method: shared.Method = "auto",
    time_limit: shared.TimeLimit = None,
    max_memory: shared.MaxMemory = None,
    *,
    reading: ReadOptions,
) -> None:
    """Draw z: steps or slopes for one row, a map for two, a slice for more."""
    kind = out.suffix.lower().lstrip(".")
    if kind not in _KINDS:
        raise InputError(f"--out {out} must end in .png, .svg or .pdf")
    if layers and (path or lp_bound or k is not None):
        raise InputError("--layers cannot go with --path, --lp-bound or --k")
    if vary and len(vary) > 2 and rows is None:
        raise InputError("a picture shows one or two rows, so give --vary at most twice")
    require_replaceable(out, [file])
    from matplotlib.figure import Figure

    from ipcheck.plots import level_map, plot_layers, slices, staircase

    inst, saved = shared.open_source(file, reading, max_memory)
    varying = None if rows is None else [rows] if rows in inst.rows else rows.split(",")
    fixed: dict[Any, Any] = dict(map(_fixed_row, at or ()))
    ranges = _ranges(inst, vary or (saved and shared.vary_of(saved)), [*(varying or ()), *fixed])
    options: dict[str, Any] = {"method": method, "time_limit": time_limit, "max_memory": max_memory}
    figure = Figure(figsize=(7.5, 6), layout="constrained")
    ax = figure.add_subplot()
    if layers:
        plot_layers(inst, ax, rows=varying, at=fixed, vary=ranges, **options)
    else:
        ends: Any = path and [shared.parse_numbers(point, "--path") for point in path]
        is_covered = saved is not None and _is_listed_on(inst, saved, ranges)
        # A new function answers on demand, so that the picture builds only its own slice.
        vf = shared.saved_or_built(
            inst, saved, k, is_covered=is_covered, vary=ranges, unbounded=True, **options
        )
        count = 2 if ends else slices.rows_shown(vf.box, varying, fixed)
        if lp_bound and count == 2:
            raise InputError("--lp-bound is for a staircase; pick one row with --rows or --vary")
        with progress_bar("Building") as progress:
            budget = Budget(progress=progress)
            view = slices.Slice(
                vf, count, varying, fixed, needs_every_cell=bool(ends), budget=budget
            )
        if count == 2:
            level_map.draw_map(ax, view, ends)
        else:
            staircase.draw_staircase(ax, view, lp_bound)
    with replacing(out) as temporary:
        figure.savefig(temporary, format=kind, dpi=130, bbox_inches="tight")
    print(printable(f"written to {out}"))


def _ranges(inst: "Instance", vary: Any, also: list[str]) -> dict[str, Any]:
    """`vary` as a dict, with any further rows that are shown or fixed."""
    from ipcheck.model.box import Box, row_index

    ranges = Box.of(inst, vary or None).ranges()
    names = (inst.rows[row_index(inst, row)] for row in also)
    return ranges | {name: None for name in names if name not in ranges}


def _is_listed_on(inst: "Instance", saved: "ValueFunction", ranges: dict[str, Any]) -> bool:
    own = _ranges(inst, shared.vary_of(saved), [])
    return saved.store.is_listed and ranges == own and tuple(ranges) == saved.rows


def _fixed_row(text: str) -> tuple[str, Any]:
    row, _, value = text.rpartition("=")
    numbers = shared.parse_numbers(value, "--at")
    if not row or len(numbers) != 1:
        raise InputError(f"--at {text!r} is not a row's name and one value, as in b3=5")
    return row, numbers[0]
