"""An exact solver for mixed-integer linear programs: branch and cut, advised by HiGHS.

`solve` in driver.py is the way in, and docs/architecture.md follows one proof from there. The rest
of the package may import only the names below.

Inside, the objective is maximised and every row is coefficients·x ≥ rhs or an equality. Floating
point only chooses what to try. Each cut, bound change and pruned node is derived in exact numbers,
and logged as a step of the proof.
"""

from ipcheck.mip.driver import solve as solve
from ipcheck.mip.highs.mip_solver import NODE_LIMIT as NODE_LIMIT
from ipcheck.mip.highs.model import HighsModel as HighsModel
from ipcheck.mip.highs.thread import in_highs_thread as in_highs_thread
from ipcheck.mip.lp.relaxation import ExactLp as ExactLp
from ipcheck.mip.lp.relaxation import improving_ray as improving_ray
from ipcheck.mip.params import Allowance as Allowance
from ipcheck.mip.params import Params as Params
from ipcheck.mip.params import Trial as Trial
from ipcheck.mip.problem import Problem as Problem
from ipcheck.mip.result import Result as Result
from ipcheck.mip.statistics import Standing as Standing
from ipcheck.mip.statistics import Statistics as Statistics
