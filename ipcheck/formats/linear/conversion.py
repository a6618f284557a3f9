"""From a linear model to an Instance.

A model that is a packing model once it is normalised is read as one. Any other is read as written.
"""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction

from ipcheck.formats.linear.linear_model import FLIPPED, LinearModel, LinearRow, Variable
from ipcheck.formats.sanity import holds_at_zero
from ipcheck.formats.source import Source, distinct_with_note, listed
from ipcheck.model.exact import Exact, number_text
from ipcheck.model.instance import Instance
from ipcheck.model.reading import reading_a_file
from ipcheck.support.errors import InputError

# Gurobi, Pyomo and PuLP add a fixed variable to carry a constant or to fill an empty expression.
_PLACEHOLDERS = ("Constant", "ONE_VAR_CONSTANT", "__dummy")
# CPLEX and Gurobi write a range as an equality with a slack variable RgNAME, and GLPK with ~r_N.
_RANGE_SLACKS = ("Rg", "~r_")


def instances_in(source: Source, model: LinearModel) -> list[Instance]:
    """What a reader returns for the one `model` that it found in a file."""
    inst = to_instance(model, source.options.minimize)
    source.notes += model.notes
    return [inst]


def to_instance(model: LinearModel, minimize: bool | None) -> Instance:
    """The instance that `model` describes. This alters `model`, and adds to its notes.

    `minimize` overrides the model's sense.
    """
    for row in model.rows:
        if not all(row.terms.values()):
            row.terms = {name: a for name, a in row.terms.items() if a}
    stated = set(model.variables)
    for name in _PLACEHOLDERS:
        _remove_placeholder(model, name)
    _restore_ranges(model)
    is_integer = _remove_continuous(model)
    _remove_free_rows(model)
    if is_integer:
        _normalise_to_packing(model)
    if not model.variables:
        raise InputError("the model has no variable; z needs at least one")
    row_names = distinct_with_note([row.name for row in model.rows], "rows", model.notes)
    variables = model.variables.values()
    is_stated = all(v.lower is not None or (v.upper or 0) >= 0 for v in variables)
    with reading_a_file(model.notes, **({"takes_negative_upper": True} if is_stated else {})):
        inst = Instance(
            [row.terms for row in model.rows],
            [model.objective.get(name, 0) for name in model.variables],
            [row.rhs for row in model.rows],
            [variable.upper for variable in variables],
            lower=[variable.lower or 0 for variable in variables],
            relations=[row.relation for row in model.rows],
            minimize=not model.maximise if minimize is None else minimize,
            name=model.name,
            rows=row_names,
            variables=list(model.variables),
            constant=model.constant,
            integer=is_integer or [variable.integer for variable in variables],
        )
    vars(inst)["left_out"] = frozenset(stated - model.variables.keys())
    if not model.has_objective:
        vars(inst)["no_objective"] = "the model has no objective, so every solution is optimal"
    return inst


def _remove_placeholder(model: LinearModel, name: str) -> None:
    variable = model.variables.get(name)
    if variable and not variable.integer and (value := _fixed_value(model, variable)) in (0, 1):
        _remove_fixing_rows(model, name)
        _substitute(model, name, value)


def _fixed_value(model: LinearModel, variable: Variable) -> Exact | None:
    """The one value that its bounds, or equalities on it alone, leave to a variable."""
    lower, upper = variable.lower or 0, math.inf if variable.upper is None else variable.upper
    values = {
        Fraction(row.rhs) / row.coefficient(variable.name)
        for row in model.rows
        if _fixes(row, variable.name)
    }
    if lower == upper and not isinstance(lower, float):
        values.add(Fraction(lower))
    return min(values) if len(values) == 1 and lower <= min(values) <= upper else None


def _fixes(row: LinearRow, name: str) -> bool:
    return row.relation == "=" and row.terms.keys() == {name} and not isinstance(row.rhs, float)


def _remove_fixing_rows(model: LinearModel, name: str) -> None:
    model.rows = [row for row in model.rows if not _fixes(row, name)]


def _restore_ranges(model: LinearModel) -> None:
    slacks = {
        name
        for name, variable in model.variables.items()
        if name.startswith(_RANGE_SLACKS) and not variable.integer and not model.objective.get(name)
    }
    if not slacks:
        return
    uses = Counter(name for row in model.rows for name in slacks.intersection(row.terms))
    rows = []
    for row in model.rows:
        own = [name for name in slacks.intersection(row.terms) if uses[name] == 1]
        if row.relation != "=" or len(own) != 1 or isinstance(row.rhs, float):
            rows.append(row)
            continue
        slack, coefficient = model.variables.pop(own[0]), row.coefficient(own[0])
        del row.terms[own[0]]
        bounds = (slack.lower or 0, math.inf if slack.upper is None else slack.upper)
        least, most = (
            row.rhs - coefficient * k for k in (bounds if coefficient < 0 else bounds[::-1])
        )
        rows += model.sides(replace(row, relation="<=", rhs=most), ">=", least)
    model.rows = rows


