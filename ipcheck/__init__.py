"""Build, query and verify the value function of an integer program.

z(β) = max{c·x : Ax ≤ β, x ≥ 0 integer}, for every β from 0 to b.

The public interface is the names below, `ipcheck.plots` and `ipcheck.testing`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ipcheck.errors import InputError, InputWarning, SolverError

if TYPE_CHECKING:
    from ipcheck.auditing.compare import AuditReport as AuditReport
    from ipcheck.auditing.compare import audit as audit
    from ipcheck.engine.columns import classify_columns as classify_columns
    from ipcheck.engine.columns import column_order as column_order
    from ipcheck.engine.value_function import ValueFunction as ValueFunction
    from ipcheck.engine.value_function import build as build
    from ipcheck.engine.value_function import load as load
    from ipcheck.formats import read as read
    from ipcheck.instance import Instance as Instance
    from ipcheck.levelsets import MCLevelSet as MCLevelSet
    from ipcheck.propositions.claim import Case as Case
    from ipcheck.propositions.claim import claim as claim
    from ipcheck.propositions.facts import Facts as Facts
    from ipcheck.reporting.report import Report as Report
    from ipcheck.verification import verify as verify

__version__ = "0.1.0"

# Imported on first use: numba and pandas would make `ipcheck --help` take a second.
_HOMES = {
    "AuditReport": "auditing.compare",
    "Case": "propositions.claim",
    "Facts": "propositions.facts",
    "Instance": "instance",
    "MCLevelSet": "levelsets",
    "Report": "reporting.report",
    "ValueFunction": "engine.value_function",
    "audit": "auditing.compare",
    "build": "engine.value_function",
    "claim": "propositions.claim",
    "classify_columns": "engine.columns",
    "column_order": "engine.columns",
    "load": "engine.value_function",
    "read": "formats",
    "verify": "verification",
}

__all__ = ["InputError", "InputWarning", "SolverError"]
__all__.extend(_HOMES)


def __getattr__(name: str) -> Any:
    if name in ("plots", "testing"):
        return import_module(f"ipcheck.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'ipcheck' has no attribute {name!r}")
    found = globals()[name] = getattr(import_module(f"ipcheck.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return sorted(__all__)
