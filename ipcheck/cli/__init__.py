"""The command line. Commands import what they need as they run, so that help is quick."""

import os
import signal
from typing import Annotated

import typer

from ipcheck.cli import audit, build, claims, columns, plot, prove, query, sensitivity, show, verify
from ipcheck.cli.console import with_plain_errors
from ipcheck.cli.expansion import with_expanded_options
from ipcheck.cli.help_groups import GroupedCommand
from ipcheck.cli.streams import guarded_streams
from ipcheck.support.background import abandoned_work_ends
from ipcheck.support.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

for command in (
    query.query,
    sensitivity.sensitivity,
    build.build,
    plot.plot,
    prove.prove,
    audit.audit,
    verify.verify,
    claims.claims,
    columns.columns,
    show.show,
):
    summary = (command.__doc__ or "").splitlines()[0]  # or else it is cut short
    app.command(cls=GroupedCommand, short_help=summary)(
        with_plain_errors(with_expanded_options(command))
    )


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ipcheck {VERSION}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """What a linear model, integer or mixed, is worth at any right-hand side: its value function z.

    ipcheck computes z, proves an answer on request, judges a solver's answer, and tests
    conjectures. It reads LP and MPS files, spreadsheets, Excel Solver workbooks and JSON.

    Exit status: 0 all as expected; 1 a finding; 2 bad input, a limit, or no usable solver.
    """


def main() -> None:
    # A polite kill then tidies up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with guarded_streams():
            app(prog_name="ipcheck")
    except SystemExit as ending:
        if isinstance(ending.code, int) and not abandoned_work_ends():
            os._exit(ending.code)  # HiGHS is stuck, and could abort an orderly exit
        raise
