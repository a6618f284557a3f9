"""Random instances, in families that aim at hypotheses which plain ones rarely meet."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from random import Random
from typing import TypeAlias

from ipcheck.campaign.instances.general import general_for_claims
from ipcheck.campaign.settings import Sizes
from ipcheck.model.instance import Instance

Item: TypeAlias = tuple[list[int], int]
"""A column and its value."""

# A box of several rows has at most this many times the cells of the longest box of one row.
_CELLS_FACTOR = 5
_SHARE_WITH_CLOSE_RATIOS = 0.4


@dataclass
class Draft:
    """An instance in the making: a family may change the box, and returns the columns."""

    rng: Random
    sizes: Sizes
    b: list[int]
    n: int

    @property
    def m(self) -> int:
        return len(self.b)

    def value(self) -> int:
        return self.rng.randint(1, self.sizes.max_value)

    def column(self, zero_chance: float = 0.0, share: float = 1.0) -> list[int]:
        """A nonzero column that fits in `share` of the box."""
        tops = [min(math.ceil(capacity * share), self.sizes.max_weight) for capacity in self.b]
        while True:
            column = [self.rng.randint(0, top) * (self.rng.random() >= zero_chance) for top in tops]
            if any(column):
                return column

    def items(self, count: int, zero_chance: float = 0.0) -> list[Item]:
        share = self.rng.choice((0.5, 1.0))
        return [(self.column(zero_chance, share), self.value()) for _ in range(count)]

    def unit(self, i: int) -> list[int]:
        return [int(row == i) for row in range(self.m)]

    def shuffled(self, items: list[Item]) -> list[Item]:
        return self.rng.sample(items, len(items))

    def staircase(self, steps: int, stride: int) -> list[Item]:
        """Columns of one value that trade the first row against the second."""
        value = self.rng.randint(1, max(1, self.sizes.max_value // 2))
        span = min(stride * steps, self.sizes.max_weight, *self.b[:2])
        low = [
            self.rng.randint(0, min(1, min(self.sizes.max_weight, top) - span))
            for top in self.b[:2]
        ]
        rest = [0] * (self.m - 2)
        offsets = range(0, span + 1, min(stride, span))
        return [([low[0] + p, low[1] + span - p, *rest], value) for p in offsets]


def uniform(d: Draft) -> list[Item]:
    """Independent entries, with columns that fit."""
    return d.items(d.n)


def unit_columns(d: Draft) -> list[Item]:
    """Every unit vector comes early, so that all of the box is minimal before the last column."""
    units = d.shuffled([(d.unit(i), d.value()) for i in range(d.m)])
    return units + d.items(max(1, d.n - d.m))


def ties(d: Draft) -> list[Item]:
    """Values in proportion to weights, so that optima are many."""
    prices = [d.rng.choice((1, 1, 2)) for _ in d.b]
    columns = [d.column(share=0.3) for _ in range(max(2, d.n - 1))]
    columns.append([min(top, p + q) for p, q, top in zip(columns[0], columns[1], d.b, strict=True)])
    return d.shuffled([(a, sum(p * w for p, w in zip(prices, a, strict=True))) for a in columns])


def duplicates(d: Draft) -> list[Item]:
    """Some columns occur twice, with the same value or another."""
    items = d.items(max(1, d.n // 2))
    copies = [(a, d.rng.choice((c, c, d.value()))) for a, c in d.rng.choices(items, k=len(items))]
    return d.shuffled(items + copies)


def dominated(d: Draft) -> list[Item]:
    """Some columns are heavier than another and no more valuable."""
    items = d.items(max(1, d.n // 2))
    for a, c in d.rng.choices(items, k=len(items)):
        heavier = [min(top, w + d.rng.randint(0, 1)) for w, top in zip(a, d.b, strict=True)]
        items.append((heavier, d.rng.randint(max(1, c - 1), c)))
    return d.shuffled(items)


def independent(d: Draft) -> list[Item]:
    """The first columns form a triangular matrix, so they are linearly independent."""
    triangle = []
    for i in range(d.m):
        above = [d.rng.choice((0, 0, 1)) for _ in range(i)]
        triangle.append(([*above, *d.unit(i)[i:]], d.value()))
    return d.shuffled(triangle) + d.items(d.rng.randint(0, 1))


def zero_values(d: Draft) -> list[Item]:
    """Some columns are worth nothing."""
    return [(a, d.rng.choice((0, c))) for a, c in d.items(d.n)]


def zero_entries(d: Draft) -> list[Item]:
    """A sparse matrix, at times with a zero row."""
    return d.items(d.n, zero_chance=0.5)


def thin_box(d: Draft) -> list[Item]:
    """One capacity is 0 or 1."""
    d.b[d.rng.randrange(d.m)] = d.rng.randint(int(d.m == 1), 1)
    return d.items(d.n)


def several_parts(d: Draft) -> list[Item]:
    """Columns of equal value that lie far apart, with a better one between them."""
    steps = d.staircase(steps=1, stride=d.rng.randint(2, 3))
    between = [(p + q + 1) // 2 for p, q in zip(steps[0][0], steps[-1][0], strict=True)]
    return d.shuffled([*steps, (between, steps[0][1] + 1)])


def touching_corners(d: Draft) -> list[Item]:
    """Two parts of a level set meet along a mixed diagonal only, as in the paper's Figure 3."""
    steps = d.staircase(steps=1, stride=1)
    corner = list(map(max, steps[0][0], steps[-1][0]))
    return d.shuffled([*steps, (corner, steps[0][1] + 1)])


