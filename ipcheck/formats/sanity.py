"""Checks that several formats share: a sheet's size, and a z that comes out zero."""

from ipcheck.formats.source import quoted
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.support.errors import LimitError

MAX_MATRIX_ENTRIES = 10**7


def require_dense_size(m: int, n: int) -> None:
    """Refuses a vast sheet, which a small file can make with a few cells far apart."""
    if m * n > MAX_MATRIX_ENTRIES:
        raise LimitError(
            f"A would have {m:,} rows and {n:,} columns, over the size limit of "
            f"{MAX_MATRIX_ENTRIES:,} entries, zeros included; use a smaller model"
        )


def flatness_notes(inst: Instance) -> list[str]:
    """A warning if z is zero, the usual sign of a lost sense, as in the MPS files of GLPK."""
    level = f"zero{{}}{', apart from the constant' if inst.constant else ''}"
    if inst.minimize and inst.objective.min() < 0 and _taking_nothing_is_best(inst):
        return [
            f"z of {quoted(inst.name)} is {level.format(' at b')}, as it costs least to take "
            f"nothing; check the rows{_other_sense(inst)}"
        ]
    if not inst.not_packing and inst.fits_64_bits and not inst.value_bound:
        useful = "negative cost" if inst.minimize else "positive value"
        return [
            f"z of {quoted(inst.name)} is {level.format(' everywhere')}, as no variable with a "
            f"{useful} fits; check the capacities{_other_sense(inst)}"
        ]
    return []


def _other_sense(inst: Instance) -> str:
    if inst.objective.min() >= 0:
        return ""
    if not inst.minimize:
        return ", and pass --minimize (minimize=True) if the file's objective is to be minimised"
    return ", and pass --maximize (minimize=False) if the file's objective is to be maximised"


def holds_at_zero(relation: str, rhs: Exact | float) -> bool:
    """Whether x = 0 satisfies a row with this relation and right-hand side."""
    return rhs == 0 or relation == ("<=" if rhs > 0 else ">=")


def _taking_nothing_is_best(inst: Instance) -> bool:
    allows_nothing = all(map(holds_at_zero, inst.relations, inst.rhs.tolist()))
    return allows_nothing and set(inst.lower) == {0} and bool(inst.objective.max() <= 0)
