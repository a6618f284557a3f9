"""The benchmarks of mixed models: z along a row, lookups in it, and the sensitivity page."""

import math
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import highspy
import numpy as np
from measuring import HERE, duration, heading, race, require, row, timed, times

import ipcheck

MODELS = HERE.parent / "tests" / "mixed"
RANGES = [
    ("one-row", "beta", -9, 9),
    ("one-row-jumps", "beta", -9, 9),
    ("eight-periods", "demand5", 0, 400),
]
SAMPLES = 100
CHOICES = {"the six `hours_*`": ["--rows", "hours_*"], "no choice": [], "all 30": ["--rows", "*"]}


def sampled_by_highs(path, name, betas):
    """The time and the value of each solve. The row of that `name` must be an equality."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    index, seconds, values = highs.getRowByName(name)[1], [], []
    for beta in betas:
        highs.changeRowBounds(index, beta, beta)
        seconds.append(timed(highs.run)[0])
        values.append(highs.getObjectiveValue())
    return seconds, values


def one_trace(name, varied, low, high):
    path, rng = MODELS / f"{name}.lp", np.random.default_rng(0)
    inst, betas = ipcheck.read(path), rng.uniform(low, high, (10**6, 1))
    (ours,), (vf,) = race(lambda: ipcheck.build(inst, vary={varied: (low, high)}))
    seconds, sampled = sampled_by_highs(path, varied, betas[:SAMPLES, 0])
    (lookups,), (values,) = race(lambda: vf(betas), seconds=1)
    pairs = zip(values[:SAMPLES], sampled, strict=True)
    require(all(math.isclose(a, b, abs_tol=1e-3) for a, b in pairs), name)
    theirs = median(seconds)
    cells = duration(ours), duration(theirs), times(ours / theirs), duration(lookups)
    row(name, len(vf.pieces()), *cells)


def pieces(_):
    columns = "trace", "HiGHS, one β", "relative", "a million lookups"
    heading("z along a row of a mixed model", "model", "pieces", *columns)
    for case in RANGES:
        one_trace(*case)


def page(_):
    heading("The sensitivity page of lots.lp", "rows", "whole command", "`query`", "relative")
    with tempfile.TemporaryDirectory() as folder:

        def run(command, *words):
            start = [sys.executable, "-m", "ipcheck", command, MODELS / "lots.lp"]
            return lambda: subprocess.run([*start, *words], capture_output=True, check=True)

        for label, choice in CHOICES.items():
            writing = run("sensitivity", *choice, "--out", Path(folder) / "page.html")
            (ours, single), _ = race(writing, run("query"), seconds=20)
            row(label, duration(ours), duration(single), times(ours / single))
