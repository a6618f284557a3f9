"""Where batches run: in this process, on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import secrets
import shutil
import signal
import sys
import tempfile
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import psutil

from ipcheck.campaign.checks.process_pool import close_pool
from ipcheck.oracle.solver import Solver
from ipcheck.support.budget import UNLIMITED, Budget
from ipcheck.support.errors import InputError, LimitError
from ipcheck.support.version import VERSION

_Result = TypeVar("_Result")
Task: TypeAlias = Callable[[Budget], _Result]
Runner: TypeAlias = Callable[[Iterable[Task[_Result]], Budget], Iterator[_Result]]
"""Runs tasks and yields their results in order. It passes on the progress of the one awaited."""

_SECONDS_BETWEEN_REPORTS = 0.2
_TASKS_AHEAD = 8
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60

# In a worker, its end of the pipe for progress.
_worker_pipe: list[Any] = []


def runner(jobs: int, scheduler: str | None) -> AbstractContextManager[Runner[Any]]:
    if scheduler:
        return _cluster(scheduler)
    # A worker of a multiprocessing pool is a daemon, and may not start processes of this kind.
    if jobs > 1 and not multiprocessing.current_process().daemon:
        return _processes(jobs)
    return nullcontext(lambda tasks, budget: (task(budget) for task in tasks))


def _in_order(
    submit: Callable[[int, Task[_Result]], Any],
    workers: int,
    progress_pipe: Any,
    tasks: Iterable[Task[_Result]],
    budget: Budget,
) -> Iterator[_Result]:
    """Yield the tasks' results in order. Few are under way at a time, which bounds the memory.

    On `progress_pipe`, unless it is None, workers send a task's number and its share done.
    """
    pending: deque[tuple[int, Any]] = deque()

    def oldest_result() -> Any:
        awaited, future = pending.popleft()
        while progress_pipe and not wait([future], _SECONDS_BETWEEN_REPORTS).done:
            while progress_pipe.poll():
                number, share = progress_pipe.recv()
                if number == awaited:
                    budget.report(share)
        return future.result()

    for number, task in enumerate(tasks):
        pending.append((number, submit(number, task)))
        if len(pending) >= _TASKS_AHEAD * workers:
            yield oldest_result()
    while pending:
        yield oldest_result()


def _run_in_worker(number: int, task: Task[_Result]) -> _Result:
    last_sent = time.monotonic()

    def send(share: float) -> None:
        nonlocal last_sent
        if time.monotonic() - last_sent > _SECONDS_BETWEEN_REPORTS:
            last_sent = time.monotonic()
            _worker_pipe[0].send((number, share))

    return task(Budget(progress=send))


@contextmanager
def _processes(jobs: int) -> Iterator[Runner[Any]]:
    # Unlike the standard library's pool, loky's does not run the caller's script again.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    bystanders = set(multiprocessing.active_children())
    prefix = f"{Solver.folder_prefix}{secrets.token_hex(8)}-"
    progress_pipe, sender = multiprocessing.Pipe(duplex=False)
    setup = (os.getpid(), prefix, sender)
    pool = ProcessPoolExecutor(jobs, initializer=_prepare_worker, initargs=setup)
    finished = False
    try:
        with _interrupts_held():
            pool.submit(int)
        with warnings.catch_warnings():
            # Compiling grows a worker so much that loky suspects a leak. Its restart loses nothing.
            warnings.filterwarnings("ignore", "A worker .* while some jobs were given")
            yield partial(_in_order, partial(pool.submit, _run_in_worker), jobs, progress_pipe)
        finished = True
    except BrokenProcessPool:
        raise LimitError(
            "a worker process died, perhaps for lack of memory; "
            "try fewer --jobs or a lower --max-memory"
        ) from None
    finally:
        workers = set(multiprocessing.active_children()) - bystanders
        solvers = []
        for worker in workers:
            with suppress(psutil.Error):
                solvers += psutil.Process(worker.pid).children(recursive=True)
        if not finished:
            for worker in workers:
                worker.terminate()
        pool.shutdown(wait=True)
        progress_pipe.close()
        sender.close()
        _wait_until_gone(solvers)
        # When one worker dies, loky kills the others' solvers before they can tidy up.
        for folder in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers started in this block are deaf to Ctrl-C even while they start."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare_worker(parent_id: int, folder_prefix: str, progress_pipe: Any) -> None:
    def follow_parent() -> None:
        with suppress(psutil.Error):
            parent = psutil.Process(parent_id)
            while _is_alive(parent):
                time.sleep(0.2)
        os._exit(1)

    Solver.folder_prefix = folder_prefix
    _worker_pipe.append(progress_pipe)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _wait_until_gone(processes: list[psutil.Process]) -> None:
    deadline = time.monotonic() + 2
    while any(map(_is_alive, processes)) and time.monotonic() < deadline:
        time.sleep(0.01)


@contextmanager
def _cluster(address: str) -> Iterator[Runner[Any]]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask: install ipcheck with its `dask` extra") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        _require_matching_workers(client, address)

        def submit(_: int, task: Task[Any]) -> Any:
            return client.submit(task, UNLIMITED, pure=False)

        try:
            yield partial(_in_order, submit, max(1, sum(client.nthreads().values())), None)
        except (KilledWorker, CancelledError) as error:
            raise LimitError(f"the cluster at {address} lost the work: {error}") from None
        client.run(close_pool, on_error="ignore")


def _require_matching_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise InputError(f"the Dask scheduler at {address} has no workers") from None
    versions = client.run(lambda: __import__("ipcheck").__version__, on_error="return")
    for worker, version in versions.items():
        if version != VERSION:
            raise InputError(f"the worker at {worker} needs ipcheck {VERSION}, but has: {version}")
