"""From the solver's unchecked `Result` to a `ProvedAnswer`, by way of the oracle.

The answer's numbers are read from the certificate that the oracle has checked, and never from the
result.
"""

import io
import tempfile
import weakref
from fractions import Fraction
from typing import IO

from ipcheck import mip
from ipcheck.certify.answer import ProvedAnswer
from ipcheck.model.caveats import caveats
from ipcheck.oracle.certificates.checking import check_certificate
from ipcheck.oracle.certificates.matching import AnotherModel, matched
from ipcheck.oracle.evidence import is_ray, objective_value_of
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError, LimitError
from ipcheck.support.text import counted


class FailedProof(RuntimeError):
    """The oracle rejects ipcheck's own evidence, which is a fault in ipcheck."""

    def __init__(self, flaw: object) -> None:
        super().__init__(f"ipcheck's own proof fails its check: {flaw}")


def checked(result: mip.Result, budget: Budget) -> ProvedAnswer:
    """Check a result that was solved with `keeps_proof`. Raises FailedProof."""
    if result.ray is not None:
        return _checked_ray(result, result.ray)
    file = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        answer = _checked_certificate(result, file, budget)
    except BaseException:
        file.close()
        raise
    weakref.finalize(answer, file.close)
    return answer


def _checked_ray(result: mip.Result, ray: list[int]) -> ProvedAnswer:
    (inst, rhs, _), x = result.problem, result.x
    if x is None or objective_value_of(inst, inst.n, rhs, x) is None or not is_ray(inst, ray):
        raise FailedProof("its solution and its ray do not show that the model is unbounded")
    vectors = tuple(map(Fraction, x)), tuple(map(Fraction, ray))
    evidence = "the oracle has checked a solution and a ray, which VIPR cannot state"
    return ProvedAnswer(
        "unbounded", None, None, *vectors, evidence, result.highs_error, None, caveats(inst)
    )


def _checked_certificate(result: mip.Result, file: IO[bytes], budget: Budget) -> ProvedAnswer:
    """Write the certificate into the empty `file`, and have the oracle read it back."""
    assert result.proof
    (inst, rhs, _), text = result.problem, io.TextIOWrapper(file, "ascii", newline="\n")
    try:
        result.proof.write(text, budget.stage(0, 0.3))
    finally:
        text.detach()
    file.seek(0)
    try:
        statement, steps, flaw = check_certificate(file, budget.stage(0.3, 1))
        match = matched(statement, inst, rhs)
    except LimitError:
        raise
    except (InputError, AnotherModel) as error:
        raise FailedProof(error) from None
    if flaw:
        raise FailedProof(flaw)
    status, value, bound, x = "infeasible", None, None, None
    if not statement.is_infeasible:
        value, bound = match.value(statement.attained), match.value(statement.bound)
        x = match.solution(statement.solutions[0][1]) if statement.solutions else None
        status = "optimal" if value is not None and value == bound else "unknown"
    evidence = f"the oracle has checked a certificate of {counted(steps, 'step')}"
    return ProvedAnswer(
        status, value, bound, x, None, evidence, result.highs_error, file, caveats(inst)
    )
