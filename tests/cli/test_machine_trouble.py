import errno
import os
import resource
import signal
import subprocess
import sys
import time

import pytest

from ipcheck.certify.boxes import packing
from tests.support import PAPER_EXAMPLE, ROOT, THREE_PRODUCTS, start

pytestmark = pytest.mark.slow

VERIFY = ["verify", "model.json", "--claims", "equal", "--solves", 0, "--jobs", 1]
# A limit on the size of files would leave truncated .pyc files behind.
NO_BYTECODE = {"PYTHONDONTWRITEBYTECODE": "1"}


@pytest.mark.parametrize(
    "words", [["--help"], ["claims"], VERIFY, [*VERIFY, "--markdown", "/dev/stdout"]]
)
def test_a_closed_pipe_is_quiet_and_no_finding(tmp_path, model, words):
    model(PAPER_EXAMPLE)
    reading, writing = os.pipe()
    os.close(reading)
    process = start(*words, cwd=tmp_path, stdout=writing)
    os.close(writing)
    assert (process.communicate()[1], process.returncode) == ("", 141)


@pytest.mark.parametrize("turn", range(3))
def test_ctrl_c_amid_many_short_solves_is_no_crash(tmp_path, model, turn):
    words = "--vary", "wood=0:250000", "--method", "solver", "--out", "z.npz"
    process = start("build", model(THREE_PRODUCTS), *words, cwd=tmp_path)
    assert "tracing z with the solver" in process.stderr.readline()
    time.sleep(0.01 * turn)
    process.send_signal(signal.SIGINT)
    assert (process.communicate()[1], process.returncode) == ("interrupted\n", 130)


def test_a_closed_pipe_as_on_windows():
    code = """if True:
        import errno, io, sys
        from ipcheck.cli import main
        class Dead(io.TextIOWrapper):
            def write(self, text):
                raise OSError(errno.EINVAL, "Invalid argument")
        sys.stdout = Dead(sys.stdout.detach())
        main()"""
    result = subprocess.run([sys.executable, "-c", code, "claims"], cwd=ROOT, capture_output=True)
    assert (result.stderr, result.returncode) == (b"", 141)


@pytest.mark.parametrize("words", [["build", "model.json"], ["plot", "model.json"], ["audit"]])
def test_a_missing_option_or_argument_is_named(cli, model, words):
    model(PAPER_EXAMPLE)
    result = cli(*words)
    assert result.exit_code == 2
    assert "Missing" in result.output


def test_trouble_with_the_machine_is_not_the_engines_fault(cli, model, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.EFBIG, "File too large")

    model(PAPER_EXAMPLE)
    monkeypatch.setattr(packing, "build_table", fail)
    result = cli(*VERIFY)
    assert (result.exit_code, result.output) == (2, "error: File too large\n")


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["build", "model.json", "--out", "z.npz"], "z.npz"),
        (["build", "model.json", "--out", "z.csv"], "z.csv"),
        (["sensitivity", "model.json", "--out", "z.html"], "z.html"),
        ([*VERIFY, "--out", "z"], "z"),
    ],
)
def test_a_failed_write_names_the_users_file(tmp_path, model, words, named):
    def allow_only_tiny_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))

    model(PAPER_EXAMPLE)
    process = start(*words, cwd=tmp_path, env=NO_BYTECODE, preexec_fn=allow_only_tiny_files)
    assert f"error: {named}: File too large" in process.communicate()[1]
    assert not list(tmp_path.rglob("*part"))


def test_so_does_one_that_cannot_begin_and_a_long_name_is_no_trouble(cli, model):
    model(PAPER_EXAMPLE)
    refused = cli("build", "model.json", "--out", "/proc/z.npz")
    assert refused.output.startswith("error: /proc/z.npz: ")
    assert cli("build", "model.json", "--out", "z" * 250 + ".npz").exit_code == 0


def test_a_cache_that_cannot_be_written_neither_fails_nor_serves_old_code(tmp_path):
    def run(factor, limit=""):
        (tmp_path / "scaled.py").write_text(
            "from ipcheck.support.compiling import kernel\n"
            f"@kernel\ndef f(x): return x * {factor}\n"
        )
        code = f"import resource, scaled\n{limit}\nprint(scaled.f(1))"
        env = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        env |= NO_BYTECODE
        return int(subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env))

    assert run(2) == 2
    # Room for the cache's index, but not for the machine code.
    assert run(30, "resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))") == 30
    assert run(30) == 30
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"")
    assert run(30) == 30
