"""The report as one HTML page that needs no network."""

import re
from typing import Any

from markupsafe import Markup, escape

from ipcheck.propositions.claim import Claim
from ipcheck.propositions.registry import PAPER, is_built_in
from ipcheck.reporting.conclusions import headline
from ipcheck.reporting.grids import grids_of
from ipcheck.reporting.results import Results
from ipcheck.reporting.tables import verdict_label
from ipcheck.reporting.templating import page_templates
from ipcheck.reporting.wording import NOTATION, in_words, refutation_heading
from ipcheck.support.version import VERSION

# A collection may hold hundreds of models, and each picture takes a moment.
_MODELS_DRAWN = 6


def html_page(results: Results) -> str:
    environment = page_templates()
    environment.filters["count"] = "{:,}".format
    environment.filters["subscripts"] = _with_subscripts
    rows = zip(results.claims, results.summary.to_dict("records"), strict=True)
    claims = {claim.id: row | _claim_fields(results, claim, row) for claim, row in rows}
    return environment.get_template("report.html").render(
        ok=results.ok,
        headline=headline(results.conclusions),
        conclusions=results.conclusions,
        models=list(zip(results.models, _model_pictures(results), strict=True)),
        notation=NOTATION,
        claims=list(claims.values()),
        needed=[(claims[claim.id], examples) for claim, examples in results.needed_hypotheses],
        tightest=[(claims[claim.id], *rest) for claim, *rest in results.tightest_cases],
        grids_of=grids_of,
        command=results.command,
        paper=PAPER if results.settings.collection == "paper" else "",
        version=VERSION,
    )


def _claim_fields(results: Results, claim: Claim, row: dict[Any, Any]) -> dict[str, Any]:
    found = results.outcome.counterexamples.get(claim.id)
    families = results.families[results.families.claim == claim.id]
    fields = {
        "label": verdict_label(row["verdict"], row["expected"]),
        "typeset": _with_subscripts if is_built_in(claim) else str,
        "words": in_words(claim),
        "symbols": claim.symbols,
        "known_error": claim.why_false,
        "is_aside": results.is_aside(claim),
        "parts": results.parts[results.parts.claim == claim.id].to_dict("records"),
        "families": families[families.instances_applicable > 0].to_dict("records"),
        "found": found,
    }
    if found:
        from ipcheck.reporting.pictures import counterexample_picture

        fields["heading"] = refutation_heading(claim, found)
        fields["picture"] = counterexample_picture(found.instance, found.witness)
        fields["replay"] = results.replay_command(claim)
    return fields


def _model_pictures(results: Results) -> list[list[str]]:
    """For each model, a picture of each of its sections."""
    pictures: list[list[str]] = [[] for _ in results.models]
    for model, own in zip(results.models[:_MODELS_DRAWN], pictures, strict=False):
        for section in model.sections:
            from ipcheck.reporting.pictures import section_picture

            own.append(section_picture(model.instance, section))
    return pictures


def _with_subscripts(text: str) -> Markup:
    """HTML with subscripts for underscores. Only for built-in formulas, and not a user's text."""
    return Markup(re.sub(r"_(?:\{([^}]*)\}|(\w))", r"<sub>\1\2</sub>", str(escape(text))))