def _substitute(model: LinearModel, name: str, value: Exact) -> None:
    del model.variables[name]
    model.constant += model.objective.pop(name, 0) * value
    for row in model.rows:
        row.rhs -= row.coefficient(name) * value
        row.terms.pop(name, 0)


def _remove_continuous(model: LinearModel) -> bool:
    """Removes the continuous variables if all are unused or fixed. Returns whether none is left."""
    continuous = [variable for variable in model.variables.values() if not variable.integer]
    if not continuous:
        return True
    used = {name for row in model.rows for name in row.terms}
    used.update(name for name, value in model.objective.items() if value)
    removed, fixed = [], {}
    for variable in continuous:
        has_valid_bounds = variable.upper is None or variable.upper >= (variable.lower or 0)
        if variable.name not in used and has_valid_bounds:
            removed.append(variable.name)
        elif (fixed_at := _fixed_value(model, variable)) is not None:
            fixed[variable.name] = fixed_at
        else:
            return False
    if len(removed) + sum(value.denominator != 1 for value in fixed.values()) == len(
        model.variables
    ):
        return False
    for name in removed:
        del model.variables[name]
    for name, fixed_at in fixed.items():
        variable = model.variables[name]
        _remove_fixing_rows(model, name)
        variable.lower = variable.upper = fixed_at
        if fixed_at.denominator != 1:
            _substitute(model, name, fixed_at)
            model.notes.append(
                f"{variable} is fixed at {number_text(fixed_at)}, so what it uses is taken out of "
                "the right-hand sides"
            )
    if removed:
        model.notes.append(
            f"continuous variables that are not used are left out: {listed(removed)}"
        )
    return True


def _remove_free_rows(model: LinearModel) -> None:
    free = [row for row in model.rows if isinstance(row.rhs, float)]
    for row in free:
        if not row.is_free:
            raise InputError(f"{row} cannot hold, as its right-hand side is infinite; correct it")
    model.rows = [row for row in model.rows if not isinstance(row.rhs, float)]
    _note_left_out(model, free)


def _note_left_out(model: LinearModel, rows: list[LinearRow]) -> None:
    if rows:
        names = listed([row.name for row in rows])
        model.notes.append(f"rows that limit nothing are left out of β: {names}")


def _normalise_to_packing(model: LinearModel) -> None:
    """Negates rows with only negative coefficients, turns singleton rows into bounds and drops
    redundant rows, but only if that leaves a packing model.
    """
    redundant: list[LinearRow] = []
    bounds: list[LinearRow] = []
    kept: list[LinearRow] = []
    for row in map(_negated_if_negative, model.rows):
        if min(row.terms.values(), default=0) < 0 or not holds_at_zero(row.relation, row.rhs):
            return
        if _is_bound(row):
            bounds.append(row)
        elif row.relation == "<=":  # which stays in β, even if it is empty
            kept.append(row)
        elif row.relation == ">=" or not row.terms:
            redundant.append(row)
        else:
            return
    from_zero = {
        name for row in bounds if row.relation != "<=" and row.rhs == 0 for name in row.terms
    }
    for name, variable in model.variables.items():
        lower = variable.lower or 0
        if lower > 0 or (lower <= -1 and name not in from_zero):
            return
    if not kept:
        kept = [row for row in bounds if row.relation == "<="]
        bounds = [row for row in bounds if row.relation != "<="]
    if not kept:
        return

    as_written = set(map(id, model.rows))
    if flipped := [row.name for row in kept if id(row) not in as_written and row.terms]:
        model.notes.append(
            f"rows with only negative weights are read as <= with every sign flipped, so their "
            f"right-hand sides change sign too: {listed(flipped)}"
        )
    model.rows = kept
    for row in bounds:
        _tighten(model, row)
    _note_left_out(model, redundant)
    if bounds:
        names = listed([row.name for row in bounds])
        model.notes.append(
            f"rows on one variable are read as its bounds, not as part of β: {names}"
        )


def _negated_if_negative(row: LinearRow) -> LinearRow:
    """`row`, negated if its coefficients are all negative."""
    negative = all(coefficient < 0 for coefficient in row.terms.values())
    if not negative or (not row.terms and row.relation != ">="):
        return row
    terms = {name: -coefficient for name, coefficient in row.terms.items()}
    return replace(row, relation=FLIPPED[row.relation], rhs=-row.rhs, terms=terms)


def _is_bound(row: LinearRow) -> bool:
    """Whether `row` is a bound such as `x <= 4`. `3 x <= 12` is a resource of one variable."""
    if len(row.terms) != 1:
        return False
    [coefficient] = row.terms.values()
    return coefficient == 1 or row.relation != "<="


def _tighten(model: LinearModel, row: LinearRow) -> None:
    [(name, coefficient)] = row.exact_terms().items()
    variable, bound = model.variables[name], Fraction(row.rhs) / coefficient
    if row.relation != "<=":
        variable.lower = max(variable.lower or 0, bound)
    if row.relation != ">=":
        variable.upper = bound if variable.upper is None else min(variable.upper, bound)
