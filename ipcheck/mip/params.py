"""Everything that a caller can choose about one solve. Work is in the units of a `Budget`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ipcheck.mip.statistics import Standing, Statistics
from ipcheck.model.exact import Exact
from ipcheck.support.budget import MILLISECOND, SECOND


class Allowance(NamedTuple):
    """A limit on the exact search, which grows with the work that HiGHS needed for the problem."""

    base: float
    share_of_highs: float = 0
    cap: float = math.inf

    def work(self, highs_work: float) -> float:
        return min(self.base + self.share_of_highs * highs_work, self.cap)


class Trial(NamedTuple):
    """A short search with few cuts or none, which is tried before the main one on a small model."""

    max_variables: int
    cut_rounds: int
    work: float


@dataclass(frozen=True)
class Params:
    # ---- What is wanted
    keeps_proof: bool = False
    """Whether the proof's steps are kept, so that the result has a certificate to write."""
    bounds_open_nodes: bool = False
    """Whether a search that is stopped goes on to prove the dual bound of its open nodes."""
    accepted_bound: Callable[[Exact], Exact] | None = None
    """For an incumbent's value, a dual bound that is near enough to end the solve. It must not fall
    as the value rises."""
    jobs: int = 1
    """With more than one, HiGHS runs beside the search, and the proof may differ between runs."""
    observer: Callable[[Standing], None] | None = None
    """Told how the search stands, in the caller's thread and several times a second."""
    objective_target: Exact | None = None
    """A solution whose value is above this ends the solve, though it may not be optimal."""
    interrupt: Callable[[Statistics], bool] | None = None
    """Called in the caller's thread between slices of the search, which ends if it returns True."""

    # ---- With `keeps_proof` and `bounds_open_nodes`, the search also ends at these
    max_memory: int = 4 * 2**30
    """The bytes by which the process may grow."""
    max_disk: int = 8 * 2**30
    """The bytes of temporary files, for the log and the certificate; or half of what is free."""

    # ---- HiGHS's MIP solver, which runs first and gives the first incumbent
    highs_nodes: float = 1000
    """Its node limit, unless it runs beside the search. With 0 it does not run."""
    highs_work: float = math.inf
    highs_seconds: float = math.inf
    work_before_highs: float = 0
    """The work of an exact search ahead of it, for a start that is likely to be optimal."""
    accepts_highs: bool = False
    """Whether the caller would settle for its unproved answer. The search then only checks that
    answer, and is skipped if HiGHS reaches a limit without one."""

    # ---- Where HiGHS may never end: on a few integers with wide ranges, or huge coefficients
    highs_coefficient_bits: int = 30
    trusts_highs_on_wide_ranges: bool = False
    stall_search_work: tuple[float, float] = 50 * MILLISECOND, SECOND
    """The work of an exact search before a short run of HiGHS, and of another one after it."""
    stall_highs_work: float = SECOND
    tiny_model: int = 12
    """With more variables than this, that first search is made only for huge coefficients."""

    # ---- The exact search
    search_work: Allowance = Allowance(math.inf)  # noqa: RUF009
    rescue_work: Allowance = Allowance(10 * SECOND, 10)  # noqa: RUF009
    """With `accepts_highs`, what a search gets once HiGHS has failed or been refuted."""
    trials: tuple[Trial, ...] = (Trial(12, 0, 10 * MILLISECOND),)
    """Of these, the first that takes the model is tried."""
    cut_rounds: int = 100
    slice_work: float = 50 * MILLISECOND
    """The search can pause only after each slice of this much work."""

    # ---- The search in a reduced lattice, which takes turns with the main one
    lattice_variables: int = 64
    """It is tried on a model of at most this many variables, with an equality or a wide range."""
    narrow_range: int = 10
    """An integer variable whose bounds are further apart has a wide range."""
    first_lattice_turn: float = 30 * MILLISECOND
    lattice_turn_growth: float = 3
    """Each turn starts from nothing, so it gets this many times the work of the last."""
    main_turn_ratio: float = 5
    """How many times that work the main search gets in between, if its tree is finite."""
