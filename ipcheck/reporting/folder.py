"""The files of a report, written so that a failure leaves the earlier ones whole."""

import json
import platform
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from ipcheck import __version__
from ipcheck.errors import InputError
from ipcheck.files import remove_leftovers, replacing
from ipcheck.formats.instance_json import instance_text
from ipcheck.instance import Instance
from ipcheck.reporting.html import html_page
from ipcheck.reporting.junit import junit_xml
from ipcheck.reporting.markdown import markdown_summary
from ipcheck.reporting.report import Report, details_of
from ipcheck.reporting.tables import counterexample_path
from ipcheck.text import spreadsheet_safe

_ASIDE = "failed"


@dataclass(frozen=True)
class Destinations:
    folder: Path | None
    junit: Path | None
    markdown: Path | None
    baseline: Path | None

    def __post_init__(self) -> None:
        """Find out now, and not after the run, that a report cannot be written."""
        if self.folder and self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"--out {self.folder} is a file, but must be a folder")
        for file in filter(None, (self.junit, self.markdown)):
            if file.is_dir() or self._is_baseline(file):
                raise InputError(f"{file} is a folder or the baseline, so no report can go there")

    def write(self, report: Report, *, began: float, jobs: int) -> None:
        """No file is replaced until all have been written."""
        folder = self.folder
        if folder and not report.ok and self._is_baseline(folder / "summary.csv"):
            folder /= _ASIDE
        report.folder = folder
        texts = {}
        if folder:
            remove_leftovers(folder, older_than=began)
            texts = {folder / name: text for name, text in _folder_texts(report, began, jobs)}
        if self.junit:
            texts[self.junit] = junit_xml(report)
        if self.markdown:
            texts[self.markdown] = markdown_summary(report)
        with ExitStack() as staged:
            for path, text in texts.items():
                temporary = staged.enter_context(replacing(path))
                temporary.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
            if folder:
                details_of(report).log.copy_to(
                    staged.enter_context(replacing(folder / "oracle.csv"))
                )

    def _is_baseline(self, path: Path) -> bool:
        return bool(self.baseline and path.exists() and path.samefile(self.baseline))


def _folder_texts(report: Report, began: float, jobs: int) -> Iterator[tuple[str, str]]:
    outcome = details_of(report).outcome
    yield "summary.csv", _csv(report.summary)
    yield "families.csv", _csv(report.families)
    yield "parts.csv", _csv(report.parts)
    yield "coverage.csv", _csv(report.coverage)
    for id, found in outcome.counterexamples.items():
        extra = {"claim": id, "witness": found.witness, "explanation": found.explanation}
        yield counterexample_path(id), instance_text(found.instance, **extra)
    incidents = {(id, "raised"): incident for id, incident in outcome.tally.errors.items()}
    if outcome.smallest_fault:
        incidents["engine", "fault"] = outcome.smallest_fault
    for name, (text, given) in incidents.items():
        yield counterexample_path(*name), instance_text(Instance(**given), explanation=[text])
    yield "summary.md", markdown_summary(report)
    yield "report.html", html_page(report)
    yield "run.json", _run_record(report, began, jobs)


def _csv(table: pd.DataFrame) -> str:
    safe = table.map(lambda cell: spreadsheet_safe(cell) if isinstance(cell, str) else cell)
    if "value" in table:  # a number of ours, which may start with a minus sign
        safe["value"] = table["value"]
    return safe.to_csv(index=False, lineterminator="\n")


def _run_record(report: Report, began: float, jobs: int) -> str:
    details = details_of(report)
    claims_file = details.settings.claims_file
    libraries = {name: version(name) for name in ("numba", "numpy", "pandas", "pulp")}
    record = {
        "ok": report.ok,
        "findings": report.findings,
        "command": details.command,
        "versions": {"ipcheck": __version__, "python": platform.python_version(), **libraries},
        "platform": platform.platform(),
        "solver_binary": details.outcome.solver_program,
        "settings": asdict(details.settings) | {"claims_file": claims_file and claims_file[0]},
        "jobs": jobs,
        "started": datetime.fromtimestamp(began, UTC).isoformat(timespec="seconds"),
        "seconds": round(time.time() - began, 1),
    }
    return json.dumps(record, indent=2) + "\n"
