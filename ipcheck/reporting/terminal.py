"""The report on a terminal. Users' text is never read as markup."""

from collections.abc import Iterator

from rich.console import Console
from rich.text import Text

from ipcheck.reporting.checks import headline
from ipcheck.reporting.report import Report, details_of, replay_command
from ipcheck.reporting.tables import SHOWN_COLUMNS, shown_cells
from ipcheck.text import printable

_STYLES = {
    "holds": "green",
    "refuted (known)": "yellow",
    "refuted": "bold red",
    "error": "bold red",
    "vacuous": "yellow",
}


def show(report: Report, console: Console) -> None:
    """The answer comes last, where the eye is when a command ends."""
    for section in (_table, _notes, _counterexamples, _answer):
        for line in section(report):
            console.print(line, soft_wrap=True)


def _table(report: Report) -> Iterator[Text]:
    checked = report.summary[report.summary.verdict != "not_applicable"]
    if checked.empty:
        return
    rows = [
        SHOWN_COLUMNS,
        *([*map(printable, shown_cells(row))] for row in checked.to_dict("records")),
    ]
    wide = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for claim, statement, verdict, met, cases in rows:
        yield Text.assemble(
            f"{claim:{wide[0]}} {statement:{wide[1]}} ",
            (f"{verdict:{wide[2]}}", _STYLES.get(verdict, "")),
            f" {met:>{wide[3]}} {cases:>{wide[4]}}",
        )


def _notes(report: Report) -> Iterator[Text]:
    summary = report.summary
    for note, group in summary[summary.verdict == "not_applicable"].groupby("note", sort=False):
        which = "every claim" if len(group) == len(summary) > 1 else ", ".join(group.claim)
        yield Text(printable(f"not_applicable, {note}: {which}"))
    for row in summary[(summary.verdict == "holds") & (summary.note != "")].to_dict("records"):
        yield Text(printable(f"{row['claim']}: {row['note']}"))


def _counterexamples(report: Report) -> Iterator[Text]:
    details = details_of(report)
    for claim in details.claims:
        if found := details.outcome.counterexamples.get(claim.id):
            yield Text()
            yield Text(printable(f"{claim.id} ({claim.statement}) is false"), "bold")
            why = [f"Why: {claim.known_error}."] if claim.known_error else []
            replay = f"Replay: {replay_command(report, claim.id)}"
            for line in [*found.explanation, *why, found.confirmation, replay]:
                yield Text(f"  {printable(line)}")


def _answer(report: Report) -> Iterator[Text]:
    checks = details_of(report).checks
    yield Text()
    for topic, ok, lines in checks:
        for number, line in enumerate(lines):
            yield Text.assemble(
                (f"{'' if number else topic:9}", "bold" if ok else "bold red"), line
            )
    where = f" Reports are in {printable(str(report.folder))}" if report.folder else ""
    yield Text.assemble((f"{headline(checks)}.", "bold green" if report.ok else "bold red"), where)
