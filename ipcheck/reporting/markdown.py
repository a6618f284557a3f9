"""The report as Markdown, for the summary page of a CI job."""

import html
import re
from collections.abc import Iterable

from ipcheck.propositions.claim import Claim
from ipcheck.reporting.conclusions import headline
from ipcheck.reporting.results import Results
from ipcheck.reporting.tables import verdict_label
from ipcheck.reporting.wording import counterexample_lines, details, in_words, refutation_heading
from ipcheck.support.text import printable

# Whatever could start markup, a link, a mention or an emoji. An underscore within a word cannot.
_MARKUP = re.compile(r"[\\`*\[\]|~$@#!]|(?<!\w)_+|_+(?!\w)|:(?=\S)|(?<=www)\.")


def escaped(text: str) -> str:
    marked = _MARKUP.sub(lambda match: "".join(f"\\{char}" for char in match[0]), printable(text))
    return html.escape(marked, quote=False)


def markdown_summary(results: Results) -> str:
    answer = headline(results.conclusions)
    lines = [f"## ipcheck: {escaped(answer[0].lower() + answer[1:])}", ""]
    for topic, ok, sentences, *_ in results.conclusions:
        lines.append(
            f"- **{topic}{'' if ok else ' (failed)'}:** " + "<br>".join(map(escaped, sentences))
        )
    lines += [
        "",
        "| claim | statement | verdict | met on | cases | note |",
        "|---|---|---|--:|--:|---|",
    ]
    for row in results.summary.to_dict("records"):
        label = verdict_label(row["verdict"], row["expected"])
        counts = f"{row['instances_applicable']:,}", f"{row['cases']:,}"
        cells = row["claim"], row["statement"], label, *counts, row["note"]
        lines.append(f"| {' | '.join(map(escaped, cells))} |")
    for claim in results.claims:
        if found := results.outcome.counterexamples.get(claim.id):
            lines += ["", f"### {escaped(refutation_heading(claim, found))}", ""]
            lines += _verbatim(claim, counterexample_lines(claim, found))
    for heading, entries in details(results).items():
        lines += ["", f"### {heading}"]
        for claim, passage in entries:
            lines += ["", *_verbatim(claim, passage)]
    lines += ["", "To reproduce:", "", f"    {printable(results.command)}", ""]
    return "\n".join(lines)


def _verbatim(claim: Claim, passage: Iterable[str]) -> list[str]:
    first = f"{claim.statement}: {in_words(claim)} [{claim.id}]"
    return [f"    {printable(line)}" for line in (first, *passage)]
