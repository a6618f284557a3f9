"""Rewrite the generated parts of the manual from the registry and the command line.

python docs/generate.py
"""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import typer

from ipcheck.campaign.instances.families import FAMILIES
from ipcheck.cli import app
from ipcheck.propositions.claim import NO_NEGATIVE_VALUE, Claim
from ipcheck.propositions.paper.examples import THE_EXAMPLE
from ipcheck.propositions.registry import CLASSICS, DEFINITIONS, MAIN_RESULTS, PAPER_CLAIMS
from ipcheck.reporting.tables import counterexample_path

DOCS = Path(__file__).resolve().parent
_BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    for row in (header, ["---"] * len(header), *rows):
        yield f"| {' | '.join(cell.replace('|', chr(92) + '|') for cell in row)} |"


def claims() -> Iterator[str]:
    def row(claim: Claim) -> tuple[str, ...]:
        label = f"**{claim.statement}**" if claim.id in MAIN_RESULTS else claim.statement
        remarks = [f"Needs {need.text}." for need in claim.needs if need is not THE_EXAMPLE]
        remarks += ["[False](errors.md)."] if claim.known_error else []
        symbols = "" if THE_EXAMPLE in claim.needs else f"<br>`{claim.symbols}`"
        statement = " ".join([claim.words + symbols, *remarks])
        return f"{label}<br>`{claim.id}`", statement, claim.with_bounds or ""

    definitions = [(f"{label}<br>`{id}`", words, "") for id, (label, words) in DEFINITIONS.items()]
    return table(["paper, id", "statement", "with bounds"], [*map(row, PAPER_CLAIMS), *definitions])


def families() -> Iterator[str]:
    return table(["family", "aim"], [(f"`{f.__name__}`", f.__doc__ or "") for f in FAMILIES])


def theorems() -> Iterator[str]:
    rows = [(f"`{claim.id}`", _in_full(claim)) for claim in CLASSICS if not claim.known_error]
    return table(["id", "statement"], rows)


def beliefs() -> Iterator[str]:
    rows = []
    for claim in CLASSICS:
        if claim.known_error:
            found = "<br>".join(_counterexample("classics", counterexample_path(claim.id)))
            rows.append((f"`{claim.id}`", _in_full(claim), found, claim.known_error))
    return table(["id", "belief", "counterexample", "why"], rows)


def _in_full(claim: Claim) -> str:
    signs = "c ≥ 0, " if NO_NEGATIVE_VALUE in claim.needs else ""
    return f"{claim.words}<br>`{signs}{claim.symbols}`"


def _counterexample(run: str, path: str) -> tuple[str, str]:
    """The instance, and what fails on it."""
    text = (DOCS.parent / "reports" / run / path).read_text(encoding="utf-8")
    instance, *_, failure = json.loads(text)["explanation"]
    return f"`{instance}`", f"`{failure}`"


def commands() -> Iterator[str]:
    """An option that three commands have, with the same meaning, is listed once."""
    group: Any = typer.main.get_command(app)
    rows = {name: list(map(_parameter, command.params)) for name, command in group.commands.items()}
    uses = Counter(row for listed in rows.values() for row in listed)
    reading = [row for row, count in uses.items() if count >= len(rows) - 1]
    shared = [row for row, count in uses.items() if count >= 3 and row not in reading]
    header = ["argument", "meaning"]
    yield from ("## Shared arguments", "", "Every command but `claims` takes these.", "")
    yield from table(header, reading)
    yield from ("", "These are named below, with each command that takes them.", "")
    yield from table(header, shared)
    for name, command in group.commands.items():
        flags = [f"`{row[0].strip('`').split()[0]}`" for row in rows[name] if row in shared]
        takes = f" It takes {', '.join(flags)}." if flags else ""
        yield from ("", f"## {name}", "", command.help + takes)
        if own := [row for row in rows[name] if uses[row] < 3]:
            yield from ("", *table(header, own))


def _parameter(parameter: Any) -> tuple[str, str]:
    flags = [flag for flag in (*parameter.opts, *parameter.secondary_opts) if flag.startswith("-")]
    usage = " ".join(filter(None, [*flags, parameter.metavar]))
    usage = usage if flags or parameter.required else f"[{usage}]{'...' * (parameter.nargs < 0)}"
    shown = parameter.default is not None and parameter.default is not False
    default = f" Default: `{parameter.default}`." if shown else ""
    return f"`{usage}`", parameter.help + default + " Required." * (
        parameter.required and bool(flags)
    )


def regenerated(text: str) -> str:
    parts = {part.__name__: part for part in (claims, families, commands, theorems, beliefs)}
    return _BLOCK.sub(lambda m: m[1] + "\n".join(parts[m[2]]()) + "\n" + m[3], text)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(regenerated(page.read_text(encoding="utf-8")), encoding="utf-8")
