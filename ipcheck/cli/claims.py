import textwrap
from pathlib import Path
from typing import Annotated

import typer

from ipcheck.campaign.options import COLLECTION_HELP
from ipcheck.cli.options import option
from ipcheck.support.text import printable


def claims(
    id: Annotated[
        str | None, typer.Argument(metavar="ID", help="The claim to show in full.")
    ] = None,
    collection: Annotated[str, option(*COLLECTION_HELP)] = "paper",
    claims_file: Annotated[
        Path | None, option("FILE", "Include the claims in this Python file.")
    ] = None,
) -> None:
    """List the claims, or give one in words and symbols."""
    from ipcheck.propositions.registry import DEFINITIONS, known_claims, read_claims_file, select

    known = known_claims(read_claims_file(claims_file) if claims_file else None, collection)
    if id is None:
        rows = [(c.id, c.statement, "known to be false" if c.known_error else "") for c in known]
        if collection == "paper":
            rows += [(name, place, "a definition") for name, (place, _) in DEFINITIONS.items()]
        width = max(len(row[0]) for row in rows)
        for name, statement, remark in rows:
            print(printable(f"{name:{width}}  {statement:20} {remark}".rstrip()))
        return
    if id.lower() in DEFINITIONS:
        statement, words = DEFINITIONS[id.lower()]
        fields = {"Id": id.lower(), "Statement": statement, "In words": words}
    else:
        (claim,) = select(known, [id])
        fields = {
            "Id": claim.id,
            "Statement": claim.statement,
            "In words": claim.words,
            "In symbols": claim.symbols,
            "Parts": ", ".join(claim.parts),
            "Needs": "; ".join(need.text for need in claim.all_needs),
            "Sizes": ", ".join(f"{name} = {most}" for name, most in claim.instance_spec.sizes),
            "Expected": claim.expected,
            "Why": claim.known_error,
            "With bounds": claim.with_bounds or "",
        }
    for label, text in fields.items():
        if text:
            print(
                textwrap.fill(
                    printable(text), 100, initial_indent=f"{label:12}", subsequent_indent=" " * 12
                )
            )
