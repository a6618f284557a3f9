"""The model that Solver keeps in a sheet, as an instance. It stays as written, so that a row's β
is the number in its right-hand cell.
"""

import math
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from ipcheck.formats.linear.linear_model import FLIPPED, as_bound
from ipcheck.formats.numerals import RELATIONS
from ipcheck.formats.source import Source
from ipcheck.formats.workbooks.book import Book
from ipcheck.formats.workbooks.calculator import Calculator
from ipcheck.formats.workbooks.labels import Labels
from ipcheck.formats.workbooks.places import Cell
from ipcheck.formats.workbooks.solver_setup import Setup, Side
from ipcheck.formats.workbooks.values import Amount, Linear, combination, constant_of, terms_of
from ipcheck.model.exact import Exact, number_text
from ipcheck.model.instance import Instance
from ipcheck.model.validation import Relation
from ipcheck.model.violations import TOLERANCE
from ipcheck.support.errors import InputError
from ipcheck.support.text import unused_name

_MAXIMISE, _MINIMISE, _REACH = 1, 2, 3
_PASTED = "; check that no number was pasted over a formula"
_ENDINGS = {"<=": "max", ">=": "min", "=": ""}


class _Row(NamedTuple):
    left: Side
    relation: Relation
    right: Side

    @property
    def cell(self) -> Cell:
        """The cell that the row is named after."""
        cell = self.left.cell or self.right.cell
        assert cell is not None
        return cell


class _Variables:
    def __init__(self, cells: list[Cell]) -> None:
        self.cells = cells
        self.lower: dict[Cell, Exact | None] = dict.fromkeys(cells)
        self.upper: dict[Cell, Exact | None] = dict.fromkeys(cells)
        self.integers: set[Cell] = set()

    def bound(self, cell: Cell, relation: Relation, rhs: Exact) -> bool:
        """Tightens a bound, unless that would empty the domain. Returns whether it did."""
        lower, upper = self.lower[cell], self.upper[cell]
        if relation != "<=":
            lower = rhs if lower is None else max(lower, rhs)
        if relation != ">=":
            upper = rhs if upper is None else min(upper, rhs)
        least = math.ceil(lower) if lower is not None and cell in self.integers else lower
        if least is not None and upper is not None and least > upper:
            return False
        self.lower[cell], self.upper[cell] = lower, upper
        return True


def solver_instance(book: Book, sheet: str, source: Source) -> Instance:
    notes = source.notes
    setup = Setup(book, sheet, notes)
    variables = _declared(setup, notes)
    constraints = list(_constraints(setup))
    objective = _objective(setup, notes)
    rows = _rows(setup, constraints, variables, notes)
    if setup.code("typ") == _REACH and objective.cell:
        target = setup.sides("val", "the objective's target")[0] if setup.text("val") else None
        rows.append(_Row(objective, "=", target or Side(0, None)))
    if unchecked := setup.calculator.check.unchecked:
        notes.append(
            f"the reading of {unchecked:,} of the formulas is not checked, for want of saved "
            "values; save the workbook from a spreadsheet program, with a plan in it"
        )
    rows = [row for row in rows if _constrains(row, setup.calculator)]
    inst = _instance(objective, rows, variables, setup, Labels(book, sheet), source)
    if not objective.cell:
        vars(inst)["no_objective"] = "Solver has no objective cell, so every plan is optimal"
    elif not isinstance(objective.value, Linear):
        cell = objective.cell.address(sheet)
        vars(inst)["no_objective"] = (
            f"the objective cell {cell} holds no variable, so every plan has this value"
        )
    check = setup.calculator.check
    if check.is_numeric:
        vars(inst)["saved_plan"] = (*check.plan.values(), 1)[: inst.n]
    return inst


