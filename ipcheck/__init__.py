"""Build, query, prove and verify the value function of a linear model, integer or mixed.

In the simplest case that is z(β) = max{c·x : Ax ≤ β, x ≥ 0 integer}, for every β from 0 to b.

The public interface is the names below, `ipcheck.plots` and `ipcheck.testing`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ipcheck.support.errors import InputError, InputWarning, SolverError
from ipcheck.support.old_pickles import register_former_modules
from ipcheck.support.version import VERSION

if TYPE_CHECKING:
    from ipcheck.analysis.needed_columns import classify_columns as classify_columns
    from ipcheck.analysis.needed_columns import column_order as column_order
    from ipcheck.analysis.sensitivity import sensitivity as sensitivity
    from ipcheck.campaign.verify import verify as verify
    from ipcheck.certify.answer import ProvedAnswer as ProvedAnswer
    from ipcheck.certify.auditing.audit import audit as audit
    from ipcheck.certify.auditing.report import AuditReport as AuditReport
    from ipcheck.certify.prove import prove as prove
    from ipcheck.engine.build import build as build
    from ipcheck.engine.build import load as load
    from ipcheck.engine.value_function import ValueFunction as ValueFunction
    from ipcheck.formats.reader import read as read
    from ipcheck.levelsets import MCLevelSet as MCLevelSet
    from ipcheck.model.instance import Instance as Instance
    from ipcheck.propositions.claim import Case as Case
    from ipcheck.propositions.claim import claim as claim
    from ipcheck.propositions.facts import Facts as Facts
    from ipcheck.reporting.report import Report as Report

__version__ = VERSION

# Imported on first use: numba and pandas would make `ipcheck --help` take a second.
_HOMES = {
    "AuditReport": "certify.auditing.report",
    "Case": "propositions.claim",
    "Facts": "propositions.facts",
    "Instance": "model.instance",
    "MCLevelSet": "levelsets",
    "ProvedAnswer": "certify.answer",
    "Report": "reporting.report",
    "ValueFunction": "engine.value_function",
    "audit": "certify.auditing.audit",
    "build": "engine.build",
    "claim": "propositions.claim",
    "classify_columns": "analysis.needed_columns",
    "column_order": "analysis.needed_columns",
    "load": "engine.build",
    "prove": "certify.prove",
    "read": "formats.reader",
    "sensitivity": "analysis.sensitivity",
    "verify": "campaign.verify",
}

__all__ = ["InputError", "InputWarning", "SolverError"]
__all__.extend(_HOMES)

register_former_modules()


def __getattr__(name: str) -> Any:
    if name in ("plots", "testing"):
        return import_module(f"ipcheck.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'ipcheck' has no attribute {name!r}")
    found = globals()[name] = getattr(import_module(f"ipcheck.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return sorted(__all__)
