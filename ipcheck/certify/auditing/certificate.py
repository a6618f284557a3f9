"""Judges somebody's VIPR certificate, alone or against a model."""

import gzip
import zlib
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

from ipcheck.certify.auditing.report import AnswerReport
from ipcheck.formats.source import FilePath, blame
from ipcheck.model.exact import readable_text
from ipcheck.model.instance import Instance
from ipcheck.oracle.certificates.checking import check_certificate
from ipcheck.oracle.certificates.matching import AnotherModel, Match, matched
from ipcheck.oracle.certificates.statement import Statement
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError
from ipcheck.support.text import counted


def judge_certificate(inst: Instance | None, path: FilePath, budget: Budget) -> AnswerReport:
    with blame(path), opened(path) as file:
        try:
            statement, steps, flaw = check_certificate(file, budget)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"the gzip data is damaged ({error}); copy the file again") from None
    if flaw:
        return AnswerReport.of("wrong", [f"Invalid: {flaw}."])
    is_empty = not statement.is_infeasible and statement.attained is statement.bound is None
    if inst is None and is_empty:
        return AnswerReport.of("right", ["Valid, but it claims no bound, and so proves nothing."])
    if inst is None:
        return _what_is_shown(statement, steps, Match([], 1, 0), "the model in it")
    try:
        match, model = _matched_either_way(statement, inst)
    except AnotherModel as error:
        lines = [f"Wrong: the certificate is valid, but it is about another model: {error}."]
        return AnswerReport.of("wrong", lines).with_caveats(inst.caveats)
    if is_empty:
        lines = [
            "Undecided: the certificate claims no bound, so it proves nothing about this model."
        ]
        return AnswerReport.of("undecided", lines)
    about = "this model" if model is inst else "this model, with every digit as written,"
    return _what_is_shown(statement, steps, match, about).with_caveats(model.caveats)


def _matched_either_way(statement: Statement, inst: Instance) -> tuple[Match, Instance]:
    """The match, and the model matched: `inst`, or `inst` before its float noise was cleaned."""
    try:
        return matched(statement, inst, inst.rhs), inst
    except AnotherModel:
        with suppress(InputError):  # with all its digits, a number may be out of range
            if inst.as_written:
                written = inst.as_written()
                return matched(statement, written, written.rhs), written
        raise


def _what_is_shown(statement: Statement, steps: int, match: Match, about: str) -> AnswerReport:
    value, bound = match.value(statement.attained), match.value(statement.bound)
    proves = f"in {counted(steps, 'step')} it proves"
    if statement.is_infeasible:
        return AnswerReport.of("right", [f"Valid: {proves} that {about} is infeasible."])
    if value is not None and value == bound:
        optimum = f"the optimum of {about} is {readable_text(value)}"
        return AnswerReport.of("right", [f"Valid: {proves} that {optimum}."])
    parts = [
        *([] if value is None else [f"some solution is as good as {readable_text(value)}"]),
        *([] if bound is None else [f"no solution is better than {readable_text(bound)}"]),
    ]
    shown = f"{proves} only that for {about} {', and '.join(parts)}"
    return AnswerReport.of("right", [f"Valid, but the optimum is not settled: {shown}."])


def opened(path: FilePath) -> IO[bytes]:
    """Open a file for reading as a stream, and unpack it if it is gzip."""
    try:
        with Path(path).open("rb") as file:
            is_packed = file.read(2) == b"\x1f\x8b"
        return cast(IO[bytes], gzip.open(path) if is_packed else Path(path).open("rb"))
    except OSError as error:
        raise InputError(f"the file cannot be opened: {error.strerror}") from None
