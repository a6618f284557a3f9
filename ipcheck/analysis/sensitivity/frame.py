"""`ipcheck.sensitivity`, and the findings as plain records."""

import math
from typing import TYPE_CHECKING, Any

from ipcheck.analysis.sensitivity.base_case import BaseCase
from ipcheck.analysis.sensitivity.findings import FIGURES, Figure, Finding, findings, goal_of
from ipcheck.engine.build import effort_of
from ipcheck.model.exact import EXACT_FLOATS
from ipcheck.model.instance import Instance, require_instance
from ipcheck.model.status import status_of

if TYPE_CHECKING:
    import pandas as pd

_AFTER_THE_PRICE = FIGURES.index("target_at")


def sensitivity(
    inst: Instance,
    rhs: Any = None,
    *,
    target: Any = None,
    time_limit: float | None = None,
    max_memory: int | str | None = None,
) -> "pd.DataFrame":
    """Find what each row is worth: how the optimal value answers when its right-hand side moves.

    One row moves at a time. To *tighten* a row is to lower the right-hand side of `<=`, or to
    raise that of `>=`, and to *loosen* it is the opposite. An equality moves either way.

    Args:
        inst: the model.
        rhs: the right-hand side to start from: a number for each row, or a dict that names some
            rows while the others stand at b. By default b.
        target: a value to be reached, or bettered.
        time_limit: seconds for one call of the solver. By default there is no limit.
        max_memory: as for `build`.

    Returns:
        A DataFrame with a line for each row. A figure that does not exist is null.

        - `row`, `rhs`, `used`: its name, its right-hand side, and what one optimal plan uses.
        - `value`: the optimal value at `rhs`, which is the same on every line.
        - `keeps_until`: the tightest right-hand side with that value; ±inf if there is no end.
        - `improves_at`, `improves_to`: the nearest one with a better value, and that value.
        - `lp_price`: the row's shadow price in the LP relaxation, for contrast.
        - `target_at`: the tightest right-hand side that reaches `target`; for an equality, the
          nearest.
        - `feasible_below`, `value_below`, `feasible_above`, `value_above`: for an equality, the
          nearest right-hand side on each side that has a solution, and its value.
        - `status`: that of `value`, as `ValueFunction.status` gives it.
        - `route`: "solver" if any figure of the line rests on the solver's word. The other routes,
          "table", "frontier" and "group", are exact.
        - `unknown`: the names of the figures that are null only because they were not found out.

    >>> inst = Instance([[2, 3]], c=[5, 8], b=[7], rows=["wood"])
    >>> table = sensitivity(inst, target=30)
    >>> table[["row", "value", "keeps_until", "improves_at", "improves_to", "target_at"]]
        row  value  keeps_until  improves_at  improves_to  target_at
    0  wood     18            7            8           21         12
    """
    import pandas as pd

    require_instance(inst, "sensitivity")
    goal_of(inst, target)  # a bad target is refused before any work
    base = BaseCase(inst, rhs, effort_of(max_memory, time_limit))
    lines = [record(base, finding) for finding in findings(base, target)]
    columns: dict[str, Any] = {name: [line[name] for line in lines] for name in lines[0]}
    for name in (*FIGURES, "lp_price"):
        numbers = [math.nan if number is None else number for number in columns[name]]
        would_round = any(type(number) is int and abs(number) > EXACT_FLOATS for number in numbers)
        columns[name] = pd.Series(numbers, dtype=object if would_round else None)
    return pd.DataFrame(columns | {"unknown": list(map(", ".join, columns["unknown"]))})


def record(base: BaseCase, finding: Finding) -> dict[str, Any]:
    """One line, with its columns in order."""
    numbers = [(name, _number(finding.figures[name])) for name in FIGURES]
    return {
        "row": finding.row,
        **dict(numbers[:_AFTER_THE_PRICE]),
        "lp_price": finding.lp_price,
        **dict(numbers[_AFTER_THE_PRICE:]),
        "status": status_of(base.answer.value),
        "route": finding.route,
        "unknown": finding.unknown,
    }


def _number(figure: Figure) -> int | float | None:
    if figure is None or isinstance(figure, float):
        return figure
    return int(figure) if figure.denominator == 1 else float(figure)
