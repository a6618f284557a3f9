"""Counterexamples, hypotheses and tightest cases as plain text, for the terminal and Markdown."""

from collections.abc import Iterator

from ipcheck.campaign.findings.counterexamples import Counterexample
from ipcheck.propositions.claim import Claim
from ipcheck.reporting.grids import formula, grids_of
from ipcheck.reporting.results import Results


def counterexample_lines(claim: Claim, found: Counterexample) -> Iterator[str]:
    for grid in grids_of(found.instance, found.ks):
        yield from grid.lines()
    yield from found.sentences
    if claim.why_false:
        yield f"Why: {claim.why_false}."
    yield found.confirmation


def details(results: Results) -> dict[str, list[tuple[Claim, list[str]]]]:
    """Under each heading that has any, the claims with their lines."""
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
