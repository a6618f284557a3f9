"""Tasks that the calling thread works through, with other processes to help once that takes long.

Threads would not do: they take turns at the interpreter, and HiGHS waits for it too.
"""

import logging
import math
import os
import pickle
import queue
import subprocess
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
from ipcheck.support.resident_process import ResidentProcess, forward_messages

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

SECONDS_ALONE = 0.25
_SECONDS_BETWEEN_LOOKS = 0.05


def side_by_side(
    work: Callable[[_Task, Budget], _Result],
    tasks: Sequence[_Task],
    most_helpers: int,
    budget: Budget,
) -> list[_Result]:
    """The results in order. They must not depend on who does a task, and everything must pickle."""
    crew = _Crew(work, tasks)
    due = time.monotonic() + SECONDS_ALONE

    def report(_: float = 0) -> None:
        nonlocal due
        budget.progress(len(crew.results) / len(tasks))
        if time.monotonic() > due:
            due = math.inf
            crew.start_helpers(min(most_helpers, len(crew.waiting)))

    shared = budget.reporting_to(report)
    try:
        while len(crew.results) < len(tasks):
            if (place := crew.next_place()) is None:
                time.sleep(_SECONDS_BETWEEN_LOOKS)
            else:
                crew.results[place] = work(tasks[place], shared), []
            shared.report(0)
    finally:
        crew.stop()
    done = [crew.results[place] for place in range(len(tasks))]
    for message in dict.fromkeys(message for _, messages in done for message in messages):
        LOGGER.warning("%s", message)
    return [result for result, _ in done]


class _Crew(Generic[_Task, _Result]):
    def __init__(self, work: Callable[[_Task, Budget], _Result], tasks: Sequence[_Task]) -> None:
        self._work, self._tasks = work, tasks
        self._helpers: list[ResidentProcess] = []
        self.waiting = deque(range(len(tasks)))
        self.results: dict[int, tuple[_Result, list[str]]] = {}
        """Each with what a helper would have logged."""

    def next_place(self) -> int | None:
        with suppress(IndexError):
            return self.waiting.popleft()
        return None

    def start_helpers(self, count: int) -> None:
        command = [sys.executable, "-P", "-m", __name__]
        paths = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        options = {
            "env": os.environ | paths,
            "stderr": subprocess.DEVNULL,
            "start_new_session": True,
        }
        with suppress(OSError):
            for _ in range(0 if hasattr(sys, "frozen") else count):  # a frozen program is no Python
                self._helpers.append(ResidentProcess(command, **options))
                threading.Thread(target=self._feed, args=self._helpers[-1:], daemon=True).start()

    def _feed(self, helper: ResidentProcess) -> None:
        """A task at which it fails goes back to the caller, who will then meet the same error."""
        with suppress(ValueError):  # its pipe is closed once the work is over
            helper.send(self._work)
            is_ready = helper.receive(math.inf)
            while is_ready and (place := self.next_place()) is not None:
                helper.send([self._tasks[place]])
                if is_ready := helper.receive(math.inf):
                    self.results[place] = is_ready
                else:
                    self.waiting.append(place)

    def stop(self) -> None:
        for helper in self._helpers:
            helper.child.kill()
            helper.close()


def _serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever native code prints must not get among the replies
    requests: queue.Queue[Any] = queue.Queue()
    notes = BufferingHandler(capacity=10**6)
    LOGGER.addHandler(notes)

    def listen() -> None:
        forward_messages(sys.stdin.buffer, requests)
        os._exit(0)  # the caller has gone

    def reply(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    work = requests.get()
    reply(True)
    while request := requests.get():
        result = work(*request, UNLIMITED)
        reply((result, list(map(logging.LogRecord.getMessage, notes.buffer))))
        notes.flush()


if __name__ == "__main__":
    try:
        _serve()
    finally:
        os._exit(0)  # Python's own exit would wait for the listener
