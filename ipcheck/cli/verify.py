from pathlib import Path
from typing import Annotated

import typer

import ipcheck
from ipcheck.campaign.options import VerifyOptions
from ipcheck.cli.console import BAD_INPUT, FINDING, INTERNAL_ERROR, progress_bar, tell
from ipcheck.cli.options import switch


def verify(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="Models to check in place of generated ones."),
    ] = None,
    *,
    verbose: Annotated[bool, switch("--verbose", "Show every claim and counterexample.")] = False,
    options: VerifyOptions,
) -> None:
    """Test the paper's claims or yours, and prove the values computed."""
    from rich.console import Console

    from ipcheck.campaign.verify import announcing_to
    from ipcheck.reporting import terminal
    from ipcheck.reporting.conclusions import COVERAGE, OWN_FAULT

    with progress_bar("Verifying") as progress, announcing_to(tell):
        decided = {"files": files or (), "out": options.out or "reports", "progress": progress}
        results = ipcheck.verify(**vars(options) | decided)._results
    terminal.show(results, Console(highlight=False), verbose)
    failed = [conclusion.topic for conclusion in results.conclusions if not conclusion.ok]
    if failed == [COVERAGE]:
        tell("error: not every instance could be proved within --max-memory and --proof-limit")
        raise typer.Exit(BAD_INPUT)
    if failed == [OWN_FAULT]:
        raise typer.Exit(INTERNAL_ERROR)
    if failed:
        raise typer.Exit(FINDING)
