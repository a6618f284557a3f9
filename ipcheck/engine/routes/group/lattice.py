"""The classes of integer vectors modulo the columns of a square matrix, in exact integers."""

import math
from typing import NamedTuple

import numpy as np

from ipcheck.support.arrays import Array


class Lattice(NamedTuple):
    """The class of v has the digits (class_map · v) mod moduli."""

    det: int
    """|det B|, the number of classes."""
    adjugate: Array
    """det · B⁻¹."""
    class_map: Array
    moduli: list[int]


def lattice_of(B: Array) -> Lattice | None:
    """None if B is singular.

    Euclid's algorithm on rows and columns makes U B V diagonal, as for the Smith normal form.
    """
    m = len(B)
    D, U, V = B.astype(object), np.eye(m, dtype=object), np.eye(m, dtype=object)
    for k in range(m):
        while D[k + 1 :, k].any() or D[k, k + 1 :].any() or not D[k, k]:
            entries = [(abs(D[i, j]), i, j) for i in range(k, m) for j in range(k, m) if D[i, j]]
            if not entries:
                return None
            _, i, j = min(entries)
            D[[k, i]], U[[k, i]] = D[[i, k]], U[[i, k]]
            D[:, [k, j]], V[:, [k, j]] = D[:, [j, k]], V[:, [j, k]]
            times = D[k + 1 :, k, None] // D[k, k]
            D[k + 1 :] -= times * D[k]
            U[k + 1 :] -= times * U[k]
            times = D[k, k + 1 :] // D[k, k]
            D[:, k + 1 :] -= D[:, k, None] * times
            V[:, k + 1 :] -= V[:, k, None] * times
    moduli = [abs(D[k, k]) for k in range(m)]
    det = math.prod(moduli)
    adjugate = (V * (det // D.diagonal())) @ U
    return Lattice(det, adjugate, U % np.array(moduli, object)[:, None], moduli)
