"""The report on a terminal. Users' text is never read as markup."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterator
from typing import Any

from rich.console import Console
from rich.text import Text

from ipcheck.propositions.claim import Claim
from ipcheck.propositions.registry import MAIN_RESULTS, is_built_in
from ipcheck.reporting import wording
from ipcheck.reporting.conclusions import headline
from ipcheck.reporting.results import Results
from ipcheck.reporting.tables import verdict_label
from ipcheck.support.text import counted, printable

_MAX_WIDTH = 100
# No line ends inside a vector, or beside the sign of an equation.
_UNBROKEN = re.compile(r"[(\[][-\d/, ]{,40}[)\]]| [=<>≤≥∈∉] ")
_HEADINGS = {
    "holds": "Claims that hold: no case failed",
    "vacuous": "Vacuous claims: no instance met the hypothesis",
    "error": "Claims that ended in an error",
}
_STYLES = {
    "holds": "green",
    "refuted (known)": "yellow",
    "refuted": "bold red",
    "error": "bold red",
    "vacuous": "yellow",
}


def show(results: Results, console: Console, verbose: bool) -> None:
    """Print the report, from a user's model or else the verdict. The last line is the verdict."""
    width = min(console.width, _MAX_WIDTH)
    in_full = [claim for claim in results.claims if verbose or not results.is_routine(claim)]
    brief = [] if results.models else [claim for claim in results.claims if claim not in in_full]
    evidence = [
        *_main_results(results, brief, width),
        *_claims(results, in_full, width),
        *_not_applicable(results, in_full, width),
        *_advice(results, width),
        *_known_errors(results, brief, width),
        *_counterexamples(results, in_full, width),
        *_details(results, in_full, width),
    ]
    verdict = Text(f"{headline(results.conclusions)}.", "bold green" if results.ok else "bold red")
    where = f" Reports are in {printable(str(results.folder))}" if results.folder else ""
    lines = [
        *([*_models(results, width), Text()] if results.models else [Text(), verdict]),
        *_conclusions(results, verbose),
        *evidence,
        *_notation("\n".join(line.plain for line in evidence), width),
        Text(),
        *([Text("--verbose shows every claim, and each counterexample in full.")] if brief else []),
        Text.assemble(verdict, where),
    ]
    for line in lines[1:]:  # each section begins with a blank line
        console.print(line, soft_wrap=True)


def _heading(text: str, style: str = "bold") -> list[Text]:
    return [Text(), Text(printable(text), style)]


