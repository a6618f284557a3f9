"""What one solve did, and where its time went."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from ipcheck.model.exact import Exact

Phase: TypeAlias = Literal["highs", "completion", "presolve", "separation", "tree", "lattice"]
"""HiGHS's MIP solve; making its solution exact; presolve; the root LP with its cuts; branch and
bound; and lattice reduction."""


class Standing(NamedTuple):
    """How a search stands, in the units of the `Instance`. Nothing in it has been checked yet."""

    primal: Exact | None
    dual: Exact | None
    nodes: int


@dataclass
class Statistics:
    """Counts are totals over every search of the solve, including trials and restarts."""

    nodes: int = 0
    lp_iterations: int = 0
    """Simplex iterations in floating point, including those of strong branching."""
    cuts: int = 0
    """The cuts that were added to an LP, including those that were dropped again."""
    highs_runs: int = 0
    highs_work: float = 0
    seconds: dict[Phase, float] = field(default_factory=dict)
    """Wall time in each phase that was entered. No decision depends on it."""

    @contextmanager
    def timing(self, phase: Phase) -> Iterator[None]:
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[phase] = self.seconds.get(phase, 0) + time.perf_counter() - began
