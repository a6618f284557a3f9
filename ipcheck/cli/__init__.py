"""The command line. Commands import what they need as they run, so that help is quick."""

import io
import signal
import sys
from typing import Annotated

import typer

from ipcheck import __version__
from ipcheck.cli import audit, build, claims, columns, plot, query, verify
from ipcheck.cli.console import with_plain_errors

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

for command in (
    verify.verify,
    claims.claims,
    build.build,
    query.query,
    audit.audit,
    plot.plot,
    columns.columns,
):
    app.command()(with_plain_errors(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"ipcheck {__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Build, query and verify z(β) = max{c·x : Ax ≤ β, x ≥ 0 integer}.

    Exit status: 0 all as expected; 1 a finding; 2 bad input, a limit, or no usable solver.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # A polite kill then tidies up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    app(prog_name="ipcheck")
