"""What came of dropping each hypothesis."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ipcheck.campaign.findings.tally import Dropped, Tally
from ipcheck.propositions.claim import Claim
from ipcheck.reporting.tables import counterexample_path, digest
from ipcheck.support.text import counted

_COLUMNS = ["claim", "hypothesis", "verdict", "cases", "counterexample"]
HYPOTHESIS_FOLDER = "counterexamples/without"


def hypothesis_path(claim_id: str, hypothesis: str) -> str:
    """The counterexample's path in the report's folder, with a digest of the hypothesis."""
    return counterexample_path(claim_id, digest(hypothesis), folder=HYPOTHESIS_FOLDER)


def hypothesis_table(claims: Sequence[Claim], tally: Tally) -> pd.DataFrame:
    rows = []
    for claim in claims:
        for name, found in tally.of(claim.id).hypotheses.items():
            path = hypothesis_path(claim.id, name) if found.refutation else ""
            rows.append((claim.id, name, _verdict(found), found.cases, path))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _verdict(found: Dropped) -> str:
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
