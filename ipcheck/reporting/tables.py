"""A campaign's counts as DataFrames."""

import hashlib
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ipcheck.campaign.tally import Tally
from ipcheck.propositions.claim import Claim
from ipcheck.propositions.evaluation import MAX_CASES
from ipcheck.text import counted

SHOWN_COLUMNS = ["claim", "statement", "verdict", "met on", "cases"]
_COUNTS = ["instances", "instances_applicable", "cases", "violations"]


def counterexample_path(claim_id: str, kind: str = "") -> str:
    """Relative to the report's folder. An id that is no safe file name gets a digest."""
    stem = re.sub(r"[^A-Za-z0-9=_-]", "_", claim_id)[:60]
    if stem != claim_id:
        stem += "-" + hashlib.sha256(ascii(claim_id).encode()).hexdigest()[:8]
    return f"counterexamples/{stem}{kind and '.'}{kind}.json"


def verdict_label(verdict: str, expected: str) -> str:
    return "refuted (known)" if verdict == expected == "refuted" else verdict


def shown_cells(row: Mapping[Any, Any]) -> list[str]:
    """A row of the summary as people see it, under `SHOWN_COLUMNS`."""
    label = verdict_label(row["verdict"], row["expected"])
    counts = f"{row['instances_applicable']:,}", f"{row['cases']:,}"
    return [row["claim"], row["statement"], label, *counts]


def family_table(claims: Sequence[Claim], tally: Tally) -> pd.DataFrame:
    families = sorted({key[2] for key in tally.counts if key[0] == "instances"})
    rows = [
        (claim.id, family, *(tally.counts[count, claim.id, family] for count in _COUNTS))
        for claim in claims
        for family in families
    ]
    return pd.DataFrame(rows, columns=["claim", "family", *_COUNTS])


def part_table(claims: Sequence[Claim], tally: Tally) -> pd.DataFrame:
    rows = [
        (
            claim.id,
            part,
            *(tally.counts[count, claim.id, part] for count in ("part instances", "part cases")),
        )
        for claim in claims
        for part in claim.parts
    ]
    return pd.DataFrame(rows, columns=["claim", "part", "instances_applicable", "cases"])


def summary_table(claims: Sequence[Claim], tally: Tally) -> pd.DataFrame:
    totals: Counter[tuple[str, ...]] = Counter()
    for key, count in tally.counts.items():
        totals[key[:2]] += count
    rows = []
    for claim in claims:
        counts = {count: totals[count, claim.id] for count in _COUNTS}
        verdict = _verdict(counts, tally.counts["skipped", claim.id], claim.id in tally.errors)
        rows.append(
            {"claim": claim.id, "statement": claim.statement}
            | {"verdict": verdict, "expected": claim.expected}
            | counts
            | {"counterexample": counterexample_path(claim.id) if verdict == "refuted" else ""}
            | {"note": "; ".join(_notes(claim, verdict, tally))}
        )
    return pd.DataFrame(rows)


def _verdict(counts: dict[str, int], skipped: int, raised: bool) -> str:
    """From what the checks found, and never from what was expected."""
    if counts["violations"]:
        return "refuted"
    if raised:
        return "error"
    if counts["instances_applicable"]:
        return "holds"
    return "not_applicable" if skipped == counts["instances"] else "vacuous"


def _notes(claim: Claim, verdict: str, tally: Tally) -> list[str]:
    notes = []
    if verdict == "not_applicable":
        notes.append(f"needs {tally.unmet_needs[claim.id]}")
    elif verdict == "vacuous":
        notes.append("no instance met the hypothesis")
    elif claim.known_error and verdict == "refuted":
        notes.append(claim.known_error)
    elif claim.known_error and verdict == "holds":
        notes.append("known to be false, but not on these instances")
    unmet = [part for part in claim.parts if not tally.counts["part instances", claim.id, part]]
    if unmet and verdict == "holds":
        notes.append(f"not exercised: part {', '.join(map(repr, unmet))}")
    if claim.id in tally.errors:
        times = counted(tally.counts["errors", claim.id], "instance")
        notes.append(f"raised on {times}, first {tally.errors[claim.id].text}")
    if cut := tally.counts["cut short", claim.id]:
        notes.append(f"only the first {MAX_CASES:,} cases on {counted(cut, 'instance')}")
    return notes
