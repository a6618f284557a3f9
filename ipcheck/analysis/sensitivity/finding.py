"""What is found out about one row, as exact numbers in the user's units."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from ipcheck.engine.methods import RouteName
from ipcheck.engine.parametric.piece import Piece
from ipcheck.model.exact import Exact

Figure: TypeAlias = Exact | float | None
"""A number; None if there is none; ±inf for an infinite limit or value; NaN if unknown."""

VALUES = ("value", "improves_to", "value_below", "value_above", "better_to")
FIGURES = (
    *("rhs", "used", "value", "keeps_until", "improves_at", "improves_to", "target_at"),
    *("feasible_below", "value_below", "feasible_above", "value_above"),
    *("slope_down", "slope_down_until", "slope_up", "slope_up_until", "jump_down", "jump_up"),
    *("looser_gain", "better_at", "better_to"),
)


class Surroundings(NamedTuple):
    """The few pieces of z on each side of the base case, as far as they are known."""

    pieces: list[Piece]
    rests_on_solver: bool


@dataclass(frozen=True)
class Finding:
    row: str
    relation: str
    figures: dict[str, Figure]
    """An entry for each name in FIGURES."""
    lp_price: float | None
    route: RouteName
    changes: dict[str, tuple[Exact, Exact]] | None
    """By variable, its values in the base case and at `better_at`, where they differ."""
    doubts: str
    """Why some figures are unknown."""
    surroundings: Surroundings | None = None

    @property
    def unknown(self) -> list[str]:
        return [name for name, figure in self.figures.items() if figure != figure]
