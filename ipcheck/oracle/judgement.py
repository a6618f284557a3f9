"""Who is wrong when the engine and a solver disagree."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.model.status import UNBOUNDED, UNKNOWN, status_of
from ipcheck.model.violations import TOLERANCE
from ipcheck.oracle.evidence import objective_value_of, solution_text
from ipcheck.oracle.solver import Reply

Status: TypeAlias = Literal["agree", "engine_wrong", "solver_wrong", "inconclusive"]

CRASHED = "the solver crashed"


class Judgement(NamedTuple):
    status: Status
    solver_value: Exact | None
    """c·x for the solver's x, if that is feasible; or the status code that both agree on."""
    note: str = ""


def judge(
    inst: Instance,
    k: int,
    beta: Sequence[Exact],
    value: Exact,
    own_x: Sequence[Exact] | None,
    answer: Reply,
) -> Judgement:
    """Compare the engine's `value` with the solver's. Only a rechecked x counts as evidence."""
    found = None if answer.x is None else objective_value_of(inst, k, beta, answer.x)
    if (
        answer.x is not None
        and found is not None
        and value not in (UNBOUNDED, UNKNOWN)
        and found > value
    ):
        return Judgement("engine_wrong", found, f"better: {solution_text(inst, answer.x)}")
    if own_x is not None and value > UNKNOWN and objective_value_of(inst, k, beta, own_x) != value:
        return Judgement("engine_wrong", found, f"not attained by {solution_text(inst, own_x)}")
    if answer.outcome == "crashed":
        return Judgement("inconclusive", None, CRASHED)
    if answer.outcome == "stopped":
        return Judgement("inconclusive", None, answer.detail or "time limit")
    if answer.outcome == status_of(value) != "optimal":
        return Judgement("agree", value)
    if value in (UNBOUNDED, UNKNOWN) or answer.outcome == "unbounded":
        both = f"the engine says {status_of(value)}, and the solver {answer.outcome}"
        return Judgement("inconclusive", found, both)
    if answer.outcome == "infeasible":
        return Judgement("solver_wrong", None, "it says infeasible, but some x is feasible")
    if inst.is_mixed and answer.x is not None and value > UNKNOWN:
        return _within_tolerance(inst, value, answer.x)
    if found is None:
        return Judgement("solver_wrong", None, "its x is infeasible")
    if found == value:
        return Judgement("agree", found)
    if own_x is None:
        return Judgement("inconclusive", found, "its x is worse, but the engine gave no x")
    return Judgement("solver_wrong", found, "the engine's x is feasible and better")


def _within_tolerance(inst: Instance, value: Exact, x: Sequence[Exact]) -> Judgement:
    """A solver prints continuous variables roughly, so only the value of its x is compared."""
    terms = [c * entry for c, entry in zip(inst.objective.tolist(), x, strict=True)]
    found = sum(terms)
    if abs(found - value) <= TOLERANCE * (1 + sum(map(abs, terms))):
        return Judgement("agree", found, "to within the solver's tolerance" * (found != value))
    if found < value:
        return Judgement("solver_wrong", found, "the engine's x is feasible and better")
    return Judgement("inconclusive", None, "its x is better, but not exactly feasible")
