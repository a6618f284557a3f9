"""Answers that are no number, coded as the lowest 64-bit integers so that arrays can hold them."""

from typing import Literal, TypeAlias

from ipcheck.model.exact import Exact

Status: TypeAlias = Literal["optimal", "infeasible", "unbounded", "unknown"]

INFEASIBLE = -(2**63)
"""No x satisfies the rows and bounds."""
UNBOUNDED = INFEASIBLE + 1
"""The objective is unbounded. Such a model has no finite value at any β."""
UNKNOWN = INFEASIBLE + 2
"""The solver ran out of time, or cannot be trusted here."""

LEAST_VALUE = -(2**62)
"""Every finite value is above this, and every code below it."""

_STATUSES: dict[Exact, Status] = {
    INFEASIBLE: "infeasible",
    UNBOUNDED: "unbounded",
    UNKNOWN: "unknown",
}


def status_of(z: Exact) -> Status:
    return _STATUSES.get(z, "optimal")
