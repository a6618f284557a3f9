"""From a linear model to an Instance: accept what is in the class, and say why the rest is not."""

import math
from dataclasses import replace
from fractions import Fraction

from ipcheck.errors import InputError
from ipcheck.exact import number_text
from ipcheck.formats.checks import require_dense_size
from ipcheck.formats.linear_model import FLIPPED, Limit, LinearModel, Row, Variable
from ipcheck.formats.source import listed, quoted
from ipcheck.instance import Instance

# Gurobi, Pyomo and PuLP add a fixed variable to carry a constant or to fill an empty expression.
_PLACEHOLDERS = ("Constant", "ONE_VAR_CONSTANT", "__dummy")
_ONLY_PACKING = "ipcheck handles only <= rows with nonnegative weights"


def to_instance(model: LinearModel) -> Instance:
    """The instance that `model` describes. This alters `model`, and adds to its notes."""
    for row in model.rows:
        row.terms = {name: weight for name, weight in row.terms.items() if weight}
    for name in _PLACEHOLDERS:
        _remove_placeholder(model, name)
    rows = _rows_of_beta(model)
    upper = [_upper_bound(variable) for variable in model.variables.values()]
    if not rows or not upper:
        raise InputError(
            f"the model has no {'variable' if rows else 'row that limits a resource'}; "
            "z needs at least one variable and one <= row"
        )
    require_dense_size(len(rows), len(upper))
    sign = 1 if model.maximise else -1
    if not model.maximise:
        model.notes.append(
            "the objective is minimised, so it was negated: values are those of the maximised form"
        )
    return Instance(
        [[row.terms.get(name, 0) for name in model.variables] for row in rows],
        [sign * model.objective.get(name, 0) for name in model.variables],
        [row.rhs for row in rows],
        upper,
        name=model.name,
        rows=[row.name for row in rows],
        variables=list(model.variables),
        constant=sign * model.constant,
    )


def _remove_placeholder(model: LinearModel, name: str) -> None:
    variable = model.variables.get(name)
    if variable is None or variable.integer:
        return
    fixing = [row for row in model.rows if row.relation == "=" and row.terms == {name: 1}]
    values = {row.rhs for row in fixing}
    if variable.upper is not None and variable.upper == (variable.lower or 0):
        values.add(variable.upper)
    if values not in ({0}, {1}):
        return
    value = 1 if 1 in values else 0
    del model.variables[name]
    model.constant += model.objective.pop(name, 0) * value
    model.rows = [row for row in model.rows if row.relation != "=" or row.terms != {name: 1}]
    for row in model.rows:
        row.rhs -= row.terms.pop(name, 0) * value


def _rows_of_beta(model: LinearModel) -> list[Row]:
    """The rows that are neither free nor bounds. The bounds are moved to their variables."""
    free: list[str] = []
    bounds: list[Row] = []
    kept: list[Row] = []
    for row in map(_oriented, model.rows):
        if not isinstance(row.rhs, float):
            (bounds if _is_bound(row) else kept).append(row)
        elif (row.relation, row.rhs) in (("<=", math.inf), (">=", -math.inf)):
            free.append(row.name)
        else:
            raise InputError(f"{row} cannot hold, as its right-hand side is infinite; correct it")
    if not kept:
        kept = [row for row in bounds if row.relation == "<="]
        bounds = [row for row in bounds if row.relation != "<="]
    for row in kept:
        _require_packing(row)
    for row in bounds:
        _tighten(model, row)
    if free:
        model.notes.append(f"rows that limit nothing are left out of β: {listed(free)}")
    if bounds:
        names = listed([row.name for row in bounds])
        model.notes.append(
            f"rows on one variable are read as its bounds, not as part of β: {names}"
        )
    return kept


def _oriented(row: Row) -> Row:
    """`row` with every sign flipped, if its weights are all negative."""
    negative = all(weight < 0 for weight in row.terms.values())
    if not negative or (not row.terms and row.relation != ">="):
        return row
    terms = {name: -weight for name, weight in row.terms.items()}
    return replace(row, relation=FLIPPED[row.relation], rhs=-row.rhs, terms=terms)


def _is_bound(row: Row) -> bool:
    """`x <= 4` is a bound, but `3 x <= 12` is a resource that only one variable uses."""
    if len(row.terms) != 1:
        return False
    [weight] = row.terms.values()
    return weight == 1 or row.relation != "<="


def _tighten(model: LinearModel, row: Row) -> None:
    [(name, weight)] = row.terms.items()
    variable, limit = model.variables[name], Fraction(row.rhs) / weight
    if row.relation != "<=":
        if limit > 0:
            kind = "an equality" if row.relation == "=" else "a covering row (>=)"
            raise InputError(
                f"{row} is {kind} that gives {quoted(name)} a positive lower bound; "
                f"{_shift_remedy(limit)}"
            )
        variable.lower = max(variable.lower or 0, limit)
    if row.relation != ">=":
        variable.upper = limit if variable.upper is None else min(variable.upper, limit)


def _require_packing(row: Row) -> None:
    if row.relation == "=":
        raise InputError(
            f"{row} is an equality, but {_ONLY_PACKING}; write <= if some may be left unused"
        )
    negative = [name for name, weight in row.terms.items() if weight < 0]
    if negative:
        raise InputError(
            f"{row} has the negative weight {number_text(row.terms[negative[0]])} on "
            f"{quoted(negative[0])} beside positive ones, but {_ONLY_PACKING}; "
            "remove the row or restate the model"
        )
    if row.relation == ">=":
        remedy = "it always holds, so remove it" if row.rhs <= 0 else "write <= if that is meant"
        raise InputError(f"{row} is a covering row (>=), but {_ONLY_PACKING}; {remedy}")
    if row.rhs < 0:
        raise InputError(
            f"{row} has the negative capacity {_text(row.rhs)}, so nothing is feasible; "
            "check its sign"
        )


def _upper_bound(variable: Variable) -> Limit:
    lower = variable.lower or 0
    upper = math.inf if variable.upper is None else variable.upper
    if not variable.integer:
        raise InputError(
            f"{variable} is continuous, but ipcheck handles only integer variables; "
            "declare it integer or binary"
        )
    if lower > 0:
        raise InputError(
            f"{variable} has the positive lower bound {_text(lower)}; {_shift_remedy(lower)}"
        )
    if lower <= -1:
        raise InputError(
            f"{variable} may be negative, as its lower bound is {_text(lower)}; "
            "give it the lower bound 0"
        )
    if upper < 0:
        raise InputError(
            f"{variable} has the negative upper bound {_text(upper)}; make it 0 or more"
        )
    return upper


def _shift_remedy(lower: Limit) -> str:
    shift = _text(lower if isinstance(lower, float) else math.ceil(lower))
    return f"count only its units above {shift}, and take the rest out of the capacities"


def _text(limit: Limit) -> str:
    return str(limit) if isinstance(limit, float) else number_text(limit)
