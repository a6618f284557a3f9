"""The answers of `query`, as lines for people and as records for programs."""

from typing import Any, NamedTuple

from ipcheck.engine.answers import Doubt
from ipcheck.engine.methods import RouteName
from ipcheck.model.exact import (
    Exact,
    magnitude,
    number_text,
    plain_number,
    ratio_text,
    readable_text,
)
from ipcheck.model.gap import percent_text, relative_gap
from ipcheck.model.instance import Instance
from ipcheck.model.objective import value_limit
from ipcheck.model.status import UNKNOWN, status_of
from ipcheck.oracle.evidence import solution_text
from ipcheck.support.text import printable, vector_text, with_caveats

ROUTE_TEXTS: dict[RouteName, str] = {
    "table": "table, exact",
    "frontier": "frontier, exact",
    "group": "group tables, exact",
    "solver": "solver, not proved",
    "branch": "branch and cut, exact",
}
NAMED_AT_THE_END = ("table", "frontier")
"""The routes that answer all queries at once."""
_MAX_ROWS_SHOWN = 12


class AnsweredQuery(NamedTuple):
    beta: list[Exact]
    value: Exact
    route: RouteName
    x: list[Exact] | None
    doubt: Doubt | None
    bound: Exact | None = None
    """For a value that is the solver's word, an exact bound on the optimum."""


def _proved_gap(inst: Instance, answered: AnsweredQuery) -> Exact | None:
    if answered.bound is None:
        return None
    return relative_gap(inst.units.value(answered.value), inst.units.value(answered.bound))


def value_text(inst: Instance, value: Exact) -> str:
    """The value as Python prints it, unless it needs a word, a ratio or more digits."""
    if inst.is_mixed and value > UNKNOWN:
        return readable_text(inst.units.value(value))
    units, text = inst.units, inst.units.text(value)
    fits = magnitude(value + units.offset) <= value_limit(units.scale)
    is_short = inst.has_integral_values and fits
    return str(units.number(value)) if value > UNKNOWN and is_short and "/" not in text else text


def answer_line(inst: Instance, function: str, b: list[Exact], answered: AnsweredQuery) -> str:
    beta, value, route, x, doubt, _ = answered
    shown = [i for i in range(inst.m) if inst.m <= _MAX_ROWS_SHOWN or beta[i] != b[i]]
    entries = [f"{inst.rows[i]} = {number_text(beta[i])}" for i in shown]
    if len(shown) < inst.m or not shown:
        entries.append("the rest at b" if shown else "b")
    verb = "=" if value > UNKNOWN else "is"
    line = f"{function}{vector_text(entries)} {verb} {value_text(inst, value)}"
    line = with_caveats(line, inst.caveats)
    if doubt:
        line += f": {doubt.text(inst.units)}"
        line += "" if doubt.x is None else f"; that solution is {solution_text(inst, doubt.x)}"
    elif x is not None:
        line += f" with {solution_text(inst, x)}"
    how = ROUTE_TEXTS[route]
    if gap := _proved_gap(inst, answered):
        how += f"; proved gap {percent_text(gap)}"
    return printable(f"{line} [{how}]" if route not in NAMED_AT_THE_END else line)


def answer_record(inst: Instance, answered: AnsweredQuery, has_names: bool) -> dict[str, Any]:
    beta, value, route, x, doubt, bound = answered
    rhs, shown = list(map(plain_number, beta)), None if x is None else list(map(plain_number, x))
    number = inst.units.number(value) if value > UNKNOWN else None
    record: dict[str, Any] = {"rhs": rhs, "value": number, "solution": shown}
    record |= {"status": status_of(value), "route": route}
    record["exact"] = ratio_text(inst.units.value(value)) if value > UNKNOWN else None
    if route == "solver" and value > UNKNOWN:
        gap = _proved_gap(inst, answered)
        record["proved_bound"] = None if bound is None else plain_number(inst.units.value(bound))
        record["gap"] = None if gap is None else plain_number(gap)
    if doubt:
        best, claimed = (
            None if z is None else inst.units.number(z) for z in (doubt.best, doubt.bound)
        )
        best_x = None if doubt.x is None else list(map(plain_number, doubt.x.tolist()))
        record |= {"reason": doubt.reason, "best": best, "best_solution": best_x, "bound": claimed}
    if remarks := inst.caveats:
        record["caveats"] = remarks
    if has_names:
        used = shown and {
            name: count for name, count in zip(inst.variables, shown, strict=True) if count
        }
        record["named"] = {"rhs": dict(zip(inst.rows, rhs, strict=True)), "solution": used}
    return record
