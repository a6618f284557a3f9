"""A campaign's counts as DataFrames."""

import hashlib
import re
from collections.abc import Iterator, Sequence

import pandas as pd

from ipcheck.campaign.findings.counterexamples import instance_line
from ipcheck.campaign.findings.tally import ClaimTally, Counts, Dropped, Tally, Tightest
from ipcheck.model.instance import Instance
from ipcheck.propositions.claim import Claim
from ipcheck.propositions.evaluation import MAX_CASES
from ipcheck.support.text import counted

_COLUMNS = ["claim", "hypothesis", "verdict", "cases", "counterexample"]
HYPOTHESIS_FOLDER = "counterexamples/without"


def counterexample_path(claim_id: str, kind: str = "", folder: str = "counterexamples") -> str:
    """The path within the report's folder. An id that is no safe file name gets a digest."""
    stem = re.sub(r"[^A-Za-z0-9=_-]", "_", claim_id)[:60]
    if stem != claim_id:
        stem += "-" + digest(claim_id)
    return f"{folder}/{stem}{kind and '.'}{kind}.json"


def digest(text: str) -> str:
    return hashlib.sha256(ascii(text).encode()).hexdigest()[:8]


def verdict_label(verdict: str, expected: str) -> str:
    return "refuted (known)" if verdict == expected == "refuted" else verdict


def family_table(claims: Sequence[Claim], tally: Tally) -> pd.DataFrame:
    rows = [
        (claim.id, family, *counts)
        for claim in claims
        for family, counts in sorted(tally.of(claim.id).by_family.items())
    ]
    return pd.DataFrame(rows, columns=["claim", "family", *Counts._fields])


def part_table(claims: Sequence[Claim], tally: Tally) -> pd.DataFrame:
    rows = []
    for claim in claims:
        for part in claim.parts:
            counts = tally.of(claim.id).by_part.get(part, Counts())
            rows.append((claim.id, part, counts.instances_applicable, counts.cases))
    return pd.DataFrame(rows, columns=["claim", "part", "instances_applicable", "cases"])


def tightest_table(cases: Sequence[tuple[Claim, Tightest, Instance]]) -> pd.DataFrame:
    rows = [(claim.id, case.margin, instance_line(inst), case.case) for claim, case, inst in cases]
    return pd.DataFrame(rows, columns=["claim", "margin", "instance", "case"])


def summary_table(claims: Sequence[Claim], tally: Tally) -> pd.DataFrame:
    rows = []
    for claim in claims:
        found = tally.of(claim.id)
        verdict = _verdict(found)
        rows.append(
            {"claim": claim.id, "statement": claim.statement}
            | {"verdict": verdict, "expected": claim.expected}
            | found.total._asdict()
            | {"counterexample": counterexample_path(claim.id) if verdict == "refuted" else ""}
            | {"note": "; ".join(_notes(claim, verdict, found))}
        )
    return pd.DataFrame(rows)


def _verdict(found: ClaimTally) -> str:
    """The verdict, from what the checks found and never from what was expected."""
    if found.total.violations:
        return "refuted"
    if found.raised:
        return "error"
    if found.total.instances_applicable:
        return "holds"
    never_tried = found.skipped == found.total.instances and not found.not_made
    return "not_applicable" if never_tried else "vacuous"


def _notes(claim: Claim, verdict: str, found: ClaimTally) -> list[str]:
    notes = []
    if verdict == "not_applicable":
        notes.append(f"needs {found.unmet_need}")
    elif verdict == "vacuous":
        notes.append("no instance met the hypothesis")
    elif claim.why_false and verdict == "refuted":
        notes.append(claim.why_false)
    elif claim.why_false and verdict == "holds":
        notes.append("known to be false, but not on these instances")
    unmet = [part for part in claim.parts if part not in found.by_part]
    if unmet and verdict == "holds":
        notes.append(f"not exercised: part {', '.join(map(repr, unmet))}")
    if found.not_made:
        instances = counted(found.not_made, "instance")
        notes.append(f"{instances} not found that meet its condition and can be enumerated")
    if found.error:
        notes.append(f"raised on {counted(found.raised, 'instance')}, first {found.error.text}")
    if found.cut_short:
        instances = counted(found.cut_short, "instance")
        notes.append(f"only the first {MAX_CASES:,} cases on {instances}")
    return notes


def hypothesis_path(claim_id: str, hypothesis: str) -> str:
    """The counterexample's path in the report's folder, with a digest of the hypothesis."""
    return counterexample_path(claim_id, digest(hypothesis), folder=HYPOTHESIS_FOLDER)


def hypothesis_table(claims: Sequence[Claim], tally: Tally) -> pd.DataFrame:
    rows = []
    for claim in claims:
        for name, found in tally.of(claim.id).hypotheses.items():
            path = hypothesis_path(claim.id, name) if found.refutation else ""
            rows.append((claim.id, name, _hypothesis_verdict(found), found.cases, path))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _hypothesis_verdict(found: Dropped) -> str:
    if found.refutation:
        return "needed"
    return "no_counterexample" if found.cases else "vacuous"


def hypothesis_lines(table: pd.DataFrame, tally: Tally) -> Iterator[str]:
    """The count of needed hypotheses, and a sentence on each of the rest."""
    if table.empty:
        yield "no claim named a hypothesis; see facts.given"
        return
    yield f"{(table.verdict == 'needed').sum()} of {len(table)} are needed"
    for row in table[table.verdict != "needed"].to_dict("records"):
        found = tally.of(row["claim"]).hypotheses[row["hypothesis"]]
        if found.cases:
            text = f"no counterexample in {counted(found.cases, 'further case')}"
        elif found.meaningless or found.error:
            text = "no further case was checked"
        else:
            text = "no further case, so the others may imply it"
        if found.meaningless:
            text += f"; {found.meaningless:,} had no meaning and were skipped"
        if found.error:
            text += f"; not finished ({found.error})"
        yield f"{row['claim']} without “{row['hypothesis']}”: {text}"
