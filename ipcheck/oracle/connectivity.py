"""The MC-level sets, from the definition by curves, and a finite box that decides them."""

import math
from collections.abc import Callable, Collection, Mapping
from itertools import product
from operator import add, le, sub
from typing import TypeVar

from ipcheck.model.instance import Instance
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


def deciding_corner(inst: Instance, level: int, max_cells: float = math.inf) -> Point | None:
    """A corner L with z(β) = α ⇔ z(min(β, L)) = α for each α ≤ `level`, or None if it is too far.

    L lies above every x whose value is at most `level`, and above every x that passes `level` only
    with its cheapest column. Any better x holds one of those, so clipping β to L hides nothing.
    """
    corner = (0,) * inst.m
    within_level = {(corner, 0)}
    for j in sorted(range(inst.n), key=lambda j: -inst.objective[j]):
        column, profit = inst.columns[j].tolist(), int(inst.objective[j])
        bound = inst.upper[j] if inst.upper else None
        latest, copies = within_level, 0
        while profit > 0 and latest and copies != bound:
            grown = {(tuple(map(add, used, column)), value + profit) for used, value in latest}
            corner = tuple(map(max, corner, *(used for used, _ in grown)))
            if math.prod(entry + 1 for entry in corner) > max_cells:
                return None
            latest = {(used, value) for used, value in grown if value <= level}
            within_level, copies = within_level | latest, copies + 1
    return corner
