"""A finite box that shows the low level sets as they are in the unbounded box."""

import math
from operator import add

from ipcheck.model.instance import Instance
from ipcheck.support.arrays import Point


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
