"""Solution files, as HiGHS, CBC, SCIP, Gurobi and MIPLIB write them, and plans in workbooks."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ipcheck.formats.numerals import UNSIGNED, is_numeral, parse_number
from ipcheck.formats.reader import read_all
from ipcheck.formats.source import (
    MAX_MODEL_BYTES,
    FilePath,
    blame,
    decode,
    listed,
    load_bytes,
    quoted,
)
from ipcheck.model.exact import Exact
from ipcheck.model.instance import Instance
from ipcheck.support.errors import InputError

_Lines = list[tuple[int, str]]
_Entries = Iterable[tuple[int, str, str]]
"""The number of a line, a variable's name and its value."""

_FEWEST_DIGITS = 6
"""No solver prints fewer, so a shorter number has lost only zeros."""
_CBC_DIGITS = 8
_OBJECTIVE = re.compile(
    rf"(?:=obj=|\bobjective(?: value[ :=]|(?= )))[ :=]*([+-]?{UNSIGNED})$", re.I | re.M
)
_STATUS = re.compile(
    r"^(?:solution status:|model status:?)\s*(.*)|^(=infeas=)|^(.*) - objective value\b",
    re.IGNORECASE | re.MULTILINE,
)
_REMARK = re.compile(
    r"[#%*\\]|=\w+=|solution status:|objective value:|no solution available", re.IGNORECASE
)


class StatedSolution(NamedTuple):
    status: str
    """What the solver says: infeasible, unbounded, or "infeasible or unbounded". Else empty."""
    x: list[Exact] | None = None
    value: Exact | None = None
    """The objective value that the file states."""
    errors: Sequence[Exact] = ()
    """For each entry of x, how far printing may have moved it."""
    value_error: Exact = 0
    unlisted: frozenset[int] = frozenset()
    """The variables that the file does not name. They are 0 in x."""

    @classmethod
    def of_floats(cls, x: list[Exact]) -> "StatedSolution":
        """A solution of floats in memory, which PuLP reads from what CBC has printed."""
        texts = [f"{Decimal(repr(float(entry))).normalize():e}" for entry in x]
        return cls("", x, errors=_rounding_errors(texts, _CBC_DIGITS))


def looks_like_a_solution(start: str, inst: Instance) -> bool:
    """Whether the `start` of a file is that of a solution to `inst`."""
    words = next((line for line in start.splitlines() if line.strip()[:1] not in "#"), "").split()
    is_entry = len(words) == 2 and words[0] in inst.variables and is_numeral(words[1])
    return is_entry or bool(
        _STATUS.search(start) or re.match(r"\s*(=obj=|objective value:|Columns\n)", start)
    )


def read_solution(path: FilePath, inst: Instance, encoding: str | None) -> StatedSolution:
    with blame(path):
        source = decode(load_bytes(path, MAX_MODEL_BYTES), path, encoding)
        match = _STATUS.search(source.text)
        said = match[match.lastindex or 0].lower() if match else ""
        if words := [word for word in ("infeasible", "unbounded") if word[:6] in said]:
            return StatedSolution(" or ".join(words))
        lines = [(number, line.strip()) for number, line in source.lines()]
        top = [line.lower() for _, line in lines[:4]]
        if "no integer solution" in said or "none" in top or "no solution available" in top:
            raise InputError("the solver stopped with no solution, so there is nothing to judge")
        reader = {"columns": _highs_table, "model status": _highs_list}.get(top[0], _pairs)
        is_cbc = " - objective value" in top[0]
        entries = list((_cbc if is_cbc else reader)(lines))
        match = _OBJECTIVE.search(source.text)
        value = parse_number(match[1], "its objective value") if match else None
        if not entries and value not in (None, 0, inst.units.value(0), -inst.units.value(0)):
            raise InputError("it states a value, but names no variable; judge that with --claimed")
        x = _in_order(entries, inst)
        names, texts = [name for _, name, _ in entries], [text for _, _, text in entries]
        digits = _CBC_DIGITS if is_cbc else _FEWEST_DIGITS
        errors = dict(zip(names, _rounding_errors(texts, digits), strict=True))
        return StatedSolution(
            "",
            x,
            value,
            [errors.get(name, 0) for name in inst.variables],
            _rounding_errors([match[1]])[0] if match else 0,
            frozenset(j for j, name in enumerate(inst.variables) if name not in errors),
        )


