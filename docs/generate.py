"""Rewrite the generated parts of the manual from the registry and the command line.

python docs/generate.py
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import typer

from ipcheck.campaign.families import FAMILIES
from ipcheck.cli import app
from ipcheck.propositions.registry import DEFINITIONS, PAPER_CLAIMS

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
        )
        for claim in PAPER_CLAIMS
    ]
    rows += [(f"`{id}`", *texts, "", "definition") for id, texts in DEFINITIONS.items()]
    return table(["id", "paper", "statement", "needs", "expected"], rows)


def families() -> Iterator[str]:
    return table(["family", "aim"], [(f"`{f.__name__}`", f.__doc__ or "") for f in FAMILIES])


def commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        yield from (f"## {name}", "", command.help, "")
        yield from table(["argument", "meaning"], map(_parameter, command.params))
        yield ""


def _parameter(parameter: Any) -> tuple[str, str]:
    flags = [flag for flag in parameter.opts if flag.startswith("-")]
    usage = " ".join(filter(None, [*flags, parameter.metavar]))
    usage = usage if flags or parameter.required else f"[{usage}]{'...' * (parameter.nargs < 0)}"
    shown = parameter.default is not None and parameter.default is not False
    default = f" Default: `{parameter.default}`." if shown else ""
    return f"`{usage}`", parameter.help + default + " Required." * (
        parameter.required and bool(flags)
    )


def regenerated(text: str) -> str:
    parts = {"claims": claims, "families": families, "commands": commands}
    return _BLOCK.sub(lambda m: m[1] + "\n".join(parts[m[2]]()) + "\n" + m[3], text)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(regenerated(page.read_text(encoding="utf-8")), encoding="utf-8")
