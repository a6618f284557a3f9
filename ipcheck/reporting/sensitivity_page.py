"""The findings of `sensitivity` as one HTML page that needs no network."""

from matplotlib.figure import Figure

from ipcheck.analysis.sensitivity.base_case import BaseCase
from ipcheck.analysis.sensitivity.finding import Finding
from ipcheck.model.instance import Instance
from ipcheck.model.status import UNKNOWN, status_of
from ipcheck.plots.pieces import draw_surroundings
from ipcheck.reporting.pictures import png
from ipcheck.reporting.sensitivity_text import SOLVER_NOTE, Wording
from ipcheck.reporting.templating import page_templates
from ipcheck.support.version import VERSION


def sensitivity_page(base: BaseCase, wording: Wording, title: str) -> str:
    inst, answer = base.instance, base.answer
    counts = [] if answer.x is None else zip(inst.variables, answer.x.tolist(), strict=True)
    rows = [
        {
            "name": finding.row,
            "rhs": wording.cells(finding)[1],
            "sentences": wording.sentences(finding),
            "changes": wording.changes(finding),
            "better_at": wording.number(finding.figures["better_at"]),
            "picture": finding.surroundings and _picture(inst, finding),
            "by_solver": finding.surroundings and finding.surroundings.rests_on_solver,
        }
        for finding in wording.shown
    ]
    return (
        page_templates()
        .get_template("sensitivity.html")
        .render(
            title=title,
            minimize=inst.minimize,
            status=status_of(answer.value),
            value=wording.number(inst.units.value(answer.value)) if answer.value > UNKNOWN else "",
            caveats="; ".join(inst.caveats),
            by_solver=answer.route == "solver",
            doubt=answer.doubt and answer.doubt.text(inst.units),
            has_plan=answer.x is not None,
            plan=[(variable, wording.number(count)) for variable, count in counts if count],
            wording=wording,
            solver_note=SOLVER_NOTE if wording.rests_on_solver else "",
            rows=rows,
            version=VERSION,
        )
    )


def _picture(inst: Instance, finding: Finding) -> str:
    """The finding's surroundings as a PNG in base 64."""
    figure = Figure(figsize=(4.4, 3.1))
    draw_surroundings(figure.add_axes((0.22, 0.27, 0.74, 0.7)), inst, finding)
    return png(figure, dpi=140, is_cropped=False)
