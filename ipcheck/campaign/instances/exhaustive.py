"""Every instance up to stated bounds, smallest shapes first, each reachable by its index."""

from collections.abc import Iterator
from itertools import product

from ipcheck.campaign.settings import Sizes
from ipcheck.model.instance import Instance

_BOUNDS = (None, 1, 2)


def _shapes(sizes: Sizes, bounded: bool) -> Iterator[tuple[int, int, int]]:
    """m, n, and how many instances have that shape."""
    for m, n in product(range(1, sizes.max_rows + 1), range(1, sizes.max_columns + 1)):
        items = ((sizes.max_weight + 1) ** m - 1) * (sizes.max_value + 1)
        items *= len(_BOUNDS) if bounded else 1
        yield m, n, items**n * (sizes.max_capacity + 1) ** m


def count(sizes: Sizes, bounded: bool = False) -> int:
    return sum(total for _, _, total in _shapes(sizes, bounded))


def describe(sizes: Sizes, bounded: bool = False) -> str:
    return (
        f"m ≤ {sizes.max_rows}, n ≤ {sizes.max_columns}, 0 ≤ A ≤ {sizes.max_weight} with no zero "
        f"column, 0 ≤ c ≤ {sizes.max_value}, 0 ≤ b ≤ {sizes.max_capacity}"
    ) + (", each upper bound 1, 2 or none" if bounded else "")


def instance_at(index: int, sizes: Sizes, bounded: bool = False) -> Instance:
    rest = index

    def take(choices: int) -> int:
        nonlocal rest
        rest, choice = divmod(rest, choices)
        return choice

    base = sizes.max_weight + 1
    for m, n, total in _shapes(sizes, bounded):
        if rest >= total:
            rest -= total
            continue
        codes = [1 + take(base**m - 1) for _ in range(n)]
        A = [[code // base**i % base for code in codes] for i in range(m)]
        c = [take(sizes.max_value + 1) for _ in range(n)]
        b = [take(sizes.max_capacity + 1) for _ in range(m)]
        upper = [_BOUNDS[take(len(_BOUNDS))] for _ in range(n)] if bounded else None
        return Instance(A, c, b, upper, name=f"exhaustive-{index}")
    raise IndexError(index)
