"""HiGHS runs only in threads of ipcheck's own.

The first run in a thread makes that thread's pool of workers, and later runs there fail if they ask
for another number of `threads`. So a run in the user's thread could break the user's own models.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import TypeVar

import highspy

from ipcheck.support.background import in_background, start_in_background

_Result = TypeVar("_Result")

_this_thread = threading.local()


def in_highs_thread(
    work: Callable[[], _Result], while_waiting: Callable[[], None] = lambda: None
) -> _Result:
    """Run `work` as `in_background` does, in a thread in which HiGHS may be used."""
    if getattr(_this_thread, "is_ours", False):
        return work()
    return in_background(partial(_as_ours, work), while_waiting)


def start_in_highs_thread(work: Callable[[], _Result]) -> Future[_Result]:
    """As `start_in_background`, likewise."""
    return start_in_background(partial(_as_ours, work))


def _as_ours(work: Callable[[], _Result]) -> _Result:
    _this_thread.is_ours = True
    try:
        return work()
    finally:  # this thread's pool only. Left to the thread's end, Windows may deadlock.
        highspy.Highs.resetGlobalScheduler(False)
