"""z along single rows of a user's model, kept from its check so that the report can draw it."""

from typing import NamedTuple

import numpy as np

from ipcheck.certify.boxes.proof import BoxProof
from ipcheck.oracle.sampling import nearest_to_b

_MAX_ROWS = 4
_MAX_POINTS = 240


class Section(NamedTuple):
    """z along one row, with the others as near to b as the box allows."""

    instance: str
    row: int
    points: list[int]
    """The row's right-hand sides, as in `Box`: all of them, or some evenly spread."""
    values: list[int]
    """Objective values in the engine's integer units, or status codes."""


def sections_of(proof: BoxProof) -> list[Section]:
    """Sections from values already computed. An unlisted box or a mixed model has none."""
    box, inst = proof.box, proof.box.instance
    store, sections = proof.store, []
    axes = [axis for axis, length in enumerate(box.shape) if length > 1]
    for axis in axes[:_MAX_ROWS] if store.is_listed and not inst.is_mixed else ():
        span, count = box.shape[axis] - 1, min(box.shape[axis], _MAX_POINTS)
        along = [box.low[axis] + span * step // (count - 1) for step in range(count)]
        points = np.tile(np.array(nearest_to_b(box), np.int64), (count, 1))
        points[:, axis] = along
        sections.append(Section(inst.name, box.rows[axis], along, store.values(points).tolist()))
    return sections
