"""Checks that what a caller passed is a model of the kind that a feature needs."""

import sys
from typing import Any

from ipcheck.model.instance import Instance
from ipcheck.model.packing import why_mixed
from ipcheck.support.errors import InputError


def is_pulp_problem(given: object) -> bool:
    return isinstance(given, getattr(sys.modules.get("pulp"), "LpProblem", ()))


def as_instance(given: Any, taker: str) -> Instance:
    """`given` itself, or the model of a PuLP problem."""
    if is_pulp_problem(given):
        return Instance.from_pulp(given)
    if not isinstance(given, Instance):
        raise InputError(
            f"{taker} takes an Instance, as made by ipcheck.read, or a pulp.LpProblem, "
            f"not {given!r:.60}"
        )
    return given


def require_rows(inst: Instance, purpose: str) -> None:
    if not inst.m:
        raise InputError(f"the model has no rows to {purpose}; `query` gives its value")


def require_integer(inst: Instance, feature: str) -> None:
    if inst.is_mixed:
        raise InputError(
            f"{feature} needs a model whose variables are all integer, but {why_mixed(inst)}; "
            "--vary (vary=) traces z along one row, and `query` answers at any right-hand side"
        )


def require_packing(inst: Instance, feature: str) -> None:
    if inst.not_packing:
        raise InputError(
            f"{feature} needs a packing model, which has only <= rows with nonnegative "
            f"weights; but here {inst.not_packing}"
        )
