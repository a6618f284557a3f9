"""The engine writes down what its search found, and the oracle checks it."""

import io
import tempfile
from fractions import Fraction
from typing import IO, NamedTuple

from ipcheck.mip.attempt import Attempt
from ipcheck.mip.proof.vipr import write_certificate
from ipcheck.mip.strategy import Outcome
from ipcheck.model.status import Status
from ipcheck.oracle.certificates.checking import check_certificate
from ipcheck.oracle.certificates.matching import AnotherModel, matched
from ipcheck.oracle.evidence import is_ray, objective_value_of
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError, LimitError


class FailedProof(RuntimeError):
    """The oracle rejects the engine's evidence, which is a fault in ipcheck."""

    def __init__(self, flaw: object) -> None:
        super().__init__(f"ipcheck's own proof fails its check: {flaw}")


class Confirmed(NamedTuple):
    """What the oracle has seen to be true, in the user's units."""

    status: Status
    value: Fraction | None = None
    bound: Fraction | None = None
    x: tuple[Fraction, ...] | None = None
    ray: tuple[Fraction, ...] | None = None
    steps: int = 0


def confirmed(attempt: Attempt, outcome: Outcome, file: IO[bytes], budget: Budget) -> Confirmed:
    """The certificate goes into the empty `file`. Nothing does if the model is unbounded."""
    inst, x = attempt.instance, attempt.x
    if outcome.ray is not None:
        ray = outcome.ray.tolist()
        if (
            x is None
            or objective_value_of(inst, inst.n, attempt.beta, x) is None
            or not is_ray(inst, ray)
        ):
            raise FailedProof("its solution and its ray do not show that the model is unbounded")
        return Confirmed("unbounded", x=tuple(map(Fraction, x)), ray=tuple(map(Fraction, ray)))
    text = io.TextIOWrapper(file, "ascii", newline="\n")
    try:
        write_certificate(text, attempt, outcome, budget.stage(0, 0.3))
    finally:
        text.detach()
    file.seek(0)
    try:
        statement, steps, flaw = check_certificate(file, budget.stage(0.3, 1))
        match = matched(statement, inst, attempt.beta)
    except LimitError:
        raise
    except (InputError, AnotherModel) as error:
        raise FailedProof(error) from None
    if flaw:
        raise FailedProof(flaw)
    if statement.is_infeasible:
        return Confirmed("infeasible", steps=steps)
    value, bound = match.value(statement.attained), match.value(statement.bound)
    best = match.solution(statement.solutions[0][1]) if statement.solutions else None
    status: Status = "optimal" if value is not None and value == bound else "unknown"
    return Confirmed(status, value, bound, best, steps=steps)


def confirmed_at_once(attempt: Attempt, outcome: Outcome, budget: Budget) -> Confirmed:
    """The same, where nobody wants the certificate."""
    with tempfile.TemporaryFile() as file:
        return confirmed(attempt, outcome, file, budget)
