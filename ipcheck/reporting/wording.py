"""How claims and symbols are put to a reader, in every form of the report."""

import re

from ipcheck.campaign.findings.counterexamples import Counterexample
from ipcheck.propositions.claim import Claim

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
    """What it says. Its id stands in only if it has no words and no symbols."""
    return claim.words or claim.symbols or claim.id


def refutation_heading(claim: Claim, found: Counterexample) -> str:
    where = " with upper bounds" if found.instance.upper and not claim.is_general else ""
    return f"{claim.statement} is false{where}"
