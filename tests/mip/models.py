"""Seeded models of the kinds that people solve, small enough to prove at once."""

from itertools import combinations
from random import Random

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from ipcheck import Instance


def model_of(rows, objective, upper, continuous=()):
    """Each row is its terms by name, its relation and its rhs. `upper` names every variable."""
    terms, relations, rhs = zip(*rows, strict=True)
    return Instance(
        list(terms),
        [objective.get(name, 0) for name in upper],
        list(rhs),
        list(upper.values()),
        relations=list(relations),
        variables=list(upper),
        integer=[name not in continuous for name in upper],
    )


def independent_set(seed, size=26):
    rng, names = Random(seed), [f"v{i}" for i in range(size)]
    rows = [({a: 1, b: 1}, "<=", 1) for a, b in combinations(names, 2) if rng.random() < 0.3]
    return model_of(rows, {name: rng.randint(10, 14) for name in names}, dict.fromkeys(names, 1))


def one_machine(seed, jobs=5):
    """Big-M rows, whose continuous variables have no upper bound and decimal durations."""
    rng = Random(seed)
    durations = [rng.randint(10, 99) / 10 for _ in range(jobs)]
    starts, rows, upper = [f"t{j}" for j in range(jobs)], [], {}
    for i, j in combinations(range(jobs), 2):
        upper[first := f"{i}<{j}"] = 1
        rows.append(
            ({starts[j]: 3, starts[i]: -3, first: -300}, ">=", round(3 * durations[i] - 300, 1))
        )
        rows.append(({starts[i]: 1, starts[j]: -1, first: 100}, ">=", durations[j]))
    rows += [({start: 1}, ">=", rng.randint(0, 9)) for start in starts]
    objective = {start: -rng.randint(1, 9) for start in starts}
    return model_of(rows, objective, upper | dict.fromkeys(starts), starts)


def bin_packing(seed, items=7, bins=4):
    rng = Random(seed)
    sizes, places = [rng.randint(25, 60) for _ in range(items)], range(bins)
    rows = [({f"x{i},{b}": 1 for b in places}, "=", 1) for i in range(items)]
    for b in places:
        rows.append(({f"x{i},{b}": k for i, k in enumerate(sizes)} | {f"y{b}": -100}, "<=", 0))
        rows.append(({f"x0,{b}": 1, f"x1,{b}": 1, f"y{b}": -1}, "<=", 0))
    names = [*(f"x{i},{b}" for i in range(items) for b in places), *(f"y{b}" for b in places)]
    return model_of(rows, {f"y{b}": -1 for b in places}, dict.fromkeys(names, 1))


def partitioning(seed, size=9, count=130):
    """Its rows are long enough that the LP is not told what they imply."""
    rng = Random(seed)
    sets = {f"s{k}": rng.sample(range(size), rng.randint(2, 4)) for k in range(count)}
    rows = [({name: 1 for name in sets if i in sets[name]}, "=", 1) for i in range(size)]
    costs = {name: -100 * len(members) - rng.randint(0, 30) for name, members in sets.items()}
    return model_of(rows, costs, dict.fromkeys(sets, 1))


def general_integers(seed, size=9):
    rng, names = Random(seed), [f"x{j}" for j in range(size)]
    point, rows = {name: rng.randint(0, 6) for name in names}, []
    for relation in ("=", "<=", "<=", ">=", "<="):
        terms = {name: rng.choice([-1, 1, 1]) * rng.randint(2, 19) for name in rng.sample(names, 6)}
        rhs = sum(coefficient * point[name] for name, coefficient in terms.items())
        rows.append((terms, relation, rhs + rng.randint(0, 2)))
    return model_of(rows, {name: rng.randint(-5, 20) for name in names}, dict.fromkeys(names, 8))


def network(seed, size=7):
    """Each edge has one capacity for both directions. A free bonus has no row against it."""
    rng, edges = Random(seed), list(combinations(range(size), 2))
    flows, rows = [f"f{i},{j}" for edge in edges for i, j in (edge, edge[::-1])], []
    for i in range(1, size):
        others = [j for j in range(size) if j != i]
        balance = {f"f{j},{i}": 1 for j in others} | {f"f{i},{j}": -1 for j in others}
        rows.append((balance, "=", rng.randint(0, 5)))
    for i, j in edges:
        rows.append(({f"f{i},{j}": 1, f"f{j},{i}": 1, f"y{i},{j}": -9, "bonus": -1}, "<=", 0))
    costs = {f"y{i},{j}": -rng.randint(10, 40) for i, j in edges}
    upper = dict.fromkeys(costs, 1) | dict.fromkeys(flows) | {"bonus": 0.25}
    return model_of(rows, costs | dict.fromkeys(flows, -1), upper, [*flows, "bonus"])


KINDS = [independent_set, one_machine, bin_packing, partitioning, general_integers, network]


def optimum_by_scipy(inst):
    """None if it is infeasible."""
    relations, b = np.array(inst.relations), np.array(inst.b, float)
    rows = np.where(relations == "<=", -np.inf, b), np.where(relations == ">=", np.inf, b)
    upper = [np.inf if bound is None else float(bound) for bound in inst.upper]
    found = milp(
        -np.array(inst.c, float),
        constraints=LinearConstraint(np.array(inst.A, float), *rows),
        integrality=np.array(inst.integer, int),
        bounds=Bounds(0, upper),
        options={"mip_rel_gap": 0},
    )
    return None if found.fun is None else -found.fun
