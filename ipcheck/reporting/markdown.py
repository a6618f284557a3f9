"""The report as Markdown, for the summary page of a CI job."""

import html
import re

from ipcheck.reporting.checks import headline
from ipcheck.reporting.report import Report, details_of
from ipcheck.reporting.tables import SHOWN_COLUMNS, shown_cells
from ipcheck.text import printable

# Whatever could start markup, a link, a mention or an emoji. An underscore within a word cannot.
_MARKUP = re.compile(r"[\\`*\[\]|~$@#!]|(?<!\w)_+|_+(?!\w)|:(?=\S)|(?<=www)\.")


def escaped(text: str) -> str:
    marked = _MARKUP.sub(lambda match: "".join(f"\\{char}" for char in match[0]), printable(text))
    return html.escape(marked, quote=False)


def markdown_summary(report: Report) -> str:
    details = details_of(report)
    lines = [f"## ipcheck: {headline(details.checks).lower()}", ""]
    for topic, ok, sentences in details.checks:
        lines.append(
            f"- **{topic}{'' if ok else ' (failed)'}:** " + "<br>".join(map(escaped, sentences))
        )
    lines += ["", f"| {' | '.join(SHOWN_COLUMNS)} | note |", "|---|---|---|--:|--:|---|"]
    for row in report.summary.to_dict("records"):
        lines.append(f"| {' | '.join(map(escaped, [*shown_cells(row), row['note']]))} |")
    for id, found in details.outcome.counterexamples.items():
        lines += ["", f"### Counterexample to {escaped(id)}", ""]
        lines += [f"    {printable(line)}" for line in [*found.explanation, found.confirmation]]
    lines += ["", "To reproduce:", "", f"    {printable(details.command)}", ""]
    return "\n".join(lines)
