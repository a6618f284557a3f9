"""Section 2.3: the order in which to add the columns, and which of them are needed."""

from typing import TYPE_CHECKING

import numpy as np

from ipcheck.arrays import Array
from ipcheck.engine.methods import build_store
from ipcheck.engine.program import Program
from ipcheck.errors import InputError
from ipcheck.instance import Instance, require_instance
from ipcheck.limits import Limits, memory_limit
from ipcheck.units import Units

if TYPE_CHECKING:
    import pandas as pd


def column_order(inst: Instance) -> Array:
    """Column indices in an order that has no column below an earlier one, as Lemma 5 asks.

    Among equal columns the most valuable comes first.

    >>> column_order(Instance([[3, 1, 1], [3, 2, 1]], c=[9, 4, 3], b=[4, 4])).tolist()
    [2, 1, 0]
    """
    require_instance(inst, "column_order")
    return np.lexsort([-inst.gains, *inst.A[::-1]])


def classify_columns(inst: Instance, *, max_memory: int | str | None = None) -> "pd.DataFrame":
    """For each column, whether z needs it when the columns are added in `column_order`.

    The needed columns alone give the same z, and none of them can be left out. The result has a
    row for each column, in the caller's order: `variable`, `position` in the paper's order (k),
    `needed`, the `case` of Prop. 10 ("i", "ii", "iii", or "" for a column that never fits),
    z_{k−1}(a_k) as `value_before`, and the `reason` in words.

    >>> inst = Instance([[2, 4, 5]], c=[3, 6, 8], b=[9])
    >>> classify_columns(inst)[["needed", "case"]].to_numpy().tolist()
    [[True, 'i'], [False, 'ii'], [True, 'i']]
    """
    import pandas as pd

    require_instance(inst, "classify_columns")
    if inst.upper:
        raise InputError(
            "Section 2.3 assumes that variables have no upper bounds; "
            "drop them with --ignore-bounds, or with inst.replace(upper=None)"
        )
    limits, order = Limits(memory_limit(max_memory)), column_order(inst)
    fits = np.asarray((inst.columns <= inst.b).all(axis=1))
    corner = inst.columns[fits].max(axis=0, initial=0)
    z = build_store(Program.of(inst, range(inst.n), corner), "auto", limits)
    units = Units(inst.units.scale)
    rows: dict[int, tuple[object, ...]] = {}
    needed: list[int] = []
    for k, j in enumerate(order.tolist(), 1):
        if not fits[j]:
            rows[j] = (k, False, "", None, "it never fits in the box")
            continue
        # Only earlier columns fit under a_k, so one step of the recursion on z gives z_{k−1}(a_k).
        column, gain = inst.columns[j], int(inst.gains[j])
        below = np.array(needed, np.int64)[(inst.columns[needed] <= column).all(axis=1)]
        before = int((z.values(column - inst.columns[below]) + inst.gains[below]).max(initial=0))
        case, relation, verdict = _CASES[(before > gain) - (before < gain)]
        reason = f"z_{k - 1}(a) = {units.text(before)} {relation} c = {units.text(gain)}: {verdict}"
        rows[j] = (k, before < gain, case, units.number(before), reason)
        if before < gain:
            needed.append(j)
    return pd.DataFrame(
        [(name, *rows[j]) for j, name in enumerate(inst.variables)],
        columns=["variable", "position", "needed", "case", "value_before", "reason"],
    )


_CASES = {
    -1: ("i", "<", "nothing earlier is as good"),
    0: ("ii", "=", "earlier columns do as well"),
    1: ("iii", ">", "earlier columns do better"),
}
