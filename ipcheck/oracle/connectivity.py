"""The MC-level sets, from the definition by curves and not from Prop. 12."""

from collections.abc import Callable, Collection, Mapping
from itertools import product
from operator import add, le, sub
from typing import TypeVar

from ipcheck.support.arrays import Point

_Cell = TypeVar("_Cell", bound=Point)


def joined_by_curves(z: Mapping[_Cell, int]) -> list[list[_Cell]]:
    """The cells of a box in groups, each the integer points of one T, in the order of `z`.

    A curve passes between the half-open cubes at u and v when one meets the other's closure,
    which is when v − u or u − v has only zeros and ones. A mixed diagonal does not do.
    """
    moves = [(0, 1) if extent else (0,) for extent in max(z)]
    steps = [step for step in product(*moves) if any(step)]
    group_of: dict[Point, list[_Cell]] = {cell: [cell] for cell in z}
    values: dict[Point, int] = dict(z.items())
    for cell, value in z.items():
        for step in steps:
            other = tuple(map(add, cell, step))
            if values.get(other) == value and group_of[other] is not group_of[cell]:
                small, large = sorted((group_of[cell], group_of[other]), key=len)
                large.extend(small)
                group_of.update(dict.fromkeys(small, large))
    groups: dict[int, list[_Cell]] = {}
    for cell in z:
        groups.setdefault(id(group_of[cell]), []).append(cell)
    return list(groups.values())


def joined_by_unit_steps(cells: Collection[Point], start: Point, end: Point) -> bool:
    """Whether steps of ±e_i lead from `start` to `end` without leaving `cells`."""
    return _linked(cells, start, end, lambda u, v: sum(map(abs, map(sub, u, v))) == 1)


def joined_by_a_chain(
    cells: Collection[Point], minimal: Collection[Point], start: Point, end: Point
) -> bool:
    """Whether `minimal` vectors lead from `start` to `end`, each pair below one of the `cells`."""

    def lie_below_one_cell(u: Point, v: Point) -> bool:
        both = list(map(max, u, v))
        return any(cell not in (u, v) and all(map(le, both, cell)) for cell in cells)

    return _linked(minimal, start, end, lie_below_one_cell)


def _linked(
    nodes: Collection[Point], start: Point, end: Point, adjacent: Callable[[Point, Point], bool]
) -> bool:
    reached = [start] if start in nodes else []
    unreached = set(nodes) - {start}
    for node in reached:
        neighbours = {other for other in unreached if adjacent(node, other)}
        reached.extend(neighbours)
        unreached -= neighbours
    return end in reached
