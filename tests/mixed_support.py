"""Small mixed models, and z along their first row by means that trace nothing."""

import math
from dataclasses import replace
from fractions import Fraction
from random import Random

import ipcheck
from ipcheck import Instance
from ipcheck.oracle.stated_model import StatedModel, mixed_value
from tests.support import ROOT

NUDGE = Fraction(1, 10**30)


def known_model(name):
    return ipcheck.read(ROOT / "tests" / "mixed" / f"{name}.lp")


class SmallModel:
    """With `is_infinite`, some variables have no bounds, and values come from `prove`."""

    def __init__(self, seed, is_infinite=False):
        rng = Random(f"mixed {seed}")
        m, n = rng.randint(1, 3), rng.randint(2, 4)
        continuous = rng.choice([1, 1, 2])
        self.integer, self._is_infinite = [j >= continuous for j in range(n)], is_infinite

        def number(most):
            return Fraction(rng.randint(-most // 2, most), rng.choice([1, 1, 1, 2, 3]))

        A = [[number(7) for _ in range(n)] for _ in range(m)]
        if rng.random() < 0.2:  # so that the row has steps
            A[0][:continuous] = [Fraction()] * continuous
        lower = [rng.choice([0, 0, -1]) for _ in range(n)]
        upper = [low + rng.randint(1, 3) for low in lower]
        x = list(map(rng.randint, lower, upper))
        relations = [rng.choice(["<=", ">=", "="]) for _ in range(m)]
        slack = {"<=": 1, ">=": -1, "=": 0}
        b = [
            sum(map(Fraction.__mul__, row, x)) + slack[relation] * rng.choice([0, 1, 3, -1])
            for row, relation in zip(A, relations, strict=True)
        ]
        b[0] += rng.choice([0, 0, Fraction(1, 2)])
        if is_infinite:
            upper = [rng.choice([None, None, bound]) for bound in upper]
        c, minimize = [number(9) for _ in range(n)], rng.random() < 0.5
        constant = Fraction(seed % 3)
        self.of(StatedModel(A, c, b, lower, upper, relations, minimize, constant), self.integer)

    def of(self, stated, integer):
        self.stated, self.integer = stated, integer
        self.instance = Instance(**stated.arguments, integer=integer)
        self.sense, self.relation, self.rhs = stated.sense, stated.relations[0], stated.b[0]
        return self

    def value(self, beta):
        """z with the first row at β: exact, or infinite as a value function gives it."""
        b = [beta, *self.stated.b[1:]]
        if self._is_infinite:
            answer = ipcheck.prove(self.instance, b)
            far = {"infeasible": -self.sense * math.inf, "unbounded": self.sense * math.inf}
            return far.get(answer.status, answer.value)
        value = mixed_value(replace(self.stated, b=b), self.integer)
        return -self.sense * math.inf if value is None else value
