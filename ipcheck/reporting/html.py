"""The report as one HTML page that needs no network."""

import base64
import io
import re
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ipcheck import __version__
from ipcheck.instance import Instance
from ipcheck.propositions.registry import PAPER, PAPER_CLAIMS
from ipcheck.reporting.checks import headline
from ipcheck.reporting.report import Report, details_of, replay_command
from ipcheck.reporting.tables import verdict_label
from ipcheck.text import printable


def html_page(report: Report) -> str:
    details = details_of(report)
    environment = Environment(
        loader=PackageLoader("ipcheck.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["count"] = "{:,}".format
    claims: list[dict[Any, Any]] = []
    for claim, row in zip(details.claims, report.summary.to_dict("records"), strict=True):
        found = details.outcome.counterexamples.get(claim.id)
        families = report.families[report.families.claim == claim.id]
        claims.append(
            row
            | {
                "label": verdict_label(row["verdict"], row["expected"]),
                "typeset": _with_subscripts if claim in PAPER_CLAIMS else str,
                "words": claim.words,
                "symbols": claim.symbols,
                "known_error": claim.known_error,
                "parts": report.parts[report.parts.claim == claim.id].to_dict("records"),
                "families": families[families.instances_applicable > 0].to_dict("records"),
                "found": found,
                "picture": found and _picture(found.instance, found.witness),
                "replay": replay_command(report, claim.id),
            }
        )
    return environment.get_template("report.html").render(
        ok=report.ok,
        headline=headline(details.checks),
        checks=details.checks,
        claims=claims,
        command=details.command,
        paper=PAPER,
        version=__version__,
    )


def _with_subscripts(text: str) -> Markup:
    """For our own formulas only: an underscore in a user's text stays as it is."""
    return Markup(re.sub(r"_(?:\{([^}]*)\}|(\w))", r"<sub>\1\2</sub>", str(escape(text))))


def _picture(inst: Instance, witness: dict[str, Any]) -> str:
    """The layers that the witness speaks of, as a PNG in base 64."""
    from matplotlib.figure import Figure

    from ipcheck.plots import plot_layers

    k = witness.get("k")
    k = k if type(k) is int and 1 <= k <= inst.n else inst.n
    ks = [k - 1, k] if k > 1 else [k]
    figure, image = Figure(figsize=(6.4, 3.4), layout="constrained"), io.BytesIO()
    plot_layers(inst, figure.add_subplot(), ks=ks)
    figure.savefig(image, format="png", dpi=130, bbox_inches="tight", metadata={"Software": None})
    return base64.b64encode(image.getvalue()).decode()
