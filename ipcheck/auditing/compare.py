"""`ipcheck.audit`."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np
import pandas as pd

from ipcheck.auditing.candidates import (
    called_at,
    first_missing,
    listed_cells,
    points_to_call,
    require_all_columns,
)
from ipcheck.auditing.properties import Claimed, broken_properties
from ipcheck.auditing.values import smallest, wrong_cells
from ipcheck.engine.routes.route import Effort
from ipcheck.engine.store import Store
from ipcheck.engine.value_function import ValueFunction
from ipcheck.model.box import Box
from ipcheck.model.exact import Exact, number_text
from ipcheck.model.instance import Instance, require_instance, require_rows
from ipcheck.model.rounding import ROUNDED_COPY, box_for_listing
from ipcheck.model.status import UNBOUNDED, UNKNOWN
from ipcheck.oracle.enumeration import enumerate_if_small
from ipcheck.oracle.evidence import gain_of, solution_text
from ipcheck.oracle.judgement import judge
from ipcheck.oracle.solver import Solver
from ipcheck.proving.proof import Proof
from ipcheck.proving.prove import prove
from ipcheck.support.arrays import Array, distinct_rows
from ipcheck.support.errors import LimitError
from ipcheck.support.memory import memory_limit
from ipcheck.support.progress import Progress, unwatched
from ipcheck.support.text import count_text, counted, printable, vector_text

_CONFIRMATION_SECONDS = 10.0


@dataclass(frozen=True)
class AuditReport:
    """The result of `audit`. `str(report)` says it in words, and `bool(report)` is `ok`.

    Attributes:
        ok: whether no cell is wrong or missing.
        checked: how many cells were compared.
        cells: how many the box has.
        wrong: how many of those compared are wrong.
        beta: the smallest wrong cell, by its sum and then lexicographically; or None.
        claimed: the candidate's value there, as it was given.
        correct: the true value there.
        evidence: why the claimed value is wrong.
        broken: an example for each of "monotonicity", "superadditivity" and "recursion" that
            the candidate was found to break.
        missing: how many cells the candidate lacks, if a complete table was demanded; else 0.
        first_missing: the first of those, in lexicographic order; or None.
        proved: whether every true value that was used is proved. If not, some rest on solvers.
        rounded: whether all this is about a copy of the model with its long numbers rounded.
    """

    checked: int
    cells: int
    wrong: int = 0
    beta: tuple[int | float, ...] | None = None
    claimed: Any = None
    correct: int | float | None = None
    evidence: str = ""
    broken: dict[str, str] = field(default_factory=dict)
    missing: int = 0
    first_missing: tuple[int | float, ...] | None = None
    proved: bool = True
    rounded: bool = False

    @property
    def ok(self) -> bool:
        return not self.wrong and not self.missing

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        lines = [self._comparison()]
        if self.first_missing is not None:
            first = vector_text(self.first_missing)
            lines.append(f"Incomplete: {count_text(self.missing)} missing, first β = {first}.")
        if not self.proved:
            lines.append("Some of the true values are not proved, and rest on solvers.")
        if self.rounded:
            lines.append(f"All this is about {ROUNDED_COPY}.")
        return "\n".join(lines)

    def _comparison(self) -> str:
        scope = (
            "the whole box"
            if self.checked >= self.cells
            else f"of {count_text(self.cells)} in the box"
        )
        checked = f"{counted(self.checked, 'cell')} checked ({scope})"
        if self.beta is None:
            return f"No wrong value in {checked}."
        claimed = number_text(self.claimed) if isinstance(self.claimed, Fraction) else self.claimed
        lines = [
            f"{self.wrong:,} wrong in {checked}.",
            f"Smallest: β = {vector_text(self.beta)} is given as {claimed}, but is {self.correct}.",
            f"Evidence: {self.evidence}.",
            *(f"Breaks {name}: {example}." for name, example in self.broken.items()),
        ]
        return "\n".join(map(printable, lines))


def audit(
    inst: Instance,
    candidate: Any,
    *,
    vary: Any = None,
    complete: bool = False,
    solver: str = "cbc",
    encoding: str | None = None,
    max_memory: int | str | None = None,
    progress: Progress | None = None,
) -> AuditReport:
    """Compare `candidate` with the value function of `inst`, which is built and proved first.

    Args:
        inst: the model.
        candidate: an array of shape b + 1; a CSV or `.npy` file, whole or partial; a DataFrame
            laid out like that CSV; or a function of one tuple β. In a box of more than two
            million cells a function is called at a sample of 10,000.
        vary: the rows that the candidate varies, as for `build`.
        complete: demand every cell of the box. A table that lacks one is then not `ok`, and a
            function is called at all of them.
        solver: asked to confirm that a value which is too high cannot be reached.
        encoding: of a CSV file that does not mark its own.
        max_memory, progress: as for `build`.

    Returns:
        An `AuditReport`, which is true if no value is wrong.

    >>> print(audit(Instance([[2]], [3], [4]), [0, 0, 3, 3, 3]))
    1 wrong in 5 cells checked (the whole box).
    Smallest: β = (4) is given as 3, but is 6.
    Evidence: x1 = 2 is feasible and worth 6.
    Breaks superadditivity: z(2) = 3 and z(2) = 3, but only z(4) = 3.
    Breaks recursion: z(4) = 3, but the best of z(β − a_j) + c_j is 6.
    """
    require_instance(inst, "audit")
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
    proof = Proof(box, "auto", Effort(memory_limit(max_memory)), enumerate_if_small(inst, box))
    proof.audited_points = lambda: listed[0] if listed else points_to_call(proof, complete)
    if fault := prove(proof, progress or unwatched).fault:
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
    return tuple(int(x) if x.denominator == 1 else float(x) for x in box.entries(point))


def _evidence(
    store: Store, point: Array, right: Exact, is_proved: bool, claimed: Exact | None, name: str
) -> str:
    box, inst = store.box, store.box.instance
    beta, worth = box.with_other_rows(point[None])[0].tolist(), inst.units.text(right)
    solutions = store.answer_in_full(point[None]).x if right > UNKNOWN else None
    x = None if solutions is None else solutions[0].tolist()
    if x is not None:
        if gain_of(inst, inst.n, beta, x) != right:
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
