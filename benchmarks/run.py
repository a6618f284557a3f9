"""Run ipcheck and its baselines side by side, check that the answers agree, and print the ratios.

    python benchmarks/run.py [SECTION...] [--data FOLDER]

It needs the `bench` extra. docs/performance.md has the method, and the tables in this order.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import baselines
import numpy as np
import routes
from measuring import (
    HERE,
    duration,
    family,
    heading,
    median_duration,
    peak_bytes,
    race,
    require,
    row,
    times,
)
from mixed import page, pieces
from proofs import proofs
from reading import reading

import ipcheck

DENSE = [
    (1, 2000, 1_000_000, 1000, 20_000),
    (2, 200, 2000, 5, 200),
    (3, 200, 200, 1, 40),
    (4, 100, 50, 0, 12),
    (6, 100, 14, 0, 5),
    (3, 1000, 460, 5, 100),
]
# Drawn with another seed, and not used in choosing the step-off's constants.
UNSEEN = [
    (1, 1500, 2_000_000, 500, 30_000),
    (2, 300, 1500, 10, 250),
    (3, 120, 150, 0, 30),
    (5, 80, 22, 0, 7),
]
SPARSE = [(10, 50, 100, 5, 40), (10, 60, 120, 5, 40), (5, 100, 100_000, 5000, 40_000)]
RIGHT_HAND_SIDES, SOLVER_SAMPLE = 10_000, 20


def tables(options):
    heading("Packing tables", "case", "ipcheck", "ratio to the step-off", "ratio to NumPy")
    for case in DENSE:
        inst = family(*case)
        ours, (step_off, *numpy) = _table_times(inst, with_numpy=case != DENSE[-1])
        to_numpy = times(numpy[0] / ours) if numpy else "not run"
        row(inst.name, duration(ours), times(step_off / ours), to_numpy)
    others = {"cases that had no part in tuning": [family(*case, seed=11) for case in UNSEEN]}
    if options.data:
        others["files of `ukp`"] = map(ipcheck.read, sorted((options.data / "ukp").glob("*.ukp")))
    print()
    for label, instances in others.items():
        ratios = [step_off / ours for ours, (step_off,) in map(_table_times, instances)]
        spread = f"from {times(min(ratios))} to {times(max(ratios))}"
        print(f"On the {len(ratios)} {label}, the ratio to the step-off is {spread}.")


def _table_times(inst, with_numpy=False):
    """ipcheck's time for the table, and the times of the baselines."""
    (ours,), (vf,) = race(partial(ipcheck.build, inst), seconds=1)
    theirs = []
    for baseline in [baselines.plain_step_off, *[baselines.numpy_doubling] * with_numpy]:
        (seconds,), (table,) = race(partial(baseline, inst.A, inst.c, inst.b), seconds=1)
        require(np.array_equal(vf.table(), table), inst.name)
        theirs.append(seconds)
    return ours, theirs


def sparse(_):
    heading("Frontiers", "case", "minimal vectors", "NumPy and moocore", "ipcheck", "ratio")
    for case in SPARSE:
        inst = family(*case)
        (ours,), (vf,) = race(lambda inst=inst: ipcheck.build(inst))
        vectors, cells = vf.minimal_vectors(), ["not run", duration(ours), ""]
        if case == SPARSE[0]:
            (theirs,), (found,) = race(
                lambda inst=inst: baselines.numpy_frontier(inst.A, inst.c, inst.b)
            )
            require(np.array_equal(found, np.column_stack([vectors, -vf(vectors)])), inst.name)
            cells = [duration(theirs), duration(ours), times(theirs / ours)]
        row(inst.name, f"{len(vectors):,}", *cells)


def solvers(_):
    names = ["CBC", "HiGHS", "CP-SAT"]
    title = f"{RIGHT_HAND_SIDES:,} right-hand sides, against three solvers"
    heading(title, "case", "ipcheck, build included", *names, "time-outs", "ratio to the fastest")
    for case in [*DENSE[1:4], SPARSE[0]]:
        inst = family(*case)
        points = np.random.default_rng(2).integers(0, inst.b + 1, (RIGHT_HAND_SIDES, inst.m))
        (ours,), (values,) = race(lambda inst=inst, points=points: ipcheck.build(inst)(points))
        request = json.dumps([inst.A.tolist(), inst.c.tolist(), points[:SOLVER_SAMPLE].tolist()])
        medians, cells, time_outs = [], [], []
        for name in names:
            command = [sys.executable, HERE / "solver_loop.py", name]
            results = json.loads(subprocess.check_output(command, input=request, text=True))
            for result, value in zip(results, values, strict=False):
                require(result["stopped"] or result["value"] == value, f"{inst.name}, {name}")
            seconds = [result["seconds"] for result in results]
            stopped = sum(result["stopped"] for result in results)
            medians.append(median(seconds))
            cells.append(median_duration(seconds, stopped))
            time_outs += [f"{stopped} {name}"] * bool(stopped)
        ratio = times(RIGHT_HAND_SIDES * min(medians) / ours)
        row(inst.name, duration(ours), *cells, ", ".join(time_outs) or "none", ratio)


