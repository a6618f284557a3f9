"""What a run found."""

import csv
import io
import shlex
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ipcheck.campaign.batches import chosen_claims
from ipcheck.campaign.crosscheck import Solve
from ipcheck.campaign.run import Outcome
from ipcheck.campaign.settings import Settings
from ipcheck.campaign.tally import Coverage
from ipcheck.propositions.claim import Claim
from ipcheck.propositions.registry import PAPER_CLAIMS
from ipcheck.reporting import tables
from ipcheck.reporting.baseline import differences
from ipcheck.reporting.checks import Check, checks_of
from ipcheck.text import spreadsheet_safe


class SolveLog:
    """oracle.csv as it grows. It moves to a nameless file once it is large."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(2**18)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._file.write(f"{','.join(Solve._fields)}\n".encode())

    def extend(self, solves: list[Solve]) -> None:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            solve._replace(
                instance=spreadsheet_safe(solve.instance), note=spreadsheet_safe(solve.note)
            )
            for solve in solves
        )
        self._file.write(text.getvalue().encode())

    def copy_to(self, path: Path) -> None:
        self._file.seek(0)
        with path.open("wb") as file:
            shutil.copyfileobj(self._file, file)

    def frame(self) -> pd.DataFrame:
        self._file.seek(0)
        return pd.read_csv(
            io.BytesIO(self._file.read()),
            dtype={"instance": str, "rhs": str, "note": str, "solver": str},
            keep_default_na=False,
        ).assign(solver=lambda rows: _numbers(rows.solver))


def _numbers(texts: "pd.Series[str]") -> "pd.Series[float]":
    """With gaps, and without passing large integers through floats."""
    return pd.to_numeric(texts.replace("", None), dtype_backend="numpy_nullable")


class Report:
    """The result of `verify`.

    Attributes:
        ok: whether everything was as expected.
        findings: what was not, a sentence each.
        summary: a row for each claim, as in summary.csv.
        oracle: a row for each solver call, as in oracle.csv.
        families: the counts for each claim and family, as in families.csv.
        parts: the counts for each part of a claim, as in parts.csv.
        coverage: what was checked on each given instance, as in coverage.csv.
        counterexamples: the shrunk instance for each refuted claim, by id.
        folder: where the reports were written, if they were.
    """

    def __init__(
        self,
        settings: Settings,
        outcome: Outcome,
        log: SolveLog,
        *,
        command: str,
        strict: bool,
        baseline: Mapping[str, str] | None,
    ) -> None:
        claims, tally = chosen_claims(settings), outcome.tally
        self.summary = tables.summary_table(claims, tally)
        self.families = tables.family_table(claims, tally)
        self.parts = tables.part_table(claims, tally)
        self.coverage = pd.DataFrame(tally.coverage, columns=list(Coverage._fields))
        self.counterexamples = {id: found.instance for id, found in outcome.counterexamples.items()}
        self.folder: Path | None = None
        changes = None if baseline is None else differences(baseline, self.summary)
        checks = checks_of(settings, outcome, self.summary, changes, strict)
        self.findings = [line for check in checks if not check.ok for line in check.lines]
        self.ok = not self.findings
        self._details = Details(settings, outcome, log, command, claims, checks)

    @cached_property
    def oracle(self) -> pd.DataFrame:
        return self._details.log.frame()

    def __repr__(self) -> str:
        return f"<Report: {'ok' if self.ok else '; '.join(self.findings)}>"


class Details(NamedTuple):
    """What the writers of reports need beyond the public tables."""

    settings: Settings
    outcome: Outcome
    log: SolveLog
    command: str
    claims: list[Claim]
    checks: list[Check]


def details_of(report: Report) -> Details:
    return report._details


def replay_command(report: Report, claim_id: str) -> str:
    """It writes to a folder of its own, so as to leave this report alone."""
    file = Path(report.folder or "") / tables.counterexample_path(claim_id)
    words = ["python", "-m", "ipcheck", "verify", str(file), "--claims", claim_id]
    claims_file = report._details.settings.claims_file
    if claims_file and all(claim.id != claim_id for claim in PAPER_CLAIMS):
        words += ["--claims-file", claims_file[0]]
    return shlex.join([*words, "--out", "replay"])
