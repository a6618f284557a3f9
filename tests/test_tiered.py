"""Kernels that are interpreted until another process has compiled them."""

import os
import subprocess
import sys

import pytest

KERNEL = """
from ipcheck.support.tiered import TieredKernel, leaf_subroutine

@leaf_subroutine
def square(k):
    return k * k

@TieredKernel
def total(count):
    found = 0
    for k in range(count):
        found += square(k)
    return found
"""
USER = """
import sys
from ipcheck.support.budget import Budget
from summing import total

print(total(4), "numba" in sys.modules, total.is_compiled(5, 4))
Budget(seconds=100).wait_until(lambda: total.is_compiled(5, 4))
print(total(4), sum(total._compiled.stats.cache_hits.values()))
"""


@pytest.mark.slow
@pytest.mark.lowest
def test_a_child_compiles_once_for_all_later_runs(tmp_path):
    (tmp_path / "summing.py").write_text(KERNEL)
    (tmp_path / "user.py").write_text(USER)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for is_ready in (False, True):
        command = [sys.executable, tmp_path / "user.py"]
        words = subprocess.check_output(command, env=environment, text=True).split()
        assert words == ["14", "False", str(is_ready), "14", "1"]
