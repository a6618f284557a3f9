"""What the release aa7cda5 could pickle. The archive is never made again."""

import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import ipcheck
from ipcheck import Instance

MODEL = Instance([[2, 3, 1], [1, 2, 2]], [5, 8, 2], [7, 6])


def stored(name):
    with zipfile.ZipFile(Path(__file__).with_name("pickles-aa7cda5.zip")) as archive:
        return archive.read(name)


@pytest.mark.parametrize("name", ["table", "frontier", "group", "branch", "bounded"])
def test_a_level_set_loads_and_answers(name):
    loaded = pickle.loads(stored(name))
    fresh = ipcheck.build(MODEL.replace(upper=2) if name == "bounded" else MODEL)
    right = fresh.mc_level_set([4, 4])
    assert loaded.value == right.value == 10
    assert loaded.points.tolist() == right.points.tolist()
    assert loaded.path([4, 6], [7, 2]).tolist() == right.path([4, 6], [7, 2]).tolist()


def test_reports_and_answers_load():
    audit, answer, ray, report = (
        pickle.loads(stored(name)) for name in ("audit", "answer", "ray", "report")
    )
    assert (type(audit), audit.ok, audit.checked) == (ipcheck.AuditReport, True, 56)
    assert (answer.verdict, answer.proof.status) == ("right", "unbounded")
    assert (type(ray), ray.status, ray.has_certificate) == (
        ipcheck.ProvedAnswer,
        "unbounded",
        False,
    )
    assert (type(report), report.ok) == (ipcheck.Report, True)
    assert "equal" in report.summary.to_string()


@pytest.mark.slow
def test_a_former_module_is_found_before_the_package_is_imported():
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).status)"
    done = subprocess.run([sys.executable, "-c", script], input=stored("ray"), capture_output=True)
    assert done.stdout.strip() == b"unbounded"
