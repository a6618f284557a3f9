"""The same bytes whatever the number of jobs, and whatever happens on the way."""

import errno
import multiprocessing
import os
import signal
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import ipcheck
from ipcheck import InputError
from ipcheck.campaign.running import batches, journal
from ipcheck.campaign.running.executors import runner
from ipcheck.support.budget import Budget
from tests.support import LONG, ROOT, family, start

pytestmark = pytest.mark.slow

CONJECTURES = ROOT / "examples" / "conjectures.py"
OPTIONS = {"instances": 100, "seed": 7, "solves": 30, "claims_file": CONJECTURES}
WORDS = [word for key, value in OPTIONS.items() for word in ("--" + key.replace("_", "-"), value)]


def contents(folder):
    files = [*folder.glob("*.csv"), *folder.glob("counterexamples/*")]
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_recorded_work(folder):
    return any(path.read_bytes().count(b"\n") > 1 for path in folder.glob(".resume-*"))


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return contents(ipcheck.verify(**OPTIONS, jobs=1, out=tmp_path_factory.mktemp("one")).folder)


@pytest.mark.long
def test_the_seed_matters_and_the_number_of_jobs_does_not(unbroken, tmp_path):
    assert contents(ipcheck.verify(**OPTIONS, jobs=3, out=tmp_path).folder) == unbroken
    one, other = (ipcheck.verify(instances=5, seed=s, claims="equal", jobs=1) for s in (1, 2))
    assert not one.oracle.equals(other.oracle)


@pytest.mark.parametrize(
    ("send", "number"),
    [
        (os.killpg, signal.SIGINT),
        pytest.param(os.kill, signal.SIGTERM, marks=LONG),
        pytest.param(os.kill, signal.SIGKILL, marks=LONG),
        pytest.param(os.killpg, signal.SIGKILL, marks=LONG),
    ],
    ids=["ctrl-c", "terminate", "kill", "kill the group"],
)
def test_after_a_signal_nothing_is_left_and_resume_gives_the_same_bytes(
    unbroken, tmp_path, send, number
):
    out, scratch = tmp_path / "out", tmp_path / "scratch"
    scratch.mkdir()
    earlier = contents(ipcheck.verify(instances=1, claims="equal", solves=0, out=out).folder)
    env = {"TMPDIR": str(scratch)}
    run = start(
        "verify", *WORDS, "--out", out, "--jobs", 2, cwd=tmp_path, env=env, start_new_session=True
    )
    wait_for(lambda: has_recorded_work(out))
    family = psutil.Process(run.pid).children(recursive=True)
    send(run.pid, number)
    _, errors = run.communicate()
    if number != signal.SIGKILL:
        assert (run.returncode, errors) == (
            130,
            "interrupted; the same command with --resume goes on from here\n",
        )
    wait_for(lambda: all(map(is_gone, family)))
    assert contents(out) == earlier
    assert not list(scratch.iterdir())
    ipcheck.verify(**OPTIONS, out=out, resume=True)
    assert contents(out) == unbroken
    assert not list(out.glob(".*"))


