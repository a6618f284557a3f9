"""Claims, notation and counterexamples as plain text, shared by the forms of the report."""

import re
from collections.abc import Iterator

from ipcheck.campaign.findings.counterexamples import Counterexample
from ipcheck.propositions.claim import Claim
from ipcheck.reporting.grids import formula, grids_of
from ipcheck.reporting.results import Results

NOTATION = {
    "z": "z(β) is the best value when the right-hand sides are β, which runs from 0 to b. "
    "z_k uses only the first k columns.",
    "B_k": "B_k holds the minimal vectors: the β at which tightening any row makes z_k worse.",
    "T": "T(β), the MC-level set of β, holds the points that a curve of constant z joins to β.",
}
_USES = {"z": r"\bz(\b|_)", "B_k": r"\bB_|minimal", "T": r"\bT\b|MC-level"}


def notation_for(text: str) -> list[str]:
    """The definitions that a reader of `text` needs."""
    needed = {symbol for symbol, use in _USES.items() if re.search(use, text)}
    return [line for symbol, line in NOTATION.items() if needed and symbol in {"z", *needed}]


def in_words(claim: Claim) -> str:
    """What the claim says. Its id stands in only if it has no words and no symbols."""
    return claim.words or claim.symbols or claim.id


def refutation_heading(claim: Claim, found: Counterexample) -> str:
    where = " with upper bounds" if found.instance.upper and not claim.is_general else ""
    return f"{claim.statement} is false{where}"


def counterexample_lines(claim: Claim, found: Counterexample) -> Iterator[str]:
    for grid in grids_of(found.instance, found.ks):
        yield from grid.lines()
    yield from found.sentences
    if claim.why_false:
        yield f"Why: {claim.why_false}."
    yield found.confirmation


def details(results: Results) -> dict[str, list[tuple[Claim, list[str]]]]:
    """The claims with their lines of text, by heading. Empty headings are left out."""
    needed = [
        (
            claim,
            [
                line
                for name, found in examples.items()
                for line in (
                    f"Without “{name}”: {formula(found.instance)}.",
                    f"  {found.sentences[-1]}",
                )
            ],
        )
        for claim, examples in results.needed_hypotheses
    ]
    tightest = [
        (claim, [f"Margin {case.margin} for {case.case}.", f"The program: {formula(inst)}."])
        for claim, case, inst in results.tightest_cases
    ]
    sections = {"Needed hypotheses": needed, "Tightest cases": tightest}
    return {heading: entries for heading, entries in sections.items() if entries}
