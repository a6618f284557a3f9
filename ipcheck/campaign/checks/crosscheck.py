"""The engine's values against a MIP solver's, at sampled points."""

import time
from collections.abc import Mapping, Sequence
from random import Random
from typing import NamedTuple

from ipcheck.campaign.checks.process_pool import borrowed
from ipcheck.campaign.settings import Settings
from ipcheck.engine.store import Store
from ipcheck.model.box import Box, point_array
from ipcheck.model.exact import Exact
from ipcheck.model.status import UNKNOWN
from ipcheck.oracle.judgement import judge
from ipcheck.oracle.sampling import points_on_pieces, sample_points
from ipcheck.oracle.solver import Reply, Solver
from ipcheck.support.arrays import Point
from ipcheck.support.budget import UNLIMITED, Budget

_NOT_TRIED = Reply("stopped", detail="not tried: the time budget was spent")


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
    rng: Random, box: Box, stores: Mapping[int, Store], count: int
) -> list[tuple[int, Point]]:
    """The (k, β) to solve, half of them with k = n. After the first, the easiest come first."""
    n = box.instance.n
    if box.instance.is_mixed and n in stores and stores[n].is_listed:
        breakpoints = [piece.start for piece in stores[n].curve().pieces if piece.is_point]
        return [(n, point) for point in points_on_pieces(rng, box, breakpoints, count)]
    ks = [n if (turn + count) % 2 == 0 else rng.choice(sorted(stores)) for turn in range(count)]
    plan = []
    for k in sorted(set(ks) & stores.keys(), reverse=True):
        minimal = stores[k].minimal_vectors() if stores[k].is_listed else None
        plan += [(k, point) for point in sample_points(rng, box, minimal, ks.count(k))]
    if not box.is_plain:  # then a small β need not be an easy one
        return plan
    return plan[:1] + sorted(plan[1:], key=lambda step: step[0] * sum(step[1]))


def cross_check(
    box: Box,
    stores: Mapping[int, Store],
    plan: Sequence[tuple[int, Point]],
    settings: Settings,
    budget: Budget = UNLIMITED,
) -> list[Solve]:
    inst, rows, seconds_left = box.instance, [], settings.time_budget
    every_row = Box.of(inst)
    with borrowed(Solver, settings.solver) as solver:
        for k, point in plan:
            began, seconds = time.monotonic(), min(settings.time_limit, seconds_left)
            beta = box.full_rhs(point_array([point]))[0].tolist()
            answer = solver.solve(inst, k, beta, seconds) if seconds > 0 else _NOT_TRIED
            # A value that is worked out on demand may cost as much as the solver's.
            is_asked = seconds > 0 or stores[k].is_listed
            value, own_x, route = _own_answer(stores[k], point) if is_asked else (UNKNOWN, None, "")
            seconds_left -= time.monotonic() - began
            status, solver_z, note = judge(inst, k, beta, value, own_x, answer)
            if route == "solver" and not note:
                note = "the engine's value is that of HiGHS"
            shown = inst.units.text(value), "" if solver_z is None else inst.units.text(solver_z)
            rows.append(Solve(inst.name, k, " ".join(every_row.texts(beta)), *shown, status, note))
            budget.report(len(rows) / len(plan))
    return rows


def _own_answer(store: Store, point: Point) -> tuple[Exact, list[int] | None, str]:
    value, route, x, *_ = store.answer_in_full(point_array([point])).at(0)
    return value, None if x is None else x.tolist(), route
