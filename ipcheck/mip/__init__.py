"""An exact solver for mixed-integer linear programs: branch and cut, advised by HiGHS.

`solve` in driver.py is the way in, and docs/architecture.md follows one proof from there. The rest
of the package may import only the names below.

Inside, the objective is maximised and every row is coefficients·x ≥ rhs or an equality. Floating
point only chooses what to try. Each cut, bound change and pruned node is derived in exact numbers,
and logged as a step of the proof.
"""

from ipcheck.mip.driver import solve
from ipcheck.mip.highs.mip_solver import NODE_LIMIT
from ipcheck.mip.highs.model import HighsModel
from ipcheck.mip.highs.thread import in_highs_thread
from ipcheck.mip.lp.standalone import ExactLp, improving_ray
from ipcheck.mip.params import Allowance, Params, Trial
from ipcheck.mip.problem import Problem
from ipcheck.mip.result import Result
from ipcheck.mip.statistics import Statistics

__all__ = [
    "NODE_LIMIT",
    "Allowance",
    "ExactLp",
    "HighsModel",
    "Params",
    "Problem",
    "Result",
    "Statistics",
    "Trial",
    "improving_ray",
    "in_highs_thread",
    "solve",
]
