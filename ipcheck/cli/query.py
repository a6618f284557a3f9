from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ipcheck.cli import options as shared
from ipcheck.cli.console import BAD_INPUT, progress_bar, tell
from ipcheck.cli.options import option, switch
from ipcheck.formats.options import ReadOptions
from ipcheck.support.text import counted


def query(
    file: shared.File,
    rhs: Annotated[
        list[str] | None,
        option(
            "3,4",
            "A right-hand side, or some rows by name as in wood=9,hours=7; may be repeated. "
            "By default b.",
        ),
    ] = None,
    rhs_file: Annotated[Path | None, option("CSV", "Right-hand sides, one a line.")] = None,
    as_json: Annotated[
        bool, switch("--json", "Print a list, with an object for each answer.")
    ] = False,
    all_solutions: Annotated[
        bool, switch("--all-solutions", "Give a line or a record for every optimal solution.")
    ] = False,
    k: shared.Layer = None,
    method: shared.Method = "auto",
    time_limit: shared.TimeLimit = None,
    max_memory: shared.MaxMemory = None,
    *,
    reading: ReadOptions,
) -> None:
    """Give the value and a solution at any right-hand sides."""
    from ipcheck.cli.questions import Questions, covers, given_queries

    reading = replace(reading, fallback_capacity=tuple(rhs or ()), takes_negative_upper=True)
    inst, saved = shared.open_source(file, reading, max_memory)
    queries = given_queries(inst, saved, rhs or [], rhs_file, reading.encoding)
    is_covered = saved is not None and covers(saved, queries.points)
    options = {"unbounded": True, "time_limit": time_limit, "max_memory": max_memory}
    with progress_bar("Solving") as progress:
        vf = shared.saved_or_built(inst, saved, k, method, is_covered=is_covered, **options)
        questions = Questions(inst, vf, queries, progress)
    unknown = questions.print_answers(as_json, all_solutions)
    if unknown:
        tell(f"error: z is unknown at {counted(unknown, 'right-hand side')}")
        raise typer.Exit(BAD_INPUT)
