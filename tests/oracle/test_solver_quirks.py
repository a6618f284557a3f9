import errno
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

from ipcheck import Instance, SolverError
from ipcheck.oracle import solver as solver_module
from ipcheck.oracle.evidence import check_solutions, objective_value_of
from ipcheck.oracle.judgement import judge
from ipcheck.oracle.solver import Reply, Solver
from tests.support import PAPER_EXAMPLE, fake_cbc

pytestmark = [pytest.mark.slow, pytest.mark.pulp]

needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol is not installed")


@needs_glpk
@pytest.mark.parametrize("seconds", [10.0, 0.5, 1e12])
def test_glpk_takes_any_time_limit(seconds):
    with Solver("glpk") as solver:
        answer = solver.solve(PAPER_EXAMPLE, 6, (3, 4), seconds)
    assert judge(PAPER_EXAMPLE, 6, (3, 4), 10, None, answer).status == "agree"


@needs_glpk
def test_glpk_out_of_time_is_not_optimal():
    A = np.random.default_rng(0).integers(1, 1000, (30, 250))
    hard = Instance(A, A.sum(axis=0) // 30 + 100, A.sum(axis=1) // 2, [1] * 250)
    with Solver("glpk") as solver:
        answer = solver.solve(hard, hard.n, hard.b, 1)
        assert (answer.outcome, answer.detail) == ("stopped", "")
        assert any(answer.x)
        assert solver.solve(PAPER_EXAMPLE, 6, (3, 4), 10).outcome == "optimal"


def test_within_gap_tolerance_is_no_time_limit():
    weights, values = [1000007, 1000035, 1000030, 1000043], [1000008, 1000039, 1000031, 1000043]
    with Solver("cbc") as solver:
        assert (
            solver.solve(Instance([weights], values, [2000042]), 4, [2000042], 30).outcome
            == "optimal"
        )


def test_a_row_that_no_integer_meets_is_infeasible_and_no_crash():
    with Solver("cbc") as solver:
        odd = Instance([[2]], [1], [1], relations=["="])
        assert solver.solve(odd, 1, [1], 30).outcome == "infeasible"


def test_a_dead_pipe_as_on_windows():
    class Dead:
        def write(self, *_):
            raise OSError(errno.EINVAL, "Invalid argument")

        close = write

    with Solver("cbc") as solver:
        solver.require_working()
        solver._process.child.stdin.close()
        solver._process.child.stdin = Dead()
        assert solver.solve(PAPER_EXAMPLE, 6, (3, 4), 30).outcome == "crashed"
        solver.require_working()


def test_a_working_folder_that_cannot_be_deleted_as_on_windows(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import os\n"
        "def rmdir(path, *, dir_fd=None, real=os.rmdir):\n"
        "    if os.path.samefile(path, '.'):\n"
        "        raise PermissionError(13, 'in use')\n"
        "    real(path, dir_fd=dir_fd)\n"
        "os.rmdir = rmdir\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with Solver("cbc") as solver:
        solver.require_working()
        solver._process.child.stdin.close()  # all that it sees when ipcheck is killed
        solver._process.child.wait()
        assert not Path(solver._folder).exists()


def test_the_solvers_process_does_not_import_the_package(tmp_path, monkeypatch):
    (tmp_path / "ipcheck.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "pulp.py").write_text("raise ImportError")
    monkeypatch.syspath_prepend(tmp_path / "mine")  # nor does a user's script shadow a library
    with Solver("cbc") as solver:
        assert solver.solve(PAPER_EXAMPLE, 6, (3, 4), 30).outcome == "optimal"


def test_a_process_that_cannot_start_has_crashed(tmp_path, monkeypatch):
    (tmp_path / "pulp.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with Solver("cbc") as solver:
        assert solver.solve(PAPER_EXAMPLE, 6, (3, 4), 30).outcome == "crashed"
        with pytest.raises(SolverError, match="could not start"):
            solver.scratch_folder()


def test_a_solver_is_killed_even_if_its_parent_is_stuck(tmp_path, monkeypatch):
    script = f'trap "" HUP; echo $$ > "{tmp_path}/pid"; kill -STOP $PPID; exec sleep 600'
    with Solver(fake_cbc(tmp_path, script)) as solver:
        solver.require_working()
        monkeypatch.setattr(solver_module, "_GRACE_SECONDS", 1.5)
        assert solver.solve(PAPER_EXAMPLE, 6, (3, 4), 0.1).outcome == "stopped"
    pid = int((tmp_path / "pid").read_text())
    with suppress(psutil.NoSuchProcess):
        hung = psutil.Process(pid)
        psutil.wait_procs([hung], timeout=2)
        status = hung.status()
        hung.kill()
        assert status == psutil.STATUS_ZOMBIE


def test_a_solution_over_its_upper_bound_is_no_evidence():
    inst = Instance([[1]], [3], [5], [2])
    assert (objective_value_of(inst, 1, [5], [2]), objective_value_of(inst, 1, [5], [3])) == (
        6,
        None,
    )
    assert judge(inst, 1, [5], 6, [2], Reply("optimal", [3])).status == "solver_wrong"
    points = np.array([[5]])
    assert check_solutions(inst, 1, points, np.array([6]), np.array([[2]])) is None
    assert check_solutions(inst, 1, points, np.array([9]), np.array([[3]])).beta == (5,)
