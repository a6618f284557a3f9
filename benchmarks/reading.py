"""The benchmark of reading large sparse models."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import highspy
import numpy as np
from measuring import duration, heading, peak_bytes, race, require, row, times

import ipcheck

NONZEROS, IN_A_ROW, IN_A_COLUMN, ON_A_LINE = 10**6, 20, 5, 8


def terms(coefficients, columns):
    words = [f" {'+-'[a < 0]} {abs(a)} x{j}" for a, j in zip(coefficients, columns, strict=True)]
    return "\n".join("".join(words[k : k + ON_A_LINE]) for k in range(0, len(words), ON_A_LINE))


def lp_text(decimals):
    rng, n = np.random.default_rng(0), NONZEROS // IN_A_COLUMN
    lines = ["Maximize", " obj:" + terms(rng.integers(1, 50, n).tolist(), range(n)), "Subject To"]
    for i in range(NONZEROS // IN_A_ROW):
        coefficients = rng.uniform(1, 100, IN_A_ROW) * rng.choice([-1, *[1] * 6], IN_A_ROW)
        coefficients = coefficients.round(decimals) if decimals else coefficients.astype(int)
        used = rng.choice(n, IN_A_ROW, replace=False)
        lines.append(f" r{i}:{terms(coefficients.tolist(), used)} <= {rng.integers(100, 999)}")
    lines += ["Bounds", *(f" 0 <= x{j} <= 9" for j in range(n))]
    return "\n".join([*lines, "Generals", *(f" x{j}" for j in range(n)), "End\n"])


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(path)
    return highs


def compare(path, label):
    runs = partial(by_highs, path), partial(ipcheck.read, path)
    (theirs, ours), (highs, inst) = race(*runs, seconds=10)
    require(highs.getNumNz() == len(inst.matrix.coefficients) == NONZEROS, path)
    their_peak = peak_bytes("-c", f"import highspy; highspy.Highs().readModel({path!r})")
    our_peak = peak_bytes("-Wignore", "-c", f"import ipcheck; ipcheck.read({path!r})")
    memory = f"{our_peak / 1e6:.0f} MB", times(our_peak / their_peak)
    row(Path(path).suffix, label, duration(ours), times(ours / theirs), *memory)


def reading(_):
    columns = "time", "relative", "peak memory", "relative"
    heading("Reading a sparse model", "file", "coefficients", *columns)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        lp, mps = f"{folder}/model.lp", f"{folder}/model.mps"
        for decimals in (0, 2, 10):
            Path(lp).write_text(lp_text(decimals))
            compare(lp, label := f"{decimals} decimals" if decimals else "integer")
            if not decimals:
                by_highs(lp).writeModel(mps)
                compare(mps, label)
