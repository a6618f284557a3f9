"""The engine's values against a MIP solver's, at sampled points."""

import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from random import Random
from typing import NamedTuple

import numpy as np

from ipcheck.arrays import Point, as_point
from ipcheck.campaign.settings import Settings
from ipcheck.engine.program import Store
from ipcheck.errors import LimitError
from ipcheck.instance import Instance
from ipcheck.oracle.judgement import judge
from ipcheck.oracle.sampling import sample_points
from ipcheck.oracle.solver import Answer, Solver

_NOT_TRIED = Answer("stopped", detail="not tried: the time budget was spent")

# Starting a solver's process costs as much as thirty solves, so idle ones are kept.
_idle_solvers: list[tuple[str, Solver]] = []
_idle_lock = threading.Lock()


class Solve(NamedTuple):
    """A row of oracle.csv."""

    instance: str
    k: int
    rhs: str
    engine: str
    solver: str
    status: str
    note: str


def plan_solves(
    rng: Random, inst: Instance, stores: Mapping[int, Store], count: int
) -> list[tuple[int, Point]]:
    """Half of the points for k = n and half for any k. After the first, the easiest come first."""
    ks = [
        inst.n if (turn + count) % 2 == 0 else rng.choice(sorted(stores)) for turn in range(count)
    ]
    plan = []
    for k in sorted(set(ks) & stores.keys(), reverse=True):
        points = sample_points(rng, as_point(inst.b), stores[k].minimal_vectors(), ks.count(k))
        plan += [(k, point) for point in points]
    return plan[:1] + sorted(plan[1:], key=lambda step: step[0] * sum(step[1]))


def cross_check(
    inst: Instance,
    stores: Mapping[int, Store],
    plan: Sequence[tuple[int, Point]],
    settings: Settings,
) -> list[Solve]:
    rows, seconds_left = [], settings.time_budget
    with borrowed_solver(settings.solver) as solver:
        for k, beta in plan:
            began, seconds = time.monotonic(), min(settings.time_limit, seconds_left)
            answer = solver.solve(inst, k, beta, seconds) if seconds > 0 else _NOT_TRIED
            seconds_left -= time.monotonic() - began
            point, own_x = np.array([beta]), None
            value = int(stores[k].values(point)[0])
            with suppress(LimitError):
                own_x = stores[k].solutions(point)[0].tolist()
            status, gain, note = judge(inst, k, beta, value, own_x, answer)
            shown = inst.units.text(value), "" if gain is None else inst.units.text(gain)
            rows.append(Solve(inst.name, k, " ".join(map(str, beta)), *shown, status, note))
    return rows


@contextmanager
def borrowed_solver(name: str) -> Iterator[Solver]:
    with _idle_lock:
        places = [place for place, (other, _) in enumerate(_idle_solvers) if other == name]
        solver = _idle_solvers.pop(places[0])[1] if places else Solver(name)
    try:
        yield solver
    except BaseException:
        solver.close()
        raise
    with _idle_lock:
        _idle_solvers.append((name, solver))


def close_idle_solvers() -> None:
    with _idle_lock:
        while _idle_solvers:
            _idle_solvers.pop()[1].close()
