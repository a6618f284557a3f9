"""The count of work done, by which a search is stopped."""

import math
import time


class Stopped(Exception):
    """The budget or the time is spent, or the search was cancelled."""


class Meter:
    """Work is in the units of `costs`."""

    def __init__(self, budget: float = math.inf, seconds: float = math.inf) -> None:
        self.work, self.budget = 0.0, budget
        self.deadline = time.monotonic() + seconds
        self._whole: Meter | None = None
        self._graces: list[tuple[Meter, float]] = []
        self.share_done = 0.0
        """A guess from the shape of the tree, for another thread to show."""

    def part(self, budget: float) -> "Meter":
        """One whose work counts here too."""
        part = Meter(budget)
        part._whole = self
        return part

    def with_grace(self, seconds: float) -> "Meter":
        """A new one that goes on for at least that long, also after this one is cancelled."""
        other = Meter(seconds=max(self.deadline - time.monotonic(), seconds))
        self._graces.append((other, seconds))
        return other

    def spend(self, work: float) -> None:
        if self._whole:
            self._whole.spend(work)
        self.work += work
        if self.work > self.budget or self.is_late:
            raise Stopped

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self.deadline

    def cancel(self) -> None:
        """From any thread."""
        self.deadline = -math.inf
        for other, seconds in self._graces:
            other.deadline = min(other.deadline, time.monotonic() + seconds)
