"""Brute force for any model, sharing nothing with the package."""

import math
from fractions import Fraction
from operator import eq, ge, le

import numpy as np
from hypothesis import strategies as st

from ipcheck import Instance

HOLDS = {"<=": le, ">=": ge, "=": eq}
# A variable with no bound is tried this far, and twice as far to see whether z is unbounded.
REACH = 110


@st.composite
def general_instances(draw, one_sign=False, endless=True):
    """A small model with coefficients in halves, and at most two infinite bounds."""
    m, n = draw(st.integers(1, 3)), draw(st.integers(1, 4))
    A = []
    for _ in range(m):
        low, high = draw(st.sampled_from([(0, 3), (0, 3), (-3, 0), *[(-2, 2)] * (not one_sign)]))
        step = draw(st.sampled_from([1, 1, 2, 0.5]))
        A.append([step * draw(st.integers(low, high)) for _ in range(n)])
    lower = [draw(st.sampled_from([0, 0, -2, 1])) for _ in range(n)]
    upper = [least + draw(st.integers(0, 3)) for least in lower]
    for _ in range(draw(st.integers(0, 2 if n < 4 else 1)) if endless else 0):
        draw(st.sampled_from([upper, upper, lower]))[draw(st.integers(0, n - 1))] = None
    return Instance(
        A,
        [draw(st.integers(-4, 4)) * draw(st.sampled_from([1, 1, 0.5])) for _ in range(n)],
        [draw(st.integers(-3, 8)) for _ in range(m)],
        upper,
        lower=lower,
        relations=[draw(st.sampled_from(["<=", "<=", ">=", ">=", "="])) for _ in range(m)],
        minimize=draw(st.booleans()),
        constant=draw(st.sampled_from([0, 0, -3])),
    )


class BruteForce:
    """Halves are exact in floats, so this arithmetic is exact too."""

    def __init__(self, inst, rows, listing=True):
        self.inst, self.rows, self.sign = inst, list(rows), -1 if inst.minimize else 1
        self.bounds = list(zip(inst.lower, inst.upper or [None] * inst.n, strict=True))
        if listing:
            ranges = [
                np.arange(
                    -2 * REACH if low is None else low, 1 + (2 * REACH if high is None else high)
                )
                for low, high in self.bounds
            ]
            self.x = np.stack(np.meshgrid(*ranges), axis=-1).reshape(-1, inst.n)
            self.usage, self.objective = (
                (self.x @ inst.A.T).T.copy(),
                self.sign * self.x @ inst.c.astype(float),
            )
            self.near = abs(self.x).max(axis=1) <= REACH
        self.known = {}

    def with_fixed_rows(self, beta):
        given = dict(zip(self.rows, beta, strict=True))
        return [given.get(i, rhs) for i, rhs in enumerate(self.inst.b.tolist())]

    def at(self, beta):
        """The value, and the set of optimal solutions."""
        beta = tuple(beta)
        if beta not in self.known:
            rows = zip(self.inst.relations, self.usage, self.with_fixed_rows(beta), strict=True)
            meets = np.logical_and.reduce([HOLDS[r](used, rhs) for r, used, rhs in rows])
            best = self.objective[meets].max(initial=-math.inf)
            if best > self.objective[meets & self.near].max(initial=-math.inf):
                best = math.inf
            optima = set(map(tuple, self.x[meets & (self.objective == best)].tolist()))
            self.known[beta] = self.sign * best + self.inst.constant, optima
        return self.known[beta]

    def objective_value(self, x, beta):
        """The objective value of x, or None if x is infeasible."""
        inst, x = self.inst, x.tolist()
        for count, (low, high) in zip(x, self.bounds, strict=True):
            if (low is not None and count < low) or (high is not None and count > high):
                return None
        for row, relation, rhs in zip(
            inst.A.tolist(), inst.relations, self.with_fixed_rows(beta), strict=True
        ):
            if not HOLDS[relation](sum(Fraction(w) * t for w, t in zip(row, x, strict=True)), rhs):
                return None
        return sum(Fraction(c) * t for c, t in zip(inst.c.tolist(), x, strict=True)) + inst.constant

    def minimal(self, betas):
        relations = [self.inst.relations[row] for row in self.rows]

        def is_tighter(u, v):
            return u != v and all(HOLDS[r](p, q) for r, p, q in zip(relations, u, v, strict=True))

        z = {beta: self.sign * self.at(beta)[0] for beta in betas}
        return [
            v
            for v in betas
            if z[v] > -math.inf and not any(z[u] == z[v] and is_tighter(u, v) for u in z)
        ]
