"""Helper processes take tasks, and whatever becomes of them, the caller gets every result."""

import os
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

from ipcheck.support.budget import UNLIMITED, Budget
from ipcheck.support.notices import LOGGER
from ipcheck.support.side_by_side import side_by_side

pytestmark = [pytest.mark.slow, pytest.mark.lowest]


def square(caller, in_a_helper, number, budget):
    """The caller waits until a helper has come to a task."""
    if os.getpid() != caller:
        Path("helped").touch()
        in_a_helper()
    while not Path("helped").exists():
        budget.report(0)
        time.sleep(0.01)
    return number**2, os.getpid()


def speak():
    print("not a reply")
    LOGGER.warning("a note")


def fail():
    raise ValueError


@pytest.mark.parametrize(("action", "workers"), [(speak, 2), (fail, 1), (partial(os._exit, 9), 1)])
def test_results_come_in_order(action, workers, caplog, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = side_by_side(partial(square, os.getpid(), action), range(5), 1, UNLIMITED)
    assert [number for number, _ in results] == [0, 1, 4, 9, 16]
    assert len({process for _, process in results}) == workers
    assert caplog.messages == ["a note"] * (workers - 1)


def test_ctrl_c_leaves_no_helper_behind(tmp_path, monkeypatch):
    def interrupt(_):
        if Path("helped").exists():
            raise KeyboardInterrupt

    monkeypatch.chdir(tmp_path)
    work = partial(square, os.getpid(), partial(time.sleep, 600))
    before = set(psutil.Process().children())
    with pytest.raises(KeyboardInterrupt):
        side_by_side(work, range(5), 2, Budget(progress=interrupt))
    assert set(psutil.Process().children()) <= before
