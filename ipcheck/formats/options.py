"""How to read a model: the options of every command that takes a FILE."""

from dataclasses import dataclass
from typing import Any

from ipcheck.support.flags import either_or, option, switch


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    name: str | None = option(None, "NAME", "The problem or the sheet to take from a file of many.")
    encoding: str | None = option(None, "CODEC", "The encoding of files that do not mark theirs.")
    ignore_bounds: bool = switch("Drop the upper bounds on variables.")
    minimize: bool | None = either_or(
        "maximize", "Minimise or maximise c·x, whatever the file says."
    )
    capacity: Any = option(None, "11,7", "b, in the order of the rows or as wood=11,hours=7.")
    upper: Any = option(
        None, "1", "Upper bounds: one for all, one for each, as cake=2, or a column of a sheet."
    )
    value: str | int | None = option(None, "COLUMN", "The column of a sheet that holds the values.")
    weights: Any = option(None, "COL,COL", "The columns of a sheet that are resources.")
    as_written: bool = switch("Keep every digit of a number that looks like float noise.")
    fallback_capacity: tuple[str, ...] = ()
    """The right-hand sides of a query, as typed. They give b to a sheet that has none."""
    takes_negative_upper: bool = False
    """Set by the commands that can answer "infeasible". See `model.reading.Reading`."""

    @property
    def picks_columns(self) -> bool:
        return self.value is not None or self.weights is not None

    @property
    def gives_capacity(self) -> bool:
        return self.capacity is not None or bool(self.fallback_capacity)
