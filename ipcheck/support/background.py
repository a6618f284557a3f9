"""Native code in other threads: in one that its caller can walk away from, or on every core."""

import atexit
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeAlias, TypeVar

_Result = TypeVar("_Result")
_Inbox: TypeAlias = SimpleQueue[Callable[[], None]]

_POLL_SECONDS = 0.1
_SECONDS_AT_EXIT = 1.0
# Starting a thread takes longer than a small LP, so each waits this long for more work.
_SECONDS_IDLE = 0.1

_abandoned: list[Future[Any]] = []
_idle: list[_Inbox] = []
if hasattr(os, "register_at_fork"):  # a forked child has none of its parent's threads
    os.register_at_fork(after_in_child=_idle.clear)
_Task = TypeVar("_Task")


def in_background(
    work: Callable[[], _Result], while_waiting: Callable[[], None] = lambda: None
) -> _Result:
    """The result of `work`, which must release the interpreter's lock.

    Ctrl-C, or an error in `while_waiting`, gets through at once. The work is then abandoned: it
    runs on, so nothing that it writes to may be used again, but it keeps no process alive.
    """
    result: Future[_Result] = Future()
    running = threading.Lock()  # quicker to wait for than a Future
    try:
        running.acquire()
        _submit(work, result, running.release)
        while not running.acquire(timeout=_POLL_SECONDS):
            while_waiting()
    except BaseException:
        _abandoned[:] = [result, *(other for other in _abandoned if not other.done())]
        raise
    return result.result()


def start_in_background(work: Callable[[], _Result]) -> Future[_Result]:
    """Start `work` and go on. Nobody need wait for it, as if it had been abandoned."""
    result: Future[_Result] = Future()
    _abandoned[:] = [result, *(other for other in _abandoned if not other.done())]
    _submit(work, result, lambda: None)
    return result


def _submit(work: Callable[[], _Result], result: Future[_Result], then: Callable[[], None]) -> None:
    inbox = _free_inbox()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)
        _idle.append(inbox)
        then()

    inbox.put(run)


def _free_inbox() -> _Inbox:
    """The inbox of an idle thread, or else of a new one."""
    with suppress(IndexError):
        return _idle.pop()
    inbox = _Inbox()
    threading.Thread(target=_serve, args=[inbox], name="ipcheck", daemon=True).start()
    return inbox


def _serve(inbox: _Inbox) -> None:
    while True:
        try:
            inbox.get(timeout=_SECONDS_IDLE)()
        except Empty:
            with suppress(ValueError):  # it has just been taken, so work is on its way
                return _idle.remove(inbox)


@atexit.register
def abandoned_work_ends() -> bool:
    """Whether abandoned work ends within a moment. If it returns in shutdown, Python aborts."""
    return not wait(_abandoned, _SECONDS_AT_EXIT).not_done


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


def all_cores() -> int:
    """Those that this process may use, which in a container may be few."""
    from loky import cpu_count

    return int(cpu_count())
