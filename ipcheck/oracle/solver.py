"""A MIP solver that can be stopped, and whose answers are taken only as suggestions."""

import errno
import math
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

from ipcheck.model.exact import Exact, exact, plain_number
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.support.errors import SolverError
from ipcheck.support.resident_process import ResidentProcess

# Time for the process to start, and past its limit for a solver to stop by itself.
_START_SECONDS = 60
_GRACE_SECONDS = 3
_TRIAL_SECONDS = 10
_LARGEST_WHOLE_WEIGHT = 10**9


@dataclass(frozen=True)
class Reply:
    outcome: Literal["optimal", "infeasible", "unbounded", "stopped", "crashed"]
    x: list[Exact] | None = None
    """The solver's x, with its integer variables rounded. It may well be infeasible."""
    detail: str = ""


class Solver:
    """Runs PuLP in a process of its own, which starts on first use. Use it in a `with` block."""

    folder_prefix = "ipcheck-"
    """How the names of the temporary folders begin."""

    def __init__(self, name: str) -> None:
        self.name = str(Path(name).absolute()) if Path(name).name != name else name
        self.program = ""
        self._process: ResidentProcess | None = None
        self._folder = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def scratch_folder(self) -> Path:
        """For small files, until the next solve. It is removed even if this process is killed."""
        if not self._process:
            self._start()
        if not self._folder:
            raise SolverError("the solver's process could not start")
        return Path(self._folder)

    def require_working(self) -> None:
        answer = self.solve(Instance([[2]], [3], [5]), 1, [5], _TRIAL_SECONDS)
        if answer.outcome in ("crashed", "stopped"):
            reason = answer.detail or "it did not solve a trivial problem"
            raise SolverError(f"the solver {self.name!r} cannot run: {reason}")

    def solve(self, inst: Instance, k: int, beta: Sequence[Exact], seconds: float) -> Reply:
        """Solve IP_k(β), taking little longer than `seconds`."""
        limits = (exact(limit, "β") for limit in beta)
        rows = zip(
            inst.matrix.rows(), inst.relations, limits, inst.scales, inst.has_steps, strict=True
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
            process = self._process or self._start()
            process.send(request)
            reply = process.receive(seconds + _GRACE_SECONDS)
        except TimeoutError:
            self.close()
            return Reply("stopped")
        if reply is None:
            self.close()
            return Reply("crashed", detail="its process ended without an answer")
        if reply["outcome"] == "disk full":
            raise OSError(errno.ENOSPC, "No space left on device", tempfile.gettempdir())
        self.program = reply.get("program") or self.program
        x = reply.get("x")
        rounded = None
        if x and all(map(math.isfinite, x)):
            pairs = zip(x, inst.integer, strict=False)
            rounded = [round(k) if is_whole else exact(k, "x") for k, is_whole in pairs]
        return Reply(reply["outcome"], rounded, reply.get("detail", ""))

    def _start(self) -> ResidentProcess:
        script = Path(__file__).with_name("solver_process.py")
        self._process = ResidentProcess(
            [sys.executable, "-P", str(script), self.name, self.folder_prefix],
            stderr=subprocess.DEVNULL,
            # Out of reach of signals to our group, it outlives us for long enough to tidy up.
            start_new_session=True,
        )
        self._folder = self._process.receive(_START_SECONDS) or ""
        return self._process

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.close()
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)


def _plain(ends: Sequence[Exact | None]) -> list[int | float | None]:
    return [None if end is None else plain_number(end) for end in ends]


def _as_sent(
    k: int, row: dict[int, int], relation: str, limit: Exact, scale: int, has_steps: bool
) -> tuple[Any, ...]:
    """In whole numbers, unless those are so large that the row is better as it was written."""
    if has_steps and (
        scale == 1 or max(map(abs, row.values()), default=0) <= _LARGEST_WHOLE_WEIGHT
    ):
        return {j: weight for j, weight in row.items() if j < k}, relation, limit
    return {j: weight / scale for j, weight in row.items() if j < k}, relation, float(limit / scale)
