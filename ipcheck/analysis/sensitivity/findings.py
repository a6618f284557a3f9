"""The findings for each row, as exact numbers in the user's units."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from ipcheck.analysis.relaxation import relaxations
from ipcheck.analysis.sensitivity.base_case import BaseCase
from ipcheck.analysis.sensitivity.moving_row import FEASIBLE, Limit, MovingRow, is_unknown, reaches
from ipcheck.analysis.sensitivity.surroundings import Surroundings, surroundings
from ipcheck.engine.methods import RouteName
from ipcheck.model.exact import MAX_ENTRY, Exact, exact, magnitude
from ipcheck.model.instance import Instance
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN
from ipcheck.support.errors import InputError
from ipcheck.support.notices import LOGGER, with_an_estimate
from ipcheck.support.progress import Progress, unwatched
from ipcheck.support.text import counted

Figure: TypeAlias = Exact | float | None
"""A number; None if there is none; ±inf as for `Limit` and for z; NaN if unknown."""

_SIDES = {"below": -1, "above": 1}
_VALUES = ("value", "improves_to", "value_below", "value_above")
FIGURES = (
    *("rhs", "used", "value", "keeps_until", "improves_at", "improves_to", "target_at"),
    *("feasible_below", "value_below", "feasible_above", "value_above"),
)


@dataclass(frozen=True)
class Finding:
    row: str
    relation: str
    figures: dict[str, Figure]
    """For each of FIGURES."""
    lp_price: float | None
    route: RouteName
    surroundings: Surroundings | None

    @property
    def unknown(self) -> list[str]:
        return [name for name, figure in self.figures.items() if figure != figure]


def findings(
    base: BaseCase, target: Any, *, with_surroundings: bool = False, progress: Progress = unwatched
) -> Iterator[Finding]:
    """One for each row. The reason for whatever stays unknown goes to the log."""
    inst, answer = base.instance, base.answer
    goal = goal_of(inst, target)
    real_beta = [entry * scale for entry, scale in zip(base.entries, inst.scales, strict=True)]
    prices = next(relaxations(inst, [real_beta])).prices.tolist()
    used = [None] * inst.m if answer.x is None else inst.matrix.times(answer.x)
    if answer.doubt:
        LOGGER.warning("the value is unknown: %s", answer.doubt.text(inst.units))
    cheaper = "`query --rhs` asks about single changes, and --time-limit bounds each solve"
    progress = with_an_estimate(progress, f"going through {counted(inst.m, 'row')}", cheaper)
    for i, (name, relation) in enumerate(zip(inst.rows, inst.relations, strict=True)):
        row = MovingRow(base, i)
        whole = {"used": used[i], "value": answer.value} | _moves(row, goal)
        figures = {key: _in_user_units(inst, i, key, whole.get(key)) for key in FIGURES}
        figures["rhs"] = base.entries[i]
        route, doubts = row.route, "; ".join(dict.fromkeys(row.doubts))
        # Twelve digits leave out the noise of floats.
        price = None if math.isnan(prices[i]) else float(f"{prices[i]:.12g}")
        drawn = with_surroundings and not answer.doubt
        finding = Finding(
            name, relation, figures, price, route, surroundings(row) if drawn else None
        )
        if finding.unknown and doubts:
            LOGGER.warning("unknown for row %r: %s (%s)", name, ", ".join(finding.unknown), doubts)
        progress((i + 1) / inst.m)
        yield finding


def goal_of(inst: Instance, target: Any) -> Exact | None:
    """The least gain that is as good as the user's `target`."""
    if target is None:
        return None
    goal = inst.units.computed(exact(target, "the target"))
    goal = math.ceil(goal) if inst.has_whole_gains else goal
    if magnitude(goal) > MAX_ENTRY:
        raise InputError("the target could overflow 64 bits: it must be below 2^62")
    return goal


def _moves(row: MovingRow, target: Exact | None) -> dict[str, Figure]:
    z = row.base.answer.value
    if z == UNKNOWN:
        return _all_unknown(row.is_equality, target is not None)
    better = None if z == UNBOUNDED else FEASIBLE if z == INFEASIBLE else z + 1
    return (_equality if row.is_equality else _inequality)(row, better, target)


def _all_unknown(is_equality: bool, has_target: bool) -> dict[str, Figure]:
    names = ["used", "improves_at", "improves_to", *["target_at"] * has_target]
    names += FIGURES[-4:] if is_equality else ["keeps_until"]
    return {name: UNKNOWN if name in _VALUES else math.nan for name in names}


def _inequality(row: MovingRow, better: Exact | None, target: Exact | None) -> dict[str, Figure]:
    z, found = row.base.answer.value, dict[str, Figure]()
    if z != INFEASIBLE:
        found["keeps_until"] = row.tightest(max(z, FEASIBLE))
    if better is not None:
        found["improves_at"] = limit = row.tightest(better)
        found["improves_to"] = row.value_reached(limit, better)
    if target is not None:
        is_ruled_out = not reaches(z, target) and found["improves_at"] is None
        found["target_at"] = None if is_ruled_out else row.tightest(target)
    return found


def _equality(row: MovingRow, better: Exact | None, target: Exact | None) -> dict[str, Figure]:
    found, starts = dict[str, Figure](), dict[int, Limit]()
    for word, side in _SIDES.items():
        limit = starts[side] = row.nearest(FEASIBLE, side, row.next_to_base(side))
        found[f"feasible_{word}"] = limit
        found[f"value_{word}"] = row.value_reached(limit, FEASIBLE)

    def on_either_side(goal: Exact) -> Limit:
        ends = [row.nearest(goal, s, at) if isinstance(at, int) else at for s, at in starts.items()]
        return _nearer(row, ends)

    if better is not None:
        found["improves_at"] = limit = on_either_side(better)
        found["improves_to"] = row.value_reached(limit, better)
    if target is not None:
        is_reached = reaches(row.base.answer.value, target)
        found["target_at"] = row.rhs if is_reached else on_either_side(target)
    return found


def _nearer(row: MovingRow, limits: list[Limit]) -> Limit:
    """Of two that are equally near, the one with the better value, and else the first."""
    if any(map(is_unknown, limits)):
        return math.nan
    base = Fraction(row.base.entries[row.row]) * row.base.instance.scales[row.row]
    known = [limit for limit in limits if isinstance(limit, int)]
    if len(known) < 2 or abs(known[0] - base) != abs(known[1] - base):
        return min(known, key=lambda limit: abs(limit - base), default=None)
    return math.nan if UNKNOWN in map(row.value_at, known) else max(known, key=row.value_at)


def _in_user_units(inst: Instance, row: int, name: str, whole: Figure) -> Figure:
    if whole is None or isinstance(whole, float):
        return whole
    if name not in _VALUES:
        return Fraction(whole, inst.scales[row])
    units = inst.units
    if whole <= UNKNOWN:
        return units.number(whole)
    return units.sign * Fraction(whole + units.offset, units.scale)
