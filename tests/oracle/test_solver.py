import threading
import time
from random import Random

import numpy as np
import psutil
import pytest

import ipcheck
from ipcheck import Instance, SolverError
from ipcheck.model.box import Box
from ipcheck.oracle import solver as solver_module
from ipcheck.oracle.judgement import judge
from ipcheck.oracle.sampling import sample_points
from ipcheck.oracle.solver import Reply, Solver
from tests.support import LONG, PAPER_EXAMPLE, PAPER_TABLE, fake_cbc

pytestmark = pytest.mark.slow

CBC_ERRS = [
    (Instance([[1000001]], [1], [1000000]), 0),
    (Instance([[10000001, 10000000]], [3, 1], [20000001]), 4),
    pytest.param(Instance([[1]], [1], [123456789]), 123456789, marks=LONG),
]


@pytest.mark.parametrize("name", ["cbc", "highs"])
@pytest.mark.pulp
def test_solves_the_awkward_shapes(name):
    problems = [(PAPER_EXAMPLE, (i, j), PAPER_TABLE[i][j]) for i, j in [(0, 0), (2, 3), (3, 4)]]
    problems += [
        (Instance([[0, 0]], [0, -1], [3]), (3,), 0),
        (Instance([[1, 0]], [0, 0], [3]), (3,), 0),
        (Instance([[0, 2]], [5, 1], [9], [2, 3], variables=["x+", "x-"]), (9,), 13),
    ]
    with Solver(name) as solver:
        for inst, beta, value in problems:
            answer = solver.solve(inst, inst.n, beta, 30)
            assert judge(inst, inst.n, beta, value, None, answer)[:2] == ("agree", value)


@pytest.mark.parametrize(("inst", "value"), CBC_ERRS)
def test_the_engine_is_not_blamed_where_cbc_errs(inst, value):
    report = ipcheck.verify(inst, solves=12, jobs=1)
    assert report.ok
    assert report.coverage.value.tolist() == [str(value)]
    assert set(report.oracle.status) <= {"agree", "solver_wrong"}


@pytest.mark.parametrize(
    ("value", "own_x", "answer", "status"),
    [
        (6, [2], Reply("optimal", [2]), "agree"),
        (3, [1], Reply("optimal", [2]), "engine_wrong"),
        (3, [1], Reply("stopped", [2]), "engine_wrong"),
        (9, [2], Reply("optimal", [2]), "engine_wrong"),
        (9, [3], Reply("optimal", [3]), "engine_wrong"),
        (6, [2], Reply("optimal", [3]), "solver_wrong"),
        (6, [2], Reply("optimal", [1]), "solver_wrong"),
        (6, [2], Reply("optimal", [-1]), "solver_wrong"),
        (6, [2], Reply("infeasible"), "solver_wrong"),
        (6, [2], Reply("stopped", [2]), "inconclusive"),
        (6, [2], Reply("crashed"), "inconclusive"),
        (6, None, Reply("optimal", [1]), "inconclusive"),
    ],
)
@pytest.mark.pulp
def test_disagreements_are_settled_by_evidence(value, own_x, answer, status):
    assert judge(Instance([[2]], [3], [5]), 1, [5], value, own_x, answer).status == status


@pytest.mark.pulp
def test_a_temporary_folder_with_a_space_works_and_is_left_clean(tmp_path, monkeypatch):
    folder = tmp_path / "with space"
    folder.mkdir()
    for variable in ("TMPDIR", "TMP"):
        monkeypatch.setenv(variable, str(folder))
    with Solver("cbc") as solver:
        assert solver.solve(PAPER_EXAMPLE, 6, (3, 4), 30).outcome == "optimal"
        assert list(folder.iterdir())
    assert not list(folder.iterdir())


@pytest.mark.pulp
def test_closing_in_the_middle_of_a_solve_removes_its_own_folder_only(tmp_path, monkeypatch):
    folder = tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    bystanders = {folder / f"file{number}" for number in range(50)}
    for path in bystanders:
        path.touch()
    # With many files to remove, the tidying overlaps with the end of the killed solve.
    program = fake_cbc(tmp_path, f'seq 3000 | xargs touch; touch "{tmp_path}/busy"; exec sleep 600')
    solver = Solver(program)
    solver.require_working()
    solving = threading.Thread(target=solver.solve, args=(PAPER_EXAMPLE, 6, (3, 4), 600))
    solving.start()
    while solving.is_alive() and not (tmp_path / "busy").exists():
        time.sleep(0.01)
    made = set(folder.iterdir()) - bystanders
    solver.close()
    solving.join()
    assert (tmp_path / "busy").exists()
    assert len(made) == 1
    assert set(folder.iterdir()) == bystanders


@pytest.mark.pulp
def test_a_solver_that_hangs_is_killed(tmp_path, monkeypatch):
    program = fake_cbc(tmp_path, f'echo $$ > "{tmp_path}/pid"; exec sleep 600')
    with Solver(program) as solver:
        solver.require_working()
        monkeypatch.setattr(solver_module, "_GRACE_SECONDS", 1.5)
        assert solver.solve(PAPER_EXAMPLE, 6, (3, 4), 0.1).outcome == "stopped"
    hung = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(hung) or psutil.Process(hung).status() == psutil.STATUS_ZOMBIE


@pytest.mark.parametrize(
    ("first_line", "status"),
    [
        ("Optimal - objective value 0", "solver_wrong"),
        ("Stopped on time - objective value 0", "inconclusive"),
    ],
)
@pytest.mark.pulp
def test_doubts_are_counted_and_fail_only_a_strict_run(tmp_path, first_line, status):
    for strict in (False, True):
        (tmp_path / str(strict)).mkdir()
        program = fake_cbc(tmp_path / str(strict), f'echo "{first_line}" > "$solution"')
        report = ipcheck.verify(PAPER_EXAMPLE, claims="equal", solver=program, strict=strict)
        assert status in set(report.oracle.status)
        assert report.ok == (not strict)


@pytest.mark.pulp
def test_the_time_budget_ends_the_solves(tmp_path):
    report = ipcheck.verify(PAPER_EXAMPLE, claims="equal", time_budget=1e-6)
    assert set(report.oracle.note[1:]) == {"not tried: the time budget was spent"}


@pytest.mark.pulp
def test_a_solver_that_cannot_run(tmp_path):
    for name in ("nonesuch", "CHOCO_CMD", str(tmp_path / "missing"), fake_cbc(tmp_path, "exit 1")):
        with pytest.raises(SolverError):
            ipcheck.verify(PAPER_EXAMPLE, claims="equal", solver=name)


@pytest.mark.pulp
def test_samples_aim_at_the_hard_points():
    minimal = np.array([[0, 0], [500, 700]])
    points = sample_points(Random(0), Box.of(Instance([[1], [1]], [1], [999, 999])), minimal, 12)
    assert points[0] == (999, 999)
    assert len(set(points)) == 12
    assert {(500, 700), (499, 700), (500, 699)} <= set(points)
