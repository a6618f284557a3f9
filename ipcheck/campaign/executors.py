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
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import psutil

from ipcheck.campaign.crosscheck import close_idle_solvers
from ipcheck.errors import InputError, LimitError
from ipcheck.oracle.solver import Solver

_Result = TypeVar("_Result")
Runner: TypeAlias = Callable[[Iterable[Callable[[], _Result]]], Iterator[_Result]]
"""Runs tasks and yields their results in the order of the tasks."""

_TASKS_AHEAD = 8
_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


@contextmanager
def runner(jobs: int, scheduler: str | None) -> Iterator[Runner[Any]]:
    if scheduler:
        with _cluster(scheduler) as run:
            yield run
    elif jobs > 1:
        with _processes(jobs) as run:
            yield run
    else:
        yield lambda tasks: (task() for task in tasks)


def all_cores() -> int:
    from loky import cpu_count

    return int(cpu_count())


def _in_order(
    submit: Callable[[Any], Any], workers: int, tasks: Iterable[Callable[[], _Result]]
) -> Iterator[_Result]:
    """Only a few tasks are under way at a time, so memory does not grow with their number."""
    pending: deque[Any] = deque()
    for task in tasks:
        pending.append(submit(task))
        if len(pending) >= _TASKS_AHEAD * workers:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


@contextmanager
def _processes(jobs: int) -> Iterator[Runner[Any]]:
    # Unlike the standard library's pool, loky's does not run the caller's script again.
    from loky import BrokenProcessPool, ProcessPoolExecutor

    bystanders = set(multiprocessing.active_children())
    prefix = f"{Solver.folder_prefix}{secrets.token_hex(8)}-"
    pool = ProcessPoolExecutor(jobs, initializer=_prepare_worker, initargs=(os.getpid(), prefix))
    finished = False
    try:
        with _interrupts_held():
            pool.submit(int)
        yield partial(_in_order, pool.submit, jobs)
        finished = True
    except BrokenProcessPool:
        raise LimitError(
            "a worker process died, perhaps for lack of memory; "
            "try fewer --jobs or a lower --max-memory"
        ) from None
    finally:
        workers = set(multiprocessing.active_children()) - bystanders
        solvers = [process for worker in workers for process in _descendants(worker.pid)]
        if not finished:
            for worker in workers:
                worker.terminate()
        pool.shutdown(wait=True)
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


def _prepare_worker(parent_id: int, folder_prefix: str) -> None:
    def follow_parent() -> None:
        with suppress(psutil.Error):
            parent = psutil.Process(parent_id)
            while _is_alive(parent):
                time.sleep(0.2)
        os._exit(1)

    Solver.folder_prefix = folder_prefix
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()


def _descendants(process_id: int | None) -> list[psutil.Process]:
    try:
        return psutil.Process(process_id).children(recursive=True)
    except psutil.Error:
        return []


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
        try:
            submit = partial(client.submit, pure=False)
            yield partial(_in_order, submit, max(1, sum(client.nthreads().values())))
        except (KilledWorker, CancelledError) as error:
            raise LimitError(f"the cluster at {address} lost the work: {error}") from None
        client.run(close_idle_solvers, on_error="ignore")


def _require_matching_workers(client: Any, address: str) -> None:
    from ipcheck import __version__

    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise InputError(f"the Dask scheduler at {address} has no workers") from None
    versions = client.run(lambda: __import__("ipcheck").__version__, on_error="return")
    for worker, version in versions.items():
        if version != __version__:
            raise InputError(
                f"the worker at {worker} needs ipcheck {__version__}, but has: {version}"
            )
