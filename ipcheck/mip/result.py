"""What `solve` returns, and how HiGHS's own answer compares with it."""

from dataclasses import dataclass
from fractions import Fraction

from ipcheck.mip.highs.mip_solver import HighsResult
from ipcheck.mip.problem import Problem
from ipcheck.mip.proof.vipr import Certificate
from ipcheck.mip.statistics import Statistics
from ipcheck.model.exact import Exact, brief_text, exact
from ipcheck.model.status import Status
from ipcheck.model.violations import TOLERANCE, rounded_where_near, violations


@dataclass(frozen=True)
class Result:
    """The outcome of the exact search. Nobody has checked it yet: see `certify.ProvedAnswer`."""

    problem: Problem
    status: Status
    """It is "unknown" unless the exact search finished, whatever HiGHS said."""
    x: list[Exact] | None
    """The incumbent, which is exactly feasible."""
    primal: Exact | None
    """The incumbent's objective value."""
    dual: Exact | None
    """An upper bound on the optimum, if the search has derived one."""
    ray: list[int] | None
    """For an unbounded problem, an improving direction with integer entries."""
    proof: Certificate | None
    """The derivation of the status and the dual bound, with `Params.keeps_proof` and no ray."""
    statistics: Statistics
    highs: HighsResult | None
    """What HiGHS's MIP solver said, if it ran to its end."""
    limit_reached: str = ""
    """The limit on memory or disk that ended the search, if one did, in words."""

    @property
    def is_solved(self) -> bool:
        return self.status != "unknown"

    @property
    def highs_stands(self) -> bool:
        """Whether HiGHS gave an answer, and nothing that is known exactly contradicts it."""
        highs, primal = self.highs, self.primal
        if not highs or (self.is_solved and self.status != highs.status):
            return False
        if highs.status == "infeasible":
            return primal is None
        if highs.status == "unbounded":
            return self.is_solved
        if highs.status != "optimal" or highs.bound is None or primal is None:
            return False
        if self.problem.instance.has_integral_values:
            return abs(highs.bound - primal) <= 0.5 + abs(highs.bound) * 1e-9
        return abs(highs.bound - primal) <= TOLERANCE * (1 + abs(highs.bound))

    @property
    def highs_error(self) -> str:
        """If HiGHS's answer is refuted, a sentence on what it got wrong. Otherwise it is empty."""
        highs, (inst, rhs, _) = self.highs, self.problem
        has_answer = highs and highs.status in ("optimal", "infeasible", "unbounded")
        if not (highs and has_answer) or self.highs_stands:
            return ""
        if highs.status != "optimal" or highs.x is None or highs.bound is None:
            is_refuted = self.is_solved or (highs.status == "infeasible" and self.x)
            return f"HiGHS wrongly calls the model {highs.status}" if is_refuted else ""
        claimed = Fraction(highs.bound)
        value = brief_text(inst.units.value(claimed))
        if self.primal is not None and self.primal > claimed:
            return f"HiGHS wrongly gives {value} as the optimum"
        if not self.is_solved:  # its value may yet be right
            return ""
        x = rounded_where_near(inst, [exact(entry, "an entry of x") for entry in highs.x.tolist()])
        if not (missed := violations(inst, rhs, x)):
            return f"HiGHS wrongly gives {value} as the optimum"
        return (
            f"within its tolerance HiGHS finds the model feasible, with the value {value}, but as "
            f"the model is written its solution misses {missed[0]}"
        )
