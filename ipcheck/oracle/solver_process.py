"""The server in which PuLP runs, inside a `ResidentProcess`.

PuLP cannot stop a solver that hangs, leaves files after a failure, and breaks on a temporary
folder with a space in its path. So it runs here, inside a folder of its own, and when standard
input closes, for whatever reason, the solver is killed and the folder removed.

For a quick start, this module is imported without the package, and uses none of it.
"""

import errno
import math
import os
import shutil
import signal
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
import pulp

_CBC_NAMES = ("cbc", "coin_cmd", "pulp_cbc_cmd")
# Bundled CBC misjudges coefficients near 10^6 with its preprocessing and its default tolerance.
_CBC_OPTIONS = ["integerTolerance 1e-9"]
_GLPK_LOG = Path("glpk.log")
# glpsol counts milliseconds in 32 bits.
_GLPK_MAX_SECONDS = 2**31 // 1000
# PuLP's statuses. We ask for no gap, so "within gap tolerance" is a claim to be optimal.
_OPTIMAL, _INFEASIBLE, _TIME_LIMIT, _WITHIN_GAP = 1, -1, -4, -7
_UNBOUNDED = -2
_OUTCOMES = {
    _OPTIMAL: "optimal",
    _WITHIN_GAP: "optimal",
    _INFEASIBLE: "infeasible",
    _UNBOUNDED: "unbounded",
}

# PuLP 3 gives no reason for a stop: 0 without a solution, and 2 with one.
_MAYBE_OUT_OF_TIME = (_TIME_LIMIT, 0, 2)
_FULL_DISK = 2**16
_REMOVAL_TRIES = 20


def make_solver(name: str, seconds: float, preprocess: bool = False) -> Any:
    """A PuLP solver. `name` is "cbc", that of any solver of PuLP's, or a CBC program's path."""
    common: dict[str, Any] = {"msg": False, "timeLimit": seconds}
    no_gaps = {"gapRel": 0, "gapAbs": 0}
    known = {solver.name.lower(): solver for solver in pulp.apis._all_solvers}
    if name.lower() in _CBC_NAMES or Path(name).is_absolute():
        bundled = getattr(getattr(pulp.apis, "coin_api", None), "pulp_cbc_path", None)
        path = name if Path(name).is_absolute() else bundled and os.path.normpath(bundled)
        switches = _CBC_OPTIONS if preprocess else ["preprocess off", *_CBC_OPTIONS]
        solver = pulp.COIN_CMD(path=path, options=switches, **common, **no_gaps)
    else:
        spellings = (name.lower() + suffix for suffix in ("", "_py", "_cmd"))
        kinds = [known[spelling] for spelling in spellings if spelling in known]
        if not kinds:
            raise LookupError(f"PuLP has no solver of that name; {_choices()}")
        kind = next((kind for kind in kinds if kind(msg=False).available()), kinds[0])
        accepted = kind.__init__.__code__.co_varnames
        options = {key: value for key, value in (common | no_gaps).items() if key in accepted}
        if kind is pulp.GLPK_CMD:
            options["timeLimit"] = min(math.ceil(seconds), _GLPK_MAX_SECONDS)
            options["options"] = ["--log", str(_GLPK_LOG)]
        solver = kind(**options)
    if not solver.available():
        raise LookupError(f"it is not installed; {_choices()}")
    solver.tmpDir = "."
    return solver


def _choices() -> str:
    names = {
        "cbc" if name.lower() in _CBC_NAMES else name
        for name in pulp.listSolvers(onlyAvailable=True)
    }
    return f"available here: {', '.join(sorted(names)) or 'none'}"


