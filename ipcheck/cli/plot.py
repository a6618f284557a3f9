from pathlib import Path
from typing import Annotated, Any

from ipcheck.cli import options as shared
from ipcheck.cli.options import option, switch
from ipcheck.errors import InputError
from ipcheck.files import replacing
from ipcheck.text import printable

_KINDS = ("png", "svg", "pdf")


def plot(
    file: shared.File,
    out: Annotated[Path, option("FILE", "The picture: .png, .svg or .pdf.")],
    layers: Annotated[bool, switch("--layers", "Show z_1 to z_n, as variables are added.")] = False,
    path: Annotated[
        tuple[str, str] | None, option("FROM TO", "Draw an isovalue path, as in 1.5,2 4,1.")
    ] = None,
    rows: Annotated[
        str | None, option("ROW,ROW", "The one or two rows that vary, by name.")
    ] = None,
    at: Annotated[
        list[str] | None, option("ROW=VALUE", "Fix another row, which else stands at b.")
    ] = None,
    k: shared.Layer = None,
    max_memory: shared.MaxMemory = None,
    name: shared.Name = None,
    encoding: shared.Encoding = None,
    ignore_bounds: shared.IgnoreBounds = False,
) -> None:
    """Draw z: a staircase for one row, a map for two, a slice for more."""
    kind = out.suffix.lower().lstrip(".")
    if kind not in _KINDS:
        raise InputError(f"--out {out} must end in .png, .svg or .pdf")
    if layers and (path or k is not None):
        raise InputError("--layers cannot go with --path or --k")
    from matplotlib.figure import Figure

    from ipcheck import plots
    from ipcheck.plots.slices import rows_shown

    inst, saved = shared.open_source(file, name, encoding, ignore_bounds, max_memory)
    varying = None if rows is None else [rows] if rows in inst.rows else rows.split(",")
    fixed: dict[Any, Any] = dict(map(_fixed_row, at or ()))
    figure = Figure(figsize=(7.5, 6), layout="constrained")
    ax = figure.add_subplot()
    if layers:
        plots.plot_layers(inst, ax, rows=varying, at=fixed, max_memory=max_memory)
    else:
        ends: Any = path and [shared.parse_numbers(point, "--path") for point in path]
        vf = shared.saved_or_built(inst, saved, k, "auto", max_memory)
        if ends or rows_shown(inst, varying, fixed) == 2:
            plots.plot_map(vf, ax, path=ends, rows=varying, at=fixed)
        else:
            plots.plot_staircase(vf, ax, row=varying[0] if varying else None, at=fixed)
    with replacing(out) as temporary:
        figure.savefig(temporary, format=kind, dpi=130, bbox_inches="tight")
    print(printable(f"written to {out}"))


def _fixed_row(text: str) -> tuple[str, Any]:
    row, _, value = text.rpartition("=")
    numbers = shared.parse_numbers(value, "--at")
    if not row or len(numbers) != 1:
        raise InputError(f"--at {text!r} is not a row's name and one value, as in b3=5")
    return row, numbers[0]
