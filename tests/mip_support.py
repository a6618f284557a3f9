"""Small random models for the branch route, and their answers by brute force."""

from dataclasses import replace
from fractions import Fraction
from itertools import product
from random import Random

import ipcheck
from ipcheck import Instance, mip
from ipcheck.oracle.stated_model import StatedModel, mixed_value
from tests.general_support import HOLDS


def _dot(weights, x):
    return sum(weight * entry for weight, entry in zip(weights, x, strict=True))


def tiny_model(seed, continuous=0):
    """Weights of every size up to 10^14, with limits at or just beside what some point uses."""
    rng = Random(f"tiny {seed}")
    m, n = rng.randint(1, 3), rng.randint(2, 4) + continuous // 2
    top, value_top = 10 ** rng.randint(1, 14), 10 ** rng.choice([1, 1, 6, 12])

    def weight():
        size = top if rng.random() < 0.6 else 10 ** rng.randint(0, len(str(top)) - 1)
        return rng.choice([1, 1, 1, -1, 0]) * rng.randint(1, size)

    lower = [rng.choice([0, 0, -2]) for _ in range(n)]
    upper = [low + rng.choice([1, 2, 3, 4, 12 if n < 4 else 1]) for low in lower]
    A = [[Fraction(weight(), 7 ** (continuous > 0)) for _ in range(n)] for _ in range(m)]
    near = list(map(rng.randint, lower, upper))
    b = [_dot(row, near) + rng.choice([0, 0, 0, 1, -1, rng.randint(-top, top)]) for row in A]
    c = [Fraction(rng.randint(-value_top, value_top)) for _ in range(n)]
    relations = [rng.choice(["<=", "<=", ">=", ">=", "="]) for _ in range(m)]
    model = StatedModel(A, c, b, lower, upper, relations, rng.random() < 0.5, Fraction(seed % 3))
    return model, [j >= continuous for j in range(n)]


def instance_of(model, integer=True):
    return Instance(**model.arguments, integer=integer)


def optimum_of(model, integer):
    """None if it is infeasible."""
    if not all(integer):
        return mixed_value(model, integer)
    ranges = (range(low, high + 1) for low, high in zip(model.lower, model.upper, strict=True))
    rows = [
        ([*map(int, a)], HOLDS[r], int(b))
        for a, r, b in zip(model.A, model.relations, model.b, strict=True)
    ]
    feasible = (x for x in product(*ranges) if all(holds(_dot(a, x), b) for a, holds, b in rows))
    values = [_dot(model.c, x) + model.constant for x in feasible]
    return (min if model.minimize else max)(values, default=None)


def fixed_charge(seed, plants=6, customers=7):
    """Large enough for cuts, fixings and a tree."""
    rng = Random(f"plants {seed}")
    demands = [rng.randint(5, 35) for _ in range(customers)]
    flows = [[f"flow_{i}_{j}" for j in range(customers)] for i in range(plants)]
    A = [{flows[i][j]: 1 for i in range(plants)} for j in range(customers)]
    A += [dict.fromkeys(flows[i], 1) | {f"open_{i}": -rng.randint(40, 70)} for i in range(plants)]
    names = [*(f"open_{i}" for i in range(plants)), *(name for row in flows for name in row)]
    return Instance(
        A,
        [rng.randint(90, 200) if "open" in name else rng.randint(10, 99) / 10 for name in names],
        [*demands, *[0] * plants],
        [1 if "open" in name else None for name in names],
        relations=["="] * customers + ["<="] * plants,
        minimize=True,
        variables=names,
        integer=["open" in name for name in names],
    )


def knapsacks(seed, m=3, n=16):
    rng = Random(f"knapsacks {seed}")
    A = [[rng.randint(1, 60) for _ in range(n)] for _ in range(m)]
    c = [sum(column) + rng.randint(1, 20) for column in zip(*A, strict=True)]
    return Instance(A, c, [sum(row) // 2 for row in A], 1)


def market_split(rows=5):
    """Far too hard to prove, though any x is feasible and the bound 0 is easy."""
    rng, n = Random(rows), 10 * rows + 20
    A = [[rng.randint(0, 99) for _ in range(n)] for _ in range(rows)]
    b = [sum(row) // 2 for row in A]
    A = [[*row, *(int(i == k) for k in range(rows))] for i, row in enumerate(A)]
    A, b = (
        [[1000 * w + k % 7 for k, w in enumerate(row[:n])] + row[n:] for row in A],
        [1000 * k for k in b],
    )
    return Instance(
        A, [0] * n + [1] * rows, b, [1] * n + [None] * rows, relations="=", minimize=True
    )


def with_params(patch, **changes):
    """Every call of `mip.solve` gets these parameters, whatever its caller chose."""
    solve = mip.solve

    def changed(problem, params, *rest):
        return solve(problem, replace(params, **changes), *rest)

    patch.setattr(mip, "solve", changed)


def certificate_of(inst, path):
    ipcheck.prove(inst, jobs=1).save(path)
    return path.read_text()
