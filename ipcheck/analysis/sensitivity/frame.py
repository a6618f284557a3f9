"""`ipcheck.sensitivity`, and the entry point that it shares with the command."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

from ipcheck.analysis.sensitivity.base_case import BaseCase
from ipcheck.analysis.sensitivity.choice import chosen_rows
from ipcheck.analysis.sensitivity.finding import FIGURES, Figure, Finding
from ipcheck.analysis.sensitivity.findings import findings, goal_of
from ipcheck.engine.build import limits_of
from ipcheck.engine.route import Limits
from ipcheck.model.exact import EXACT_FLOATS, plain_number
from ipcheck.model.instance import Instance
from ipcheck.model.requirements import as_instance
from ipcheck.model.status import status_of
from ipcheck.support.budget import Budget, Progress

if TYPE_CHECKING:
    import pandas as pd

_AFTER_THE_PRICE, _AFTER_THE_UNKNOWN = FIGURES.index("target_at"), FIGURES.index("slope_down")


class Analysis(NamedTuple):
    base: BaseCase
    findings: list[Finding]

    def records(self) -> list[dict[str, Any]]:
        """A line for each finding, with its columns in order."""
        return [_record(self.base, finding) for finding in self.findings]


def sensitivity(
    inst: Instance,
    rhs: Any = None,
    *,
    rows: Any = None,
    target: Any = None,
    time_limit: float | None = None,
    max_memory: int | str | None = None,
    progress: Progress | None = None,
) -> "pd.DataFrame":
    """Find what each row is worth: how the optimal value answers when its right-hand side moves.

    One row moves at a time. To *tighten* a row is to lower the right-hand side of `<=`, or to
    raise that of `>=`, and to *loosen* it is the opposite. An equality moves either way.

    Args:
        inst: the model, or a `pulp.LpProblem`.
        rhs: the right-hand side to start from: a number for each row, or a dict that names some
            rows while the others stand at b. By default b.
        rows: the rows to work on, as names or as patterns such as "hours_*". By default all.
        target: a value to be reached, or bettered.
        time_limit: seconds for one call of the solver. By default there is no limit.
        max_memory, progress: as for `build`.

    Returns:
        A DataFrame with a line for each row, in the model's order. A figure that does not exist is
        null.

        - `row`, `rhs`, `used`: its name, its right-hand side, and what one optimal plan uses.
        - `value`: the optimal value at `rhs`, which is the same on every line.
        - `keeps_until`: the tightest right-hand side with that value; ±inf if there is no end.
        - `improves_at`, `improves_to`: the nearest one with a better value, and that value.
          Where a slope leads up from today's value, they are its foot.
        - `lp_price`: the row's shadow price in the LP relaxation, for contrast.
        - `target_at`: the tightest right-hand side that reaches `target`; for an equality, the
          nearest.
        - `feasible_below`, `value_below`, `feasible_above`, `value_above`: for an equality, the
          nearest right-hand side on each side that has a solution, and its value.
        - `status`: that of `value`, as `ValueFunction.status` gives it.
        - `route`: "solver" if any figure of the line rests on the solver's word. The others
          are exact.
        - `unknown`: the names of the figures that are null only because they were not found out.
        - `slope_down`, `slope_up`: for a mixed model or an LP, the change in the value for a unit
          of right-hand side, just below and just above `rhs`. `slope_down_until` and
          `slope_up_until` are where those two pieces end. `jump_down` and `jump_up` are the
          change that comes at once, with the least move that way; mostly 0.
        - `looser_gain`: how much better the value is with the row looser by a tenth of `rhs`.
        - `better_at`, `better_to`: the same as `improves_at` and `improves_to`, but at the top of
          a slope. `changes` is a dict from each variable that differs there to its (old, new).

    >>> inst = Instance([[2, 3]], c=[5, 8], b=[7], rows=["wood"])
    >>> table = sensitivity(inst, target=30)
    >>> table[["row", "value", "keeps_until", "improves_at", "improves_to", "target_at"]]
        row  value  keeps_until  improves_at  improves_to  target_at
    0  wood     18            7            8           21         12
    """
    import pandas as pd

    lines = analyse(inst, rhs, rows, target, limits_of(max_memory, time_limit), progress).records()
    columns: dict[str, Any] = {name: [line[name] for line in lines] for name in lines[0]}
    for name in (*FIGURES, "lp_price"):
        numbers = [math.nan if number is None else number for number in columns[name]]
        would_round = any(type(number) is int and abs(number) > EXACT_FLOATS for number in numbers)
        columns[name] = pd.Series(numbers, dtype=object if would_round else None)
    return pd.DataFrame(columns | {"unknown": list(map(", ".join, columns["unknown"]))})


def analyse(
    inst: Instance,
    rhs: Any,
    rows: Any,
    target: Any,
    limits: Limits,
    progress: Progress | None,
    *,
    with_surroundings: bool = False,
    is_for_a_report: bool = False,
) -> Analysis:
    """Validate the arguments of `sensitivity`, and compute. `findings` explains the last two."""
    inst = as_instance(inst, "sensitivity")
    goal, chosen = goal_of(inst, target), None if rows is None else chosen_rows(inst, rows)
    budget = Budget(progress=progress)
    base = BaseCase(inst, rhs, limits, budget=budget.stage(0, 0))
    return Analysis(base, findings(base, goal, chosen, with_surroundings, is_for_a_report, budget))


def _record(base: BaseCase, finding: Finding) -> dict[str, Any]:
    numbers = [(name, _number(finding.figures[name])) for name in FIGURES]
    return {
        "row": finding.row,
        **dict(numbers[:_AFTER_THE_PRICE]),
        "lp_price": finding.lp_price,
        **dict(numbers[_AFTER_THE_PRICE:_AFTER_THE_UNKNOWN]),
        "status": status_of(base.answer.value),
        "route": finding.route,
        "unknown": finding.unknown,
        **dict(numbers[_AFTER_THE_UNKNOWN:]),
        "changes": finding.changes
        and {name: tuple(map(plain_number, pair)) for name, pair in finding.changes.items()},
    }


def _number(figure: Figure) -> int | float | None:
    return figure if figure is None or isinstance(figure, float) else plain_number(figure)
