"""HiGHS runs only in threads of ipcheck's own.

The first run in a thread makes that thread's pool of workers, and later runs there fail if they ask
for another number of `threads`. So a run in the user's thread could break the user's own models.
"""

import threading
from collections.abc import Callable
from typing import TypeVar

import highspy

from ipcheck.support.background import in_background

_Result = TypeVar("_Result")

_this_thread = threading.local()


def in_highs_thread(
    work: Callable[[], _Result], while_waiting: Callable[[], None] = lambda: None
) -> _Result:
    """Run `work` as `in_background` does, in a thread in which HiGHS may be used."""
    if getattr(_this_thread, "is_ours", False):
        return work()

    def run() -> _Result:
        _this_thread.is_ours = True
        try:
            return work()
        finally:  # this thread's pool only. Left to the thread's end, Windows may deadlock.
            highspy.Highs.resetGlobalScheduler(False)

    return in_background(run, while_waiting)
