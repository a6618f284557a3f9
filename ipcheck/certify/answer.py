"""A `ProvedAnswer`, and the oracle's check that makes one from the solver's unchecked `Result`.

The answer's numbers are read from the certificate that the oracle has checked, and never from the
result.
"""

import io
import shutil
import tempfile
import weakref
from dataclasses import dataclass, field, replace
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import IO

from ipcheck import mip
from ipcheck.model.exact import Exact
from ipcheck.model.gap import relative_gap
from ipcheck.oracle.certificates.checking import check_certificate
from ipcheck.oracle.certificates.matching import AnotherModel, matched
from ipcheck.oracle.evidence import is_ray, objective_value_of
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError, LimitError
from ipcheck.support.files import replacing
from ipcheck.support.text import counted


@dataclass(frozen=True, eq=False)
class ProvedAnswer:
    """The result of `prove`. The oracle has checked all that it says, in exact numbers.

    Attributes:
        status: "optimal", "infeasible" or "unbounded"; "within gap", if a `gap` was allowed and
            that is all that is proved; or "unknown" if the search was stopped.
        proved: whether it is anything but "unknown".
        value: the optimum, or else the value of the best solution found; or None.
        bound: no solution is better than this; or None.
        gap: |value − bound| over the larger of 1 and |value|; or None.
        nodes: how many nodes the search took.
        x: a solution that has that value, or any solution of an unbounded model; or None.
        ray: for an unbounded model, a step that gains and that x can take for ever; else None.
        has_certificate: whether `save` has anything to write.
        evidence: how this was shown, in words.
        note: what HiGHS got wrong, or which limit other than time stopped the search.
        caveats: where the model that was solved is not quite the one given, as when float noise
            was cleaned; each in words.
    """

    status: str
    value: Fraction | None
    bound: Fraction | None
    x: tuple[Fraction, ...] | None
    ray: tuple[Fraction, ...] | None
    evidence: str
    note: str = ""
    _certificate: IO[bytes] | None = field(default=None, repr=False)
    caveats: tuple[str, ...] = ()
    nodes: int = 0

    @property
    def gap(self) -> Fraction | None:
        return relative_gap(self.value, self.bound)

    @property
    def proved(self) -> bool:
        return self.status != "unknown"

    @property
    def has_certificate(self) -> bool:
        return self._certificate is not None

    def save(self, path: str | PathLike[str]) -> None:
        """Write the certificate, atomically, in the format VIPR 1.0.

        Args:
            path: the file to write.

        Returns:
            None.

        Raises:
            InputError: if there is none, as the model is unbounded or a table proved it.

        >>> ipcheck.prove(Instance([[2, 3]], c=[5, 8], b=[7])).save("proof.vipr")
        """
        if not self._certificate:
            raise InputError(f"there is no certificate file: {self.evidence}")
        self._certificate.seek(0)
        with replacing(Path(path)) as temporary, temporary.open("wb") as file:
            shutil.copyfileobj(self._certificate, file)


class FailedProof(RuntimeError):
    """The oracle rejects ipcheck's own evidence, which is a fault in ipcheck."""

    def __init__(self, flaw: object) -> None:
        super().__init__(f"ipcheck's own proof fails its check: {flaw}")


def checked(result: mip.Result, budget: Budget, gap: Exact = 0) -> ProvedAnswer:
    """Check a result that was solved with `keeps_proof`. Raises FailedProof."""
    if result.ray is not None:
        return _checked_ray(result, result.ray)
    file = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        answer = _checked_certificate(result, file, budget)
    except BaseException:
        file.close()
        raise
    if not answer.proved and answer.gap is not None and answer.gap <= gap:
        answer = replace(answer, status="within gap")
    weakref.finalize(answer, file.close)
    return answer


def _checked_ray(result: mip.Result, ray: list[int]) -> ProvedAnswer:
    (inst, rhs, _), x = result.problem, result.x
    if x is None or objective_value_of(inst, inst.n, rhs, x) is None or not is_ray(inst, ray):
        raise FailedProof("its solution and its ray do not show that the model is unbounded")
    vectors = tuple(map(Fraction, x)), tuple(map(Fraction, ray))
    evidence = "the oracle has checked a solution and a ray, which VIPR cannot state"
    answer = ProvedAnswer("unbounded", None, None, *vectors, evidence, result.highs_error)
    return replace(answer, caveats=inst.caveats, nodes=result.statistics.nodes)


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
    stopped = result.limit_reached and f"the search was stopped since {result.limit_reached}"
    note = "; ".join(filter(None, [result.highs_error, stopped]))
    known = note, file, inst.caveats, result.statistics.nodes
    return ProvedAnswer(status, value, bound, x, None, evidence, *known)
