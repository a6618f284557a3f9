"""Tasks that the calling thread works through, with other processes to help once that takes long.

Threads would not do: they take turns at the interpreter, and HiGHS waits for it too.
"""

import math
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from logging.handlers import BufferingHandler
from typing import Any, Generic, TypeVar

from ipcheck.support.budget import UNLIMITED, Budget
from ipcheck.support.notices import LOGGER
from ipcheck.support.resident_process import ResidentProcess

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

SECONDS_ALONE = 0.25
_POLL_SECONDS = 0.05


def side_by_side(
    work: Callable[[_Task, Budget], _Result],
    tasks: Sequence[_Task],
    max_helpers: int,
    budget: Budget,
) -> list[_Result]:
    """Each task's result, in order. It must not depend on the process, and all must pickle."""
    pool = _TaskPool(work, tasks)
    due = time.monotonic() + SECONDS_ALONE

    def report(_: float = 0) -> None:
        nonlocal due
        budget.progress(len(pool.results) / len(tasks))
        if time.monotonic() > due:
            due = math.inf
            pool.start_helpers(min(max_helpers, len(pool.waiting)))

    shared = budget.reporting_to(report)
    try:
        while len(pool.results) < len(tasks):
            if (index := pool.next_index()) is None:
                time.sleep(_POLL_SECONDS)
            else:
                pool.results[index] = work(tasks[index], shared), []
            shared.report(0)
    finally:
        pool.stop()
    done = [pool.results[index] for index in range(len(tasks))]
    for message in dict.fromkeys(message for _, messages in done for message in messages):
        LOGGER.warning("%s", message)
    return [result for result, _ in done]


class _TaskPool(Generic[_Task, _Result]):
    def __init__(self, work: Callable[[_Task, Budget], _Result], tasks: Sequence[_Task]) -> None:
        self._work, self._tasks = work, tasks
        self._helpers: list[ResidentProcess] = []
        self.waiting = deque(range(len(tasks)))
        self.results: dict[int, tuple[_Result, list[str]]] = {}
        """By task, its result and the messages that a helper logged for it."""

    def next_index(self) -> int | None:
        with suppress(IndexError):
            return self.waiting.popleft()
        return None

    def start_helpers(self, count: int) -> None:
        with suppress(OSError):
            for _ in range(0 if hasattr(sys, "frozen") else count):  # a frozen program is no Python
                helper = ResidentProcess(f"{__name__}:TaskServer", detached=True)
                self._helpers.append(helper)
                threading.Thread(target=self._feed, args=[helper], daemon=True).start()

    def _feed(self, helper: ResidentProcess) -> None:
        """A task at which the helper fails goes back to the caller, who meets the same error."""
        index = None
        try:
            helper.call("load", self._work)
            while (index := self.next_index()) is not None:
                self.results[index] = helper.call("run", self._tasks[index])
        except ChildProcessError:
            if index is not None:
                self.waiting.append(index)

    def stop(self) -> None:
        for helper in self._helpers:
            helper.child.kill()
            helper.close()


class TaskServer:
    """The helper's side."""

    def load(self, work: Callable[[Any, Budget], Any]) -> None:
        self._work, self._log = work, BufferingHandler(capacity=10**6)
        LOGGER.addHandler(self._log)

    def run(self, task: Any) -> tuple[Any, list[str]]:
        self._log.flush()
        return self._work(task, UNLIMITED), [record.getMessage() for record in self._log.buffer]
