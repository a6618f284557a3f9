"""Warnings that some work will take long. They go to the logger "ipcheck", and so to stderr."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ipcheck.support.budget import Budget

LOGGER = logging.getLogger("ipcheck")
LONG_SECONDS = 5
_SECONDS_BEFORE_AN_ESTIMATE = 2
CHEAPER_THAN_A_BOX = (
    "ask about single right-hand sides with `query` (unbounded=True), or vary a few rows with "
    "--vary (vary=)"
)


def announce(work: str, seconds: float | None, cheaper: str) -> None:
    """Warn that `work` will take about `seconds`, or an unknown time, and suggest `cheaper`."""
    if seconds is None:
        duration = "may take long"
    elif seconds < 120:
        duration = f"will take about {seconds:.0f} s"
    else:
        minutes = seconds / 60
        amount = f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:,.0f} hours"
        duration = f"will take about {amount}"
    LOGGER.warning("%s %s; %s", work, duration, cheaper)


@contextmanager
def no_notices() -> Iterator[None]:
    """Within this, the calling thread logs nothing."""
    silenced = threading.get_ident()

    def is_from_another_thread(record: logging.LogRecord) -> bool:
        return record.thread != silenced

    LOGGER.addFilter(is_from_another_thread)
    try:
        yield
    finally:
        LOGGER.removeFilter(is_from_another_thread)


def with_an_estimate(
    budget: Budget, work: str, cheaper: str, after: float = _SECONDS_BEFORE_AN_ESTIMATE
) -> Budget:
    """The same budget, which announces the `work` once its pace shows that it will take long."""
    began, announced = time.monotonic(), False

    def report(share: float) -> None:
        nonlocal announced
        budget.progress(share)
        spent = time.monotonic() - began
        if not announced and spent > after:
            left = spent / share - spent if share else None
            if announced := left is None or left > LONG_SECONDS:
                announce(work, left, cheaper)

    return budget.reporting_to(report)
