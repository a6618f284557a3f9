"""The arguments by which the oracle proves the engine's values on a box."""

from collections.abc import Callable

from ipcheck.certify.boxes import branching, general, groups, packing, pieces
from ipcheck.certify.boxes.proof import BoxProof
from ipcheck.support.budget import Budget

ARGUMENTS: tuple[Callable[[BoxProof, Budget], None], ...] = (
    general.by_enumeration,
    packing.by_recursion,
    general.by_recomputing,
    groups.by_group_tables,
    pieces.by_pieces,
    branching.by_branching,
    packing.by_recursion_at_any_cost,
)
"""The strongest come first. Each adds to the proof what it can, or does nothing."""


def prove(proof: BoxProof, budget: Budget) -> BoxProof:
    """Fill in the `proof`, up to the first fault. Raises LimitError past a limit."""
    for argument in ARGUMENTS:
        if proof.fault or proof.is_whole:
            break
        argument(proof, budget)
    return proof
