from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import ipcheck
from ipcheck.cli import options as shared
from ipcheck.cli.audit_command import CommandOptions, audit_command
from ipcheck.cli.console import BAD_INPUT, FINDING, progress_bar
from ipcheck.cli.prove import save_certificate
from ipcheck.formats.options import ReadOptions
from ipcheck.support.errors import InputError
from ipcheck.support.files import require_replaceable

_CANDIDATE_HELP = "A solver's solution file, a VIPR certificate, or a table as CSV or .npy."
_CHOICES = (
    "give FILE and a CANDIDATE or --claimed, or a certificate or a Solver workbook alone, or "
    "--command, which makes its own instances"
)


def audit(
    file: Annotated[Path | None, shared.FILE] = None,
    candidate: Annotated[
        Path | None, typer.Argument(metavar="CANDIDATE", help=_CANDIDATE_HELP)
    ] = None,
    claimed: Annotated[
        str | None, shared.option("VALUE", "The optimum claimed, or infeasible or unbounded.")
    ] = None,
    out: shared.CertificateOut = None,
    time_limit: Annotated[
        float | None,
        shared.option(
            "SECONDS", "For the search. With --command: for one instance, by default 10."
        ),
    ] = None,
    vary: shared.Vary = None,
    complete: Annotated[
        bool, shared.switch("--complete", "Fail if a cell of the box is missing.")
    ] = False,
    solver: shared.SolverName = "cbc",
    max_memory: shared.MaxMemory = None,
    *,
    reading: ReadOptions,
    trying: CommandOptions,
) -> None:
    """Judge a solver's answer, a workbook's plan, a certificate, a table or a program."""
    from ipcheck.certify.auditing.audit import WORKBOOKS, kind_of
    from ipcheck.certify.auditing.report import AnswerReport
    from ipcheck.formats.source import plain_name

    if trying.command is not None:
        if file or vary or claimed or out or reading != ReadOptions():
            raise InputError(_CHOICES)
        audit_command(trying, time_limit)
        return
    trying.refuse_without_a_command()
    if file is None or (candidate and claimed is not None):
        raise InputError(_CHOICES if file else f"Missing argument FILE: {_CHOICES}")
    if out:
        require_replaceable(out, filter(None, [file, candidate]))
    given: Any = candidate if claimed is None else _claim(claimed)
    inst = saved = None
    if given is not None or plain_name(file).suffix.lower() in WORKBOOKS:
        reading = replace(reading, takes_negative_upper=True)
        inst, saved = shared.open_source(file, reading, max_memory)
    elif kind_of(given := file, None) != "certificate":
        raise InputError(f"Missing argument CANDIDATE: {_CHOICES}")
    kind = kind_of(given, inst)
    if out and kind in ("table", "certificate"):
        raise InputError(f"--out saves the proof of one answer, but this is a {kind}")
    if saved:
        from ipcheck.certify.auditing.candidates import require_all_columns

        require_all_columns(saved, str(file))
        vary = vary or (shared.vary_of(saved) if kind == "table" else None)  # type: ignore[assignment]
    with progress_bar("Proving", in_lines=kind != "table") as progress:
        report = ipcheck.audit(
            inst,
            given,
            vary=vary,
            complete=complete,
            solver=solver,
            encoding=reading.encoding,
            max_memory=max_memory,
            progress=progress,
            time_limit=time_limit,
        )
    print(report)
    if out and isinstance(report, AnswerReport):
        save_certificate(report.proof, out)
    if not report.ok:
        raise typer.Exit(BAD_INPUT if report.verdict == "undecided" else FINDING)


def _claim(text: str) -> Any:
    from ipcheck.certify.auditing.audit import STATUSES
    from ipcheck.formats.numerals import is_numeral, parse_number
    from ipcheck.model.exact import exact

    text = text.strip().lower()
    if text in STATUSES:
        return text
    if is_numeral(text):
        return parse_number(text, "--claimed")
    try:
        return exact(text, "")
    except InputError:
        wanted = "a number such as 7.5 or 22/3, or infeasible or unbounded"
        raise InputError(f"--claimed is {text!r:.60}, but must be {wanted}") from None
