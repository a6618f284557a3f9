"""Section 2.3: the order in which to add the columns, and which of them are needed."""

from typing import TYPE_CHECKING

import numpy as np

from ipcheck.engine.knapsack import KnapsackForm, KnapsackValues
from ipcheck.engine.planner import table_or_frontier
from ipcheck.engine.table.table import Table
from ipcheck.model.instance import Instance
from ipcheck.model.requirements import as_instance, require_packing
from ipcheck.model.rounding import box_for_listing
from ipcheck.model.units import Units
from ipcheck.support.arrays import Array
from ipcheck.support.errors import InputError
from ipcheck.support.memory import memory_limit

if TYPE_CHECKING:
    import pandas as pd


def column_order(inst: Instance) -> Array:
    """Column indices in an order that has no column below an earlier one, as Lemma 5 asks.

    Among equal columns the most valuable comes first.

    Args:
        inst: a packing model.

    Returns:
        A permutation of 0, ..., n − 1.

    >>> column_order(Instance([[3, 1, 1], [3, 2, 1]], c=[9, 4, 3], b=[4, 4])).tolist()
    [2, 1, 0]
    """
    inst = as_instance(inst, "column_order")
    require_packing(inst, "the order of Section 2.3")
    return np.lexsort([-inst.objective, *inst.columns.T[::-1]])


def classify_columns(inst: Instance, *, max_memory: int | str | None = None) -> "pd.DataFrame":
    """For each column, whether z needs it when the columns are added in `column_order`.

    The needed columns alone give the same z, and none of them can be left out.

    Args:
        inst: a packing model without upper bounds.
        max_memory: as for `build`.

    Returns:
        A DataFrame with a line for each column, in the caller's order: `variable`, `position` in
        the paper's order (k), `needed`, the `case` of Prop. 10 ("i", "ii", "iii", or "" for a
        column that never fits), z_{k−1}(a_k) as `value_before`, and the `reason` in words.

    >>> inst = Instance([[2, 4, 5]], c=[3, 6, 8], b=[9])
    >>> classify_columns(inst)[["needed", "case"]].to_numpy().tolist()
    [[True, 'i'], [False, 'ii'], [True, 'i']]
    """
    import pandas as pd

    inst = as_instance(inst, "classify_columns")
    require_packing(inst, "telling which columns are needed")
    inst = box_for_listing(inst).instance
    if not inst.fits_64_bits:
        raise InputError(f"the columns cannot be classified, since {inst.no_dense_form}")
    if inst.upper:
        raise InputError(
            "Section 2.3 assumes that variables have no upper bounds; "
            "drop them with --ignore-bounds, or with inst.replace(upper=None)"
        )
    memory, order = memory_limit(max_memory), column_order(inst)
    fits = np.asarray((inst.columns <= inst.rhs).all(axis=1))
    corner = inst.columns[fits].max(axis=0, initial=0)
    z = table_or_frontier(inst, KnapsackForm.of(inst, range(inst.n), corner), memory)
    values_before = iter(_values_before(inst, order[fits[order]], z).tolist())
    units = Units(inst.units.scale, sign=inst.units.sign)
    rows: dict[int, tuple[object, ...]] = {}
    for k, j in enumerate(order.tolist(), 1):
        if not fits[j]:
            rows[j] = (k, False, "", None, "it never fits in the box")
            continue
        before, cost = next(values_before), int(inst.objective[j])
        comparison = (before > cost) - (before < cost)
        (case, verdict), relation = _CASES[comparison], "=><"[units.sign * comparison]
        reason = f"z_{k - 1}(a) = {units.text(before)} {relation} c = {units.text(cost)}: {verdict}"
        rows[j] = (k, before < cost, case, units.number(before), reason)
    return pd.DataFrame(
        [(name, *rows[j]) for j, name in enumerate(inst.variables)],
        columns=["variable", "position", "needed", "case", "value_before", "reason"],
    )


def _values_before(inst: Instance, order: Array, z: KnapsackValues) -> Array:
    """z_{k−1}(a_k) for each column of `order`. No later column fits under a_k, unless equal."""
    columns, objective = inst.columns[order], inst.objective[order]
    before = z.values(columns)
    # That is z(a_k) itself, unless column k is the first of its kind and attains z(a_k) alone.
    is_first = np.append(True, (columns[1:] != columns[:-1]).any(axis=1))
    rivals = np.flatnonzero((before == objective) & (objective > 0) & is_first)
    columns, objective = columns[rivals], objective[rivals]
    if isinstance(z, Table):
        before[rivals] = z.best_splits(columns, objective)
        return before
    for index, column in enumerate(columns):
        below = (columns[:index] <= column).all(axis=1).nonzero()[0]
        splits = z.values(column - columns[below]) + objective[below]
        before[rivals[index]] = splits.max(initial=0)
    return before


_CASES = {
    -1: ("i", "nothing earlier is as good"),
    0: ("ii", "earlier columns do as well"),
    1: ("iii", "earlier columns do better"),
}