def _wrapped(text: str, width: int, indent: int = 2, hanging: int = 2) -> Iterator[Text]:
    lines = textwrap.wrap(
        _UNBROKEN.sub(lambda match: match[0].replace(" ", "\0"), printable(text)),
        width,
        initial_indent=" " * indent,
        subsequent_indent=" " * (indent + hanging),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return (Text(line.replace("\0", " ")) for line in lines)


def _stated(claim: Claim, width: int, evidence: str = "") -> Iterator[Text]:
    for line in _wrapped(
        f"{claim.statement}: {wording.in_words(claim)} [{claim.id}{evidence}]", width
    ):
        if not line.plain.startswith("   "):
            line.stylize("bold", 2, 2 + len(printable(claim.statement)))
        yield line


def _models(results: Results, width: int) -> Iterator[Text]:
    for model in results.models:
        yield from _heading(f"{model.instance.name}: {model.description}")
        yield from _wrapped(f"{model.value} {model.proof}", width, hanging=0)


def _notation(text: str, width: int) -> Iterator[Text]:
    if definitions := wording.notation_for(text):
        yield from _heading("Notation")
        for definition in definitions:
            yield from _wrapped(definition, width)


def _with_rows(results: Results, claims: list[Claim]) -> list[tuple[Claim, dict[Any, Any]]]:
    """Each of the `claims` with its row of the summary."""
    rows = zip(results.claims, results.summary.to_dict("records"), strict=True)
    return [(claim, row) for claim, row in rows if claim in claims]


def _main_results(results: Results, claims: list[Claim], width: int) -> Iterator[Text]:
    if rows := _with_rows(results, [claim for claim in claims if claim.id in MAIN_RESULTS]):
        yield from _heading("The paper's main results")
    for claim, row in rows:
        label = verdict_label(row["verdict"], row["expected"]).replace("_", " ")
        yield from _stated(claim, width, f": {label}{_met_on(row)}")


def _met_on(row: dict[Any, Any]) -> str:
    return f", met on {row['instances_applicable']:,}" if row["instances_applicable"] else ""


def _claims(results: Results, claims: list[Claim], width: int) -> Iterator[Text]:
    """The claims by verdict. Refuted ones come later, with their counterexamples."""
    rows = _with_rows(results, claims)
    for verdict, heading in _HEADINGS.items():
        if shown := [(claim, row) for claim, row in rows if row["verdict"] == verdict]:
            yield from _heading(heading, f"bold {_STYLES[verdict]}")
        for claim, row in shown:
            yield from _stated(claim, width, _met_on(row))
            if row["note"] and (verdict == "holds" or results.outcome.tally.of(claim.id).not_made):
                yield Text(f"    Note: {printable(row['note'])}")


def _advice(results: Results, width: int) -> Iterator[Text]:
    """A hint for a user's claim that met no generated instance, and asked for no other kind."""
    for claim, row in _with_rows(results, [] if results.models else results.claims):
        is_idle = row["verdict"] in ("vacuous", "not_applicable")
        if is_idle and not is_built_in(claim) and not claim.is_general:
            advice = 'For other than packing models, give a claim kind="general", or generate=.'
            yield from _wrapped(advice, width)
            return


def _not_applicable(results: Results, claims: list[Claim], width: int) -> Iterator[Text]:
    """A line for each reason. Claims are named only if the user asked for them."""
    rows = _with_rows(results, claims)
    if skipped := [(c, row["note"]) for c, row in rows if row["verdict"] == "not_applicable"]:
        yield from _heading("Not applicable")
    for note, count in Counter(note for claim, note in skipped if results.is_aside(claim)).items():
        yield from _wrapped(f"{counted(count, 'claim')}: {'each ' * (count > 1)}{note}", width)
    for claim, note in skipped:
        if not results.is_aside(claim):
            yield from _wrapped(f"{claim.statement} [{claim.id}] {note}", width)


def _known_errors(results: Results, claims: list[Claim], width: int) -> Iterator[Text]:
    found = results.outcome.counterexamples
    if refuted := [claim for claim in claims if claim.id in found]:
        yield from _heading("Refuted, as expected", f"bold {_STYLES['refuted (known)']}")
    for claim in refuted:
        yield from _stated(claim, width)
        yield from _wrapped(f"Why: {claim.why_false}.", width, indent=4)
        yield Text(f"    Replay: {printable(results.replay_command(claim))}")


def _counterexamples(results: Results, claims: list[Claim], width: int) -> Iterator[Text]:
    for claim in claims:
        if not (found := results.outcome.counterexamples.get(claim.id)):
            continue
        label = verdict_label("refuted", claim.expected)
        heading = f"{wording.refutation_heading(claim, found)} [{claim.id}: {label}]"
        yield from _heading(heading, f"bold {_STYLES[label]}")
        yield from _wrapped(f"It says: {wording.in_words(claim)}", width)
        for line in wording.counterexample_lines(claim, found):
            stays_whole = line.startswith(" ") or line == found.confirmation
            yield from [Text(f"  {printable(line)}")] if stays_whole else _wrapped(line, width)
        yield Text(f"  Replay: {printable(results.replay_command(claim))}")


def _details(results: Results, claims: list[Claim], width: int) -> Iterator[Text]:
    for heading, entries in wording.details(results).items():
        if shown := [(claim, passage) for claim, passage in entries if claim in claims]:
            yield from _heading(heading)
        for claim, passage in shown:
            yield from _stated(claim, width)
            yield from (Text(f"    {printable(line)}") for line in passage)


def _conclusions(results: Results, verbose: bool) -> Iterator[Text]:
    width = 1 + max(len(conclusion.topic) for conclusion in results.conclusions)
    for topic, ok, lines, _, minor in results.conclusions:
        for number, line in enumerate(line for line in lines if verbose or line not in minor):
            yield Text.assemble(
                (f"{'' if number else topic:{width}}", "bold" if ok else "bold red"), line
            )
