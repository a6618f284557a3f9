"""The options that several commands share, and the reading of what they name."""

from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import ipcheck
from ipcheck.campaign.options import MEMORY_HELP, METHOD_HELP, SOLVER_HELP, VARY_HELP
from ipcheck.engine.methods import checked_method
from ipcheck.formats.options import ReadOptions
from ipcheck.support.errors import InputError

if TYPE_CHECKING:
    from ipcheck.engine.value_function import ValueFunction
    from ipcheck.model.instance import Instance


_NO_MODELS = {".vipr": "a certificate", ".sol": "a solution"}


def option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help)


def switch(name: str, help: str) -> Any:
    return typer.Option(name, help=help)


FILE = typer.Argument(metavar="FILE", help="A model, a sheet or a saved .npz; - is standard input.")
File = Annotated[Path, FILE]
Layer = Annotated[int | None, option("K", "Use only the first K columns, giving z_K.", "--k")]
Method = Annotated[str, option(*METHOD_HELP)]
MaxMemory = Annotated[str | None, option("SIZE", MEMORY_HELP)]
Vary = Annotated[list[str] | None, option(*VARY_HELP)]
TimeLimit = Annotated[
    float | None,
    option("SECONDS", "For HiGHS and the search at one β. By default there is no limit."),
]
CertificateOut = Annotated[Path | None, option("FILE", "Save the certificate here, as VIPR.")]
Gap = Annotated[
    float | None, option("1e-4", "Settle for a proof that the optimum is within this share.")
]
SolverName = Annotated[str, option("NAME", SOLVER_HELP)]


def open_source(
    file: Path, reading: ReadOptions, max_memory: str | None
) -> "tuple[Instance, ValueFunction | None]":
    """The instance in `file`, and its value function if that was saved with it."""
    from ipcheck.formats.reader import as_asked, read_all

    if kind := _NO_MODELS.get(file.suffix.lower()):
        raise InputError(f"{file} is {kind}, and no model; `audit MODEL {file}` judges it")
    if file.suffix.lower() != ".npz":
        return read_all(file, reading, only_one=True)[0], None
    saved = ipcheck.load(file, max_memory=max_memory)
    inst = as_asked(saved.instance, reading)
    return inst, saved if inst == saved.instance else None


def saved_or_built(
    inst: "Instance",
    saved: "ValueFunction | None",
    k: int | None,
    method: str,
    *,
    is_covered: bool,
    **options: Any,
) -> "ValueFunction":
    """The saved function, if what is asked `is_covered` by its box and it suits --k and --method.

    Otherwise a new one, for which `options` are those of `ipcheck.build`.
    """
    if saved is not None:
        k = saved.k if k is None else k
        if is_covered and k == saved.k and checked_method(method) in ("auto", saved.store.method):
            return saved
    return ipcheck.build(inst, k, method, **options)


def vary_of(saved: "ValueFunction") -> dict[str, Any] | None:
    """The `vary` that gives the box of a saved function."""
    from ipcheck.model.box import Box

    box = saved.box
    return None if box == Box.of(box.instance, is_open=box.is_open) else box.ranges()


def parse_numbers(text: str, flag: str) -> list[Decimal]:
    try:
        return [
            Decimal(entry)
            for entry in text.strip(" ()[]").split("," if "," in text else None) or [""]
        ]
    except InvalidOperation:
        raise InputError(f"{flag} {text!r} is not a list of numbers such as 3,4") from None
