"""Small programs and their value functions, laid out for reading."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from ipcheck.model.instance import Instance, upper_bounds
from ipcheck.propositions.facts import Facts, Layer, facts_if_small
from ipcheck.support.text import counted, printable

_MAX_CELLS = 64
_MAX_ENTRIES = 100
_COLUMNS_ON_A_LINE = 13
_SIGNS = {"<=": "≤", ">=": "≥", "=": "="}


class TextGrid(NamedTuple):
    """A table whose first row and first column are headings."""

    caption: str
    rows: list[list[str]]
    marked: frozenset[tuple[int, int]] = frozenset()
    """The row and column of each cell that gets a star."""

    def lines(self) -> Iterator[str]:
        """The table as aligned text. A wide table is continued below."""
        yield self.caption
        star = {True: "*", False: " " if self.marked else ""}
        cells = [
            [text + star[(i, j) in self.marked] for j, text in enumerate(row)]
            for i, row in enumerate(self.rows)
        ]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        for start in range(1, len(widths), _COLUMNS_ON_A_LINE):
            shown = range(start, min(start + _COLUMNS_ON_A_LINE, len(widths)))
            for row in cells:
                entries = (row[j].rjust(widths[j]) for j in shown)
                yield "  ".join(["", row[0].ljust(widths[0]), *entries]).rstrip()


def grids_of(inst: Instance, ks: Sequence[int] = ()) -> list[TextGrid]:
    """The model in the integers that claims see, then z_k for each k if the box is small."""
    facts = facts_if_small(inst) if ks and inst.cells <= _MAX_CELLS else None
    if not facts:
        return [_program(inst)]
    layers = (facts.final if k == inst.n else facts.layers[k - 1] for k in ks)
    return [_program(inst), *(_values(facts, layer) for layer in layers)]


def _program(inst: Instance) -> TextGrid:
    if inst.m * inst.n > _MAX_ENTRIES:
        return TextGrid(f"The program has {size_text(inst)}.", [[""]])
    rows = [["", *_variables(inst), "", "b"], [_sense(inst), *map(str, _objective(inst)), "", ""]]
    for i, (coefficients, sign, rhs) in enumerate(_rows(inst), 1):
        rows.append([f"row {i}", *map(str, coefficients), sign, str(rhs)])
    lower, upper = inst.lower, upper_bounds(inst)
    for label, bounds, usual in (("at least", lower, 0), ("at most", upper, None)):
        if set(bounds) != {usual}:
            rows.append([label, *("any" if k is None else str(k) for k in bounds), "", ""])
    return TextGrid(f"The program, in integers x{' ≥ 0' if set(inst.lower) == {0} else ''}:", rows)


def _values(facts: Facts, layer: Layer) -> TextGrid:
    """The table of z_k. The last entry of β runs across, and the others down."""
    m, name = facts.m, f"z_{layer.k}"
    lines = [list(betas) for _, betas in groupby(facts.box, key=lambda beta: beta[:-1])]
    down = ", ".join(f"β{i}" for i in range(1, m))
    rows = [[f"{down} \\ β{m}" if down else "β", *(str(beta[-1]) for beta in lines[0])]]
    for betas in lines:
        label = ", ".join(map(str, betas[0][:-1])) or "z"
        rows.append([label, *(_value_text(layer.z(beta), facts.instance) for beta in betas)])
    marked = frozenset(
        (i, j)
        for i, betas in enumerate(lines, 1)
        for j, beta in enumerate(betas, 1)
        if beta in layer.minimal
    )
    return TextGrid(f"{name}(β), with * on B_{layer.k}:", rows, marked)


def _value_text(value: float, inst: Instance) -> str:
    if math.isfinite(value):
        return str(value)
    return "unbounded" if inst.units.sign * value > 0 else "infeasible"


def formula(inst: Instance) -> str:
    """The program on one line, as in "maximise 4 x1 with 9 x1 ≤ 11"."""
    if inst.m * inst.n > _MAX_ENTRIES:
        return f"{printable(inst.name)}, with {size_text(inst)}"
    names = _variables(inst)
    constraints = [f"{_sum(row, names)} {sign} {rhs}" for row, sign, rhs in _rows(inst)]
    for name, lower, upper in zip(names, inst.lower, upper_bounds(inst), strict=True):
        if lower != 0:
            constraints.append(f"{name} ≥ {'-inf' if lower is None else lower}")
        if upper is not None:
            constraints.append(f"{name} ≤ {upper}")
    return f"{_sense(inst)} {_sum(_objective(inst), names)} with {', '.join(constraints)}"


def size_text(inst: Instance) -> str:
    return f"{counted(inst.m, 'row')} and {counted(inst.n, 'variable')}"


def _sum(coefficients: Sequence[int], names: Sequence[str]) -> str:
    """A linear expression. Zero terms stay, since the number of columns matters to a claim."""
    terms = (f"{coefficient} {name}" for coefficient, name in zip(coefficients, names, strict=True))
    return " + ".join(term.removeprefix("1 ") for term in terms).replace("+ -", "- ")


def _variables(inst: Instance) -> list[str]:
    return [f"x{j}" for j in range(1, inst.n + 1)]


def _sense(inst: Instance) -> str:
    return "minimise" if inst.minimize else "maximise"


def _objective(inst: Instance) -> list[int]:
    return list((inst.units.sign * inst.objective).tolist())


def _rows(inst: Instance) -> Iterator[tuple[list[int], str, int]]:
    signs = (_SIGNS[relation] for relation in inst.relations)
    return zip(inst.columns.T.tolist(), signs, inst.rhs.tolist(), strict=True)
