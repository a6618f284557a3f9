"""Checks that apply to an instance whatever its format."""

from ipcheck.errors import LimitError
from ipcheck.formats.source import quoted
from ipcheck.instance import Instance

MAX_MATRIX_ENTRIES = 10**7


def require_dense_size(m: int, n: int) -> None:
    """Refuse before A is built: a small file of a sparse model can stand for a vast matrix."""
    if m * n > MAX_MATRIX_ENTRIES:
        raise LimitError(
            f"A would have {m:,} rows and {n:,} columns, over the size limit of "
            f"{MAX_MATRIX_ENTRIES:,} entries, zeros included; use a smaller model"
        )


def flatness_notes(inst: Instance) -> list[str]:
    if inst.value_bound:
        return []
    level = f"zero everywhere{', apart from the constant' if inst.constant else ''}"
    return [
        f"z of {quoted(inst.name)} is {level}, as no variable with a positive value fits; "
        "check the capacities, and whether the objective is to be maximised"
    ]
