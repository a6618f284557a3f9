"""Compiled work shared out among the cores. Kernels release the interpreter's lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def in_threads(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task], take: Callable[[_Result], None]
) -> None:
    """Run the tasks, and pass each result to `take` in this thread. If that raises, they stop."""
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
