"""A `pulp.LpProblem` of PuLP 3 or 4 as an Instance."""

import math
from typing import Any

from ipcheck.formats.linear.conversion import to_instance
from ipcheck.formats.linear.linear_model import (
    Bound,
    LinearModel,
    LinearRow,
    Relation,
    Variable,
    as_bound,
)
from ipcheck.formats.sanity import flatness_notes
from ipcheck.formats.solutions import StatedSolution
from ipcheck.formats.source import blame, listed, quoted, warn
from ipcheck.model.exact import Exact, exact
from ipcheck.model.instance import Instance
from ipcheck.model.reading import reading_a_file
from ipcheck.support.errors import InputError

_STATUSES = {-1: "infeasible", -2: "unbounded"}
_RELATIONS: dict[int, Relation] = {-1: "<=", 0: "=", 1: ">="}


def instance_from_pulp(problem: Any, minimize: bool | None, as_written: bool) -> Instance:
    """The instance that `problem` describes, under the rules for model files."""
    import pulp

    if not isinstance(problem, pulp.LpProblem):
        raise InputError(f"the problem is {problem!r:.60}, but must be a pulp.LpProblem")
    location = f"PuLP problem {quoted(problem.name)}"
    with blame(location):
        model = _linear_model(problem, maximise=problem.sense == pulp.LpMaximize)
        with reading_a_file(model.notes, as_written=as_written):
            inst = to_instance(model, minimize)
    warn(location, model.notes + flatness_notes(inst), stacklevel=4)
    return inst


def solution_in_pulp(problem: Any, inst: Instance) -> StatedSolution:
    """The solution that a solver left in `problem`, for the variables of `inst`."""
    if status := _STATUSES.get(getattr(problem, "status", 0)):
        return StatedSolution(status)
    given = {variable.name: variable for variable in problem.variables()}
    if all(variable.varValue is None for variable in given.values()):
        raise InputError("the PuLP problem holds no solution; solve it first")
    if missing := [name for name in inst.variables if name not in given]:
        raise InputError(f"the PuLP problem has no variable {listed(missing)}")
    x = []
    for name in inst.variables:
        # A variable in no row is never passed to the solver.
        known = given[name].varValue, given[name].lowBound, given[name].upBound, 0
        value = next(k for k in known if k is not None and abs(k) != math.inf)
        x.append(exact(value, f"the value of {quoted(name)}"))
    return StatedSolution.of_floats(x)


def _linear_model(problem: Any, *, maximise: bool) -> LinearModel:
    if problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2:
        raise InputError("special ordered sets (SOS) are not linear rows; remove them")
    model = LinearModel(problem.name, maximise)
    for given in problem.variables():
        variable = Variable(given.name, integer=given.cat == "Integer")
        if model.variables.setdefault(given.name, variable) is not variable:
            raise InputError(f"two variables are named {quoted(given.name)}; rename one")
        variable.lower = _bound(given.lowBound, -math.inf, f"the lower bound of {variable}")
        variable.upper = _bound(given.upBound, math.inf, f"the upper bound of {variable}")
    model.has_objective = problem.objective is not None
    if model.has_objective:
        model.objective = _terms(problem.objective, "the objective")
        model.constant = exact(problem.objective.constant, "the objective constant")
    # PuLP 3 leaves a row unnamed that both versions write to files as _C1, _C2, ...
    unnamed = 0
    for constraint in problem.constraints():
        unnamed += not constraint.name
        row = LinearRow(constraint.name or f"_C{unnamed}", _RELATIONS[constraint.sense])
        row.terms = _terms(constraint, str(row))
        row.rhs = -_bound(constraint.constant, 0, f"the right-hand side of {row}")
        model.rows.append(row)
    return model


def _terms(expression: Any, owner: str) -> dict[str, Exact]:
    return {
        variable.name: exact(coefficient, f"the coefficient of {quoted(variable.name)} in {owner}")
        for variable, coefficient in expression.items()
    }


def _bound(number: Any, default: Bound, what: str) -> Bound:
    if number is None:
        return default
    return float(number) if abs(number) == math.inf else as_bound(exact(number, what))
