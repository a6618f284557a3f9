"""Small random models outside the packing class, in families that each leave it another way.

These families keep to given `Sizes`, so their box from 0 to b is small. The models of the usage
checks and of `check_solver` share the steps below, but draw b near Ax for some x.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any

from ipcheck.campaign.settings import Sizes
from ipcheck.model.instance import Instance
from ipcheck.oracle.enumeration import enumerate_if_small

_Arguments = dict[str, Any]

RELATIONS = ("<=", ">=", "=")
_ENGINE_SIZES = Sizes(max_rows=3, max_columns=4, max_weight=4, max_value=7, max_capacity=14)


def random_matrix(rng: Random, entry: Callable[[], Any], m: int = 0, n: int = 0) -> list[list[Any]]:
    """An m × n matrix of draws from `entry`. A dimension that is not given is small and random."""
    n = n or rng.randint(2, 4)
    return [[entry() for _ in range(n)] for _ in range(m or rng.randint(1, 3))]


def random_senses(rng: Random, m: int) -> _Arguments:
    """The relations of m rows and the objective's sense, as arguments of `Instance`."""
    return {"relations": [rng.choice(RELATIONS) for _ in range(m)], "minimize": rng.random() < 0.5}


def first_accepted(draw: Callable[[], Instance], accepts: Callable[[Instance], Any]) -> Instance:
    """Rejection sampling."""
    return next(filter(accepts, iter(draw, None)))


def _draft(rng: Random, sizes: Sizes, least: int = 0) -> _Arguments:
    """A model with coefficients from `least` up, any relations and sense, and some upper bounds."""
    m = min(rng.choice((1, 2, *range(2, sizes.max_rows + 1))), sizes.max_rows)
    n = rng.randint(min(2, sizes.max_columns), sizes.max_columns)
    # More rows get shorter sides, which keeps the box small.
    max_rhs = max(1, 3 * sizes.max_capacity // (4 * m - 1))
    least, signs = max(least, -sizes.max_weight), (1, 1, -1 if least else 1)
    return {
        "A": random_matrix(rng, partial(rng.randint, least, sizes.max_weight), m, n),
        "c": [rng.randint(-sizes.max_value // 2, sizes.max_value) for _ in range(n)],
        "b": [rng.choice(signs) * rng.randint(min(2, max_rhs), max_rhs) for _ in range(m)],
        "upper": [rng.choice((None, 1, 2, 4)) for _ in range(n)],
    } | random_senses(rng, m)


def covering(rng: Random, sizes: Sizes) -> _Arguments:
    """The least cost of meeting every requirement."""
    draft = _draft(rng, sizes)
    return draft | {
        "c": [min(abs(cost) + 1, sizes.max_value) for cost in draft["c"]],
        "relations": ">=",
        "minimize": True,
    }


def equalities(rng: Random, sizes: Sizes) -> _Arguments:
    """Rows that must be met exactly, so that many β are infeasible."""
    return _draft(rng, sizes) | {"relations": "="}


def mixed_relations(rng: Random, sizes: Sizes) -> _Arguments:
    """Nonnegative coefficients under any relations. At times z is unbounded."""
    return _draft(rng, sizes)


def both_signs(rng: Random, sizes: Sizes) -> _Arguments:
    """Negative coefficients and right-hand sides, which no table takes."""
    return _draft(rng, sizes, least=-3)


def lower_bounds(rng: Random, sizes: Sizes) -> _Arguments:
    """Variables that start below 0 or above it, or are free."""
    draft = _draft(rng, sizes, least=rng.choice((0, 0, -2)))
    return draft | {"lower": [rng.choice((None, -2, -1, 0, 1)) for _ in draft["c"]]}


def decimals(rng: Random, sizes: Sizes) -> _Arguments:
    """Rows in halves or quarters, and an objective in tenths."""
    draft = _draft(rng, sizes)
    steps = [Fraction(1, rng.choice((2, 4))) for _ in draft["b"]]
    return draft | {
        "A": [[a * step for a in row] for row, step in zip(draft["A"], steps, strict=True)],
        "b": [rhs * step for rhs, step in zip(draft["b"], steps, strict=True)],
        "c": [Fraction(3 * value, 10) for value in draft["c"]],
    }


GENERAL_FAMILIES: tuple[Callable[[Random, Sizes], _Arguments], ...] = (
    covering,
    equalities,
    mixed_relations,
    both_signs,
    lower_bounds,
    decimals,
)


def generate_general(seed: int, index: int) -> Instance:
    """The engine's general instance at `index`, which can be enumerated on its box from 0 to b."""
    rng, family = Random(f"general {seed} {index}"), GENERAL_FAMILIES[index % len(GENERAL_FAMILIES)]
    inst = first_accepted(lambda: Instance(**family(rng, _ENGINE_SIZES)), enumerate_if_small)
    return inst.replace(name=f"{family.__name__}-{index}")


def general_for_claims(seed: int, index: int, sizes: Sizes) -> tuple[str, Instance]:
    """The family and the instance at `index`, with integer data and no zero column."""
    families = [family for family in GENERAL_FAMILIES if family is not decimals]
    rng, family = Random(f"general claims {seed} {index}"), families[index % len(families)]
    inst = first_accepted(lambda: Instance(**family(rng, sizes)), lambda new: new.A.any(0).all())
    return family.__name__, inst
