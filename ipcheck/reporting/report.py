"""What `ipcheck.verify` returns."""

from functools import cached_property

import pandas as pd

from ipcheck.reporting.results import Results


class Report:
    """The result of `verify`.

    Attributes:
        ok: whether the run passed. `bool(report)` is the same.
        findings: why it failed, a sentence each. It is empty if the run passed.
        summary: a row for each claim, as in summary.csv.
        oracle: a row for each solver call, as in oracle.csv.
        families: the counts for each claim and family, as in families.csv.
        parts: the counts for each part of a claim, as in parts.csv.
        hypotheses: a row for each hypothesis that was dropped, as in hypotheses.csv.
        tightest: the case of each claim that came closest to failing, as in tightest.csv.
        coverage: what was checked on each given instance, as in coverage.csv.
        counterexamples: the shrunk instance for each refuted claim, by id.
        folder: where the reports were written, if they were.
    """

    def __init__(self, results: Results) -> None:
        self.ok, self.findings, self.folder = results.ok, results.findings, results.folder
        self.summary, self.families = results.summary, results.families
        self.parts, self.coverage = results.parts, results.coverage
        self.hypotheses, self.tightest = results.hypotheses, results.tightest
        refuted = results.outcome.counterexamples
        self.counterexamples = {id: found.instance for id, found in refuted.items()}
        self._log, self._results = results.log, results

    def __getstate__(self) -> dict[str, object]:
        """`_results` serves only the command, and holds claims, which cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "_results"}

    @cached_property
    def oracle(self) -> pd.DataFrame:
        return self._log.frame()

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return f"<Report: {'ok' if self.ok else '; '.join(self.findings)}>"
