"""The benchmark of `prove`, beside HiGHS on the same file."""

import gzip
import math
import subprocess
import tempfile
import warnings
from pathlib import Path
from statistics import median

import highspy
from measuring import duration, heading, require, row, times
from routes import timed

import ipcheck

SECONDS = 60


def by_highs(path):
    """Its time with no gap, and its value if it finished."""
    highs = highspy.Highs()
    highs.silent()
    for name, value in {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "time_limit": SECONDS}.items():
        highs.setOptionValue(name, float(value))
    highs.readModel(str(path))
    seconds, _ = timed(highs.run)
    return seconds, highs.getObjectiveValue() if highs.getModelStatus().name == "kOptimal" else None


def one_proof(packed, folder, viprchk):
    """The ratio of the times, or None if there is no checked proof within the limit."""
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
    size, over = f"{certificate.stat().st_size / 1e6:.1f} MB", "over " * (value is None)
    row(
        packed.name.split(".")[0],
        over + duration(theirs),
        duration(ours),
        times(ours / theirs),
        size,
    )
    return ours / theirs


def miplib(options):
    if not options.miplib:
        return
    heading("Proofs of MIPLIB 3", "model", "HiGHS", "ipcheck", "relative", "certificate")
    with tempfile.TemporaryDirectory() as folder:
        files = sorted(options.miplib.glob("*.gz"))
        ratios = {
            file.name.split(".")[0]: one_proof(file, Path(folder), options.viprchk)
            for file in files
        }
    proved = [ratio for ratio in ratios.values() if ratio]
    print(f"\n{len(proved)} of {len(ratios)} are proved.", end=" ")
    print(f"The median time is {times(median(proved))} that of HiGHS.")
    print(
        f"Not proved: {', '.join(name for name, ratio in ratios.items() if not ratio) or 'none'}."
    )
