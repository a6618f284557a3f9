"""The benchmark of `prove`, beside HiGHS on the same file."""

import gzip
import math
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from statistics import median
from typing import NamedTuple

import highspy
from measuring import heading, require, row, timed, times

import ipcheck

SECONDS = 60
BANDS = [(0, 1), (1, 10), (10, SECONDS)]


class Measurement(NamedTuple):
    name: str
    ours: float
    theirs: float
    highs_timed_out: bool
    megabytes: float


def by_highs(path):
    """HiGHS's time with no gap, and its value if it finished."""
    highs = highspy.Highs()
    highs.silent()
    for name, value in {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "time_limit": SECONDS}.items():
        highs.setOptionValue(name, float(value))
    highs.readModel(str(path))
    seconds, _ = timed(highs.run)
    return seconds, highs.getObjectiveValue() if highs.getModelStatus().name == "kOptimal" else None


def one_proof(packed, folder, viprchk):
    """The Measurement of one model, or None if there is no checked proof within the limit."""
    model, certificate = folder / "model.mps", folder / "proof.vipr"
    model.write_bytes(gzip.decompress(packed.read_bytes()))
    with warnings.catch_warnings(action="ignore"):
        inst = ipcheck.read(model, minimize=True)
    ours, answer = timed(lambda: ipcheck.prove(inst, time_limit=SECONDS))
    answer.save(certificate)
    if viprchk:
        verdict = subprocess.run([viprchk, certificate], capture_output=True, check=False)
        require(verdict.returncode == 0, f"viprchk rejects the certificate of {packed.name}")
    if not answer.proved or ours > SECONDS:
        return None
    theirs, value = by_highs(model)
    require(value is None or math.isclose(value, answer.value, rel_tol=1e-6), packed.name)
    return Measurement(
        name_of(packed), ours, theirs, value is None, certificate.stat().st_size / 1e6
    )


def name_of(packed):
    return packed.name.split(".")[0]


def summary(measured):
    return (
        len(measured),
        times(median(one.ours / one.theirs for one in measured)),
        times(max(one.ours / one.theirs for one in measured)),
        sum(one.highs_timed_out for one in measured),
        f"{max(one.megabytes for one in measured):.1f} MB",
    )


def miplib(options):
    if not options.miplib:
        return
    files, proved, unproved = sorted(options.miplib.glob("*.gz")), [], []
    with tempfile.TemporaryDirectory() as folder:
        for file in files:
            if measurement := one_proof(file, Path(folder), options.viprchk):
                proved.append(measurement)
            else:
                unproved.append(name_of(file))
            print(measurement or f"{name_of(file)} is not proved", file=sys.stderr)
    columns = "relative", "at worst", "HiGHS's time-outs", "largest certificate"
    heading("Proofs of MIPLIB 3", "proved in", "models", *columns)
    for low, high in BANDS:
        if band := [one for one in proved if low < one.ours <= high]:
            row(f"{low} to {high} s", *summary(band))
    if proved:
        row("all", *summary(proved))
    print(f"\nNot proved, of {len(files)}: {', '.join(unproved) or 'none'}.")
    if options.viprchk:
        print("`viprchk` accepts every certificate, those of a mere bound included.")