def test_a_worker_that_dies_is_reported_and_leaves_nothing(tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    run = start("verify", "--out", "out", "--jobs", 2, cwd=tmp_path, env={"TMPDIR": str(scratch)})
    # A folder for the solver of the main process, and one for that of each worker.
    wait_for(lambda: len(list(scratch.iterdir())) == 3)
    family = psutil.Process(run.pid).children(recursive=True)
    next(p for p in family if "popen_loky" in " ".join(p.cmdline())).kill()
    _, errors = run.communicate()
    assert run.returncode == 2
    assert "a worker process died" in errors
    wait_for(lambda: all(map(is_gone, family)))
    assert not list(scratch.iterdir())


def test_resume_does_only_what_is_left_and_survives_a_torn_line(tmp_path, monkeypatch):
    options = {"instances": 100, "claims": "equal", "solves": 0, "jobs": 1}
    started, run = [], batches.Generated.run

    def interrupted_once(batch, *rest):
        started.append(batch.indices.start)
        if started == [0, 20, 40, 60]:
            raise KeyboardInterrupt
        return run(batch, *rest)

    monkeypatch.setattr(journal, "_SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setattr(batches.Generated, "run", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        ipcheck.verify(**options, out=tmp_path)
    (record,) = tmp_path.glob(".resume-*")
    record.write_bytes(record.read_bytes()[:-9])
    with pytest.raises(InputError, match=r"other settings.*--instances 100"):
        ipcheck.verify(**options, out=tmp_path, resume=True, seed=1)
    resumed = ipcheck.verify(**options, out=tmp_path, resume=True)
    assert started[4:] == [40, 60, 80]
    assert resumed.summary.equals(ipcheck.verify(**options).summary)


@pytest.mark.parametrize("is_renamed", [False, True])
def test_a_journal_of_another_version_says_so_and_its_advice_works(
    is_renamed, tmp_path, monkeypatch
):
    options = {"instances": 20, "claims": "equal", "solves": 0, "jobs": 1, "out": tmp_path}
    with monkeypatch.context() as patch:
        patch.setattr(journal, "_SECONDS_BETWEEN_LINES", 0)
        patch.setattr(batches.Generated, "run", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            ipcheck.verify(**options)
    (record,) = tmp_path.glob(".resume-*")
    # This is the first line that both earlier releases wrote.
    work = record.read_text().partition("\n")[2]
    record.write_text(f'{{"command": "python -m ipcheck verify"}}\n{work}')
    if is_renamed:
        record.rename(tmp_path / ".resume-0123456789abcdef.jsonl")
    with pytest.raises(InputError, match=r"made by another version.*leave out --resume"):
        ipcheck.verify(**options, resume=True)
    assert ipcheck.verify(**options).ok


def test_a_full_disk_leaves_all_the_earlier_reports(tmp_path, monkeypatch):
    options = {"instances": 20, "claims": "equal", "solves": 0, "jobs": 1, "out": tmp_path}
    expected = contents(ipcheck.verify(**options, seed=1).folder)
    earlier, write_bytes = contents(ipcheck.verify(**options).folder), Path.write_bytes

    def full_at_the_page(path, text, **rest):
        if "report.html" in path.name:
            write_bytes(path, text[:100], **rest)
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_bytes(path, text, **rest)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):  # noqa: PT012
        patch.setattr(Path, "write_bytes", full_at_the_page)
        ipcheck.verify(**options, seed=1)
    assert contents(tmp_path) == earlier != expected
    assert not list(tmp_path.glob(".*part"))
    assert contents(ipcheck.verify(**options, seed=1, resume=True).folder) == expected


@pytest.mark.long
def test_a_cluster_that_loses_a_worker_gives_the_same_bytes(unbroken, tmp_path):
    distributed = pytest.importorskip("distributed")
    quiet = {"dashboard_address": None, "silence_logs": 50, "local_directory": str(tmp_path)}
    with (
        distributed.LocalCluster(
            host="127.0.0.1", n_workers=2, threads_per_worker=1, **quiet
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        victim = min(client.run(os.getpid).values())
        address = cluster.scheduler_address
        run = start("verify", *WORDS, "--out", "out", "--scheduler", address, cwd=tmp_path)
        wait_for(lambda: has_recorded_work(tmp_path / "out"))
        os.kill(victim, signal.SIGKILL)
        output, errors = run.communicate()
    assert "refuted (connected, no-holes)" in output, errors
    assert contents(tmp_path / "out") == unbroken


def test_verify_works_inside_a_multiprocessing_pool():
    options = {"instances": 60, "solves": 2, "jobs": 2, "claims_file": CONJECTURES}
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        report = pool.apply(ipcheck.verify, (), options | {"claims": "few-columns"})
    assert (report.ok, set(report.oracle.status)) == (True, {"agree"})


def test_progress_moves_within_a_large_instance():
    shares = []
    ipcheck.verify(family(2, 30, 900, 5, 60), claims="equal", solves=2, progress=shares.append)
    assert len({round(share, 1) for share in shares}) >= 6
    assert shares == pytest.approx(sorted(shares))
    assert shares[-1] == 1


def test_progress_comes_back_from_a_worker(tmp_path):
    def task(budget):
        while not (tmp_path / "heard").exists():
            budget.report(0.5)
            time.sleep(0.05)
        return "done"

    budget = Budget(progress=lambda share: (tmp_path / "heard").touch())
    with runner(2, None) as run:
        assert list(run([task], budget)) == ["done"]