def lookups(_):
    heading("A million lookups", "case", "fancy indexing", "ipcheck", "relative")
    for case in (DENSE[0], DENSE[2], DENSE[4]):
        vf = ipcheck.build(family(*case))
        table, points = (
            vf.table(),
            np.random.default_rng(2).integers(0, case[2] + 1, (10**6, case[0])),
        )
        (theirs, ours), found = race(
            lambda t=table, p=points: t[tuple(p.T)], lambda z=vf, p=points: z(p)
        )
        require(np.array_equal(*found), case)
        row(case, duration(theirs), duration(ours), times(ours / theirs))


def memory(_):
    heading("Peak memory of the whole process", "case", "4 bytes a cell", "peak", "relative")
    inst = family(*DENSE[5])
    for factor, label in [(1, "16-bit values"), (1000, "32-bit values")]:
        code = (
            f"from run import *; i = family(*DENSE[5]); ipcheck.build(i.replace(c=i.c * {factor}))"
        )
        peak = peak_bytes("-c", code)
        row(
            f"{inst.name}, {label}",
            f"{4 * inst.cells / 1e6:.0f} MB",
            f"{peak / 1e6:.0f} MB",
            times(peak / 4 / inst.cells),
        )


def scaling(_):
    heading("Ten times the cells", "family", "b", "times", "growth")
    for m, n, low, high, small, large in [
        (1, 2000, 1000, 20_000, 10**7, 10**8),
        (2, 200, 5, 200, 3161, 9999),
        (3, 200, 1, 40, 214, 463),
    ]:
        runs = [lambda i=family(m, n, b, low, high): ipcheck.build(i) for b in (small, large)]  # noqa: B008
        (few, many), _ = race(*runs)
        row(
            f"({m}, {n}, b, {low}, {high})",
            f"{small:,} and {large:,}",
            f"{duration(few)} and {duration(many)}",
            times(many / few),
        )


def labels(_):
    heading("Labelling the MC-level sets", "case", "cells", "time")
    for b in (99, 214, 463):
        vf = ipcheck.build(family(3, 200, b, 1, 40))
        row(vf.instance.name, f"{vf.instance.cells:,}", duration(race(vf.mc_labels)[0][0]))


def columns(_):
    heading("Telling which columns are needed", "case", "needed", "table", "columns", "relative")
    weights = np.arange(30_000, 60_000)
    convex = ipcheck.Instance([weights], weights**2, [10**5], name="30,000 columns, all needed")
    for inst in (family(2, 30_000, 1000, 5, 1000), convex):
        (table, told), (_, found) = race(
            lambda i=inst: ipcheck.build(i), lambda i=inst: ipcheck.classify_columns(i)
        )
        row(
            inst.name,
            f"{found.needed.sum():,}",
            duration(table),
            duration(told),
            times(told / table),
        )


def campaign(_):
    heading("The verify command", "instances", "jobs", "time", "peak memory")
    seconds, summaries = {}, set()
    with tempfile.TemporaryDirectory() as out:
        for instances, jobs in [(280, 2), (2800, 2), (2800, 1)]:
            words = f"-m ipcheck verify --instances {instances} --jobs {jobs} --out".split()
            began = time.perf_counter()
            peak = peak_bytes(*words, out)
            seconds[jobs] = time.perf_counter() - began
            if instances == 2800:
                summaries.add((Path(out) / "summary.csv").read_bytes())
            row(f"{instances:,}", jobs, duration(seconds[jobs]), f"{peak / 1e6:.0f} MB")
    require(len(summaries) == 1, "one job and two")
    (help_time,), _ = race(
        lambda: subprocess.check_output([sys.executable, "-m", "ipcheck", "--help"])
    )
    print(f"\nTwo jobs are {times(seconds[1] / seconds[2])} as fast as one.")
    print(f"`--help` takes {duration(help_time)}.")


SECTIONS = {
    f.__name__: f
    for f in (
        *(routes.one_beta, routes.choice, routes.far, routes.frobenius, solvers),
        *(proofs, pieces, page),
        *(tables, routes.relations, sparse, routes.checkpoints, memory, scaling),
        *(lookups, labels, columns, reading, campaign),
    )
}


def main():
    parser, folders = argparse.ArgumentParser(description=__doc__), ", ".join(routes.FOLDERS)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default all")
    parser.add_argument("--data", type=Path, help=f"a folder with the subfolders {folders}")
    parser.add_argument(
        "--prove", type=Path, nargs="+", default=[], help="folders of gzipped MPS files to prove"
    )
    parser.add_argument("--scip", default=shutil.which("scip"), help="SCIP 10, if not on the PATH")
    parser.add_argument(
        "--viprchk", type=Path, help="VIPR's own checker, to run on each certificate"
    )
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no section is called {unknown.pop()}")
    if options.data and not all((options.data / name).is_dir() for name in routes.FOLDERS):
        parser.error(f"--data needs the subfolders {folders}")
    # Compiling is not timed.
    for scale, method in [(1, "table"), (10**4, "table"), (1, "frontier")]:
        inst = family(2, 40, 100, 5, 40)
        ipcheck.build(inst.replace(c=inst.c * scale), method=method).mc_labels()
    baselines.plain_step_off(inst.A, inst.c, inst.b)
    routes.warm_up()
    for name in options.sections or SECTIONS:
        SECTIONS[name](options)


if __name__ == "__main__":
    main()
