"""The benchmark of reading large sparse models."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import highspy
import numpy as np
from measuring import duration, heading, peak_bytes, race, require, row, times

import ipcheck

IN_A_ROW, IN_A_COLUMN, ON_A_LINE = 20, 5, 8


def terms(weights, columns):
    words = [f" {'+-'[w < 0]} {abs(w)} x{j}" for w, j in zip(weights, columns, strict=True)]
    return "\n".join("".join(words[k : k + ON_A_LINE]) for k in range(0, len(words), ON_A_LINE))


def lp_text(nonzeros, decimals):
    rng, n = np.random.default_rng(0), nonzeros // IN_A_COLUMN
    lines = ["Maximize", " obj:" + terms(rng.integers(1, 50, n).tolist(), range(n)), "Subject To"]
    for i in range(nonzeros // IN_A_ROW):
        weights = rng.uniform(1, 100, IN_A_ROW) * rng.choice([-1, *[1] * 6], IN_A_ROW)
        weights = weights.round(decimals) if decimals else weights.astype(int)
        used = rng.choice(n, IN_A_ROW, replace=False)
        lines.append(f" r{i}:{terms(weights.tolist(), used)} <= {rng.integers(100, 999)}")
    lines += ["Bounds", *(f" 0 <= x{j} <= 9" for j in range(n))]
    return "\n".join([*lines, "Generals", *(f" x{j}" for j in range(n)), "End\n"])


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(path)
    return highs


def compare(path, nonzeros, weights):
    runs = partial(by_highs, path), partial(ipcheck.read, path)
    (theirs, ours), (highs, inst) = race(*runs, seconds=nonzeros / 10**5)
    require(highs.getNumNz() == len(inst.matrix.coefficients) == nonzeros, path)
    their_peak = peak_bytes("-c", f"import highspy; highspy.Highs().readModel({path!r})")
    our_peak = peak_bytes("-Wignore", "-c", f"import ipcheck; ipcheck.read({path!r})")
    row(
        *(Path(path).suffix, f"{nonzeros:,}", weights),
        *(duration(theirs), duration(ours), times(ours / theirs)),
        *(f"{their_peak / 1e6:.0f} MB", f"{our_peak / 1e6:.0f} MB", times(our_peak / their_peak)),
    )


def reading(_):
    sides = "HiGHS", "ipcheck", "relative"
    heading("Reading a sparse model", "file", "nonzeros", "weights", *sides, *sides)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        lp, mps = f"{folder}/model.lp", f"{folder}/model.mps"
        for nonzeros, decimals in [(10**5, 0), (10**6, 0), (10**6, 2), (10**6, 10)]:
            Path(lp).write_text(lp_text(nonzeros, decimals))
            compare(lp, nonzeros, weights := f"{decimals} decimals" if decimals else "whole")
            if not decimals:
                by_highs(lp).writeModel(mps)
                compare(mps, nonzeros, weights)