def chains(d: Draft) -> list[Item]:
    """Several minimal vectors in one MC-level set."""
    return d.shuffled(
        d.staircase(steps=d.rng.randint(2, 3), stride=1) + d.items(d.rng.randint(0, 1))
    )


def late_bargain(d: Draft) -> list[Item]:
    """A light column comes last and unseats a minimal vector, but not one further along it."""
    d.b[0] = max(d.b[0], min(4, d.sizes.max_capacity))
    light, value, copies = d.unit(0), d.rng.randint(1, 2), d.rng.randint(1, 2)
    unseated = [1, *(d.rng.randint(i == 1, 1) for i in range(1, d.m))]
    prize = [unseated[0] + copies, *unseated[1:]]
    earlier = [
        (unseated, d.rng.randint(1, value)),
        (prize, (copies + 1) * value + d.rng.randint(1, 3)),
    ]
    return [*d.shuffled(earlier), (light, value)]


def outside_assumptions(d: Draft) -> list[Item]:
    """Negative values and columns that never fit, which the paper assumes away."""
    items = [(a, d.rng.choice((c, c, -c))) for a, c in d.items(max(1, d.n - 1))]
    row = d.rng.randrange(d.m)
    d.b[row] = min(d.b[row], d.sizes.max_weight - 1)
    return d.shuffled([*items, ([(d.b[row] + 1) * e for e in d.unit(row)], d.value())])


Family: TypeAlias = Callable[[Draft], list[Item]]

FAMILIES: tuple[Family, ...] = (
    uniform,
    unit_columns,
    ties,
    duplicates,
    dominated,
    independent,
    zero_values,
    zero_entries,
    thin_box,
    several_parts,
    touching_corners,
    chains,
    late_bargain,
    outside_assumptions,
)
_NEED_TWO_ROWS = (independent, several_parts, touching_corners, chains, late_bargain)
# Few other families meet the hypotheses that these aim at, so they get two turns.
_TURNS = (*FAMILIES, unit_columns, chains, late_bargain)


def generate(seed: int, index: int, sizes: Sizes, kind: str = "packing") -> tuple[str, Instance]:
    """The family and the instance at `index`. It depends on nothing but the arguments."""
    rng = Random(f"{seed} {index}")
    families = [f for f in _TURNS if sizes.max_rows > 1 or f not in _NEED_TWO_ROWS]
    family = families[index % len(families)]
    m = rng.randint(1, sizes.max_rows)
    if family in _NEED_TWO_ROWS and (m == 1 or rng.random() < 0.5):
        m = 2
    draft = Draft(rng, sizes, _box(rng, m, sizes), rng.randint(1, sizes.max_columns))
    columns, values = zip(*family(draft)[: sizes.max_columns], strict=True)
    A = [[min(w, sizes.max_weight) for w in row] for row in zip(*columns, strict=True)]
    c = [min(value, sizes.max_value) for value in values]
    upper = _bounds(rng, len(c), max(draft.b)) if kind == "bounded" else None
    return family.__name__, Instance(A, c, draft.b, upper, name=f"{family.__name__}-{index}")


def _bounds(rng: Random, n: int, largest_capacity: int) -> list[int | None]:
    """0/1 variables, one bound on the last, or a mixture of small bounds, larger ones and none."""
    style = rng.random()
    if style < 0.35:
        return [1] * n
    if style < 0.65:  # the earlier columns then keep what their family aimed at
        return [*[None] * (n - 1), rng.randint(1, 2)]
    upper = [rng.choice((1, 2, rng.randint(1, max(1, largest_capacity)), None)) for _ in range(n)]
    return upper if any(upper) else [*upper[:-1], 1]


def most_cells(sizes: Sizes) -> int:
    return _CELLS_FACTOR * (sizes.max_capacity + 1)


def _box(rng: Random, m: int, sizes: Sizes) -> list[int]:
    b = [rng.randint(min(2, sizes.max_capacity), sizes.max_capacity) for _ in range(m)]
    while max(b) > 1 and math.prod(capacity + 1 for capacity in b) > most_cells(sizes):
        b[rng.choice([i for i in range(m) if b[i] == max(b)])] -= 1
    return b


def drawn_for_a_claim(seed: int, index: int, sizes: Sizes, kind: str) -> tuple[str, Instance]:
    """`generate` for a claim that asks for its own instances. An extra family aims at LP gaps."""
    if kind == "general":
        return general_for_claims(seed, index, sizes)
    family, inst = generate(seed, index, sizes, kind)
    rng = Random(f"{seed} close ratios {index}")
    if rng.random() < _SHARE_WITH_CLOSE_RATIOS:
        family, inst = "close_ratios", _with_close_ratios(inst, rng, sizes)
    # A long box holds the shorter ones.
    if inst.m == 1 and rng.random() < 0.5:
        inst = inst.replace(b=[sizes.max_capacity])
    return family, inst


def _with_close_ratios(inst: Instance, rng: Random, sizes: Sizes) -> Instance:
    """New weights, with values just short of proportion to them, so that no column is clearly
    the best and it matters what fills the box.
    """
    lightest = min(2, sizes.max_weight) if inst.m == 1 else 1
    A = [[rng.randint(lightest, sizes.max_weight) for _ in range(inst.n)] for _ in range(inst.m)]
    weights = list(map(sum, zip(*A, strict=True)))
    price = Fraction(rng.randint(50, 100) * sizes.max_value, 100 * max(weights))
    return inst.replace(A=A, c=[max(1, int(price * weight)) for weight in weights])
