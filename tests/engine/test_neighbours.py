"""ipcheck beside other threads, the user's own HiGHS, Ctrl-C and pickle."""

import copy
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import highspy
import numpy as np
import pytest

import ipcheck
from ipcheck import Instance
from ipcheck.mip.highs import model as highs
from ipcheck.support import background
from ipcheck.support.budget import Budget
from tests.engine.test_solver_claims import FAULTS
from tests.support import HARD, ROOT, THREE_PRODUCTS, family, numpy_table, start

SLOW_EQUALITIES = FAULTS / "slow-equalities.json"
SLOW_B = [11480892001, 8529153663, 23044501639]


@pytest.mark.parametrize("method", ["auto", "group", "solver"])
def test_threads_share_one_function(method):
    inst = family(2, 8, 300, 5, 60)
    betas = np.random.default_rng(0).integers(0, 301, (60, 2))
    vf = ipcheck.build(inst, method=method, unbounded=True)
    with ThreadPoolExecutor(4) as threads:
        found = list(threads.map(lambda beta: (vf(beta), vf.solution(beta) @ inst.c), betas))
    assert found == [(z, z) for z in numpy_table(inst)[tuple(betas.T)]]


def runs_with_threads(count):
    own = highspy.Highs()
    own.silent()
    own.setOptionValue("threads", count)
    own.addVar(0, 1)
    return own.run() == highspy.HighsStatus.kOk


def test_the_users_thread_keeps_its_own_pool_or_its_lack_of_one():
    def use_highs_in_every_way():
        mixed = Instance([[3, -2], [1, 1]], [5, -1], [4, 10**6], [10**5, 10**5])
        for method in ("group", "solver"):
            ipcheck.build(THREE_PRODUCTS, method=method, unbounded=True)(THREE_PRODUCTS.b)
        ipcheck.build(Instance([[1, -1]], [1, 0], [2]), unbounded=True)(2)
        ipcheck.sensitivity(mixed)
        ipcheck.verify(mixed.replace(relations="="), solves=0, jobs=1)

    def as_a_user():
        use_highs_in_every_way()
        outcomes = [runs_with_threads(4)]
        use_highs_in_every_way()
        outcomes += [runs_with_threads(4), runs_with_threads(3)]
        highspy.Highs.resetGlobalScheduler(True)
        return outcomes

    with ThreadPoolExecutor(1) as fresh_thread:
        assert fresh_thread.submit(as_a_user).result() == [True, True, False]


def test_after_ctrl_c_highs_stops_and_the_function_goes_on():
    vf = ipcheck.build(HARD, method="solver", unbounded=True)
    earlier = set(background._abandoned)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        vf.store.answer(
            HARD.rhs[None], False, Budget(progress=lambda _: signal.raise_signal(signal.SIGINT))
        )
    signal.signal(signal.SIGINT, before)
    (run,) = set(background._abandoned) - earlier
    assert run.result(60) == "kInterrupt"
    assert vf(0 * HARD.b) == 0


def test_a_run_that_ignores_its_time_limit_is_left_behind(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(highs, "_SECONDS_OF_GRACE", 0)
    monkeypatch.setattr(highs, "_run", lambda _: released.wait())
    vf = ipcheck.build(THREE_PRODUCTS, method="solver", unbounded=True, time_limit=0.01)
    assert vf.status(THREE_PRODUCTS.b) == "unknown"
    released.set()


@pytest.mark.slow
def test_ctrl_c_ends_the_command_while_highs_is_stuck(tmp_path):
    words = "--capacity", ",".join(map(str, SLOW_B)), "--method", "solver"
    process = start("query", SLOW_EQUALITIES, *words, cwd=tmp_path)
    try:
        assert "may take long" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60)[1], process.returncode) == ("interrupted\n", 130)
    finally:
        process.kill()


