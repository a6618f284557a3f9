"""Small random models outside the packing class, in families that each leave it another way."""

from collections.abc import Callable
from fractions import Fraction
from random import Random
from typing import Any

from ipcheck.campaign.settings import Sizes
from ipcheck.model.instance import Instance
from ipcheck.oracle.enumeration import enumerate_if_small

_Arguments = dict[str, Any]

_RELATIONS = ("<=", ">=", "=")
_ENGINE_SIZES = Sizes(max_rows=3, max_columns=4, max_weight=4, max_value=7, max_capacity=14)


def _draft(rng: Random, sizes: Sizes, least: int = 0) -> _Arguments:
    """Weights from `least` up, any relations and sense, and some upper bounds."""
    m = min(rng.choice((1, 2, *range(2, sizes.max_rows + 1))), sizes.max_rows)
    n = rng.randint(min(2, sizes.max_columns), sizes.max_columns)
    # More rows get shorter sides, which keeps the box small.
    reach = max(1, 3 * sizes.max_capacity // (4 * m - 1))
    weights = max(least, -sizes.max_weight), sizes.max_weight
    signs = (1, 1, -1 if least else 1)
    return {
        "A": [[rng.randint(*weights) for _ in range(n)] for _ in range(m)],
        "c": [rng.randint(-sizes.max_value // 2, sizes.max_value) for _ in range(n)],
        "b": [rng.choice(signs) * rng.randint(min(2, reach), reach) for _ in range(m)],
        "upper": [rng.choice((None, 1, 2, 4)) for _ in range(n)],
        "relations": [rng.choice(_RELATIONS) for _ in range(m)],
        "minimize": rng.random() < 0.5,
    }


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
    """Nonnegative weights under any relations. At times z is unbounded."""
    return _draft(rng, sizes)


def both_signs(rng: Random, sizes: Sizes) -> _Arguments:
    """Negative weights and right-hand sides, which no table takes."""
    return _draft(rng, sizes, least=-3)


def lower_bounds(rng: Random, sizes: Sizes) -> _Arguments:
    """Variables that start below 0 or above it, or are free."""
    draft = _draft(rng, sizes, least=rng.choice((0, 0, -2)))
    return draft | {"lower": [rng.choice((None, -2, -1, 0, 1)) for _ in draft["c"]]}


def decimals(rng: Random, sizes: Sizes) -> _Arguments:
    """Weights in halves or quarters, and values in tenths."""
    draft = _draft(rng, sizes)
    steps = [Fraction(1, rng.choice((2, 4))) for _ in draft["b"]]
    return draft | {
        "A": [[w * step for w in row] for row, step in zip(draft["A"], steps, strict=True)],
        "b": [limit * step for limit, step in zip(draft["b"], steps, strict=True)],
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


def generate_general(seed: int, index: int) -> tuple[str, Instance]:
    """The family and the instance at `index`, which can be enumerated on its box from 0 to b."""
    rng, family = Random(f"general {seed} {index}"), GENERAL_FAMILIES[index % len(GENERAL_FAMILIES)]
    while True:
        inst = Instance(**family(rng, _ENGINE_SIZES), name=f"{family.__name__}-{index}")
        if enumerate_if_small(inst):
            return family.__name__, inst


def general_for_claims(seed: int, index: int, sizes: Sizes) -> tuple[str, Instance]:
    """The same within `sizes`, in whole numbers and with no zero column. It may be too large to
    enumerate.
    """
    families = [family for family in GENERAL_FAMILIES if family is not decimals]
    rng, family = Random(f"general claims {seed} {index}"), families[index % len(families)]
    while True:
        inst = Instance(**family(rng, sizes))
        if inst.A.any(axis=0).all():
            return family.__name__, inst
