"""The kinds of model on which a solver is tested: how one is drawn, and what is promised of it."""

from collections.abc import Callable
from operator import mul
from random import Random
from typing import Any, NamedTuple

from ipcheck.campaign.instances.families import generate
from ipcheck.campaign.instances.general import RELATIONS, first_accepted, random_matrix
from ipcheck.campaign.settings import Sizes
from ipcheck.model.instance import Instance, upper_bounds

_PACKING_SIZES = Sizes(max_rows=3, max_columns=7, max_weight=12, max_value=30, max_capacity=40)


class Kind(NamedTuple):
    draw: Callable[[Random], Instance]
    has_form: Callable[[Instance], bool]

    def holds(self, inst: Instance) -> bool:
        """Whether `inst` has the form, and no empty row or column, which modelling layers drop."""
        is_filled = inst.A.any(axis=0).all() and inst.A.any(axis=1).all()
        return bool(is_filled) and self.has_form(inst)


def _knapsack(rng: Random) -> Instance:
    """A 0/1 knapsack whose profits are independent of the weights, close to them, or equal."""
    heaviest = rng.choice((3, 10, 50))
    weights = [rng.randint(1, heaviest) for _ in range(rng.randint(1, 12))]
    choices = [
        [rng.randint(1, 50) for _ in weights],
        [weight + rng.randint(0, 3) for weight in weights],
        weights,
    ]
    capacity = rng.choice((rng.randint(0, sum(weights) + 1), sum(weights) // 2))
    return Instance([weights], rng.choice(choices), [capacity], upper=1)


def _is_knapsack(inst: Instance) -> bool:
    return inst.m == 1 and set(upper_bounds(inst)) == {1} and inst.c.min() > 0


def _packing(rng: Random) -> Instance:
    return generate(0, rng.getrandbits(60), _PACKING_SIZES)[1].replace(name="")


def _bounded(rng: Random) -> Instance:
    inst = _packing(rng)
    return inst.replace(upper=[rng.choice((1, 1, 2, rng.randint(1, 9))) for _ in range(inst.n)])


def _has_bounds(inst: Instance) -> bool:
    return None not in (*upper_bounds(inst), *inst.lower)


def _general(rng: Random, integer: Callable[[int], Any] = lambda _: True) -> Instance:
    """A model with any relations, signs and bounds. A few are infeasible or unbounded."""
    m, n, least = rng.randint(1, 3), rng.randint(2, 5), rng.choice((0, -5))
    A = random_matrix(rng, lambda: rng.randint(least, 9), m, n)
    lower: list[int | None] = [rng.choice((0, 0, 0, 0, 1, -3)) for _ in range(n)]
    upper: list[int | None] = [rng.choice((1, 3, 8)) for _ in range(n)]
    x = list(map(rng.randint, lower, upper))  # type: ignore[arg-type]
    for bounds, chance in ((lower, 0.15), (upper, 0.5)):
        if rng.random() < chance:
            bounds[rng.randrange(n)] = None
    relations = rng.choices(RELATIONS, weights=(2, 2, 1), k=m)
    return _around(x, A, relations, 6, rng, lower=lower, upper=upper, integer=integer(n))


def _mixed(rng: Random) -> Instance:
    def flags(n: int) -> list[bool]:
        return rng.sample([True, False, *(rng.random() < 0.5 for _ in range(n - 2))], n)

    return _general(rng, flags)


def _badly_scaled(rng: Random) -> Instance:
    """Coefficients in the millions, some beside small ones. Equalities trip solvers most often."""
    m, n = rng.randint(2, 4), rng.choice((2, 3, 4, 4))
    huge, share = rng.choice((10**6, 10**7)), rng.choice((1, 0.5))
    signs = rng.choice(((1,), (1, -1)))

    def coefficient() -> int:
        small = rng.choice((0, 1, rng.randint(1, 50)))
        size = rng.randint(huge // 10, 3 * huge) if rng.random() < share else small
        return rng.choice(signs) * size

    upper = [rng.choice((4, 7)) for _ in range(n)]
    x = [rng.randint(0, most) for most in upper]
    A = random_matrix(rng, coefficient, m, n)
    relations = rng.choices(RELATIONS, weights=(1, 1, rng.choice((1, 4))), k=m)
    return _around(x, A, relations, rng.choice((3, huge // 10)), rng, upper=upper)


def _around(
    x: list[int], A: list[list[int]], relations: list[str], spread: int, rng: Random, **given: Any
) -> Instance:
    """A model with b near Ax. Few rows cut x off, since near misses mostly test tolerances."""
    b = []
    for row, relation in zip(A, relations, strict=True):
        slack = {"<=": 1, ">=": -1, "=": 0}[relation] * rng.randint(0, spread)
        miss = rng.randint(-spread, spread) if rng.random() < 0.15 else 0
        b.append(sum(map(mul, row, x)) + slack + miss)
    c = [rng.randint(-20, 20) for _ in x]
    return Instance(A, c, b, relations=relations, minimize=rng.random() < 0.5, **given)


KINDS = {
    "knapsack": Kind(_knapsack, _is_knapsack),
    "packing": Kind(_packing, lambda inst: not inst.upper),
    "bounded": Kind(_bounded, lambda inst: all(upper_bounds(inst))),
    "general": Kind(_general, lambda _: True),
    "mixed": Kind(_mixed, lambda inst: inst.is_mixed),
    "badly_scaled": Kind(_badly_scaled, _has_bounds),
}


def model_at(kind: Kind, seed: int, index: int) -> Instance:
    """The model at `index`, which depends on nothing but the arguments."""
    rng = Random(f"solver {seed} {index}")
    return first_accepted(lambda: kind.draw(rng), kind.holds)
