"""Rewrite the generated parts of the manual from the registry and the command line.

python docs/generate.py
"""

import csv
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import typer

from ipcheck.campaign.checks.usage import models
from ipcheck.campaign.instances.families import FAMILIES
from ipcheck.campaign.instances.general import GENERAL_FAMILIES
from ipcheck.campaign.instances.medium import RECIPES
from ipcheck.cli import app
from ipcheck.propositions.claim import NO_NEGATIVE_VALUE, Claim
from ipcheck.propositions.registry import CLASSICS, DEFINITIONS, PAPER_CLAIMS
from ipcheck.reporting.tables import counterexample_path

DOCS = Path(__file__).resolve().parent
_BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    for row in (header, ["---"] * len(header), *rows):
        yield f"| {' | '.join(cell.replace('|', chr(92) + '|') for cell in row)} |"


def claims() -> Iterator[str]:
    rows = [
        (
            f"`{claim.id}`",
            claim.statement,
            f"{claim.words}<br>`{claim.symbols}`",
            "; ".join(need.text for need in claim.needs),
            "[**refuted**](errors.md)" if claim.known_error else "holds",
            claim.with_bounds or "",
        )
        for claim in PAPER_CLAIMS
    ]
    rows += [(f"`{id}`", *texts, "", "definition", "") for id, texts in DEFINITIONS.items()]
    return table(["id", "paper", "statement", "needs", "expected", "with bounds"], rows)


def families() -> Iterator[str]:
    return _aims("family", FAMILIES)


def recipes() -> Iterator[str]:
    return _aims("recipe", RECIPES)


def general_families() -> Iterator[str]:
    return _aims("family", GENERAL_FAMILIES)


def asked_families() -> Iterator[str]:
    return _aims("family", models.FAMILIES)


def _aims(title: str, generators: Iterable[Callable[..., Any]]) -> Iterator[str]:
    return table([title, "aim"], [(f"`{g.__name__}`", g.__doc__ or "") for g in generators])


def bounded() -> Iterator[str]:
    """The committed counterexamples of the bounded run."""
    rows = []
    for claim in PAPER_CLAIMS:
        if claim.with_bounds == "refuted" and not claim.known_error:
            found = _counterexample("bounded", counterexample_path(claim.id))
            rows.append((claim.statement, f"`{claim.id}`", *found))
    return table(["paper", "id", "counterexample", "what fails"], rows)


def hypotheses() -> Iterator[str]:
    places = {claim.id: claim.statement for claim in PAPER_CLAIMS}
    rows = []
    for row in _rows("hypotheses", "hypotheses.csv"):
        found = row["counterexample"] and _counterexample("hypotheses", row["counterexample"])
        where = f"{places[row['claim']]}<br>`{row['claim']}`"
        rows.append((where, f"`{row['hypothesis']}`", row["verdict"], "<br>".join(found)))
    return table(["statement", "hypothesis", "verdict", "counterexample without it"], rows)


def theorems() -> Iterator[str]:
    met = {row["claim"]: row["instances_applicable"] for row in _rows("classics", "summary.csv")}
    rows = [
        (f"`{claim.id}`", claim.statement, _in_full(claim), met[claim.id])
        for claim in CLASSICS
        if not claim.known_error
    ]
    return table(["id", "origin", "statement", "met on"], rows)


def beliefs() -> Iterator[str]:
    rows = []
    for claim in CLASSICS:
        if claim.known_error:
            found = "<br>".join(_counterexample("classics", counterexample_path(claim.id)))
            rows.append((f"`{claim.id}`", _in_full(claim), found, claim.known_error))
    return table(["id", "belief", "counterexample", "why"], rows)


def tightest() -> Iterator[str]:
    rows = [[f"`{cell}`" for cell in row.values()] for row in _rows("classics", "tightest.csv")]
    return table(["id", "margin", "instance", "case"], rows)


def _in_full(claim: Claim) -> str:
    signs = "c ≥ 0, " if NO_NEGATIVE_VALUE in claim.needs else ""
    return f"{claim.words}<br>`{signs}{claim.symbols}`"


def _rows(run: str, name: str) -> list[dict[str, str]]:
    text = (DOCS.parent / "reports" / run / name).read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def _counterexample(run: str, path: str) -> tuple[str, str]:
    """The instance, and what fails on it."""
    text = (DOCS.parent / "reports" / run / path).read_text(encoding="utf-8")
    instance, *_, failure = json.loads(text)["explanation"]
    return f"`{instance}`", f"`{failure}`"


def commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        yield from (f"## {name}", "", command.help, "")
        yield from table(["argument", "meaning"], map(_parameter, command.params))
        yield ""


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
    from_the_code = claims, families, recipes, general_families, asked_families, commands
    from_the_reports = bounded, hypotheses, theorems, beliefs, tightest
    parts = {part.__name__: part for part in (*from_the_code, *from_the_reports)}
    return _BLOCK.sub(lambda m: m[1] + "\n".join(parts[m[2]]()) + "\n" + m[3], text)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(regenerated(page.read_text(encoding="utf-8")), encoding="utf-8")
