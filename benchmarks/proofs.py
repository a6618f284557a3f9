"""The benchmark of `prove`, beside HiGHS and exact SCIP on the same files.

Each solve has a fresh process, which is this file run as a script.
"""

import gzip
import json
import math
import re
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

from measuring import heading, require, row, times

SECONDS = 60
COLUMNS = "solved", "wall", "CPU", "ipcheck's wall relative", "nodes", "memory", "certificate"


class Run(NamedTuple):
    value: float | None
    """The optimum, if the solver finished."""
    wall: float
    cpu: float
    nodes: int
    megabytes: float = 0

    @property
    def is_solved(self):
        return self.value is not None and self.wall <= SECONDS


def by_ipcheck(model, certificate):
    import ipcheck

    with warnings.catch_warnings(action="ignore"):
        inst, prove = ipcheck.read(model, minimize=True), ipcheck.prove
    wall, cpu = time.perf_counter(), time.process_time()
    answer = prove(inst, time_limit=SECONDS)
    spent = time.perf_counter() - wall, time.process_time() - cpu
    if answer.has_certificate:
        answer.save(certificate)
    return Run(float(answer.value) if answer.proved else None, *spent, answer.nodes)


def by_highs(model):
    import highspy

    highs = highspy.Highs()
    highs.silent()
    options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "threads": 1, "time_limit": float(SECONDS)}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.readModel(model)
    wall, cpu = time.perf_counter(), time.process_time()
    highs.run()
    spent = time.perf_counter() - wall, time.process_time() - cpu
    value = highs.getObjectiveValue() if highs.getModelStatus().name == "kOptimal" else None
    return Run(value, *spent, highs.getInfo().mip_node_count)


def by_scip(model, scip):
    """In exact arithmetic, but with no certificate to write or check."""
    commands = f"set exact enable TRUE set limits time {SECONDS} read {model} optimize quit"
    try:
        log = subprocess.run(
            [scip, "-c", commands], capture_output=True, text=True, timeout=2 * SECONDS, check=False
        ).stdout
    except subprocess.TimeoutExpired:
        log = ""
    said = dict(re.findall(r"^(Solving Time|Solving Nodes|Primal Bound).*?: (\S+)", log, re.M))
    value = float(said["Primal Bound"]) if "[optimal solution found]" in log else None
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    wall = float(said.get("Solving Time", SECONDS))
    return Run(value, wall, usage.ru_utime + usage.ru_stime, int(said.get("Solving Nodes", 0)))


SOLVERS = {"ipcheck": by_ipcheck, "HiGHS": by_highs, "exact SCIP": by_scip}


def measure(solver, *arguments):
    # A child inherits its parent's peak of memory, so a shell stands in between.
    command = ["sh", "-c", '"$@"; exit $?', "sh", sys.executable, __file__, solver, *arguments]
    return Run(*json.loads(subprocess.check_output(command).splitlines()[-1]))


def compare(packed, folder, options):
    """Each solver's run on one model, and the megabytes of ipcheck's certificate."""
    model, certificate = folder / "model.mps", folder / "proof.vipr"
    model.write_bytes(gzip.decompress(packed.read_bytes()))
    certificate.unlink(missing_ok=True)
    runs = {"ipcheck": measure("ipcheck", model, certificate), "HiGHS": measure("HiGHS", model)}
    if options.scip:
        runs["exact SCIP"] = measure("exact SCIP", model, options.scip)
    values = [run.value for run in runs.values() if run.value is not None]
    require(all(math.isclose(v, values[0], rel_tol=1e-6, abs_tol=1e-6) for v in values), packed)
    if options.viprchk and certificate.exists():
        verdict = subprocess.run([options.viprchk, certificate], capture_output=True, check=False)
        require(verdict.returncode == 0, f"viprchk rejects the certificate of {packed.name}")
    return runs, certificate.stat().st_size / 1e6 if certificate.exists() else 0


def mean_time(runs, field):
    """The geometric mean with a shift of 1 s. A time-out counts as the limit."""
    return geometric_mean(1 + (getattr(r, field) if r.is_solved else SECONDS) for r in runs) - 1


def report(title, results):
    heading(f"Proofs of the {len(results)} models of `{title}`", "solver", *COLUMNS)
    ours = [runs["ipcheck"] for runs, _ in results.values()]
    largest = max((size for runs, size in results.values() if runs["ipcheck"].is_solved), default=0)
    for solver in next(iter(results.values()))[0]:
        own = [runs[solver] for runs, _ in results.values()]
        solved, wall = [run for run in own if run.is_solved], mean_time(own, "wall")
        row(
            *(solver, len(solved), f"{wall:.2f} s", f"{mean_time(own, 'cpu'):.2f} s"),
            "" if solver == "ipcheck" else times(mean_time(ours, "wall") / wall),
            f"{median([run.nodes for run in solved] or [0]):,.0f}",
            f"{max((run.megabytes for run in solved), default=0):,.0f} MB",
            f"{largest:,.0f} MB" if solver == "ipcheck" else "",
        )
    unproved = [name for name, run in zip(results, ours, strict=True) if not run.is_solved]
    print(f"\nNot proved: {', '.join(unproved) or 'none'}.", end=" ")
    print(f"The longest run took {max(run.wall for run in ours):.0f} s.", flush=True)


def proofs(options):
    for source in options.prove:
        results, files = {}, sorted(source.glob("*.gz"))
        with tempfile.TemporaryDirectory() as folder:
            for file in files:
                name = re.sub(r"(\.mps)?\.gz$", "", file.name)
                results[name] = compare(file, Path(folder), options)
                print(name, *results[name], file=sys.stderr, flush=True)
        report(source.name, results)
    if options.prove and options.viprchk:
        print("\n`viprchk` accepts every certificate, those of a mere bound included.")


if __name__ == "__main__":
    measured = SOLVERS[sys.argv[1]](*sys.argv[2:])
    peak = max(
        resource.getrusage(who).ru_maxrss
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print(
        json.dumps(measured._replace(megabytes=peak / (1e6 if sys.platform == "darwin" else 1e3)))
    )
