"""The findings for the rows of a model, which are worked on side by side."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from ipcheck.analysis.relaxation import relaxations
from ipcheck.analysis.sensitivity.base_case import BaseCase
from ipcheck.analysis.sensitivity.choice import MOST_LEADING, is_worth_loosening, leading, resources
from ipcheck.analysis.sensitivity.finding import FIGURES, VALUES, Figure, Finding, Surroundings
from ipcheck.analysis.sensitivity.traced_row import TracedRow
from ipcheck.model.exact import MAX_ENTRY, Exact, exact, magnitude
from ipcheck.model.instance import Instance
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN
from ipcheck.support.budget import UNLIMITED, Budget
from ipcheck.support.errors import InputError
from ipcheck.support.notices import LOGGER, LONG_SECONDS, with_an_estimate
from ipcheck.support.side_by_side import side_by_side
from ipcheck.support.text import counted, folded

_LOOSER_BY = Fraction(1, 10)


def findings(
    base: BaseCase,
    goal: Exact | None,
    rows: Sequence[int] | None = None,
    with_surroundings: bool = False,
    is_for_a_report: bool = False,
    budget: Budget = UNLIMITED,
) -> list[Finding]:
    """A finding for each of the `rows`, in order. Why a figure is unknown goes to the log.

    By default every row is analysed, and `with_surroundings` applies only to the leading ones. If
    the result `is_for_a_report` and the model is slow, equalities and rows with 0 on the right are
    left out, provided that another row is worth loosening.
    """
    inst, answer = base.instance, base.answer
    scaled_beta = [entry * scale for entry, scale in zip(base.entries, inst.scales, strict=True)]
    prices = next(relaxations(inst, [scaled_beta])).prices.tolist()
    if answer.doubt:
        LOGGER.warning("the value is unknown: %s", answer.doubt.text(inst.units))
    wanted = list(rows or (is_for_a_report and resources(base)) or range(inst.m))
    cheaper = "--rows (rows=) picks some, and --time-limit bounds each solve"
    work = f"going through {counted(len(wanted), 'row')}"
    budget = with_an_estimate(budget, work, cheaper, after=LONG_SECONDS)  # helpers need a while
    is_drawn = with_surroundings and not answer.doubt
    is_drawn_at_once = is_drawn and (rows is not None or len(wanted) <= MOST_LEADING)
    share = len(wanted) / (len(wanted) + MOST_LEADING * (is_drawn and not is_drawn_at_once))

    def of_rows(some: list[int], are_drawn: bool, stage: Budget) -> dict[int, Finding]:
        analyse, tasks = partial(_analysed, base, goal, are_drawn), [(i, prices[i]) for i in some]
        return dict(zip(some, side_by_side(analyse, tasks, base.helpers, stage), strict=True))

    found = of_rows(wanted, is_drawn_at_once, budget.stage(0, share))
    if rows is None and not any(map(is_worth_loosening, found.values())):
        left_out = [i for i in range(inst.m) if i not in found]
        found |= of_rows(left_out, False, budget.stage(share, share))
        found = dict(sorted(found.items()))
    ahead = [inst.rows.index(finding.row) for finding in leading(list(found.values()))]
    ahead = [i for i in ahead if is_drawn and not found[i].surroundings]
    drawn = side_by_side(partial(_surroundings, base), ahead, base.helpers, budget.stage(share, 1))
    for i, surroundings in zip(ahead, drawn, strict=True):
        found[i] = replace(found[i], surroundings=surroundings)
    doubted = (finding for finding in found.values() if finding.unknown and finding.doubts)
    for note in folded(f"some figures are unknown for row {f.row!r}: {f.doubts}" for f in doubted):
        LOGGER.warning("%s", note)
    return list(found.values())


def goal_of(inst: Instance, target: Any) -> Exact | None:
    """The least objective value, in the engine's units, that meets the user's `target`."""
    if target is None:
        return None
    goal = inst.units.computed(exact(target, "the target"))
    goal = math.ceil(goal) if inst.has_integral_values else goal
    if magnitude(goal) > MAX_ENTRY:
        raise InputError("the target could overflow 64 bits: it must be below 2^62")
    return goal


def _surroundings(base: BaseCase, i: int, budget: Budget) -> Surroundings:
    return TracedRow(base, i, budget).surroundings()


def _analysed(
    base: BaseCase, goal: Exact | None, is_drawn: bool, task: tuple[int, float], budget: Budget
) -> Finding:
    """The finding for a `task`, which is a row and its LP price."""
    i, price = task
    row = TracedRow(base, i, budget)
    finding = _finding(row, i, goal, price)
    return replace(finding, surroundings=row.surroundings()) if is_drawn else finding


def _finding(row: TracedRow, i: int, goal: Exact | None, price: float) -> Finding:
    base, inst = row.base, row.base.instance
    z, base_x = base.answer.value, None if base.answer.x is None else base.answer.x.tolist()
    figures = _all_unknown(inst, i, goal is not None) if z == UNKNOWN else row.figures(goal)
    figures |= {"rhs": base.entries[i], "value": z}
    if base.activities:
        figures["used"] = Fraction(base.activities[i], inst.scales[i])
    if inst.relations[i] != "=" and z not in (UNKNOWN, UNBOUNDED):
        figures["looser_gain"] = _looser_gain(row, i, figures.get("improves_at"))
    changes, better_at = None, figures.get("better_at")
    if base_x and isinstance(better_at, int | Fraction) and (x := row.solution_at(better_at)):
        triples = zip(inst.variables, base_x, x, strict=True)
        changes = {name: (old, new) for name, old, new in triples if old != new}
    return Finding(
        inst.rows[i],
        inst.relations[i],
        {name: _in_user_units(inst, name, figures.get(name)) for name in FIGURES},
        None if math.isnan(price) else float(f"{price:.12g}"),  # without the noise of floats
        row.route,
        changes,
        "; ".join(dict.fromkeys(row.doubts)),
    )


def _all_unknown(inst: Instance, i: int, has_target: bool) -> dict[str, Figure]:
    prefixes = ["used", "improves", "better", *["target"] * has_target]
    prefixes += ["slope", "jump"] * inst.is_mixed
    prefixes += ["feasible", "value_"] if inst.relations[i] == "=" else ["keeps", "looser"]
    return {name: math.nan for name in FIGURES if name.startswith(tuple(prefixes))}


def _looser_gain(row: TracedRow, i: int, improves_at: Figure) -> Figure:
    """How much the value improves if an inequality is loosened by a tenth."""
    inst, z, rhs = row.base.instance, row.base.answer.value, row.base.entries[i]
    tenth = abs(rhs * _LOOSER_BY)
    if improves_at is None or not tenth or improves_at < rhs - tenth or improves_at > rhs + tenth:
        return 0
    if improves_at != improves_at:
        return math.nan
    if z == INFEASIBLE:
        return math.inf
    there = row.value_at(rhs + (tenth if inst.relations[i] == "<=" else -tenth))
    return math.nan if there <= UNKNOWN else Fraction(there - z, inst.units.scale)


def _in_user_units(inst: Instance, name: str, figure: Figure) -> Figure:
    """Convert values, slopes and jumps from the engine's units. Other figures need no change."""
    if figure is None or isinstance(figure, float):
        return figure
    if name in VALUES:
        return inst.units.number(figure) if figure <= UNKNOWN else inst.units.value(figure)
    is_a_change = name in ("slope_down", "slope_up", "jump_down", "jump_up")
    return inst.units.sign * figure if is_a_change else figure