@pytest.mark.slow
def test_ctrl_c_ends_a_script_while_highs_is_stuck():
    code = f"""if True:
        import signal, ipcheck
        signal.signal(signal.SIGINT, signal.default_int_handler)
        inst = ipcheck.read({str(SLOW_EQUALITIES)!r})
        ipcheck.build(inst, method="solver", unbounded=True)({SLOW_B})"""
    process = subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stderr=subprocess.PIPE)
    try:
        assert b"may take long" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[1].endswith(b"KeyboardInterrupt\n")
    finally:
        process.kill()


@pytest.mark.parametrize("release", ["590d38d", "a89c11a"])
def test_an_instance_pickled_by_an_earlier_release_loads(release):
    names = {"name": "shop", "rows": ["wood", "hours"], "variables": ["stool", "chair"]}
    right = Instance([[2, 3], [1, 4]], [5, 7.5], [10, 9], [3, None], constant=-2, **names)
    if release == "a89c11a":
        right = right.replace(relations=["<=", ">="], minimize=True, lower=[None, 1])
    assert pickle.loads((ROOT / f"tests/model/instance-{release}.pickle").read_bytes()) == right


def test_a_stored_pickle_of_a_function_loads():
    vf = pickle.loads(Path(__file__).with_name("value-function.pickle").read_bytes())
    assert (vf(7), vf(3 * 10**9)) == (18, 8 * 10**9)


@pytest.mark.parametrize("method", ["dense", "sparse", "group", "solver"])
@pytest.mark.parametrize("options", [{}, {"k": 2}, {"vary": ["b2"]}, {"unbounded": True}])
def test_a_pickle_holds_the_stored_format_and_the_limits(method, options):
    inst = family(2, 3, 5, 1, 4)
    vf = ipcheck.build(inst, method=method, time_limit=50, max_memory=10**6, **options)
    beta = inst.b[: len(vf.rows)]
    value, pickled = vf(beta), pickle.dumps(vf)
    assert pickled.count(b"ipcheck.") == 1
    for other in (pickle.loads(pickled), copy.deepcopy(vf)):
        assert (other(beta), other.solution(beta) @ inst.c) == (value, value)
        assert (repr(other), other.__reduce__()[1][1:]) == (repr(vf), vf.__reduce__()[1][1:])


def test_a_function_as_large_as_its_memory_limit_survives_a_pickle():
    vf = ipcheck.build(Instance([[2]], [3], [499]), method="dense", max_memory=1000)
    assert pickle.loads(pickle.dumps(vf))(499) == 747


def test_a_level_set_of_a_function_that_has_used_highs_can_be_pickled():
    vf = ipcheck.build(Instance([[2, 3]], [5, 8], [7]), method="solver")
    level_set = vf.mc_level_set(3)
    assert np.array_equal(pickle.loads(pickle.dumps(level_set)).points, level_set.points)


@pytest.mark.parametrize("method", ["auto", "group", "branch"])
@pytest.mark.parametrize("relation", ["<=", ">="])
def test_a_level_set_on_a_chosen_box_can_be_pickled(method, relation):
    is_cover = relation == ">="
    inst = Instance([[2.5, 4], [1, 2]], [5, 8], [9, 4], relations=relation, minimize=is_cover)
    level_set = ipcheck.build(inst, method=method, vary={"b1": (3, 12)}).mc_level_set(6)
    loaded = pickle.loads(pickle.dumps(level_set))
    assert loaded.points.tolist() == level_set.points.tolist()
    assert (6 in loaded, 12 in loaded) == (True, False)


def test_no_thread_stays_behind():
    earlier = set(threading.enumerate())
    worker = background.in_background(threading.current_thread)
    assert worker is not threading.current_thread()
    assert ipcheck.build(THREE_PRODUCTS, method="group", unbounded=True)([10**6] * 3) > 0
    for thread in {worker, *threading.enumerate()} - (earlier - {worker}):
        thread.join(60)
        assert not thread.is_alive()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_forked_child_does_not_wait_for_its_parents_threads(monkeypatch):
    def solve():
        assert ipcheck.build(THREE_PRODUCTS, method="solver", unbounded=True)([2, 30, 1]) == 20

    monkeypatch.setattr(background, "_SECONDS_IDLE", 5)
    solve()
    child = multiprocessing.get_context("fork").Process(target=solve, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
