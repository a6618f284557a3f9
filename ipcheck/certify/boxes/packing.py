"""The arguments for the whole table or frontier of a packing model."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import accumulate

import numpy as np

from ipcheck.certify.boxes.comparison import against_enumeration
from ipcheck.certify.boxes.proof import BoxProof
from ipcheck.engine.frontier.builder import build_frontier
from ipcheck.engine.frontier.frontier import Frontier
from ipcheck.engine.knapsack import KnapsackForm, KnapsackValues
from ipcheck.engine.store import Store
from ipcheck.engine.table.builder import build_table
from ipcheck.model.instance import Instance
from ipcheck.model.variants import with_integer_rows
from ipcheck.oracle import evidence, frontier_proof, table_proof
from ipcheck.oracle.enumeration import Enumeration
from ipcheck.oracle.evidence import Discrepancy
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget
from ipcheck.support.errors import LimitError
from ipcheck.support.text import count_text, counted

_SAMPLED_POINTS = 100
# A frontier is scanned whole for each point, so a large one gets fewer.
_SAMPLED_ENTRIES = 2 * 10**7
# Group tables stand in for a whole proof if they prove this share of the sampled β; and for one
# that passed a limit, if they prove the second.
_NEARLY_ALL, _MOST = 0.9, 0.5


def compare_every_layer(proof: BoxProof, listed: Enumeration, budget: Budget) -> None:
    """Compare z_k for every k, and z by every algorithm, with the enumeration."""
    inst, memory = proof.box.instance, proof.limits.memory
    whole = KnapsackForm.of(inst, range(inst.n), inst.rhs)
    ways: list[tuple[int, Callable[..., KnapsackValues], KnapsackForm]] = [
        (k, build_table, replace(KnapsackForm.of(inst, range(k), inst.rhs), by_sweeps=True))
        for k in range(1, inst.n + 1)
    ]
    ways += [
        (inst.n, build_frontier, whole),
        (inst.n, build_table, replace(whole, by_sweeps=False)),
    ]
    for k, build, knapsack in ways:
        store = Store.holding(proof.box, k, build(knapsack, memory, budget), proof.limits)
        proof.stores[k] = store
        if _is_wrong(proof, store, against_enumeration(listed, k, store)):
            return
    proof.how += ", for every k"


def by_recursion(proof: BoxProof, budget: Budget) -> None:
    """Prove a packing model's table, or its frontier if that soon turns out to be small."""
    if proof.is_packing and proof.method != "auto":
        _prove_layers(proof, proof.build(budget.stage(0, 0.15)), budget)
    elif proof.is_packing:
        inst, values = proof.box.instance, None
        with suppress(LimitError):
            knapsack, trial = KnapsackForm.of(inst, range(inst.n), inst.rhs), budget.stage(0, 0)
            values = proof.store.planner.tabulate(knapsack, math.inf, trial, lambda: False)
        if values:
            _prove_layers(proof, Store.holding(proof.box, inst.n, values, proof.limits), budget)


def by_recursion_at_any_cost(proof: BoxProof, budget: Budget) -> None:
    """Prove even a vast frontier, if the arguments for single values have left too much."""
    share = proof.tried.proved.mean() if proof.tried else 0
    if not proof.is_packing or share >= (1 if proof.audited_points else _NEARLY_ALL):
        return
    try:
        store = Store(proof.box, proof.method, proof.limits)
        store.compute_all(budget.stage(0, 0.15))
        _prove_layers(proof, store, budget)
    except LimitError as error:
        proof.limit_passed = "" if share >= _MOST else str(error)


def _prove_layers(proof: BoxProof, whole: Store, budget: Budget) -> None:
    """Prove z itself and, unless this is an audit, z_k for two smaller k."""
    box, n, inst = proof.box, whole.k, with_integer_rows(proof.box.instance)
    budget = budget.stage(0.15, 1)
    ks, stores = sorted({n} if proof.audited_points else {n, (n + 1) // 2, min(2, n)}), {}
    for k, end in zip(ks[::-1], accumulate(ks[::-1]), strict=True):
        this_k = budget.stage((end - k) / sum(ks), end / sum(ks))
        store = stores[k] = whole if k == n else Store(box, proof.method, proof.limits, k)
        store.compute_all(this_k.stage(0, 0.3))
        assert store.unreduced
        found = _check_whole(inst, k, store.unreduced, this_k.stage(0.3, 1))
        if not (found or proof.audited_points):
            found = _check_sample(inst, k, store.unreduced)
        if _is_wrong(proof, store, found):
            return
    assert whole.unreduced
    for_which = "every k" if len(ks) == n else f"k = {', '.join(map(str, ks))}"
    proof.how = f"proved {_what(inst, whole.unreduced)}, for {for_which}"
    proof.stores, proof.is_whole = stores, True
    proof.true_values = partial(_proved_values, whole.unreduced)


def _is_wrong(proof: BoxProof, store: Store, found: Discrepancy | None) -> bool:
    if found:
        proof.fault = f"in the {store.method} of z_{store.k} {found.text(proof.box.instance)}"
    return bool(found)


def _check_sample(inst: Instance, k: int, store: KnapsackValues) -> Discrepancy | None:
    """Compare the engine's lookups and solutions at sampled points with the proved values."""
    points = np.random.default_rng(0).integers(0, inst.b + 1, (_SAMPLED_POINTS, inst.m))
    if isinstance(store, Frontier):
        vectors, values = store.index.points, store.index.values
        points = points[: max(1, _SAMPLED_ENTRIES // vectors.size)]
        right = np.array([values[(vectors <= point).all(axis=1)].max() for point in points])
    else:
        right = _proved_values(store, points)
    found = store.values(points)
    for row in np.flatnonzero(found != right)[:1]:
        return evidence.wrong_value(inst, points[row], found[row], right[row])
    with suppress(LimitError):  # the values stand even where solutions would not fit in memory
        return evidence.check_solutions(inst, k, points, right, store.solutions(points))
    return None


def _check_whole(
    inst: Instance, k: int, store: KnapsackValues, budget: Budget
) -> Discrepancy | None:
    """Prove `store` without enumeration."""
    if isinstance(store, Frontier):
        points, values = store.index.points, store.index.values
        witnesses = store.solutions, store.rows_below
        return frontier_proof.check_frontier(inst, k, points, values, *witnesses, budget)
    z = store.table()
    return table_proof.check_table(inst, k, z, budget) or evidence.check_minimal_vectors(
        store.minimal_vectors(), table_proof.minimal_cells(z)
    )


def _proved_values(store: KnapsackValues, points: Array) -> Array:
    """Read values from the very table that was proved, and not through the engine's lookups."""
    if isinstance(store, Frontier):
        return store.values(np.array(points, order="C"))
    return np.asarray(store.table()[tuple(points.T)], np.int64)


def _what(inst: Instance, store: KnapsackValues) -> str:
    what, argument = f"every cell of the table ({count_text(inst.cells)})", "the recursion"
    if isinstance(store, Frontier):
        vectors = counted(len(store.index.values), "minimal vector")
        what = f"the whole frontier ({vectors} for {count_text(inst.cells)} cells)"
        argument = "attainment, closure and minimality"
    if inst.upper:
        argument = "recomputing it layer by layer"
    return f"{what} by {argument}"
