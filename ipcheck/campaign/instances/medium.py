"""Medium instances, for the engine alone.

The random instances are small enough to enumerate, and so too small to reach the engine's fast
paths. Each recipe here aims at some of those paths. Its results get the proofs of large instances.
"""

from collections.abc import Callable, Sequence
from random import Random
from typing import TypeAlias

from ipcheck.engine.methods import Method
from ipcheck.model.instance import Instance

MediumInstance: TypeAlias = tuple[Instance, Sequence[Method]]
"""An instance, and the methods whose fast paths it reaches."""


def _packing(rng: Random, b: list[int], n: int, lightest: int, heaviest: int) -> Instance:
    """Values nearly in proportion to weights, so that few columns are dominated."""
    A = [[rng.randint(lightest, heaviest) for _ in range(n)] for _ in b]
    c = [sum(column) + rng.randint(1, heaviest // 8 + 2) for column in zip(*A, strict=True)]
    return Instance(A, c, b)


def long_row(rng: Random) -> MediumInstance:
    """One row of thousands of cells, which the step-off splits into runs."""
    return _packing(rng, [rng.randint(9000, 20_000)], 40, 520, 2000), ["table", "frontier"]


def long_lines(rng: Random) -> MediumInstance:
    """A row of thousands of cells beside a short one."""
    inst = _packing(rng, [rng.randint(1500, 2500)], 30, 40, 400)
    short = [rng.randint(1, 6) for _ in range(inst.n)]
    return Instance([short, inst.A[0]], inst.c, [40, inst.b[0]]), ["table", "frontier"]


def _with_values_below(rng: Random, value: int) -> MediumInstance:
    """A table whose values go up to a little under `value`."""
    inst = _packing(rng, [rng.randint(120, 160)] * 2, 24, 2, 20)
    return inst.replace(c=inst.c * (value // (inst.value_bound + 1))), ["table"]


def _with_optimum(rng: Random, value: int) -> MediumInstance:
    inst = _packing(rng, [2**13], 40, 9, 90)
    return Instance([[*inst.A[0], 8]], [*inst.c, value // 2**10], inst.b), ["table"]


def within_16_bits(rng: Random) -> MediumInstance:
    """Values that all but fill a table of 16 bits."""
    return _with_values_below(rng, 2**15)


def past_16_bits(rng: Random) -> MediumInstance:
    """Values that would fit in 16 bits only without their sign."""
    return _with_values_below(rng, 2**16)


def just_past_16_bits(rng: Random) -> MediumInstance:
    """z(b) is the very first value that needs 32 bits."""
    return _with_optimum(rng, 2**15)


def within_32_bits(rng: Random) -> MediumInstance:
    """Values that all but fill a table of 32 bits."""
    return _with_values_below(rng, 2**31)


def past_32_bits(rng: Random) -> MediumInstance:
    """Values that would fit in 32 bits only without their sign."""
    return _with_values_below(rng, 2**32)


def just_past_32_bits(rng: Random) -> MediumInstance:
    """z(b) is the very first value that needs 64 bits."""
    return _with_optimum(rng, 2**31)


def large_columns(rng: Random) -> MediumInstance:
    """Columns beyond the corner of the box in which the step-off looks for dominated ones."""
    return _packing(rng, [rng.randint(70, 80)] * 3, 30, 1, 60), ["table", "frontier"]


def light_best_column(rng: Random) -> MediumInstance:
    """The best column fits many times, so the frontier looks ahead to it."""
    inst = _packing(rng, [rng.randint(200, 260)] * 2, 14, 3, 50)
    light = [rng.randint(5, 9), rng.randint(5, 9)]
    A = [[*row, weight] for row, weight in zip(inst.A, light, strict=True)]
    return Instance(A, [*inst.c, 2 * sum(light)], inst.b), ["frontier", "table"]


def large_frontier(rng: Random) -> MediumInstance:
    """Tens of thousands of minimal vectors: an index of many blocks, searched by threads."""
    inst = _packing(rng, [90] * 6, 16, 0, 12)
    return inst.replace(upper=1), ["frontier"]


def upper_bounds(rng: Random) -> MediumInstance:
    """Bounds of 0, 1 and more that bind, beside columns without a bound or without a weight."""
    inst = _packing(rng, [rng.randint(90, 130)] * 2, 18, 1, 16)
    upper = [rng.choice((0, 1, 1, 2, 3, 4, 6)) for _ in range(inst.n)]
    # The last is the best of all, so its bound is sure to bind.
    A = [[*row, 0, rng.randint(5, 9), rng.randint(2, 4)] for row in inst.A]
    return Instance(A, [*inst.c, 3, 7, 30], inst.b, [*upper, 2, None, 6]), ["table", "frontier"]


def long_knapsack(rng: Random) -> MediumInstance:
    """0/1 items that are light beside a table of megabytes, which they enter by tiles."""
    inst = _packing(rng, [rng.randint(560_000, 600_000)], 60, 6000, 15_000)
    return inst.replace(c=inst.c * 2**13, upper=1), ["table"]


def requirements(rng: Random) -> MediumInstance:
    """A table with a covering row, an equality, lower bounds and a common factor in a row."""
    inst = _packing(rng, [rng.randint(500, 700), 60, 30], 12, 0, 9)
    A = [inst.A[0] * 6, *inst.A[1:]]
    bounds = {"lower": [1, -2, *[0] * 10], "upper": [rng.choice((None, 3, 7)) for _ in inst.c]}
    relations = rng.sample(["<=", ">=", "="], 3)
    return inst.replace(A=A, relations=relations, minimize=True, **bounds), ["table"]


def deep_in_the_cones(rng: Random) -> MediumInstance:
    """Right-hand sides many times the weights, where group tables and their search take over."""
    inst = _packing(rng, [rng.randint(250, 350)] * 2, 8, 1, 24)
    upper = [rng.choice((None, None, None, 9)) for _ in inst.c]
    return inst.replace(upper=upper, relations=["<=", rng.choice(["<=", "="])]), ["group"]


RECIPES: tuple[Callable[[Random], MediumInstance], ...] = (
    long_row,
    long_lines,
    within_16_bits,
    past_16_bits,
    just_past_16_bits,
    within_32_bits,
    past_32_bits,
    just_past_32_bits,
    large_columns,
    light_best_column,
    large_frontier,
    upper_bounds,
    long_knapsack,
    requirements,
    deep_in_the_cones,
)


def medium_instance(seed: int, index: int) -> MediumInstance:
    """The instance at `index`, with the recipes in turn. It depends only on the arguments."""
    recipe = RECIPES[index % len(RECIPES)]
    inst, methods = recipe(Random(f"medium {seed} {index}"))
    return inst.replace(name=f"{recipe.__name__}-{index}"), methods
