"""Every instance up to stated bounds, smallest shapes first, each reachable by its index."""

from collections.abc import Iterator
from itertools import product

from ipcheck.campaign.settings import Sizes
from ipcheck.instance import Instance


def _shapes(sizes: Sizes) -> Iterator[tuple[int, int, int]]:
    """m, n, and how many instances have that shape."""
    for m, n in product(range(1, sizes.max_rows + 1), range(1, sizes.max_columns + 1)):
        items = ((sizes.max_weight + 1) ** m - 1) * (sizes.max_value + 1)
        yield m, n, items**n * (sizes.max_capacity + 1) ** m


def count(sizes: Sizes) -> int:
    return sum(total for _, _, total in _shapes(sizes))


def describe(sizes: Sizes) -> str:
    return (
        f"m ≤ {sizes.max_rows}, n ≤ {sizes.max_columns}, 0 ≤ A ≤ {sizes.max_weight} with no zero "
        f"column, 0 ≤ c ≤ {sizes.max_value}, 0 ≤ b ≤ {sizes.max_capacity}"
    )


def instance_at(index: int, sizes: Sizes) -> Instance:
    rest = index

    def take(choices: int) -> int:
        nonlocal rest
        rest, choice = divmod(rest, choices)
        return choice

    base = sizes.max_weight + 1
    for m, n, total in _shapes(sizes):
        if rest >= total:
            rest -= total
            continue
        codes = [1 + take(base**m - 1) for _ in range(n)]
        A = [[code // base**i % base for code in codes] for i in range(m)]
        c = [take(sizes.max_value + 1) for _ in range(n)]
        b = [take(sizes.max_capacity + 1) for _ in range(m)]
        return Instance(A, c, b, name=f"exhaustive-{index}")
    raise IndexError(index)
