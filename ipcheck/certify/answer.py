"""`ipcheck.prove`: the answer at one right-hand side, with evidence that the oracle has checked."""

import math
import shutil
import tempfile
import time
import weakref
from dataclasses import dataclass, field
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import IO, Any

from ipcheck.certify.by_table import confirmed_by_a_table
from ipcheck.certify.certificates import Confirmed, confirmed
from ipcheck.engine import costs
from ipcheck.engine.build import limits_of
from ipcheck.mip.attempt import Attempt
from ipcheck.mip.highs.mip_solver import HighsLimits, SingleSolver
from ipcheck.mip.meter import Meter
from ipcheck.model.box import Box
from ipcheck.model.caveats import caveats
from ipcheck.model.exact import MAX_ENTRY, Exact
from ipcheck.model.instance import Instance
from ipcheck.model.noise import beyond_doubt
from ipcheck.model.queries import for_every_row, one_query_in
from ipcheck.model.requirements import as_instance
from ipcheck.support.arrays import Array
from ipcheck.support.budget import SECOND, Budget, Progress
from ipcheck.support.errors import InputError
from ipcheck.support.files import replacing
from ipcheck.support.text import counted

# After this much searching, or a quarter of the time, tables get their turn.
_WORK_BEFORE_TABLES = 5 * SECOND


@dataclass(frozen=True, eq=False)
class ProvedAnswer:
    """The result of `prove`. The oracle has checked all that it says, in exact numbers.

    Attributes:
        status: "optimal", "infeasible" or "unbounded"; or "unknown" if time ran out.
        proved: whether it is one of the first three.
        value: the optimum, or else the value of the best solution found; or None.
        bound: no solution is better than this; or None.
        x: a solution that has that value, or any solution of an unbounded model; or None.
        ray: for an unbounded model, a step that gains and that x can take for ever; else None.
        has_certificate: whether `save` has anything to write.
        evidence: how this was shown, in words.
        note: what HiGHS got wrong, if anything.
        caveats: where the model that was solved is not quite the one given, as when float noise
            was cleaned; each in words.
    """

    status: str
    value: Fraction | None
    bound: Fraction | None
    x: tuple[Fraction, ...] | None
    ray: tuple[Fraction, ...] | None
    evidence: str
    note: str
    _certificate: IO[bytes] | None = field(repr=False)
    caveats: tuple[str, ...] = ()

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

        >>> prove(Instance([[2, 3]], c=[5, 8], b=[7])).save("proof.vipr")
        """
        if not self._certificate:
            raise InputError(f"there is no certificate file: {self.evidence}")
        self._certificate.seek(0)
        with replacing(Path(path)) as temporary, temporary.open("wb") as file:
            shutil.copyfileobj(self._certificate, file)


def prove(
    inst: Instance,
    rhs: Any = None,
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> ProvedAnswer:
    """Solve a model exactly, integer or mixed, and have the oracle check the proof.

    Args:
        inst: the model, or a `pulp.LpProblem`.
        rhs: a right-hand side in place of b, or a dict that gives some rows by name.
        time_limit: seconds for the search. Checking what it found comes on top.
        progress: as for `build`.

    Returns:
        A `ProvedAnswer`. At the time limit it has the best solution, and the bound that is proved.

    >>> answer = prove(Instance([[3, 2]], c=[4, 1], b=[7], integer=[False, True]))
    >>> answer.status, answer.value, answer.proved
    ('optimal', Fraction(28, 3), True)
    """
    meter = Meter(seconds=limits_of(None, time_limit).time_limit)
    return proved_answer(as_instance(inst, "prove"), rhs, meter, Budget(progress=progress))


def proved_answer(
    inst: Instance,
    rhs: Any,
    meter: Meter,
    budget: Budget,
    enough: Exact | None = None,
    start: list[Exact] | None = None,
) -> ProvedAnswer:
    """The `meter` may be cancelled. A solution that gains more than `enough` ends the work.

    `start` is a solution that is known already.
    """
    inst, beta = _at(inst, rhs)
    attempt = Attempt(inst, beta, meter, budget.stage(0, 0.7), keeps_steps=True)
    if start:
        attempt.start_from(start)
    half = (meter.deadline - time.monotonic()) / 2
    target = math.inf if enough is None else float(min(max(enough, -MAX_ENTRY), MAX_ENTRY))
    highs_limits = HighsLimits(
        half, lambda: meter.is_late, nodes=costs.NODES_FOR_A_HINT, target=target
    )
    attempt.open(SingleSolver(inst), highs_limits)
    tables_at = meter.work + min(_WORK_BEFORE_TABLES, half / 2 * SECOND)

    def has_enough() -> bool:
        return enough is not None and attempt.gain is not None and attempt.gain > enough

    while not (meter.is_late or has_enough() or attempt.search(costs.SLICE)):
        if meter.work > tables_at:
            tables_at = math.inf
            if found := confirmed_by_a_table(inst, beta, meter, budget.stage(0, 0)):
                return _answer(inst, *found, "", None)
    file = tempfile.TemporaryFile()  # noqa: SIM115
    outcome = attempt.so_far(with_a_bound=not has_enough())
    truth = confirmed(attempt, outcome, file, budget.stage(0.7, 1))
    evidence = f"the oracle has checked a certificate of {counted(truth.steps, 'step')}"
    if truth.ray:
        evidence = "the oracle has checked a solution and a ray, which VIPR cannot state"
    answer = _answer(inst, truth, evidence, attempt.correction, None if truth.ray else file)
    weakref.finalize(answer, file.close)
    return answer


def _answer(
    inst: Instance, truth: Confirmed, evidence: str, note: str, file: IO[bytes] | None
) -> ProvedAnswer:
    return ProvedAnswer(*truth[:5], evidence, note, file, caveats(inst))


def _at(inst: Instance, rhs: Any) -> tuple[Instance, Array]:
    """The model and its whole β. An equality at a β between its steps needs a finer scale."""
    box = Box.of(inst, is_open=True)
    query = one_query_in(box, for_every_row(box, rhs))
    if not query.between:
        return inst, query.points[0]
    changed = inst.replace(b=list(map(beyond_doubt, query.entries(0, box))))
    return changed, changed.rhs
