"""Somebody's VIPR certificate, checked alone or against a model."""

import gzip
import zlib
from pathlib import Path
from typing import IO, cast

from ipcheck.auditing.report import AnswerReport
from ipcheck.formats.source import FilePath, blame
from ipcheck.model.exact import readable_text
from ipcheck.model.instance import Instance
from ipcheck.oracle.certificates.checking import check_certificate
from ipcheck.oracle.certificates.matching import AnotherModel, Match, matched
from ipcheck.oracle.certificates.statement import Statement
from ipcheck.support.errors import InputError
from ipcheck.support.progress import Progress
from ipcheck.support.text import counted


def judge_certificate(inst: Instance | None, path: FilePath, progress: Progress) -> AnswerReport:
    with blame(path), opened(path) as file:
        try:
            statement, steps, flaw = check_certificate(file, progress)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"the gzip data is damaged ({error}); copy the file again") from None
    if flaw:
        return AnswerReport.of("wrong", [f"Invalid: {flaw}."])
    match, about = Match([], 1, 0), "the model in it"
    if inst is not None:
        try:
            match, about = matched(statement, inst, inst.rhs), "this model"
        except AnotherModel as error:
            lines = [f"The certificate is valid, but it is about another model: {error}."]
            return AnswerReport.of("wrong", lines)
    shown = _what_is_shown(statement, match, about)
    return AnswerReport.of("right", [f"Valid: in {counted(steps, 'step')} it proves {shown}."])


def _what_is_shown(statement: Statement, match: Match, about: str) -> str:
    value, bound = match.value(statement.attained), match.value(statement.bound)
    if statement.is_infeasible:
        return f"that {about} is infeasible"
    if value is not None and value == bound:
        return f"that the optimum of {about} is {readable_text(value)}"
    parts = [
        *([] if value is None else [f"some solution is as good as {readable_text(value)}"]),
        *([] if bound is None else [f"no solution is better than {readable_text(bound)}"]),
    ]
    return f"only that for {about} {', and '.join(parts)}" if parts else "nothing"


def opened(path: FilePath) -> IO[bytes]:
    """To be read in pieces, and unpacked if it is gzip."""
    try:
        with Path(path).open("rb") as file:
            is_packed = file.read(2) == b"\x1f\x8b"
        return cast(IO[bytes], gzip.open(path) if is_packed else Path(path).open("rb"))
    except OSError as error:
        raise InputError(f"the file cannot be opened: {error.strerror}") from None
