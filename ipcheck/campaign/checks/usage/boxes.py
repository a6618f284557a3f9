"""Questions about a whole box: its axes, its table, its steps and its exports."""

import csv
import math
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import Any

from ipcheck.campaign.checks.usage.examiner import Examiner, Mismatch, at, on_a_step
from ipcheck.campaign.checks.usage.models import as_typed
from ipcheck.campaign.checks.usage.single_answers import ask_one, building, saved_copy
from ipcheck.engine.build import build
from ipcheck.engine.methods import Method
from ipcheck.engine.value_function import ValueFunction
from ipcheck.oracle.evidence import COMPARISONS
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError

_Cell = tuple[Fraction, ...]
_Ranges = dict[int, tuple[Fraction, Fraction]]
"""The least and the greatest right-hand side of each varied row."""

_CELLS_COMPARED = 16
_MAX_CELLS = 400
_SECONDS = 60


def ask_about_some_rows(examiner: Examiner, method: Method) -> None:
    """Check a box in which one or two rows vary around b, over ranges that need rounding."""
    model, rng, ranges = examiner.model, examiner.rng, _Ranges()
    rows = rng.sample(range(len(model.b)), min(len(model.b), rng.randint(1, 2)))
    for i in rows:
        quarters = (rng.randint(3, 18 if len(rows) == 1 else 7) for _ in range(2))
        below, above = (model.steps[i] * Fraction(count, 4) for count in quarters)
        ranges[i] = model.b[i] - below, model.b[i] + above
    vary = {examiner.instance.rows[i]: tuple(map(as_typed, ends)) for i, ends in ranges.items()}
    _ask(examiner, method, ranges, vary)


def ask_from_zero_to_b(examiner: Examiner, method: Method) -> None:
    """Check the box that `build` takes by default, if it is small."""
    model = examiner.model
    lengths = (abs(b) / step + 1 for b, step in zip(model.b, model.steps, strict=True))
    if math.prod(lengths) <= _MAX_CELLS:
        ranges = {i: (min(b, Fraction()), max(b, Fraction())) for i, b in enumerate(model.b)}
        _ask(examiner, method, ranges, None)


def _ask(examiner: Examiner, method: Method, ranges: _Ranges, vary: Any) -> None:
    rng, axes = examiner.rng, [_axis(examiner, i, *ends) for i, ends in ranges.items()]
    cells = list(product(*axes))

    def full_beta(cell: _Cell) -> list[Fraction]:
        given = dict(zip(ranges, cell, strict=True))
        return [given.get(i, rhs) for i, rhs in enumerate(examiner.model.b)]

    options = {"vary": vary, "unbounded": rng.random() < 0.25}
    with building(examiner, method, ", ".join(f"{key}={value}" for key, value in options.items())):
        # A trace that is led astray would never end.
        budget = Budget(seconds=_SECONDS, message=f"it took over {_SECONDS} s")
        limits = examiner.limits(method) | {"progress": budget.report}
        vf = build(examiner.instance, method=method, **options, **limits)
        found = [axis.tolist() for axis in vf.axes]
        is_right = _as_cells(examiner, ranges, list(product(*found))) == cells
        examiner.require(is_right, f"the axes are {found}")
        z = dict(zip(cells, vf.table().ravel().tolist(), strict=True))
        for cell in rng.sample(cells, min(len(cells), _CELLS_COMPARED)):
            route = vf.route(examiner.typed(cell))
            examiner.check_value(full_beta(cell), route, z[cell])
        between = tuple(axis[0] + (axis[-1] - axis[0]) * rng.randint(0, 8) / 8 for axis in axes)
        for function in (vf, saved_copy(examiner, vf)):
            _check_listings(examiner, function, ranges, z)
            ask_one(examiner, function, method, full_beta(rng.choice(cells)))
            ask_one(examiner, function, method, full_beta(between))
        for cell in _just_outside(examiner, ranges, axes):
            if options["unbounded"]:
                ask_one(examiner, vf, method, full_beta(cell))
                continue
            with suppress(InputError):
                value = vf(examiner.typed(cell))
                raise Mismatch(
                    f"{at(full_beta(cell))} outside the box, the value is given as {value}"
                )


def _just_outside(examiner: Examiner, ranges: _Ranges, axes: list[list[Fraction]]) -> list[_Cell]:
    """The two cells one step outside the box along a random axis."""
    moved = examiner.rng.randrange(len(axes))
    step = examiner.model.steps[list(ranges)[moved]]
    return [
        tuple(entry if other == moved else axis[0] for other, axis in enumerate(axes))
        for entry in (axes[moved][0] - step, axes[moved][-1] + step)
    ]


def _axis(examiner: Examiner, row: int, low: Fraction, high: Fraction) -> list[Fraction]:
    step, relation = examiner.model.steps[row], examiner.model.relations[row]
    first = math.floor(low / step) if relation == "<=" else math.ceil(low / step)
    last = math.ceil(high / step) if relation == ">=" else math.floor(high / step)
    return [count * step for count in range(first, last + 1)]


def _as_cells(examiner: Examiner, ranges: _Ranges, vectors: Any) -> list[_Cell]:
    steps = [examiner.model.steps[i] for i in ranges]
    return [tuple(map(on_a_step, vector, steps)) for vector in vectors]


def _check_listings(
    examiner: Examiner, vf: ValueFunction, ranges: _Ranges, z: dict[_Cell, Any]
) -> None:
    """Every other view of the box must show the table `z`."""
    model, values = examiner.model, list(z.values())
    examiner.require(vf.table().ravel().tolist() == values, "a saved copy has another table")
    frame = vf.to_frame()
    listed = _as_cells(examiner, ranges, frame.iloc[:, :-1].to_numpy())
    examiner.require((listed, frame["value"].tolist()) == (list(z), values), "to_frame differs")
    path = examiner.folder / "z.csv"
    vf.to_csv(path)
    lines = list(csv.reader(path.read_text("utf-8").splitlines()))[1:]
    infinities = {"infeasible": -model.sense * math.inf, "unbounded": model.sense * math.inf}
    for (cell, value), (*beta, text) in zip(z.items(), lines, strict=True):
        is_same = examiner.is_same(value, infinities.get(text) or Fraction(text))
        examiner.require(is_same and tuple(map(Fraction, beta)) == cell, "to_csv differs")

    def has_equal_tighter_neighbour(cell: _Cell) -> bool:
        for axis, i in enumerate(ranges):
            for way in (1, -1):
                other = (*cell[:axis], cell[axis] + way * model.steps[i], *cell[axis + 1 :])
                is_tighter = COMPARISONS[model.relations[i]](other[axis], cell[axis])
                if is_tighter and z.get(other) == z[cell]:
                    return True
        return False

    feasible = [cell for cell in z if model.sense * z[cell] > -math.inf]
    minimal = [cell for cell in feasible if not has_equal_tighter_neighbour(cell)]
    found = _as_cells(examiner, ranges, vf.minimal_vectors())
    examiner.require(found == minimal, f"the minimal vectors are {vf.minimal_vectors().tolist()}")
    finite = [cell for cell in z if math.isfinite(z[cell])]
    if finite and all(model.relations[i] != "=" for i in ranges):
        level = z[examiner.rng.choice(finite)]
        found = _as_cells(examiner, ranges, vf.level_set(level))
        is_right = found == [cell for cell in z if z[cell] == level]
        examiner.require(is_right, f"the level set of {level} differs from the table")
