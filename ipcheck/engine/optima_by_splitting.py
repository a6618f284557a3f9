"""Every optimal solution of any model at one β, by splitting what is left around each one found."""

import time
from collections import deque
from collections.abc import Iterator

import numpy as np

from ipcheck.engine.planner import Planner
from ipcheck.model.instance import upper_bounds
from ipcheck.model.status import UNKNOWN
from ipcheck.model.variants import variant
from ipcheck.support.arrays import Array
from ipcheck.support.errors import LimitError
from ipcheck.support.notices import LONG_SECONDS, announce

_Bounds = list[int | None]


def optima_by_splitting(whole: Planner, beta: Array) -> Iterator[Array]:
    """Any other optimum first differs from a known one in some variable, upwards or downwards.

    Each such part is the same model with narrower bounds. Parts are taken in turn, so that every
    optimum comes up even if there is no end to them.
    """
    inst, target, spent = whole.instance, None, 0.0
    lower, upper = list(inst.lower), list(upper_bounds(inst))
    for j in np.flatnonzero(~inst.matrix.is_used()):
        if not inst.objective[j] and None in (lower[j], upper[j]):
            lower[j] = upper[j] = next((b for b in (lower[j], upper[j]) if b is not None), 0)
    parts = deque([iter([(lower, upper)])])
    while parts:
        for lower, upper in parts.popleft():
            began = time.monotonic()
            part = variant(inst, lower=tuple(lower), upper=tuple(upper))
            answers = Planner(part, whole.method, whole.limits).answer(beta[None], True)
            before, spent = spent, spent + time.monotonic() - began
            if before < LONG_SECONDS <= spent:
                announce("finding every optimum", None, "it takes a solve or two for each variable")
            for doubt in answers.doubts.values():
                raise LimitError(f"there may be more optima: {doubt.text(inst.units)}")
            target = answers.values[0] if target is None else target
            if answers.values[0] == target > UNKNOWN and answers.x is not None:
                yield answers.x[0].copy()
                parts.append(_around(answers.x[0].tolist(), lower, upper))


def _around(x: list[int], lower: _Bounds, upper: _Bounds) -> Iterator[tuple[_Bounds, _Bounds]]:
    for j, count in enumerate(x):
        if count != lower[j]:
            yield [*x[:j], *lower[j:]], [*x[:j], count - 1, *upper[j + 1 :]]
        if count != upper[j]:
            yield [*x[:j], count + 1, *lower[j + 1 :]], [*x[:j], *upper[j:]]
