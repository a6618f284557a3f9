"""The files of a report, written so that a failure leaves the earlier ones whole."""

import json
import os
import platform
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import KW_ONLY, asdict, dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from ipcheck.formats.instance_json import instance_text
from ipcheck.model.instance import Instance
from ipcheck.reporting.html import html_page
from ipcheck.reporting.junit import junit_xml
from ipcheck.reporting.markdown import markdown_summary
from ipcheck.reporting.recognition import is_report
from ipcheck.reporting.results import Results
from ipcheck.reporting.tables import HYPOTHESIS_FOLDER, counterexample_path, hypothesis_path
from ipcheck.support.errors import InputError
from ipcheck.support.files import is_among, remove_leftovers, replacing, require_replaceable
from ipcheck.support.text import spreadsheet_safe
from ipcheck.support.version import VERSION

_ASIDE = "failed"
_ALWAYS_WRITTEN = (
    "summary.csv",
    "families.csv",
    "parts.csv",
    "hypotheses.csv",
    "tightest.csv",
    "coverage.csv",
    "oracle.csv",
    "summary.md",
    "report.html",
    "run.json",
)


@dataclass(frozen=True)
class Destinations:
    """Where reports go. They replace no input, and in the folder nothing but earlier reports."""

    folder: Path | None
    junit: Path | None
    markdown: Path | None
    baseline: Path | None
    _: KW_ONLY
    inputs: Sequence[Path] = ()
    """The other files that the run reads."""
    claims: Sequence[str] = ()
    """The ids that may get a counterexample."""
    hypotheses: bool = False
    """Whether their hypotheses may get some too, under names that only the run will tell."""

    def __post_init__(self) -> None:
        """Find out now, and not after the run, that a report cannot be written."""
        if self.folder and self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"--out {self.folder} is a file, but must be a folder")
        folders = [self.folder] if self.folder else []
        if self.folder and self._is_baseline(self.folder / "summary.csv"):
            folders.append(self.folder / _ASIDE)
        names = [counterexample_path(id, kind) for id in self.claims for kind in ("", "raised")]
        names.append(counterexample_path("engine", "fault"))
        certain = [folder / name for folder in folders for name in _ALWAYS_WRITTEN]
        possible = [folder / name for folder in folders for name in names]
        for folder in folders if self.hypotheses else ():
            if (folder / HYPOTHESIS_FOLDER).is_file():
                raise InputError(f"{folder / HYPOTHESIS_FOLDER} is a file, but must be a folder")
            possible += (folder / HYPOTHESIS_FOLDER).glob("*.????????.json")
        self._require_apart([*certain, *possible])
        # A counterexample that is replayed into its own folder mostly comes out unchanged.
        possible = [p for p in possible if not (is_among(p, self.inputs) and is_report(p))]
        for path in filter(None, (*certain, *possible, self.junit, self.markdown)):
            self._require_free(path)

    def write(self, results: Results, *, began: float, jobs: int) -> None:
        """Write the reports. No file is replaced until all have been written."""
        folder = self.folder
        if folder and not results.ok and self._is_baseline(folder / "summary.csv"):
            folder /= _ASIDE
        results.folder = folder
        texts = {}
        if folder:
            remove_leftovers(folder, older_than=began)
            texts = {folder / name: text for name, text in _folder_texts(results, began, jobs)}
        if self.junit:
            texts[self.junit] = junit_xml(results)
        if self.markdown:
            texts[self.markdown] = markdown_summary(results)
        with ExitStack() as staged:

            def draft(path: Path) -> Path:
                self._require_free(path)  # again, as a run can take hours
                return staged.enter_context(replacing(path))

            for path, text in texts.items():
                content = text.encode(errors="backslashreplace")
                if not (is_among(path, self.inputs) and _has_content(path, content)):
                    draft(path).write_bytes(content)
            if folder:
                results.log.copy_to(draft(folder / "oracle.csv"))

    def _require_free(self, path: Path) -> None:
        renews_baseline = self.folder and path == self.folder / "summary.csv"
        if self._is_baseline(path) and not renews_baseline:
            raise InputError(f"{path} is the baseline, so no report can go there")
        require_replaceable(path, self.inputs)
        if self._is_in_folder(path) and _holds_something(path) and not is_report(path):
            raise InputError(
                f"{path} is not a report of ipcheck's, and would be overwritten; "
                "move it, or choose another --out"
            )

    def _require_apart(self, in_folder: list[Path]) -> None:
        """Neither --junit nor --markdown may take the place of a different report."""
        taken = {os.path.realpath(path): path.name for path in in_folder}
        for path, kind in ((self.junit, "JUnit XML"), (self.markdown, "summary.md")):
            if path and (path.is_file() or not path.exists()):
                other = taken.setdefault(os.path.realpath(path), kind)
                if other != kind:
                    raise InputError(f"{path} cannot hold both {other} and {kind}")

    def _is_in_folder(self, path: Path) -> bool:
        """Whether `path` is in the folder, by its name or by where a link leads."""
        return self.folder is not None and any(
            Path(locate(path)).is_relative_to(locate(self.folder))
            for locate in (os.path.abspath, os.path.realpath)
        )

    def _is_baseline(self, path: Path) -> bool:
        return self.baseline is not None and is_among(path, [self.baseline])


