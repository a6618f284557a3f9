"""A MIP solver that can be stopped, and whose answers are taken only as suggestions."""

import errno
import math
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ipcheck.model.exact import Exact, exact, plain_number
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.support.errors import SolverError
from ipcheck.support.resident_process import ResidentProcess

# Time for the process to start, and past its limit for a solver to stop by itself.
_START_SECONDS = 60
_GRACE_SECONDS = 3
_TRIAL_SECONDS = 10
_MAX_COEFFICIENT = 10**9


@dataclass(frozen=True)
class Reply:
    outcome: Literal["optimal", "infeasible", "unbounded", "stopped", "crashed"]
    x: list[Exact] | None = None
    """The solver's x, with its integer variables rounded. It may well be infeasible."""
    detail: str = ""


class Solver(AbstractContextManager["Solver"]):
    """Runs PuLP in a process of its own, which starts on first use. Use it in a `with` block."""

    folder_prefix = "ipcheck-"
    """How the names of the temporary folders begin."""

    def __init__(self, name: str) -> None:
        self.name = str(Path(name).absolute()) if Path(name).name != name else name
        self.program = ""
        self._process: ResidentProcess | None = None
        self._folder = ""

    def __exit__(self, *_: object) -> None:
        self.close()

    def scratch_folder(self) -> Path:
        """A folder for small files until the next solve, removed even if this process is killed."""
        try:
            self._running()
        except (ChildProcessError, TimeoutError):
            self.close()
            raise SolverError("the solver's process could not start") from None
        return Path(self._folder)

    def require_working(self) -> None:
        answer = self.solve(Instance([[2]], [3], [5]), 1, [5], _TRIAL_SECONDS)
        if answer.outcome in ("crashed", "stopped"):
            reason = answer.detail or "it did not solve a trivial problem"
            raise SolverError(f"the solver {self.name!r} cannot run: {reason}")

    def solve(self, inst: Instance, k: int, beta: Sequence[Exact], seconds: float) -> Reply:
        """Solve IP_k(β), taking little longer than `seconds`."""
        rhs = (exact(entry, "β") for entry in beta)
        rows = zip(
            inst.matrix.rows(), inst.relations, rhs, inst.scales, inst.has_steps, strict=True
        )
        request = {
            "rows": [_as_sent(k, *row) for row in rows],
            "lower": _plain(inst.lower[:k]),
            "integer": inst.integer[:k],
            "c": (
                inst.objective[:k] if inst.has_integral_values else inst.objective[:k].astype(float)
            ).tolist(),
            "upper": _plain(upper_bounds(inst)[:k]),
            "seconds": seconds,
        }
        try:
            reply = self._running().call("answer", request, seconds=seconds + _GRACE_SECONDS)
        except TimeoutError:
            self.close()
            return Reply("stopped")
        except ChildProcessError:
            self.close()
            return Reply("crashed", detail="its process ended without an answer")
        if reply["outcome"] == "disk full":
            raise OSError(errno.ENOSPC, "No space left on device", tempfile.gettempdir())
        self.program = reply.get("program") or self.program
        x = reply.get("x")
        rounded = None
        if x and all(map(math.isfinite, x)):
            pairs = zip(x, inst.integer, strict=False)
            rounded = [round(v) if is_integer else exact(v, "x") for v, is_integer in pairs]
        return Reply(reply["outcome"], rounded, reply.get("detail", ""))

    def _running(self) -> ResidentProcess:
        if not self._process:
            server = "solver_process:PulpServer", self.name, self.folder_prefix
            # Detached, it outlives us for long enough to tidy up.
            self._process = ResidentProcess(*server, folder=Path(__file__).parent, detached=True)
            self._folder = self._process.call("folder", seconds=_START_SECONDS)
        return self._process

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.close()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)


def _plain(bounds: Sequence[Exact | None]) -> list[int | float | None]:
    return [None if bound is None else plain_number(bound) for bound in bounds]


def _as_sent(
    k: int, row: dict[int, int], relation: str, rhs: Exact, scale: int, has_steps: bool
) -> tuple[Any, ...]:
    """The row in integers, or in the user's floats if it is continuous or those are too large."""
    if has_steps and (scale == 1 or max(map(abs, row.values()), default=0) <= _MAX_COEFFICIENT):
        return {j: a for j, a in row.items() if j < k}, relation, rhs
    return {j: a / scale for j, a in row.items() if j < k}, relation, float(rhs / scale)
