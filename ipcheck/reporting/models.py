"""What the report says of a user's model before anything else."""

from typing import NamedTuple

from ipcheck.campaign.findings.sections import Section
from ipcheck.campaign.findings.tally import Coverage
from ipcheck.campaign.running.run import CampaignOutcome
from ipcheck.model.box import Box
from ipcheck.model.caveats import caveats, with_caveats
from ipcheck.model.instance import Instance
from ipcheck.reporting.grids import size_text

_ROWS_NAMED = 6


class Overview(NamedTuple):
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
        value = with_caveats(value, caveats(inst))
        row = row._replace(proof=row.proof.removesuffix(with_caveats("", caveats(inst))))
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
