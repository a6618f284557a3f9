"""Solutions rechecked in exact integers, and the record of a wrong cell."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from operator import eq, ge, le
from typing import Any

import numpy as np

from ipcheck.model.box import Box
from ipcheck.model.exact import Exact, brief_text, exact, number_text
from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.model.status import UNKNOWN
from ipcheck.model.variants import variant
from ipcheck.support.arrays import Array, Point, as_point
from ipcheck.support.text import vector_text

_LONGEST_DENOMINATOR = 10**12
COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {"<=": le, ">=": ge, "=": eq}


@dataclass(frozen=True)
class Discrepancy:
    beta: Point
    problem: str

    def text(self, inst: Instance) -> str:
        """The discrepancy as a phrase, with β in the user's units."""
        return f"at β = {vector_text(Box.of(inst).texts(self.beta))}, {self.problem}"


def wrong_value(inst: Instance, beta: Sequence[int], found: int, right: int) -> Discrepancy:
    found_text, right_text = inst.units.text(int(found)), inst.units.text(int(right))
    return Discrepancy(as_point(beta), f"the value is {found_text} but should be {right_text}")


def objective_value_of(
    inst: Instance, k: int, beta: Iterable[Exact], x: Sequence[Exact]
) -> Exact | None:
    """c·x if x is feasible for IP_k(β), else None."""
    used = [(j, exact(count, "x")) for j, count in enumerate(x) if count]
    for count, lower, upper in zip(x, inst.lower, upper_bounds(inst), strict=False):
        if (lower is not None and count < lower) or (upper is not None and count > upper):
            return None
    if any(j >= k or (inst.integer[j] and count.denominator > 1) for j, count in used):
        return None
    counts = dict(used)
    for row, relation, rhs in zip(inst.matrix.rows(), inst.relations, beta, strict=True):
        activity = sum(a * counts.get(j, 0) for j, a in row.items())
        if not COMPARISONS[relation](activity, exact(rhs, "β")):
            return None
    objective: list[Exact] = inst.objective.tolist()
    return sum(objective[j] * count for j, count in used)


def is_ray(inst: Instance, step: Sequence[int]) -> bool:
    """Whether `step` is an integral ray of the feasible set that improves the objective."""
    lower, upper = (
        [None if bound is None else 0 for bound in bounds]
        for bounds in (inst.lower, upper_bounds(inst))
    )
    cone = variant(inst, lower=tuple(lower), upper=tuple(upper))
    return (objective_value_of(cone, inst.n, [0] * inst.m, step) or 0) > 0


def check_solutions(
    inst: Instance, k: int, points: Array, values: Array, x: Array
) -> Discrepancy | None:
    """The first of the `points` whose x is infeasible or does not attain its finite value."""
    if inst.no_dense_form:
        triples = zip(points.tolist(), values.tolist(), x.tolist(), strict=True)
        good = np.array(
            [
                z <= UNKNOWN or objective_value_of(inst, k, beta, one) == z
                for beta, z, one in triples
            ]
        )
    else:
        good = _attain(inst, k, points, values, x) | (values <= UNKNOWN)
    if good.all():
        return None
    row = int(np.argmin(good))
    return Discrepancy(
        tuple(points[row].tolist()),
        f"the value {inst.units.text(values.tolist()[row])} is not attained by its own "
        f"solution {solution_text(inst, x[row])}",
    )


def _attain(inst: Instance, k: int, points: Array, values: Array, x: Array) -> Array:
    used = np.flatnonzero(x.any(axis=0))
    counts, columns, objective = x[:, used], inst.columns[used], inst.objective[used]
    largest = max(int(abs(columns).max(initial=0)), int(abs(objective).max(initial=0)))
    if largest * int(abs(counts).max(initial=0)) * len(used) >= 2**63:
        counts = counts.astype(object)
    good, usage = (counts @ objective == values) & ~x[:, k:].any(axis=1), counts @ columns
    for i, relation in enumerate(inst.relations):
        good &= COMPARISONS[relation](usage[:, i], points[:, i])
    for relation, bounds in ((">=", inst.lower), ("<=", upper_bounds(inst))):
        bounded = [j for j, bound in enumerate(bounds) if bound is not None]
        good &= COMPARISONS[relation](x[:, bounded], [bounds[j] for j in bounded]).all(axis=1)
    return np.asarray(good)


def check_minimal_vectors(found: Array, right: Array) -> Discrepancy | None:
    """Compare two lists of vectors, of which `right` is in lexicographic order."""
    if np.array_equal(found, right):
        return None
    listed, minimal = set(map(as_point, found)), set(map(as_point, right))
    if listed == minimal:
        return Discrepancy(min(listed), "the minimal vectors repeat or are out of order")
    beta = min(listed ^ minimal)
    if beta in listed:
        return Discrepancy(beta, "the vector is listed as minimal but is not")
    return Discrepancy(beta, "the vector is minimal but is not listed")


def solution_text(inst: Instance, x: Sequence[Exact] | Array) -> str:
    """The nonzero entries of x, by name. A long fraction is given roughly."""

    def shown(count: Exact) -> str:
        is_long = count.denominator > _LONGEST_DENOMINATOR
        return f"≈ {brief_text(count)}" if is_long else f"= {number_text(count)}"

    entries = [f"{inst.variables[j]} {shown(count)}" for j, count in enumerate(x) if count]
    return ", ".join(entries) or "every variable at 0"
