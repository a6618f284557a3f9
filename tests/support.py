"""Brute force in plain Python, sharing nothing with the package, and other helpers."""

import os
import signal
import stat
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from ipcheck import Instance

ROOT = Path(__file__).resolve().parents[1]

# Slow as well, so that -m "not slow" leaves it out too.
LONG = [pytest.mark.slow, pytest.mark.long]

PAPER_EXAMPLE = Instance([[1, 2, 1, 1, 1, 2], [1, 1, 2, 1, 3, 2]], [2, 3, 4, 3, 3, 6], [3, 4])
PAPER_TABLE = [[0, 0, 0, 0, 0], [0, 3, 4, 4, 4], [0, 3, 6, 7, 8], [0, 3, 6, 9, 10]]
THREE_PRODUCTS = Instance(
    [[2, 4, 3], [30, 20, 25], [1, 2, 1]],
    [20, 30, 25],
    [40000, 250000, 30000],
    rows=["labor", "wood", "paint"],
)
# A market split problem: a solution is easy to find, and no solver proves the best in hours.
_weights = np.random.default_rng(0).integers(1, 100, (8, 70))
HARD = Instance(_weights, _weights.sum(axis=0), _weights.sum(axis=1) // 2, 1)


@st.composite
def instances(draw, bounds=True, max_rows=3):
    m, n = draw(st.integers(1, max_rows)), draw(st.integers(1, 4))
    b = draw(st.lists(st.integers(0, (20, 7, 4)[m - 1]), min_size=m, max_size=m))
    column = st.lists(st.integers(0, (7, 4, 2)[m - 1]), min_size=m, max_size=m)
    columns = draw(st.lists(column if bounds else column.filter(any), min_size=n, max_size=n))
    c = draw(st.lists(st.integers(-1, 6), min_size=n, max_size=n))
    limit = st.integers(0, 3)
    upper = [draw((st.none() | limit) if any(a) else limit) if bounds else None for a in columns]
    return Instance(np.array(columns).T, c, b, upper)


def family(m, n, b, low, high, seed=1, upper=None):
    rng = np.random.default_rng(seed)
    A = rng.integers(low, high + 1, (m, n))
    A[0, A.sum(0) == 0] = 1
    return Instance(A, 10 * A.sum(0) + rng.integers(0, 10 * m, n), [b] * m, upper)


def cells(inst):
    return list(product(*(range(limit + 1) for limit in inst.b.tolist())))


def below(u, v):
    return all(p <= q for p, q in zip(u, v, strict=True))


def optima(inst, k=None):
    """For each cell, its value and the set of its optimal solutions."""
    A, c, b = inst.A.tolist(), inst.c.tolist(), inst.b.tolist()
    partial = [((), (0,) * inst.m, 0)]
    for j in range(inst.n):
        bound = inst.upper[j] if inst.upper and inst.upper[j] is not None else max(b)
        counts = range(bound + 1 if k is None or j < k else 1)
        grown = (
            ((*x, t), tuple(u + t * row[j] for u, row in zip(used, A, strict=True)), z + t * c[j])
            for x, used, z in partial
            for t in counts
        )
        partial = [entry for entry in grown if below(entry[1], b)]
    result = {}
    for beta in cells(inst):
        feasible = [(z, x) for x, used, z in partial if below(used, beta)]
        best = max(feasible)[0]
        result[beta] = best, {x for z, x in feasible if z == best}
    return result


def minimal_vectors(z):
    return [v for v in z if not any(u != v and z[u] == z[v] and below(u, v) for u in z)]


def numpy_table(inst):
    """One copy of one column at a time, by shifting the whole table."""
    z = np.zeros(inst.b + 1, np.int64)
    for j, (a, c) in enumerate(zip(inst.A.T.tolist(), inst.c.tolist(), strict=True)):
        most = min(room // w for room, w in zip(inst.b.tolist(), a, strict=True) if w)
        if inst.upper and inst.upper[j] is not None:
            most = min(most, inst.upper[j])
        target, source = tuple(slice(w, None) for w in a), tuple(slice(-w or None) for w in a)
        for _ in range(most):
            z[target] = np.maximum(z[target], z[source] + c)
    return z


def rows(array):
    return [tuple(row) for row in array.tolist()]


def fake_cbc(folder, script):
    """A program that solves the first problem with the real CBC, and then runs `script`."""
    from ipcheck.oracle.solver import Solver

    with Solver("cbc") as solver:
        solver.require_working()
    path = folder / "fake-cbc"
    path.write_text(
        "#!/bin/sh\n"
        f'if mkdir "{folder}/started" 2>/dev/null; then exec "{solver.program}" "$@"; fi\n'
        f'real="{solver.program}"\nfor solution; do :; done\n{script}\n'
    )
    path.chmod(path.stat().st_mode | stat.S_IXUSR)
    return str(path)


def start(*words, cwd, env=None, **options):
    """The command line in a process of its own."""
    command = [sys.executable, "-m", "ipcheck", *map(str, words)]
    env = os.environ | {"PYTHONPATH": str(ROOT)} | (env or {})
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A shell starts a background job deaf to Ctrl-C, and its children would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(command, cwd=cwd, env=env, **(pipes | options))
    finally:
        signal.signal(signal.SIGINT, before)