def _declared(setup: Setup, notes: list[str]) -> _Variables:
    """The variables, with what the constraints of the kinds int and bin say of them."""
    variables, binaries = _Variables(setup.variables), set[Cell]()
    for k, kind in setup.constraints():
        if kind in RELATIONS:
            continue
        subject = f"Solver's constraint {k}"
        cells = setup.cells(f"lhs{k}", subject)
        if kind == "all different":
            raise InputError(f"{subject} ({setup.text(f'lhs{k}')} all different) is not linear")
        if others := [cell for cell in cells if cell not in variables.lower]:
            address = others[0].address(setup.calculator.home)
            raise InputError(f"{subject} makes {address} {kind}, which is no variable cell")
        variables.integers.update(cells)
        binaries.update(cells if kind == "binary" else ())
    # LibreOffice has a setting that makes all of them integer.
    if setup.text("lo_eng") and setup.code("int") == 1:
        variables.integers.update(variables.cells)
    for cell in binaries:
        variables.lower[cell], variables.upper[cell] = 0, 1
    if setup.code("rlx") == 1 and variables.integers:
        variables.integers.clear()
        notes.append("Solver is set to ignore the integer constraints, so they are left out")
    setup.calculator.binaries = binaries & variables.integers
    return variables


def _constraints(setup: Setup) -> Iterator[list[_Row]]:
    for k, kind in setup.constraints():
        if relation := RELATIONS.get(kind):
            subject = f"Solver's constraint {k}"
            setup.cells(f"lhs{k}", subject)  # which refuses a left side that is no range
            lefts = setup.sides(f"lhs{k}", subject)
            rights = setup.sides(f"rhs{k}", f"the right side of {subject}")
            if len(rights) not in (1, len(lefts)):
                raise InputError(
                    f"{subject} has {len(lefts):,} on its left ({setup.text(f'lhs{k}')}) and "
                    f"{len(rights):,} on its right; give the ranges one size"
                )
            rights *= len(lefts) // len(rights)
            yield [_Row(left, relation, right) for left, right in zip(lefts, rights, strict=True)]


def _objective(setup: Setup, notes: list[str]) -> Side:
    if not setup.text("opt"):
        notes.append("Solver has no objective cell, so z is 0 wherever there is a plan")
        return Side(0, None)
    objective, *others = setup.sides("opt", "the objective")
    if others or objective.cell is None:
        raise InputError(f"the objective ({setup.text('opt')}) must be one cell")
    if not isinstance(objective.value, Linear):
        place = setup.calculator.described(objective.cell)
        notes.append(f"the objective {place} holds no variable{_PASTED}")
    if setup.code("typ") not in (_MAXIMISE, _MINIMISE, _REACH):
        # Only OpenSolver leaves it out, and that is its default.
        notes.append("Solver gives no sense, so the objective is minimised; else pass --maximize")
    return objective


def _rows(
    setup: Setup, constraints: list[list[_Row]], variables: _Variables, notes: list[str]
) -> list[_Row]:
    """The constraints, less those that become bounds."""

    def is_on_one(row: _Row) -> bool:
        return row.left.cell in variables.lower and not isinstance(row.right.value, Linear)

    has_lower_bound = {
        row.left.cell for row in chain(*constraints) if row.relation == ">=" and is_on_one(row)
    }
    if setup.code("neg") in (1, None):
        for cell in variables.cells:
            if cell not in has_lower_bound:
                variables.bound(cell, ">=", 0)
    if setup.code("neg") is None and not has_lower_bound.issuperset(variables.cells):
        notes.append("Solver does not say whether variables may be negative; they are taken not to")
    kept = []
    for rows in constraints:
        # A bound with a cell to itself stays a row, so that it has a β to vary.
        has_cells = len({row.right.cell for row in rows} - {None}) == len(rows)
        is_sign = all(row.relation == ">=" and row.right.value == 0 for row in rows)
        for row in rows:
            rhs = constant_of(row.right.value)
            is_bound = is_on_one(row) and (is_sign or not has_cells) and as_bound(rhs) == rhs
            if not (is_bound and variables.bound(row.cell, row.relation, rhs)):
                kept.append(_variables_on_the_left(row))
    return kept


