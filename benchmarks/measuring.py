"""Instances, timing and tables, for every section of the benchmarks."""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import numpy as np

import ipcheck

HERE = Path(__file__).resolve().parent


def family(m, n, b, low, high, seed=1):
    rng = np.random.default_rng(seed)
    A = rng.integers(low, high + 1, (m, n))
    A[0, A.sum(axis=0) == 0] = 1
    c = 10 * A.sum(axis=0) + rng.integers(0, 10 * m, n)
    return ipcheck.Instance(A, c, [b] * m, name=str((m, n, b, low, high)))


def timed(run):
    began = time.perf_counter()
    result = run()
    return time.perf_counter() - began, result


def race(*runs, seconds=3):
    """The best time and the result of each run. They take turns, so that they share any noise."""
    best, results, began = [np.inf] * len(runs), [None] * len(runs), time.perf_counter()
    while time.perf_counter() - began < seconds:
        for index, run in enumerate(runs):
            results[index] = None  # so that two large results are never held at once
            took, results[index] = timed(run)
            best[index] = min(best[index], took)
    return best, results


def median_duration(seconds, time_outs):
    """The median of a solver's times, as text. Unlike a mean, it is not decided by one stall.

    It is only a lower bound if half of the solves timed out.
    """
    return "over " * (2 * time_outs >= len(seconds)) + duration(median(seconds))


def require(condition, what):
    if not condition:
        sys.exit(f"the answers differ: {what}")


def heading(title, *columns):
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def duration(seconds):
    unit, scale = next(
        u for u in [("s", 1), ("ms", 1e-3), ("µs", 0.000001)] if seconds >= u[1] or u[0] == "µs"
    )
    return (
        f"{seconds / scale:,.0f} {unit}"
        if seconds / scale >= 100
        else f"{seconds / scale:.3g} {unit}"
    )


def times(ratio):
    if ratio < 0.1:
        return f"{ratio:.2g}×"
    return f"{ratio:,.0f}×" if ratio >= 20 else f"{ratio:.2f}×"


def peak_bytes(*arguments):
    """The peak memory of a fresh Python process, or of the largest process that it starts."""
    # A child inherits its parent's peak, so a small process in between does the measuring.
    measure = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", measure, sys.executable, *arguments]
    return int(subprocess.check_output(command, cwd=HERE)) * (
        1 if sys.platform == "darwin" else 1024
    )
