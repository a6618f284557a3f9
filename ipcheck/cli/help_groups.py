"""The headings under which a command with many options lists them."""

from dataclasses import fields
from typing import Any

from typer.core import TyperCommand

from ipcheck.cli.audit import CommandOptions
from ipcheck.formats.options import ReadOptions
from ipcheck.propositions.instance_spec import SIZE_NAMES

_READ_OPTIONS = {"Reading a model": [declared.name for declared in fields(ReadOptions)]}
_GROUPS = {
    "verify": {
        "Which claims": ["collection", "claims", "claims_file", "hypotheses"],
        "Which instances": ["instances", "seed", "kind", "exhaustive", *SIZE_NAMES, "vary"],
        "Reports and CI": ["verbose", "out", "strict", "baseline", "junit", "markdown"],
        "Solver and engine": ["solver", "solves", "method"],
        "Limits": ["time_limit", "time_budget", "proof_limit", "claim_limit", "max_memory"],
        "Long runs": ["jobs", "scheduler", "resume"],
    },
    "audit": {"Testing a program": [declared.name for declared in fields(CommandOptions)]},
}


def _grouped(command: str, parameters: list[Any]) -> dict[str, list[Any]]:
    """The parameters under each heading that has any."""
    groups = _GROUPS.get(command, {}) | _READ_OPTIONS
    headings = {name: heading for heading, names in groups.items() for name in names}
    found: dict[str, list[Any]] = {heading: [] for heading in ("Arguments", "Options", *groups)}
    for parameter in parameters:
        usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
        found[headings.get(parameter.name, usual)].append(parameter)
    return {heading: members for heading, members in found.items() if members}


class GroupedCommand(TyperCommand):
    """Typer groups options only when it draws its help with rich, which is slow to import."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for heading, parameters in _grouped(self.name or "", self.get_params(ctx)).items():
            records = (parameter.get_help_record(ctx) for parameter in parameters)
            with formatter.section(heading):
                # An argument's name comes with its Python type, as in FILE <list[Path]>.
                formatter.write_dl([(name.partition(" <")[0], text) for name, text in records])
