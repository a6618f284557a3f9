"""What ipcheck is measured against. None of this uses the package."""

import math

import moocore
import numba
import numpy as np


def plain_step_off(A, c, b):
    """Gilmore and Gomory's ordered step-off for m rows: scalar, with every column kept."""
    order = np.argsort(-c / A.sum(axis=0), kind="stable")
    shape = (b + 1).tolist()
    strides = np.array([math.prod(shape[i + 1 :]) for i in range(len(shape))])
    columns = A.T[order]
    z, last = np.zeros(math.prod(shape), np.int32), np.zeros(math.prod(shape), np.int16)
    _step_off(z, last, columns, c[order], columns @ strides, b, strides)
    return z.reshape(shape)


@numba.njit(cache=True)
def _step_off(z, last, columns, c, offsets, b, strides):
    m = len(b)
    beta = np.zeros(m, np.int64)
    last[0] = len(c) - 1
    for cell in range(len(z)):
        inherited = -1
        for i in range(m):
            if beta[i]:
                inherited = max(inherited, z[cell - strides[i]])
        if z[cell] <= inherited:
            z[cell] = inherited
        else:
            for j in range(last[cell] + 1):
                for i in range(m):
                    if beta[i] + columns[j, i] > b[i]:
                        break
                else:
                    target, value = cell + offsets[j], z[cell] + c[j]
                    if value > z[target] or (value == z[target] and j < last[target]):
                        z[target], last[target] = value, j
        for i in range(m - 1, -1, -1):
            beta[i] += 1
            if beta[i] <= b[i]:
                break
            beta[i] = 0


def numpy_doubling(A, c, b):
    """For each column, shift the whole table by 1, 2, 4, ... copies."""
    z = np.zeros(b + 1, np.int64)
    for a, value in zip(A.T, c, strict=True):
        while (a <= b).all():
            target = z[tuple(slice(w, None) for w in a)]
            np.maximum(target, z[tuple(slice(-w or None) for w in a)] + value, out=target)
            a, value = 2 * a, 2 * value
    return z


def numpy_frontier(A, c, b):
    """B_k from B_{k−1} by Cor. 1, with moocore's filter. Rows hold β, then minus the value."""
    frontier = np.zeros((1, len(b) + 1), np.int64)
    for step in np.vstack([A, -c]).T:
        shifted, candidates = frontier, [frontier]
        while len(shifted):
            shifted = shifted + step
            shifted = shifted[(shifted[:, :-1] <= b).all(axis=1)]
            candidates.append(shifted)
        frontier = np.concatenate(candidates)
        frontier = frontier[moocore.is_nondominated(frontier)]
    return frontier[np.lexsort(frontier.T[::-1])]
