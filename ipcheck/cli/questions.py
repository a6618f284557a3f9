"""The right-hand sides of one `query`, from the command line to their printed answers."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ipcheck.cli.answer_text import (
    NAMED_AT_THE_END,
    ROUTE_TEXTS,
    AnsweredQuery,
    answer_line,
    answer_record,
)
from ipcheck.cli.console import tell
from ipcheck.cli.rhs_option import rhs_entries
from ipcheck.engine.methods import ROUTES
from ipcheck.engine.value_function import ValueFunction, function_name
from ipcheck.formats.right_hand_sides.listing import read_rhs
from ipcheck.model.arguments import given_names
from ipcheck.model.box import Box
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.model.queries import Queries, queries_in
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget, Progress

_ENTRIES_AT_ONCE = 2**22


def given_queries(
    inst: Instance,
    saved: ValueFunction | None,
    rhs: list[str],
    rhs_file: Path | None,
    encoding: str | None,
) -> Queries:
    """Each --rhs and then each line of --rhs-file, with an entry for every row. By default b."""
    every_row = Box.of(inst, is_open=True)
    varied = every_row if saved is None else replace(saved.box, is_open=True)
    points = []
    between: dict[tuple[int, int], Exact] = {}
    for position, text in enumerate(rhs):
        query = queries_in(every_row, rhs_entries(text, varied))
        points.append(query.points)
        between |= {(position, row): x for (_, row), x in query.between.items()}
    if rhs_file:
        listed = read_rhs(rhs_file, varied, encoding=encoding)
        points.append(varied.full_rhs(listed.points))
        between |= {(len(rhs) + i, varied.rows[axis]): x for (i, axis), x in listed.between.items()}
    return Queries(np.concatenate(points or [inst.rhs[None]]), between)


def covers(saved: ValueFunction, betas: Array) -> bool:
    box, points = saved.box, betas[:, saved.box.rows]
    is_listed = saved.store.is_listed and box.holds(points).all()
    return bool(is_listed and np.array_equal(box.full_rhs(points), betas))


class Questions:
    """Solves all queries together, so that one route can serve them. Later solutions wait."""

    def __init__(
        self, inst: Instance, vf: ValueFunction, queries: Queries, progress: Progress | None
    ) -> None:
        self._inst, self._vf, self._queries = inst, vf, queries
        self._every_row = Box.of(inst, is_open=True)
        self._batch_size = max(1, _ENTRIES_AT_ONCE // inst.n)
        points = queries.points[:, list(vf.box.rows)]
        if len(points) > self._batch_size:
            vf.store.answer(points, False, Budget(progress=progress))
        self._first = vf.store.answer_in_full(points[: self._batch_size], Budget(progress=progress))

    def print_answers(self, as_json: bool, all_solutions: bool) -> int:
        """Print every answer, and return how many are unknown."""
        inst, unknown, routes = self._inst, 0, {}
        has_names = bool(given_names(inst))
        function, b = function_name(inst, self._vf.k), self._every_row.entries(inst.rhs)
        for number, answered in enumerate(self._answers(all_solutions)):
            if as_json:
                record = json.dumps(answer_record(inst, answered, has_names))
                print("," if number else "[", record, sep="\n", end="")
            else:
                print(answer_line(inst, function, b, answered))
            unknown += answered.value == UNKNOWN
            routes[answered.route] = ROUTE_TEXTS[answered.route]
        if as_json:
            print("\n]")
        elif unnamed := [routes[route] for route in NAMED_AT_THE_END if route in routes]:
            print(end="", flush=True)
            tell(f"route: {'; '.join(unnamed)}")
        return unknown

    def _answers(self, all_solutions: bool) -> Iterator[AnsweredQuery]:
        vf, queries = self._vf, self._queries
        between = {position for position, _ in queries.between}
        for start in range(0, len(queries.points), self._batch_size):
            points = queries.points[start : start + self._batch_size, list(vf.box.rows)]
            answers = vf.store.answer_in_full(points) if start else self._first
            if answers.x is None:
                tell("warning: solutions are left out, as finding them would pass --max-memory")
            for row, value in enumerate(answers.values.tolist()):
                beta = queries.entries(start + row, self._every_row)
                route, doubt = ROUTES[answers.routes[row]], answers.doubts.get(row)
                if start + row in between:
                    value, doubt = INFEASIBLE, None
                if value <= UNKNOWN or answers.x is None:
                    yield AnsweredQuery(beta, value, route, None, doubt)
                    continue
                every = vf.solutions([beta[i] for i in vf.box.rows]) if all_solutions else None
                for x in every or [answers.x[row]]:
                    yield AnsweredQuery(
                        beta, value, route, x.tolist(), None, answers.bounds.get(row)
                    )
