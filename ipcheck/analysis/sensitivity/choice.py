"""Which rows are analysed, and which of them a report leads with."""

import re
from collections.abc import Sequence
from typing import Any

from ipcheck.analysis.sensitivity.base_case import BaseCase
from ipcheck.analysis.sensitivity.finding import Figure, Finding
from ipcheck.engine import costs
from ipcheck.model.box import row_index, rows_called
from ipcheck.model.instance import Instance
from ipcheck.model.status import UNKNOWN
from ipcheck.model.validation import as_list
from ipcheck.support.errors import InputError

MOST_LEADING = 8

# A comma in brackets, as in x[0,1], is part of a name.
_BETWEEN_NAMES = re.compile(r",(?![^\[(]*[\])])")


def chosen_rows(inst: Instance, given: Any) -> list[int]:
    """The rows that `given` names, in order. A text may list several, with wildcards * and ?."""
    entries = [given] if isinstance(given, str) else as_list(given, "rows")
    if not entries:
        raise InputError("--rows (rows=) must name at least one row")
    return sorted({row for entry in entries for row in _matching(inst, entry)})


def _matching(inst: Instance, entry: Any) -> list[int]:
    if not isinstance(entry, str) or entry in inst.rows:
        return [row_index(inst, entry)]
    names = [name.strip() for name in _BETWEEN_NAMES.split(entry) if name.strip()]
    if names not in ([], [entry]):
        return [row for name in names for row in _matching(inst, name)]
    pattern = re.sub(r"(\\\*)+", ".*", re.escape(entry)).replace(r"\?", ".")
    for flags in (re.DOTALL, re.DOTALL | re.IGNORECASE) if {"*", "?"} & set(entry) else ():
        if found := [i for i, name in enumerate(inst.rows) if re.fullmatch(pattern, name, flags)]:
            return found
    return rows_called(inst, entry) or [row_index(inst, entry)]


def _priority(finding: Finding) -> tuple[Any, ...]:
    """A sort key, which is greater for a row that is more worth loosening.

    Rows are in different units, so they are compared by what a tenth more gains. That also keeps
    back the rows with 0 on the right, which mostly link variables and are no resource.
    """
    figures = finding.figures
    at, rhs = _known(figures["improves_at"]), figures["rhs"]
    is_resource = at is not None and finding.relation != "=" and bool(rhs)
    nearness = -abs((at - rhs) / rhs) if is_resource else 0
    return _known(figures["looser_gain"]) or 0, is_resource, nearness, at is not None


def is_worth_loosening(finding: Finding) -> bool:
    return any(_priority(finding)[:2])


def resources(base: BaseCase) -> list[int] | None:
    """The inequalities without 0 on the right, if the model has many rows and is slow."""
    inst = base.instance
    is_slow = not base.has_cheap_table and base.planner.solver_work > costs.SLOW_SOLVE
    if inst.m <= MOST_LEADING or not is_slow or base.answer.value <= UNKNOWN:
        return None
    return [i for i in range(inst.m) if inst.relations[i] != "=" and base.entries[i]]


def leading(findings: Sequence[Finding]) -> list[Finding]:
    """The findings that a report leads with, the most worth loosening first."""
    ranked = sorted(findings, key=_priority, reverse=True)
    if len(ranked) > MOST_LEADING:
        ranked = [finding for finding in ranked if is_worth_loosening(finding)] or ranked
    return ranked[:MOST_LEADING]


def _known(figure: Figure) -> Any:
    return figure if figure == figure else None
