"""The one way to stop long work: a limit on counted work, a deadline, or cancelling."""

import math
import time
from collections.abc import Callable
from typing import TypeAlias

from ipcheck.support.errors import LimitError

Progress: TypeAlias = Callable[[float], None]
"""A callback that is given the share of the work done, now and then. It only reports."""

# Choices rest on counted work and not on the clock, so a busy machine makes the same ones as an
# idle one. The unit is about a microsecond on one core of the machine in docs/performance.md.
MILLISECOND, SECOND = 10**3, 10**6
TIME_IS_UP = "the time limit was reached"


class ProgressWithStatus:
    """A `Progress` that can also show words, where those say more than a share."""

    def __init__(self, show: Callable[[float, str], None]) -> None:
        self._show, self.status = show, ""

    def __call__(self, share: float) -> None:
        self._show(share, self.status)


class OutOfBudget(LimitError):
    """A budget's work or time is spent, or it was cancelled."""


class Budget:
    """The work and the time that a task may take, and the callback that follows its progress.

    Budgets nest. A subtask gets a `part` or a `stage`, which ends at the latest when the enclosing
    budget does. To learn which of the two ended, catch OutOfBudget and `check` the enclosing one.
    """

    def __init__(
        self,
        work: float = math.inf,
        seconds: float = math.inf,
        *,
        progress: Progress | None = None,
        message: str = TIME_IS_UP,
        parent: "Budget | None" = None,
    ) -> None:
        self.work_limit, self.work, self.is_cancelled = work, 0.0, False
        self.progress: Progress = progress or _ignore
        self._deadline, self._message, self._parent = time.monotonic() + seconds, message, parent

    def part(
        self, work: float = math.inf, seconds: float = math.inf, message: str = TIME_IS_UP
    ) -> "Budget":
        """A budget with limits of its own, whose work also counts in this one."""
        return Budget(work, seconds, progress=self.progress, message=message, parent=self)

    def stage(self, start: float, stop: float) -> "Budget":
        """The budget of a subtask that takes this task from the share `start` to `stop`."""
        return self.reporting_to(lambda share: self.progress(start + share * (stop - start)))

    def reporting_to(self, progress: Progress) -> "Budget":
        """A part with the same limits and another callback."""
        return Budget(progress=progress, parent=self)

    def overtime(self, seconds: float = math.inf) -> "Budget":
        """A budget for finishing up, which outlasts this one but not those that enclose it."""
        return Budget(seconds=seconds, progress=self.progress, parent=self._parent)

    def continue_in(self, other: "Budget") -> None:
        """Be a part of that budget from now on, so that work which was stopped can be finished."""
        self._parent = other

    def spend(self, work: float) -> None:
        """Count the work, and then `check`."""
        self.count(work)
        self.check()

    def count(self, work: float) -> None:
        """Count work that is done already, and whose result is wanted in any case."""
        budget: Budget | None = self
        while budget:
            budget.work += work
            budget = budget._parent

    def report(self, share: float) -> None:
        """Tell the callback the share done, and then `check`. Call it in the caller's thread."""
        self.progress(share)
        self.check()

    def wait_until(self, is_ready: Callable[[], bool]) -> None:
        """Wait for another thread or process, but no longer than this budget lasts."""
        while not is_ready():
            self.check()
            time.sleep(0.01)

    def check(self) -> None:
        """Raise OutOfBudget if this budget or an enclosing one has ended."""
        if ended := self._first_ended():
            raise OutOfBudget(ended._message)

    @property
    def has_ended(self) -> bool:
        return self._first_ended() is not None

    def _first_ended(self) -> "Budget | None":
        budget: Budget | None = self
        now = time.monotonic()
        while budget and budget.work <= budget.work_limit and now < budget._deadline:
            budget = budget._parent
        return budget

    @property
    def seconds_left(self) -> float:
        own = max(0.0, self._deadline - time.monotonic())
        return min(own, self._parent.seconds_left) if self._parent else own

    @property
    def is_late(self) -> bool:
        return not self.seconds_left

    def cancel(self, after: float = 0) -> None:
        """End it now, or within `after` seconds. Any thread or signal handler may call this."""
        self.is_cancelled |= time.monotonic() + after < self._deadline
        self._deadline = min(self._deadline, time.monotonic() + after)


def _ignore(share: float) -> None:
    """The callback of work that nobody follows."""


UNLIMITED = Budget()
"""The default for work that nobody follows or stops. Cancel only a `part` of it."""
