"""What every command puts on stderr: errors, warnings and progress."""

import logging
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

import typer

from ipcheck.cli.streams import CLOSED_PIPE, outlasting_the_reader
from ipcheck.support.budget import Progress, ProgressWithStatus
from ipcheck.support.errors import InputError, InputWarning, SolverError
from ipcheck.support.notices import LOGGER, LONG_SECONDS
from ipcheck.support.text import printable

FINDING, BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 1, 2, 3, 130

_SECONDS_BEFORE_A_BAR = 0.5


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(f"note: {record.getMessage()}")


def with_plain_errors(command: Callable[..., None]) -> Callable[..., None]:
    """One line and an exit status in place of a traceback."""

    @wraps(command)
    def run(**options: Any) -> None:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", InputWarning)
                warnings.simplefilter("ignore", DeprecationWarning)  # one library's, about another
                warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
                notes = _Notes()
                LOGGER.addHandler(notes)
                try:
                    with outlasting_the_reader(options.get("out")):
                        command(**options)
                finally:
                    LOGGER.removeHandler(notes)
                    print(end="", flush=True)  # a failed write must show here, and not at exit
        except typer.Exit:
            raise
        except BrokenPipeError:  # a report sent to a pipe, as with --markdown /dev/stdout
            raise typer.Exit(CLOSED_PIPE) from None
        except KeyboardInterrupt as interrupt:
            tell("; ".join(["interrupted", *getattr(interrupt, "__notes__", ())]))
            raise typer.Exit(INTERRUPTED) from None
        except (InputError, SolverError, OSError, MemoryError) as error:
            tell("; ".join([f"error: {_cause(error)}", *getattr(error, "__notes__", ())]))
            raise typer.Exit(BAD_INPUT) from None
        except Exception:
            # Python's own status would be 1, and pass for a finding.
            traceback.print_exc()
            raise typer.Exit(INTERNAL_ERROR) from None

    return run


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "the machine ran out of memory; set a lower --max-memory"
    return str(error)


def _lines_of_progress(label: str) -> Progress:
    began, due = time.monotonic(), LONG_SECONDS

    def report(share: float, status: str) -> None:
        nonlocal due
        if (spent := time.monotonic() - began) > due:
            due *= 2
            tell(f"{label.lower()}: {status or f'about {share:.0%}'} after {spent:.0f} s")

    return ProgressWithStatus(report)


@contextmanager
def progress_bar(label: str, *, in_lines: bool = False) -> Iterator[Progress | None]:
    """A bar that appears once the work has lasted a moment, and on a terminal only.

    Elsewhere it may be shown `in_lines`, which come ever more seldom.
    """
    if not sys.stderr.isatty():
        yield _lines_of_progress(label) if in_lines else None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar
    from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

    bar = Bar(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task, began = bar.add_task(label, total=1), time.monotonic()
    usual = bar.columns
    in_words = SpinnerColumn(), TextColumn("{task.description}"), TimeElapsedColumn()

    def update(share: float, status: str) -> None:
        bar.columns = in_words if status else usual
        bar.update(task, completed=share, description=f"{label}: {status}" if status else label)
        if time.monotonic() - began > _SECONDS_BEFORE_A_BAR:
            bar.start()

    try:
        yield ProgressWithStatus(update)
    finally:
        bar.stop()
