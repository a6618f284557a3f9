"""The table or frontier of a packing model in whole numbers, put before the oracle whole."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate

import numpy as np

from ipcheck.engine.program import Program
from ipcheck.engine.routes.frontier.builder import build_frontier
from ipcheck.engine.routes.frontier.frontier import Frontier
from ipcheck.engine.routes.table.builder import build_table
from ipcheck.engine.store import ProgramStore, Store
from ipcheck.engine.table_or_frontier import table_or_frontier
from ipcheck.model.instance import Instance, in_whole_numbers
from ipcheck.oracle import evidence, frontier_proof, table_proof
from ipcheck.oracle.enumeration import Enumeration
from ipcheck.oracle.evidence import Discrepancy
from ipcheck.proving.comparison import against_enumeration
from ipcheck.proving.proof import Proof
from ipcheck.support.arrays import Array
from ipcheck.support.errors import LimitError
from ipcheck.support.memory import MemoryLimit
from ipcheck.support.progress import Progress, stage
from ipcheck.support.text import count_text, counted

_SAMPLED_POINTS = 100
# A frontier is scanned whole for each point, so a large one gets fewer.
_SAMPLED_ENTRIES = 2 * 10**7


def prove_packing(
    proof: Proof,
    enumeration: Enumeration | None,
    method: str,
    memory: MemoryLimit,
    progress: Progress,
) -> None:
    """A small instance is built in every way and for every k. A large one is built for three k."""
    inst = in_whole_numbers(proof.box.instance)
    if enumeration:
        built = _small(inst, memory, stage(progress, 0, 0))
    else:
        built = _large(inst, method, memory, progress)
    for k, store, checking in built:
        proof.stores[k] = store
        if enumeration:
            found = against_enumeration(enumeration, k, store)
        else:
            found = check_whole(inst, k, store, checking) or _check_sample(inst, k, store)
        if found:
            proof.fault = f"in the {store.route} of z_{k} {found.text(proof.box.instance)}"
            return
    ks = ", ".join(map(str, sorted(proof.stores)))
    for_which = "every k" if len(proof.stores) == inst.n else f"k = {ks}"
    proof.how = f"proved {_what(inst, proof.stores[inst.n], bool(enumeration))}, for {for_which}"


_Built = tuple[int, ProgramStore, Progress]
"""k, z_k, and the progress of its proof."""


def _small(inst: Instance, memory: MemoryLimit, progress: Progress) -> Iterator[_Built]:
    for k in range(1, inst.n + 1):
        yield (
            k,
            build_table(Program.of(inst, range(k), inst.b), memory, progress, by_sweeps=True),
            progress,
        )
    program = Program.of(inst, range(inst.n), inst.b)
    yield inst.n, build_frontier(program, memory, progress), progress
    yield inst.n, build_table(program, memory, progress, by_sweeps=False), progress


def _large(
    inst: Instance, method: str, memory: MemoryLimit, progress: Progress
) -> Iterator[_Built]:
    ks = sorted({inst.n, (inst.n + 1) // 2, min(2, inst.n)}, reverse=True)
    for k, end in zip(ks, accumulate(ks), strict=True):
        this_k = stage(progress, (end - k) / sum(ks), end / sum(ks))
        program, by_sweeps = Program.of(inst, range(k), inst.b), True if k < inst.n else None
        store = table_or_frontier(
            program, method, memory, stage(this_k, 0, 0.3), by_sweeps=by_sweeps
        )
        yield k, store, stage(this_k, 0.3, 1)


def _check_sample(inst: Instance, k: int, store: ProgramStore) -> Discrepancy | None:
    """The engine's lookups and solutions at sampled points, against what has just been proved."""
    points = np.random.default_rng(0).integers(0, inst.b + 1, (_SAMPLED_POINTS, inst.m))
    if isinstance(store, Frontier):
        vectors, values = store.index.points, store.index.values
        points = points[: max(1, _SAMPLED_ENTRIES // vectors.size)]
        right = np.array([values[(vectors <= point).all(axis=1)].max() for point in points])
    else:
        right = proved_values(store, points)
    found = store.values(points)
    for row in np.flatnonzero(found != right)[:1]:
        return evidence.wrong_value(inst, points[row], found[row], right[row])
    with suppress(LimitError):  # the values stand even where solutions would not fit in memory
        return evidence.check_solutions(inst, k, points, right, store.solutions(points))
    return None


def check_whole(
    inst: Instance, k: int, store: ProgramStore, progress: Progress
) -> Discrepancy | None:
    """Prove `store` without enumeration."""
    if isinstance(store, Frontier):
        points, values = store.index.points, store.index.values
        witnesses = store.solutions, store.rows_below
        return frontier_proof.check_frontier(inst, k, points, values, *witnesses, progress)
    z = store.table()
    return table_proof.check_table(inst, k, z, progress) or evidence.check_minimal_vectors(
        store.minimal_vectors(), table_proof.minimal_cells(z)
    )


def proved_values(store: Store, points: Array) -> Array:
    """Read from the very table that was proved, where there is one, and not by the engine."""
    if isinstance(store, Frontier):
        return store.values(np.array(points, order="C"))
    return np.asarray(store.table()[tuple(points.T)], np.int64)


def _what(inst: Instance, store: Store, enumerated: bool) -> str:
    what, argument = f"every cell of the table ({count_text(inst.cells)})", "the recursion"
    if isinstance(store, Frontier):
        vectors = counted(len(store.index.values), "minimal vector")
        what = f"the whole frontier ({vectors} for {count_text(inst.cells)} cells)"
        argument = "attainment, closure and minimality"
    if inst.upper:
        argument = "recomputing it layer by layer"
    return f"{what} by {'enumeration' if enumerated else argument}"
