"""`ipcheck.audit`."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from ipcheck.arrays import Point, as_point
from ipcheck.auditing.candidates import called_cells, listed_cells, require_all_columns
from ipcheck.auditing.properties import Claimed, broken_properties
from ipcheck.auditing.values import smallest, wrong_cells
from ipcheck.campaign.proof import check_whole, proved_values
from ipcheck.campaign.settings import TIME_LIMIT
from ipcheck.engine.value_function import ValueFunction, build, store_of
from ipcheck.exact import Exact, number_text
from ipcheck.instance import Instance, require_instance
from ipcheck.limits import Limits, Progress, count_text, memory_limit
from ipcheck.oracle.evidence import gain_of, solution_text
from ipcheck.oracle.judgement import judge
from ipcheck.oracle.solver import Solver
from ipcheck.text import counted, printable, vector_text


@dataclass(frozen=True)
class AuditReport:
    """The result of `audit`. `str(report)` says it in words.

    Attributes:
        checked: how many cells were compared.
        cells: how many the box has.
        wrong: how many of those compared are wrong.
        beta: the smallest wrong cell, by its sum and then lexicographically; or None.
        claimed: the candidate's value there, as it was given.
        correct: the true value there.
        evidence: why the claimed value is wrong.
        broken: an example for each of "monotonicity", "superadditivity" and "recursion" that
            the candidate was found to break.
    """

    checked: int
    cells: int
    wrong: int = 0
    beta: Point | None = None
    claimed: Any = None
    correct: int | float | None = None
    evidence: str = ""
    broken: dict[str, str] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        return not self.wrong

    def __str__(self) -> str:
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
    solver: str = "cbc",
    encoding: str | None = None,
    max_memory: int | str | None = None,
    progress: Progress | None = None,
) -> AuditReport:
    """Compare `candidate` with the value function of `inst`, which is built and proved first.

    Args:
        candidate: an array of shape b + 1; a CSV or `.npy` file, whole or partial; a DataFrame
            laid out like that CSV; or a function of one tuple β. In a box of more than two
            million cells a function is called at a sample of 10,000.
        solver: asked to confirm that a value which is too high cannot be reached.

    >>> print(audit(Instance([[2]], [3], [4]), [0, 0, 3, 3, 3]))
    1 wrong in 5 cells checked (the whole box).
    Smallest: β = (4) is given as 3, but is 6.
    Evidence: x1 = 2 is feasible and worth 6.
    Breaks superadditivity: z(2) = 3 and z(2) = 3, but only z(4) = 3.
    Breaks recursion: z(4) = 3, but the best of z(β − a_j) + c_j is 6.
    """
    require_instance(inst, "audit")
    if isinstance(candidate, ValueFunction):
        require_all_columns(candidate, "the candidate")
    # Read before building, so that a bad file is refused at once.
    listed = None if callable(candidate) else listed_cells(inst, candidate, encoding)
    limits = Limits(memory_limit(max_memory), progress)
    truth = build(inst, max_memory=max_memory, progress=limits.within(0, 0.5).progress)
    if fault := check_whole(inst, inst.n, store_of(truth), limits.within(0.5, 0.5)):
        raise RuntimeError(f"ipcheck's own value function failed its proof {fault}")
    points, claimed = listed or called_cells(candidate, truth)
    right = proved_values(store_of(truth), points)
    wrong = wrong_cells(claimed, right, inst.units)
    if not wrong:
        return AuditReport(len(points), inst.cells)
    rows = smallest(points, np.array(list(wrong)))
    row, beta = int(rows[0]), as_point(points[rows[0]])
    return AuditReport(
        checked=len(points),
        cells=inst.cells,
        wrong=len(wrong),
        beta=beta,
        claimed=claimed[row : row + 1].tolist()[0],
        correct=inst.units.number(right[row]),
        evidence=_evidence(truth, beta, int(right[row]), wrong[row], solver),
        broken=broken_properties(Claimed(inst, points, right, wrong), points[rows]),
    )


def _evidence(
    truth: ValueFunction, beta: Point, right: int, claimed: Exact | None, name: str
) -> str:
    inst, x = truth.instance, truth.solution(beta).tolist()
    if gain_of(inst, inst.n, beta, x) != right:
        raise RuntimeError(f"ipcheck's own solution at β = {beta} does not attain its value")
    if claimed is None or claimed < right:
        return f"{solution_text(inst, x)} is feasible and worth {inst.units.text(right)}"
    with Solver(name) as solver:
        solver.require_working()
        status, _, note = judge(
            inst, inst.n, beta, right, x, solver.solve(inst, inst.n, beta, TIME_LIMIT)
        )
    if status == "engine_wrong":
        raise RuntimeError(f"ipcheck's own value at β = {beta} is wrong ({note})")
    if status == "agree":
        return f"the solver ({name}) confirms that no x is worth more than {inst.units.text(right)}"
    return f"the proof of the table rules it out; the solver could not confirm that ({note})"
