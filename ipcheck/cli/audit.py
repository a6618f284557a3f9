from pathlib import Path
from typing import Annotated

import typer

import ipcheck
from ipcheck.cli import options as shared
from ipcheck.cli.console import FINDING, progress_bar


def audit(
    file: shared.File,
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="The values to check: a CSV or an .npy.")
    ],
    solver: shared.SolverName = "cbc",
    max_memory: shared.MaxMemory = None,
    name: shared.Name = None,
    encoding: shared.Encoding = None,
    ignore_bounds: shared.IgnoreBounds = False,
) -> None:
    """Compare a whole or partial table with the proved one."""
    from ipcheck.auditing.candidates import require_all_columns

    inst, saved = shared.open_source(file, name, encoding, ignore_bounds, max_memory)
    if saved:
        require_all_columns(saved, str(file))
    with progress_bar("Proving") as progress:
        report = ipcheck.audit(
            inst, table, solver=solver, encoding=encoding, max_memory=max_memory, progress=progress
        )
    print(report)
    if not report.ok:
        raise typer.Exit(FINDING)
