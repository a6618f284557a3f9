"""The engine's results, put before the oracle whole."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ipcheck.arrays import Array
from ipcheck.engine.dense import build_table
from ipcheck.engine.frontier import build_frontier
from ipcheck.engine.methods import Method, build_store
from ipcheck.engine.program import Program, Store
from ipcheck.engine.sparse import Frontier
from ipcheck.errors import LimitError
from ipcheck.instance import Instance
from ipcheck.limits import Limits
from ipcheck.oracle import evidence, frontier_proof, table_proof
from ipcheck.oracle.enumeration import Enumeration
from ipcheck.oracle.evidence import Discrepancy


@dataclass
class Proof:
    stores: dict[int, Store]
    """For each k that was checked, z_k as the engine built it."""
    route: str
    fault: str = ""
    """Where the engine is wrong. Empty if everything was proved."""


def prove(inst: Instance, enumeration: Enumeration | None, method: Method, limits: Limits) -> Proof:
    """Check every cell of what the engine builds, up to the first fault.

    A small instance is built in every way and for every k. A large one is built for three k.
    """
    proof = Proof({}, "enumeration" if enumeration else "")
    try:
        for k, store in _small(inst, limits) if enumeration else _large(inst, method, limits):
            proof.stores[k] = store
            if enumeration:
                found = _against_enumeration(enumeration, k, store)
            else:
                proof.route = proof.route or _route_of(inst, store)
                found = check_whole(inst, k, store, limits)
            if found:
                kind = "frontier" if isinstance(store, Frontier) else "table"
                proof.fault = f"in the {kind} of z_{k} {found}"
                break
    except (LimitError, MemoryError):
        raise
    except Exception as error:
        proof.fault = f"it raised {type(error).__name__}: {error}"
    return proof


def _small(inst: Instance, limits: Limits) -> Iterator[tuple[int, Store]]:
    for k in range(1, inst.n + 1):
        yield k, build_table(Program.of(inst, range(k), inst.b), limits, layered=True)
    program = Program.of(inst, range(inst.n), inst.b)
    yield inst.n, build_frontier(program, limits)
    yield inst.n, build_table(program, limits, layered=False)


def _large(inst: Instance, method: Method, limits: Limits) -> Iterator[tuple[int, Store]]:
    for k in sorted({inst.n, (inst.n + 1) // 2, min(2, inst.n)}, reverse=True):
        program = Program.of(inst, range(k), inst.b)
        yield k, build_store(program, method, limits, layered=True if k < inst.n else None)


def _against_enumeration(listed: Enumeration, k: int, store: Store) -> Discrepancy | None:
    inst, right, points = listed.instance, listed.values(k), listed.points.copy()
    for found in (store.table().ravel(), store.values(points)):
        for cell in np.flatnonzero(found != right)[:1]:
            return evidence.wrong_value(inst, points[cell], found[cell], right[cell])
    return evidence.check_minimal_vectors(
        store.minimal_vectors(), points[listed.minimal(k)]
    ) or evidence.check_solutions(inst, k, points, right, store.solutions(points))


def check_whole(inst: Instance, k: int, store: Store, limits: Limits) -> Discrepancy | None:
    """Prove `store` without enumeration."""

    def pause() -> None:
        limits.report(1)

    if isinstance(store, Frontier):
        points, values = store.index.points, store.index.values
        witnesses = store.solutions, store.rows_below
        return frontier_proof.check_frontier(inst, k, points, values, *witnesses, pause)
    z = store.table()
    return table_proof.check_table(inst, k, z, pause) or evidence.check_minimal_vectors(
        store.minimal_vectors(), table_proof.minimal_cells(z)
    )


def proved_values(store: Store, points: Array) -> Array:
    """Read from the very table that was proved, where there is one, and not by the engine."""
    if isinstance(store, Frontier):
        return store.values(np.array(points, order="C"))
    return np.asarray(store.table()[tuple(points.T)], np.int64)


def _route_of(inst: Instance, store: Store) -> str:
    if inst.upper:
        return "recomputing it layer by layer"
    return "attainment, closure and minimality" if isinstance(store, Frontier) else "the recursion"
