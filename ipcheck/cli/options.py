"""The options that several commands share, and the reading of what they name."""

from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import ipcheck
from ipcheck.cli.console import progress_bar
from ipcheck.errors import InputError

if TYPE_CHECKING:
    from ipcheck.engine.value_function import ValueFunction
    from ipcheck.instance import Instance


def option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def switch(name: str, help: str) -> Any:
    return typer.Option(name, help=help)


File = Annotated[
    Path,
    typer.Argument(
        metavar="FILE", help="A model (JSON, MPS, LP, CSV, .ukp, OR-Library) or a saved .npz."
    ),
]
Name = Annotated[str | None, option("NAME", "The problem to take from a file of many.", "--name")]
Encoding = Annotated[str | None, option("CODEC", "The encoding of files that do not mark theirs.")]
IgnoreBounds = Annotated[bool, switch("--ignore-bounds", "Drop the upper bounds on variables.")]
Layer = Annotated[int | None, option("K", "Use only the first K columns, giving z_K.", "--k")]
Method = Annotated[str, option("auto|dense|sparse", "Store every cell, or the minimal vectors.")]
MaxMemory = Annotated[
    str | None, option("SIZE", "Such as 500MB. By default 4GB, or half the machine's memory.")
]
SolverName = Annotated[
    str, option("NAME", "cbc, highs, another of PuLP's solvers, or the path of a CBC program.")
]


def open_source(
    file: Path, name: str | None, encoding: str | None, ignore_bounds: bool, max_memory: str | None
) -> "tuple[Instance, ValueFunction | None]":
    """The instance in `file`, and its value function if that was saved with it."""
    saved = ipcheck.load(file, max_memory=max_memory) if file.suffix.lower() == ".npz" else None
    inst = saved.instance if saved else ipcheck.read(file, name=name, encoding=encoding)
    return (inst.replace(upper=None), None) if ignore_bounds and inst.upper else (inst, saved)


def saved_or_built(
    inst: "Instance",
    saved: "ValueFunction | None",
    k: int | None,
    method: Any,
    max_memory: str | None,
) -> "ValueFunction":
    if saved and k in (None, saved.k) and method in ("auto", saved.method):
        return saved
    with progress_bar("Building") as progress:
        k = saved.k if saved and k is None else k
        return ipcheck.build(inst, k, method, max_memory=max_memory, progress=progress)


def parse_numbers(text: str, flag: str) -> list[Decimal]:
    try:
        return [
            Decimal(entry)
            for entry in text.strip(" ()[]").split("," if "," in text else None) or [""]
        ]
    except InvalidOperation:
        raise InputError(f"{flag} {text!r} is not a list of numbers such as 3,4") from None


def refuse_to_overwrite(out: Path, source: Path) -> None:
    if out.exists() and source.exists() and out.samefile(source):
        raise InputError(f"--out {out} would overwrite the input file")
