"""Compares somebody's value function, cell by cell, with the proved one."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ipcheck.certify.auditing.candidates import (
    called_at,
    first_missing,
    listed_cells,
    points_to_call,
    require_all_columns,
)
from ipcheck.certify.auditing.properties import Claimed, broken_properties
from ipcheck.certify.auditing.report import AuditReport
from ipcheck.certify.auditing.values import smallest, wrong_cells
from ipcheck.certify.boxes.arguments import prove
from ipcheck.certify.boxes.proof import BoxProof
from ipcheck.engine.route import Limits
from ipcheck.engine.store import Store
from ipcheck.engine.value_function import ValueFunction
from ipcheck.model.box import Box
from ipcheck.model.exact import Exact, plain_number
from ipcheck.model.instance import Instance
from ipcheck.model.requirements import require_integer, require_rows
from ipcheck.model.rounding import box_for_listing
from ipcheck.model.status import UNBOUNDED, UNKNOWN
from ipcheck.oracle.enumeration import enumerate_if_small
from ipcheck.oracle.evidence import objective_value_of, solution_text
from ipcheck.oracle.judgement import judge
from ipcheck.oracle.solver import Solver
from ipcheck.support.arrays import Array, distinct_rows
from ipcheck.support.budget import Budget
from ipcheck.support.errors import LimitError
from ipcheck.support.text import vector_text

_CONFIRMATION_SECONDS = 10.0


def compare_tables(
    inst: Instance,
    candidate: Any,
    vary: Any,
    complete: bool,
    solver: str,
    encoding: str | None,
    limits: Limits,
    budget: Budget,
) -> AuditReport:
    """The arguments are those of `audit`."""
    require_integer(inst, "an audit of a table")
    require_rows(inst, "make a table of")
    # A function is called with floats, which cannot tell the cells of a long row apart.
    box = box_for_listing(inst, vary, keep_if_it_fits=not callable(candidate))
    inst, is_rounded = box.instance, box.instance is not inst
    if isinstance(candidate, ValueFunction):
        require_all_columns(candidate, "the candidate")
        if vary is None and candidate.instance == inst and candidate.box != box:
            box = replace(candidate.box, is_open=False, was_chosen=True)
    # Read before building, so that a bad file is refused at once.
    listed = None if callable(candidate) else listed_cells(box, candidate, encoding)
    proof = BoxProof(box, "auto", limits, enumerate_if_small(inst, box))
    proof.audited_points = lambda: listed[0] if listed else points_to_call(proof, complete)
    if fault := prove(proof, budget).fault:
        raise RuntimeError(f"ipcheck's own value function failed its proof: {fault}")
    if proof.true_values:
        points = proof.audited_points()
        right, proved = proof.true_values(points), np.ones(len(points), np.bool_)
    else:
        assert proof.tried
        points, answers, proved = proof.tried
        answers.require_known(box, points)
        right = answers.values
    claimed = listed[1] if listed else called_at(candidate, box, points)
    wrong = wrong_cells(claimed, right, inst.units)
    # Only a DataFrame can give a cell twice.
    distinct = distinct_rows(points) if isinstance(candidate, pd.DataFrame) else points
    report = AuditReport(len(distinct), box.size, proved=bool(proved.all()), rounded=is_rounded)
    report = replace(report, caveats=inst.caveats)
    if complete and (missing := box.size - len(distinct)):
        first = _shown(box, first_missing(box, distinct))
        report = replace(report, missing=missing, first_missing=first)
    if not wrong:
        return report
    rows = smallest(points, np.array(list(wrong)))
    row = int(rows[0])
    return replace(
        report,
        wrong=len(distinct_rows(points[rows])),
        beta=_shown(box, points[row]),
        claimed=claimed[row : row + 1].tolist()[0],
        correct=inst.units.number(right[row]),
        evidence=_evidence(
            proof.store, points[row], right.tolist()[row], bool(proved[row]), wrong[row], solver
        ),
        broken=broken_properties(Claimed(box, points, right, wrong), box.cells_of(points[rows])),
    )


def _shown(box: Box, point: Array) -> tuple[int | float, ...]:
    return tuple(map(plain_number, box.entries(point)))


def _evidence(
    store: Store, point: Array, right: Exact, is_proved: bool, claimed: Exact | None, name: str
) -> str:
    box, inst = store.box, store.box.instance
    beta, worth = box.full_rhs(point[None])[0].tolist(), inst.units.text(right)
    solutions = store.answer_in_full(point[None]).x if right > UNKNOWN else None
    x = None if solutions is None else solutions[0].tolist()
    if x is not None:
        if objective_value_of(inst, inst.n, beta, x) != right:
            raise RuntimeError(f"ipcheck's own solution at β = {beta} does not attain its value")
        if claimed is None or (claimed < right and claimed != UNBOUNDED):
            return f"{solution_text(inst, x)} is feasible and worth {worth}"
    with Solver(name) as solver:
        solver.require_working()
        answer = solver.solve(inst, inst.n, beta, _CONFIRMATION_SECONDS)
    status, _, note = judge(inst, inst.n, beta, right, x, answer)
    if status == "engine_wrong" and not is_proved:
        where = vector_text(box.texts(point))
        raise LimitError(f"z{where} is unknown: {name} contradicts the value {worth} ({note})")
    if status == "engine_wrong":
        raise RuntimeError(f"ipcheck's own value at β = {beta} is wrong ({note})")
    if status == "agree":
        best = f"no x is worth {'less' if inst.minimize else 'more'} than {worth}"
        return f"the solver ({name}) confirms that {best if right > UNKNOWN else f'it is {worth}'}"
    grounds = (
        "the proof of the table" if is_proved else "ipcheck's own answer, which is not proved,"
    )
    return f"{grounds} rules it out; the solver could not confirm that ({note})"
