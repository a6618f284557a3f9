"""The command `audit`, which with --command tests a program in place of a table."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Annotated, Any

import typer

import ipcheck
from ipcheck.cli import options as shared
from ipcheck.cli.console import BAD_INPUT, FINDING, progress_bar
from ipcheck.cli.prove import save_certificate
from ipcheck.formats.options import ReadOptions
from ipcheck.support.errors import InputError
from ipcheck.support.files import require_replaceable
from ipcheck.support.flags import flag_name, option, switch
from ipcheck.support.text import counted, printable

_CANDIDATE_HELP = "A solver's solution file, a VIPR certificate, or a table as CSV or .npy."
_CHOICES = (
    "give FILE and a CANDIDATE or --claimed, or a certificate or a Solver workbook alone, or "
    "--command, which makes its own instances"
)
_USUAL_SECONDS = 10.0


def _size(what: str) -> int | None:
    return option(None, "N", f"With --command: the most for {what}.")


@dataclass(frozen=True)
class CommandOptions:
    command: str | None = option(
        None, "'PROGRAM ...'", "Test this program on generated instances: JSON in, a table out."
    )
    instances: int = option(300, "N", "With --command: how many instances.")
    seed: int = option(0, "S", "With --command: decides every random choice.")
    bounded: bool = switch("With --command: give the variables upper bounds.")
    binary: bool = switch("With --command: every variable is 0 or 1.")
    small_values: bool = switch("With --command: no values that overflow 32 bits.")
    nonnegative_values: bool = switch("With --command: only c ≥ 0.")
    max_rows: int | None = _size("m")
    max_columns: int | None = _size("n")
    max_weight: int | None = _size("an entry of A")
    max_value: int | None = _size("an entry of c")
    max_capacity: int | None = _size("an entry of b")

    def refuse_without_a_command(self) -> None:
        for declared in fields(self):
            if getattr(self, declared.name) != declared.default:
                raise InputError(f"{flag_name(declared.name)} needs --command")


def audit_command(options: CommandOptions, time_limit: float | None) -> None:
    from ipcheck.certify.auditing.command import request_text
    from ipcheck.testing.tables import WrongTable, arguments_for, check_command

    sizes = {name: most for name, most in vars(options).items() if name.startswith("max_")}
    try:
        check_command(
            options.command or "",
            time_limit=_USUAL_SECONDS if time_limit is None else time_limit,
            instances=options.instances,
            seed=options.seed,
            bounded=options.bounded,
            binary=options.binary,
            large_values=not options.small_values,
            negative_values=not options.nonnegative_values,
            **{name: most for name, most in sizes.items() if most is not None},
        )
    except WrongTable as wrong:
        print(*map(printable, f"Wrong: {wrong}".split("\n")), sep="\n")
        print(f"Its input: {request_text(*arguments_for(wrong.instance, options.bounded))}")
        raise typer.Exit(FINDING) from None
    print(f"Every table was right, on {counted(options.instances, 'instance')}.")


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
        shared.option("SECONDS", "For the proof. With --command: for one instance, by default 10."),
    ] = None,
    vary: shared.Vary = None,
    complete: Annotated[
        bool, shared.switch("--complete", "Fail if a cell of the box is missing.")
    ] = False,
    solver: shared.SolverName = "cbc",
    max_memory: shared.MaxMemory = None,
    gap: shared.Gap = None,
    *,
    reading: ReadOptions,
    trying: CommandOptions,
) -> None:
    """Judge a solver's answer, a workbook's plan, a certificate, a table or a program."""
    from ipcheck.certify.auditing.audit import WORKBOOKS, kind_of
    from ipcheck.certify.auditing.report import AnswerReport
    from ipcheck.formats.source import plain_name

    if trying.command is not None:
        if file or vary or claimed or out or gap or reading != ReadOptions():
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
            gap=gap,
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
