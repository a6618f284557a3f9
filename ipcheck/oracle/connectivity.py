"""The MC-level sets, from the definition by curves and not from Prop. 12."""

from collections.abc import Mapping
from itertools import product
from operator import add
from typing import TypeVar

from ipcheck.arrays import Point

_Cell = TypeVar("_Cell", bound=Point)


def joined_by_curves(z: Mapping[_Cell, int]) -> list[list[_Cell]]:
    """The cells of a box in groups, each the integer points of one T, in the order of `z`.

    A curve passes between the half-open cubes at u and v when one meets the other's closure,
    which is when v − u or u − v has only zeros and ones. A mixed diagonal does not do.
    """
    moves = [(0, 1) if limit else (0,) for limit in max(z)]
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
