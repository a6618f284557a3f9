"""Every instance up to stated bounds, smallest shapes first, each reachable by its index.

They are packing models, which may be `bounded`. If `general`, each is also taken with every
relation in each row, and in both senses.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from ipcheck.campaign.instances.general import RELATIONS
from ipcheck.campaign.settings import Settings, Sizes
from ipcheck.model.instance import Instance
from ipcheck.propositions.instance_spec import InstanceSpec

_BOUNDS = (None, 1, 2)


class Extent(NamedTuple):
    """Which instances are listed: the arguments of `count`, `describe` and `instance_at`."""

    sizes: Sizes
    bounded: bool
    general: bool

    @classmethod
    def of(cls, settings: Settings, spec: InstanceSpec) -> "Extent":
        bounded = "bounded" in (settings.kind, spec.kind) and spec.kind != "packing"
        return cls(settings.sizes_for(spec), bounded, spec.kind == "general")


def _shapes(sizes: Sizes, bounded: bool, general: bool) -> Iterator[tuple[int, int, int]]:
    """m, n, and how many instances have that shape."""
    for m, n in product(range(1, sizes.max_rows + 1), range(1, sizes.max_columns + 1)):
        items = ((sizes.max_weight + 1) ** m - 1) * (sizes.max_value + 1)
        items *= len(_BOUNDS) if bounded else 1
        forms = 2 * len(RELATIONS) ** m if general else 1
        yield m, n, items**n * (sizes.max_capacity + 1) ** m * forms


def count(sizes: Sizes, bounded: bool = False, general: bool = False) -> int:
    return sum(total for _, _, total in _shapes(sizes, bounded, general))


def describe(sizes: Sizes, bounded: bool = False, general: bool = False) -> str:
    return (
        f"m ≤ {sizes.max_rows}, n ≤ {sizes.max_columns}, 0 ≤ A ≤ {sizes.max_weight} with no zero "
        f"column, 0 ≤ c ≤ {sizes.max_value}, 0 ≤ b ≤ {sizes.max_capacity}"
        + (", each upper bound 1, 2 or none" if bounded else "")
        + (", any relations and either sense" if general else "")
    )


def instance_at(index: int, sizes: Sizes, bounded: bool = False, general: bool = False) -> Instance:
    rest = index

    def take(choices: int) -> int:
        nonlocal rest
        rest, choice = divmod(rest, choices)
        return choice

    base = sizes.max_weight + 1
    for m, n, total in _shapes(sizes, bounded, general):
        if rest >= total:
            rest -= total
            continue
        codes = [1 + take(base**m - 1) for _ in range(n)]
        A = [[code // base**i % base for code in codes] for i in range(m)]
        c = [take(sizes.max_value + 1) for _ in range(n)]
        b = [take(sizes.max_capacity + 1) for _ in range(m)]
        upper = [_BOUNDS[take(len(_BOUNDS))] for _ in range(n)] if bounded else None
        relations = [RELATIONS[take(len(RELATIONS))] for _ in range(m)] if general else "<="
        minimize, name = general and bool(take(2)), f"exhaustive-{index}"
        return Instance(A, c, b, upper, relations=relations, minimize=minimize, name=name)
    raise IndexError(index)
