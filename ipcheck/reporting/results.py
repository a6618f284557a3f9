"""Everything that a run found, in the form from which each kind of report is written."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ipcheck.campaign.findings.counterexamples import Counterexample
from ipcheck.campaign.findings.sections import Section
from ipcheck.campaign.findings.tally import Coverage, Tightest
from ipcheck.campaign.running.run import CampaignOutcome
from ipcheck.campaign.selection import chosen_claims
from ipcheck.campaign.settings import Settings
from ipcheck.model.box import Box
from ipcheck.model.instance import Instance
from ipcheck.propositions.claim import Claim
from ipcheck.propositions.registry import is_built_in
from ipcheck.reporting import tables
from ipcheck.reporting.baseline import differences
from ipcheck.reporting.conclusions import conclusions_of
from ipcheck.reporting.grids import size_text
from ipcheck.reporting.solve_log import SolveLog
from ipcheck.support.text import with_caveats

_ROWS_NAMED = 6


class Overview(NamedTuple):
    """What the report says of a user's model before anything else."""

    instance: Instance
    description: str
    value: str
    """A sentence on z(b)."""
    proof: str
    """What was proved and how, in sentences."""
    is_proved: bool
    """Whether every value in the box was proved."""
    sections: list[Section]


def models_of(outcome: CampaignOutcome) -> list[Overview]:
    tally, models = outcome.tally, []
    faulty = {fault.instance.get("name") for fault in tally.faults}
    for inst, row in zip(outcome.given, tally.coverage, strict=True):
        # The solver is asked after the proof, and may contradict it.
        if inst.name in faulty and not row.proof.startswith("wrong"):
            row = row._replace(value="", proved=False, proof="wrong: see Engine below")
        sections = [
            each
            for each in tally.sections
            if each.instance == inst.name and inst.name not in faulty
        ]
        value = _value(inst, row, inst.name in tally.proved_at_b)
        # The caveats move from the proof to the verdict.
        value = with_caveats(value, inst.caveats)
        row = row._replace(proof=row.proof.removesuffix(with_caveats("", inst.caveats)))
        models.append(Overview(inst, _description(inst), value, _proof(row), row.proved, sections))
    return models


def _description(inst: Instance) -> str:
    if not inst.m:
        return size_text(inst)
    if inst.m > _ROWS_NAMED:
        return f"{size_text(inst)}; b stands for its right-hand sides"
    rows = zip(inst.rows, inst.relations, Box.of(inst).texts(inst.rhs), strict=True)
    return f"{size_text(inst)}; b is {', '.join(map(' '.join, rows))}"


def _value(inst: Instance, row: Coverage, is_proved: bool) -> str:
    verb = "is" if is_proved else "is reported as"
    if row.value in ("infeasible", "unbounded"):
        return f"At b the model {verb} {row.value}."
    if not row.value:
        return "No value at b was established."
    return f"The {'least' if inst.minimize else 'greatest'} value at b {verb} z(b) = {row.value}."


def _proof(row: Coverage) -> str:
    if row.proof.startswith("proved ") and not row.proved:
        return f"Not every value is proved. The check {row.proof}."
    return f"{row.proof[0].upper()}{row.proof[1:]}."


class Results:
    def __init__(
        self,
        settings: Settings,
        outcome: CampaignOutcome,
        log: SolveLog,
        command: str,
        strict: bool,
        baseline: Mapping[str, str] | None,
    ) -> None:
        self.settings, self.outcome, self.log, self.command = settings, outcome, log, command
        self.claims = chosen_claims(settings)
        self.summary = tables.summary_table(self.claims, outcome.tally)
        self.families = tables.family_table(self.claims, outcome.tally)
        self.parts = tables.part_table(self.claims, outcome.tally)
        self.hypotheses = tables.hypothesis_table(self.claims, outcome.tally)
        self.tightest = tables.tightest_table(self.tightest_cases)
        self.coverage = pd.DataFrame(outcome.tally.coverage, columns=list(Coverage._fields))
        self.models = models_of(outcome)
        changes = None if baseline is None else differences(baseline, self.summary)
        self.conclusions = conclusions_of(
            settings, outcome, self.summary, self.hypotheses, changes, strict
        )
        self.findings = [line for each in self.conclusions if not each.ok for line in each.lines]
        self.ok = not self.findings
        self.folder: Path | None = None
        """Where the reports were written, if they were."""

    @property
    def needed_hypotheses(self) -> list[tuple[Claim, dict[str, Counterexample]]]:
        """Each claim that has needed hypotheses, with a counterexample for each of them."""
        without = self.outcome.without.items()
        return [
            (claim, examples)
            for claim in self.claims
            if (examples := {name: found for (id, name), found in without if id == claim.id})
        ]

    @property
    def tightest_cases(self) -> list[tuple[Claim, Tightest, Instance]]:
        """Each claim that gave margins and was not refuted, with its case and that instance."""
        tally = self.outcome.tally
        return [
            (claim, case, Instance(**case.instance))
            for claim in self.claims
            if (case := tally.of(claim.id).tightest) and not tally.of(claim.id).refutation
        ]

    def is_routine(self, claim: Claim) -> bool:
        """Whether the user neither wrote nor named a claim, and it brought no surprise."""
        found = self.outcome.tally.of(claim.id)
        is_surprise = found.error or (found.refutation and not claim.why_false)
        is_asked_for = self.settings.claims_named or not is_built_in(claim)
        return not is_asked_for and not is_surprise

    def is_aside(self, claim: Claim) -> bool:
        """Whether a claim merely came along with a user's model."""
        return bool(self.models) and self.is_routine(claim)

    def replay_command(self, claim: Claim) -> str:
        """The command that checks a counterexample again, writing to a folder of its own."""
        file = Path(self.folder or "") / tables.counterexample_path(claim.id)
        words = ["python", "-m", "ipcheck", "verify", str(file), "--claims", claim.id]
        if self.settings.kind == "bounded":
            words += ["--kind", "bounded"]
        if self.settings.collection != "paper":
            words += ["--collection", self.settings.collection]
        if self.settings.claims_file and not is_built_in(claim):
            words += ["--claims-file", self.settings.claims_file[0]]
        return shlex.join([*words, "--out", "replay"])
