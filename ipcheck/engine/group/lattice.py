"""The classes of integer vectors modulo the columns of a square matrix, in exact integers."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ipcheck.support.arrays import Array, Point


class Lattice(NamedTuple):
    """The class of v has the digits (class_map · v) mod moduli."""

    det: int
    """|det B|, the number of classes."""
    adjugate: Array
    """det · B⁻¹."""
    class_map: Array
    moduli: list[int]


@lru_cache(maxsize=4)  # a basis and its cuts share one
def lattice_of(B: tuple[Point, ...]) -> Lattice | None:
    """The lattice of B's columns, or None if B is singular.

    Euclid's algorithm on rows and columns makes U B V diagonal, as for the Smith normal form.
    """
    m = len(B)
    unit = [[int(i == j) for j in range(m)] for i in range(m)]
    # U stands to the right of B and V below it, so that each step on B is taken there too.
    # Plain lists are several times quicker than NumPy's objects at these sizes.
    M = [[*row, *ones] for row, ones in zip(B, unit, strict=True)] + unit
    for k in range(m):
        while not M[k][k] or any(M[k][i] or M[i][k] for i in range(k + 1, m)):
            entries = [(abs(M[i][j]), i, j) for i in range(k, m) for j in range(k, m) if M[i][j]]
            if not entries:
                return None
            _, i, j = min(entries)
            M[k], M[i] = M[i], M[k]
            for row in M[k:]:
                row[k], row[j] = row[j], row[k]
            for i in range(k + 1, m):
                if times := M[i][k] // M[k][k]:
                    M[i] = [p - times * q for p, q in zip(M[i], M[k], strict=True)]
            for j in range(k + 1, m):
                if times := M[k][j] // M[k][k]:
                    for row in M[k:]:
                        row[j] -= times * row[k]
    moduli = [abs(M[k][k]) for k in range(m)]
    det = math.prod(moduli)
    U, V = np.array([row[m:] for row in M[:m]], object), np.array(M[m:], object)
    adjugate = (V * np.array([det // M[k][k] for k in range(m)], object)) @ U
    return Lattice(det, adjugate, U % np.array(moduli, object)[:, None], moduli)
