"""Native code that cannot be interrupted, run in a thread that its caller can walk away from."""

import _thread
import atexit
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

_Result = TypeVar("_Result")

_SECONDS_BETWEEN_LOOKS = 0.1
_SECONDS_AT_EXIT = 1.0

_abandoned: list[Future[Any]] = []


def in_background(
    work: Callable[[], _Result], while_waiting: Callable[[], None] = lambda: None
) -> _Result:
    """The result of `work`, which must release the interpreter's lock.

    Ctrl-C, or an error in `while_waiting`, gets through at once. The work is then abandoned: it
    runs on, so nothing that it writes to may be used again, but it keeps no process alive.
    """
    result: Future[_Result] = Future()
    running = _thread.allocate_lock()
    running.acquire()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)
        running.release()

    try:
        # A `threading.Thread` takes twice as long to start and to wait for, which a small LP feels.
        _thread.start_new_thread(run, ())
        while not running.acquire(timeout=_SECONDS_BETWEEN_LOOKS):
            while_waiting()
    except BaseException:
        _abandoned[:] = [result, *(other for other in _abandoned if not other.done())]
        raise
    return result.result()


@atexit.register
def abandoned_work_ends() -> bool:
    """Wait a moment for it. Native code that returns while Python shuts down aborts the process."""
    return not wait(_abandoned, _SECONDS_AT_EXIT).not_done
