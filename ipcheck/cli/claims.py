import textwrap
from pathlib import Path
from typing import Annotated

import typer

from ipcheck.cli.options import option
from ipcheck.text import printable


def claims(
    id: Annotated[
        str | None, typer.Argument(metavar="ID", help="The claim to show in full.")
    ] = None,
    claims_file: Annotated[
        Path | None, option("FILE", "Include the claims in this Python file.")
    ] = None,
) -> None:
    """List the claims, or give one in words and symbols."""
    from ipcheck.propositions.registry import DEFINITIONS, known_claims, read_claims_file, select

    known = known_claims(read_claims_file(claims_file) if claims_file else None)
    if id is None:
        rows = [(c.id, c.statement, "known to be false" if c.known_error else "") for c in known]
        rows += [(name, statement, "a definition") for name, (statement, _) in DEFINITIONS.items()]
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
            "Expected": claim.expected,
            "Why": claim.known_error,
        }
    for label, text in fields.items():
        if text:
            print(
                textwrap.fill(
                    printable(text), 100, initial_indent=f"{label:12}", subsequent_indent=" " * 12
                )
            )
