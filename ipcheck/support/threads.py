"""Work shared out among the cores. Kernels and HiGHS release the interpreter's lock."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar

from ipcheck.support.progress import Progress

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_SECONDS_BETWEEN_LOOKS = 0.1


def in_threads(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task], take: Callable[[_Result], None]
) -> None:
    """`take` gets each result in turn, in the calling thread. If it raises, the work stops."""
    if len(tasks) < 2:
        for task in tasks:
            take(work(task))
        return
    with ThreadPoolExecutor(min(len(tasks), os.cpu_count() or 1)) as threads:
        try:
            for result in threads.map(work, tasks):
                take(result)
        finally:
            threads.shutdown(cancel_futures=True)


def side_by_side(
    work: Callable[[_Task, Progress], _Result],
    tasks: Sequence[_Task],
    take: Callable[[_Result], None],
    workers: int,
    progress: Progress,
) -> None:
    """The same for long tasks, which each get a `Progress` through which they are stopped."""
    is_over, waiting = threading.Event(), deque[Future[_Result]]()

    def watch(_: float) -> None:
        if is_over.is_set():
            raise CancelledError

    with ThreadPoolExecutor(workers) as threads:
        try:
            waiting.extend(threads.submit(copy_context().run, work, task, watch) for task in tasks)
            while waiting:
                if wait([waiting[0]], _SECONDS_BETWEEN_LOOKS).done:
                    take(waiting.popleft().result())
                progress(1 - sum(not future.done() for future in waiting) / len(tasks))
        finally:
            is_over.set()
            threads.shutdown(cancel_futures=True)