def _holds_something(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _has_content(path: Path, content: bytes) -> bool:
    """Whether the file holds `content`, ignoring line ends, which Git may have changed."""
    return path.read_bytes().splitlines() == content.splitlines()


def _folder_texts(results: Results, began: float, jobs: int) -> Iterator[tuple[str, str]]:
    outcome = results.outcome
    yield "summary.csv", _csv(results.summary)
    yield "families.csv", _csv(results.families)
    yield "parts.csv", _csv(results.parts)
    yield "hypotheses.csv", _csv(results.hypotheses)
    yield "tightest.csv", _csv(results.tightest)
    yield "coverage.csv", _csv(results.coverage)
    examples = {counterexample_path(id): found for id, found in outcome.counterexamples.items()}
    examples |= {hypothesis_path(*key): found for key, found in outcome.without.items()}
    for path, found in examples.items():
        extra = {"claim": found.claim, "witness": found.witness, "explanation": found.explanation}
        yield path, instance_text(found.instance, **extra)
    incidents = {
        (id, "raised"): found.error
        for id, found in outcome.tally.claims.items()
        if found.error and found.error.instance
    }
    if outcome.smallest_fault:
        incidents["engine", "fault"] = outcome.smallest_fault
    for name, (text, given) in incidents.items():
        yield counterexample_path(*name), instance_text(Instance(**given), explanation=[text])
    yield "summary.md", markdown_summary(results)
    yield "report.html", html_page(results)
    yield "run.json", _run_record(results, began, jobs)


def _csv(table: pd.DataFrame) -> str:
    safe = table.map(lambda cell: spreadsheet_safe(cell) if isinstance(cell, str) else cell)
    if "value" in table:  # a number of ours, which may start with a minus sign
        safe["value"] = table["value"]
    return safe.to_csv(index=False, lineterminator="\n")


def _run_record(results: Results, began: float, jobs: int) -> str:
    claims_file = results.settings.claims_file
    libraries = {name: version(name) for name in ("numba", "numpy", "pandas", "pulp")}
    record = {
        "ok": results.ok,
        "findings": results.findings,
        "command": results.command,
        "versions": {"ipcheck": VERSION, "python": platform.python_version(), **libraries},
        "platform": platform.platform(),
        "solver_binary": results.outcome.solver_program,
        "settings": asdict(results.settings) | {"claims_file": claims_file and claims_file[0]},
        "jobs": jobs,
        "started": datetime.fromtimestamp(began, UTC).isoformat(timespec="seconds"),
        "seconds": round(time.time() - began, 1),
    }
    return json.dumps(record, indent=2) + "\n"
