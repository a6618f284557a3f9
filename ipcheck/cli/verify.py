from pathlib import Path
from typing import Annotated, Any

import typer

import ipcheck
from ipcheck.campaign import settings
from ipcheck.cli import options as shared
from ipcheck.cli.console import BAD_INPUT, FINDING, progress_bar, tell
from ipcheck.cli.options import option, switch
from ipcheck.limits import count_text


def _size(name: str, what: str) -> Any:
    random, exhaustive = (
        getattr(sizes, name) for sizes in (settings.RANDOM_SIZES, settings.EXHAUSTIVE_SIZES)
    )
    return typer.Option(
        metavar="N", help=f"The most for {what}: {random}, or {exhaustive} if exhaustive."
    )


def verify(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="Models to check in place of generated ones."),
    ] = None,
    name: shared.Name = None,
    encoding: shared.Encoding = None,
    ignore_bounds: shared.IgnoreBounds = False,
    instances: Annotated[
        int | None, option("N", f"How many random instances; by default {settings.INSTANCES}.")
    ] = None,
    seed: Annotated[int, option("S", "Decides every random choice.")] = 0,
    exhaustive: Annotated[
        bool, switch("--exhaustive", "Try every instance up to the sizes.")
    ] = False,
    max_rows: Annotated[int | None, _size("max_rows", "m")] = None,
    max_columns: Annotated[int | None, _size("max_columns", "n")] = None,
    max_weight: Annotated[int | None, _size("max_weight", "an entry of A")] = None,
    max_value: Annotated[int | None, _size("max_value", "an entry of c")] = None,
    max_capacity: Annotated[int | None, _size("max_capacity", "an entry of b")] = None,
    claims: Annotated[str | None, option("ID,ID", "Check only these claims.")] = None,
    claims_file: Annotated[
        Path | None, option("FILE", "Also check the claims in this Python file.")
    ] = None,
    solver: shared.SolverName = "cbc",
    solves: Annotated[
        int | None,
        option(
            "N",
            f"Solver calls in all, or for each model given. By default one for each random "
            f"instance, {settings.SOLVES_IF_EXHAUSTIVE} if exhaustive, and "
            f"{settings.SOLVES_FOR_EACH_FILE} for each model.",
        ),
    ] = None,
    time_limit: Annotated[float, option("SECONDS", "For one solver call.")] = settings.TIME_LIMIT,
    time_budget: Annotated[
        float, option("SECONDS", "For all solver calls on one instance.")
    ] = settings.TIME_BUDGET,
    proof_limit: Annotated[
        float, option("SECONDS", "For building and proving one instance.")
    ] = settings.PROOF_LIMIT,
    method: shared.Method = "auto",
    max_memory: shared.MaxMemory = None,
    strict: Annotated[
        bool, switch("--strict", "Also fail on solver_wrong and inconclusive.")
    ] = False,
    baseline: Annotated[
        Path | None, option("CSV", "Fail if a verdict differs from this summary.")
    ] = None,
    jobs: Annotated[
        int | None, option("N", "Processes to use; by default one for each core.")
    ] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Run on this Dask cluster.")] = None,
    resume: Annotated[
        bool, switch("--resume", "Go on with an unfinished run of this command.")
    ] = False,
    out: Annotated[Path, option("DIR", "The folder for the reports.")] = Path("reports"),
    junit: Annotated[Path | None, option("FILE", "Also write JUnit XML here.")] = None,
    markdown: Annotated[
        Path | None, option("FILE", "Also write the Markdown summary here.")
    ] = None,
) -> None:
    """Check the engine and the paper's claims, and write reports."""
    options = dict(locals()) | {"files": files or ()}
    from rich.console import Console

    from ipcheck.campaign import exhaustive as every_instance
    from ipcheck.reporting import terminal
    from ipcheck.reporting.checks import COVERAGE
    from ipcheck.reporting.report import details_of

    if exhaustive and not files:
        sizes = settings.sizes_from(options)
        count = count_text(every_instance.count(sizes))
        tell(f"There are {count} instances with {every_instance.describe(sizes)}.")
    with progress_bar("Verifying") as progress:
        report = ipcheck.verify(**options, progress=progress)
    terminal.show(report, Console(highlight=False))
    failed = [check.topic for check in details_of(report).checks if not check.ok]
    if failed == [COVERAGE]:
        tell("error: not every instance could be proved within --max-memory and --proof-limit")
        raise typer.Exit(BAD_INPUT)
    if failed:
        raise typer.Exit(FINDING)