def _variables_on_the_left(row: _Row) -> _Row:
    """`row`, with Available >= Used as Used <= Available, so that β is what is available."""
    if isinstance(row.right.value, Linear) and not isinstance(row.left.value, Linear):
        return _Row(row.right, FLIPPED[row.relation], row.left)
    return row


def _constrains(row: _Row, calculator: Calculator) -> bool:
    sheet, notes = calculator.home, calculator.notes
    address, rhs = row.cell.address(sheet), constant_of(row.right.value)
    if row.left.is_blank and (row.right.is_blank or row.right == (0, None, False)):
        return False  # a gap in a range
    if (row.relation, as_bound(rhs)) in (("<=", math.inf), (">=", -math.inf)):
        notes.append(f"the constraint on {address} is left out, as its limit stands for infinity")
        return False
    if row.right.is_blank and row.right.cell:
        notes.append(f"{row.right.cell.address(sheet)}, the limit on {address}, is blank and is 0")
    excess = combination([(row.left.value, 1), (row.right.value, -1)])
    if isinstance(excess, Linear):
        return True
    is_broken = (excess > TOLERANCE and row.relation != ">=") or (
        excess < -TOLERANCE and row.relation != "<="
    )
    outcome = "can never hold" if is_broken else "is left out"
    notes.append(f"the constraint on {address} holds no variable, and {outcome}{_PASTED}")
    return is_broken


def _instance(
    objective: Side,
    rows: list[_Row],
    variables: _Variables,
    setup: Setup,
    labels: Labels,
    source: Source,
) -> Instance:
    cells = variables.cells
    names = dict(zip(cells, labels.names(cells), strict=True))
    one = unused_name("Constant", list(names.values()))

    def terms(value: Amount) -> dict[str, Exact]:
        return {names[x]: k for x, k in terms_of(value).items()}

    A = [terms(combination([(row.left.value, 1), (row.right.value, -1)])) for row in rows]
    row_names = labels.names([row.cell for row in rows], [_ENDINGS[row.relation] for row in rows])
    # A number on the left cannot move to the right, where it would change β.
    with_constant = [i for i, row in enumerate(rows) if constant_of(row.left.value)]
    for i in with_constant:
        A[i][one] = constant_of(rows[i].left.value)
    ones = [1] * bool(with_constant)
    c = terms(objective.value)
    inst = Instance(
        A,
        [c.get(name, 0) for name in names.values()] + [0] * len(ones),
        [constant_of(row.right.value) for row in rows],
        [*variables.upper.values(), *ones],
        lower=[*variables.lower.values(), *ones],
        relations=[row.relation for row in rows],
        minimize=setup.code("typ") != _MAXIMISE,
        name=source.stem,
        rows=row_names,
        variables=[*names.values(), *[one] * len(ones)],
        constant=constant_of(objective.value),
        integer=[cell in variables.integers for cell in cells] + [True] * len(ones),
    )
    vars(inst)["row_aliases"] = tuple(_aliases(row, labels, setup.calculator) for row in rows)
    return inst


def _aliases(row: _Row, labels: Labels, calculator: Calculator) -> dict[str, str]:
    """A row's other names, each with its warning: its labels, and the addresses of its cells."""
    aliases = dict.fromkeys(labels.of(row.cell), "")
    for side in (row.left, row.right):
        if not (cell := side.cell):
            continue
        warning = ""
        if side is row.right and isinstance(side.value, Linear):
            warning = (
                f"{calculator.described(cell)} depends on variables, so β stands only for the "
                f"part of it that does not, which is {number_text(side.value.constant)} today"
            )
        aliases |= {cell.address(seen_from): warning for seen_from in (cell.sheet, "")}
    return aliases