def saved_plan(inst: Instance, workbook: FilePath | None) -> StatedSolution:
    """What stood in the variable cells of the model's own workbook, or of another."""
    plan = inst.saved_plan
    if workbook is not None:
        alike = [other for other in read_all(workbook) if other.variables == inst.variables]
        alike = [other for other in alike if other.name == inst.name] or alike
        plan = alike[0].saved_plan if len(alike) == 1 else None
    if plan is None:
        raise InputError(
            "there is no saved plan to judge: that takes a workbook with one Solver model in these "
            "variables, and numbers in their cells; give a CANDIDATE or --claimed (candidate=)"
        )
    return StatedSolution.of_floats(list(plan))


def _pairs(lines: _Lines) -> _Entries:
    for number, line in lines:
        if not _REMARK.match(line):
            name, *value = re.sub(r"\s*\(obj:[^)]*\)$", "", line).rsplit(None, 1)
            if not value:
                raise InputError(f"line {number}: {quoted(line)} is not a name and a value")
            yield number, name, value[0]


def _highs_list(lines: _Lines) -> _Entries:
    """HiGHS's raw style. A negative count marks the sparse form, with an index on each line."""
    for index, (number, line) in enumerate(lines):
        if match := re.fullmatch(r"# Columns (-?)([0-9]{1,9})( sparse)?", line):
            entries = lines[index + 1 : index + 1 + int(match[2])]
            if len(entries) < int(match[2]):
                raise InputError(
                    f"line {number}: fewer columns follow, so the file may be cut short"
                )
            return _pairs(
                [(k, text.rsplit(None, 1)[0] if match[1] else text) for k, text in entries]
            )
    raise InputError("it has no line '# Columns', so the file may be cut short")


def _highs_table(lines: _Lines) -> _Entries:
    """HiGHS's pretty style: the index, the two bounds and the value, with the name last."""
    for number, line in lines[2:]:
        if line == "Rows":
            return
        *cells, name = line.split()
        numbers = [cell for cell in cells if is_numeral(cell) or cell.lstrip("-") == "inf"]
        if len(numbers) < 4:
            raise InputError(f"line {number}: {quoted(line)} has no value")
        yield number, name, numbers[3]
    raise InputError("it has no line 'Rows', so the file may be cut short")


def _cbc(lines: _Lines) -> _Entries:
    """CBC's lines: index, name, value and reduced cost. Rows may come first, also from 0."""
    entries: list[tuple[int, str, str]] = []
    last = -1
    for number, line in lines[1:]:
        cells = line.removeprefix("**").split()
        if len(cells) < 3 or not cells[0].isascii() or not cells[0].isdigit():
            raise InputError(f"line {number}: {quoted(line)} is not an index, a name and a value")
        if int(cells[0][:18]) <= last:
            entries.clear()
        last = int(cells[0][:18])
        entries.append((number, cells[1], cells[2]))
    return entries


def _in_order(entries: _Entries, inst: Instance) -> list[Exact]:
    values: dict[str, Exact] = {}
    for number, name, text in entries:
        if name in values:
            raise InputError(f"line {number}: {quoted(name)} has a value already; keep one")
        values[name] = parse_number(text, f"line {number}: the value of {quoted(name)}")
    x = [values.pop(name, None) for name in inst.variables]
    unknown = [name for name, value in values.items() if value and name not in inst.left_out]
    if unknown or (values.keys() - inst.left_out and x.count(None) == inst.n):
        raise InputError(
            f"the model has no variable {listed(unknown or list(values))}; its own are "
            f"{listed(inst.variables)}"
        )
    return [entry or 0 for entry in x]


def _rounding_errors(texts: Sequence[str], least_digits: int = _FEWEST_DIGITS) -> list[Exact]:
    """How far printing may have moved each number of a file: half a unit of its last digit.

    Most writers keep so many significant digits, and drop trailing zeros. Some keep so many
    decimals.

    >>> [float(error) for error in _rounding_errors(["1.23457e+06", "2", "0"])]
    [5.0, 5e-06, 0.0]
    >>> [float(error) for error in _rounding_errors(["1234.567", "0.333", "2.000"])]
    [0.0005, 0.0005, 0.0005]
    """
    numbers = list(map(Decimal, texts))
    digits = max([least_digits, *(len(number.as_tuple().digits) for number in numbers)])
    decimals = [0 if "e" in text.lower() else len(text.partition(".")[2]) for text in texts]
    most = max(decimals, default=0)
    is_padded = most > 1 and set(decimals) == {most} and any(text[-1] == "0" for text in texts)
    is_fixed = is_padded or most >= _FEWEST_DIGITS
    return [
        max(
            _half_unit(number.adjusted() + 1 - digits) if number else 0,
            _half_unit(-most) if is_fixed and own == most else 0,
        )
        for number, own in zip(numbers, decimals, strict=True)
    ]


def _half_unit(exponent: int) -> Fraction:
    return Fraction(10) ** exponent / 2