def solve(solver: Any, request: dict[str, Any]) -> dict[str, Any]:
    problem = pulp.LpProblem("ip", pulp.LpMaximize)
    kinds = ["Integer" if is_integer else "Continuous" for is_integer in request["integer"]]
    variables = enumerate(zip(request["lower"], request["upper"], kinds, strict=True))
    x = [problem.add_variable(f"x{j}", *described) for j, described in variables]
    # Solvers choke on an empty objective or matrix, so both get a variable that is always 0.
    zero = problem.add_variable("zero", 0, 0, "Integer")
    problem += _terms([*x, zero], [*request["c"], 1])
    problem += _terms([zero], [1]) <= 0
    for row, relation, rhs in request["rows"]:
        lhs = _terms([x[j] for j in row], list(row.values())) if row else _terms([zero], [1])
        problem += {"<=": lhs <= rhs, ">=": lhs >= rhs, "=": lhs == rhs}[relation]
    began = time.monotonic()
    result = problem.solve(solver)
    in_time = time.monotonic() - began < request["seconds"]
    # PuLP 3 calls any stop with a solution "optimal"; only sol_status tells them apart.
    status = result.status if hasattr(result, "status") else problem.sol_status
    # But CBC's "integer infeasible" shows in the status alone.
    if result == _INFEASIBLE:
        status = _INFEASIBLE
    # GLPK's time-out shows only in its log.
    if _GLPK_LOG.exists() and b"TIME LIMIT EXCEEDED" in _GLPK_LOG.read_bytes():
        status = _TIME_LIMIT
    # Out of time, CBC may also say "infeasible".
    if status == _INFEASIBLE and not in_time:
        status = _TIME_LIMIT
    reply = {"outcome": _OUTCOMES.get(status, "stopped"), "x": list(map(_value, x))}
    if reply["outcome"] == "stopped" and in_time and status not in _MAYBE_OUT_OF_TIME:
        reply["detail"] = f"the solver stopped early, with status {getattr(status, 'name', status)}"
    return reply


def _value(variable: Any) -> float:
    """Its value, or a bound: PuLP passes on no variable that the rows and the objective lack."""
    candidates = (variable.varValue, variable.lowBound, variable.upBound, 0)
    return float(next(value for value in candidates if value is not None and math.isfinite(value)))


def _terms(variables: list[Any], coefficients: list[int]) -> Any:
    return pulp.lpSum(c * x for x, c in zip(variables, coefficients, strict=True) if c)


class PulpServer:
    """Solves in a temporary folder, which becomes the working folder of this process."""

    def __init__(self, name: str, folder_prefix: str) -> None:
        warnings.simplefilter("ignore")
        self._name, self._folder = name, Path(tempfile.mkdtemp(prefix=folder_prefix)).absolute()
        os.chdir(self._folder)
        tempfile.tempdir = str(self._folder)  # where PuLP 4 puts its log

    def folder(self) -> str:
        return str(self._folder)

    def answer(self, request: dict[str, Any]) -> dict[str, Any]:
        name = self._name
        try:
            solver = make_solver(name, request["seconds"])
            try:
                reply = solve(solver, request)
            except pulp.PulpSolverError:
                # Without preprocessing, CBC crashes on some infeasible rows, such as 2x = 1.
                if name.lower() not in _CBC_NAMES:
                    raise
                reply = solve(make_solver(name, request["seconds"], preprocess=True), request)
            reply["program"] = getattr(solver, "path", solver.name)
        except Exception as error:
            reply = {"outcome": "crashed", "detail": str(error) or type(error).__name__}
            if isinstance(error, OSError) and error.errno == errno.ENOSPC:
                reply["outcome"] = "disk full"
        if shutil.disk_usage(self._folder).free < _FULL_DISK:
            reply["outcome"] = "disk full"
        for leftover in self._folder.iterdir():
            with suppress(OSError):  # Windows keeps a file that is still open
                leftover.unlink()
        return reply

    def close(self) -> None:
        """Kill the solver and remove the folder. The main thread may still be in `answer`."""
        children = psutil.Process().children(recursive=True)
        for child in children:
            with suppress(psutil.Error):
                child.kill()
        # The main thread may add a file meanwhile, but cannot once its working folder is gone.
        for _ in range(_REMOVAL_TRIES):
            shutil.rmtree(self._folder, ignore_errors=True)
            if not self._folder.exists():
                break
        else:
            # Windows keeps a folder that any process works in. Leaving it comes last, because the
            # main thread writes its files wherever we are.
            psutil.wait_procs(children, timeout=0.5)
            os.chdir(self._folder.parent)
            shutil.rmtree(self._folder, ignore_errors=True)
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            # This also ends a solver that the main thread has started in the meantime.
            os.killpg(0, signal.SIGKILL)
