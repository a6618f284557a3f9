"""What a formula may come to, and a spreadsheet's operators on those things, in exact numbers."""

import math
import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from ipcheck.formats.numerals import is_numeral
from ipcheck.formats.source import quoted
from ipcheck.formats.workbooks.places import Cell, Place
from ipcheck.model.exact import Exact, exact, magnitude

_LARGEST_ARRAY = 2 * 10**6
_DIGITS_IN_TEXT = 15
LONGEST_BITS = 1300
"""The most bits of a numerator or denominator. Compound interest would make them any length."""


class Linear(NamedTuple):
    """A constant plus multiples of variables, of which there is at least one."""

    terms: dict[Cell, Exact]
    constant: Exact = 0


class CellError(Exception):
    """A spreadsheet's own error, such as #DIV/0!. It is raised when used, and else is a value."""

    def __init__(self, code: str, cell: Cell | None = None) -> None:
        self.code, self.cell = code, cell

    @property
    def is_broken(self) -> bool:
        """Whether it comes from a reference to cells or to a name that is no longer there."""
        return self.code in ("#REF!", "#NAME?")


class Unreadable(Exception):
    """A step that is not linear, or that is not implemented. IFERROR does not catch this."""

    def __init__(self, reason: str, cell: Cell | None = None) -> None:
        self.reason, self.cell = reason, cell


Amount: TypeAlias = Exact | Linear
Scalar: TypeAlias = Amount | bool | str | CellError | Unreadable | None


@dataclass(frozen=True)
class ValueGrid:
    """An array of values, in which a whole column costs no more than its filled cells."""

    height: int
    width: int
    cells: dict[Place, Scalar]
    """The values, by row and column from 0."""
    rest: Scalar = None
    """The value in all other places."""

    @property
    def size(self) -> int:
        return self.height * self.width

    @cached_property
    def alike(self) -> list[list[Place]]:
        """The places of its `cells`, in groups that hold the same."""
        groups: dict[object, list[Place]] = {}
        for place, value in self.cells.items():
            key = place if isinstance(value, Linear) else (type(value), value)
            groups.setdefault(key, []).append(place)
        return list(groups.values())

    def at(self, row: int, column: int) -> Scalar:
        return self.cells.get((row, column), self.rest)

    def part(self, down: int, across: int, height: int, width: int) -> "ValueGrid":
        moved = (((i - down, j - across), value) for (i, j), value in self.cells.items())
        cells = {(i, j): value for (i, j), value in moved if 0 <= i < height and 0 <= j < width}
        return ValueGrid(height, width, cells, self.rest)

    def counted(self) -> Iterable[tuple[Scalar, int]]:
        """The values, each with how many places it stands for."""
        yield from ((value, 1) for value in self.cells.values())
        if others := self.size - len(self.cells):
            yield self.rest, others

    def in_order(self) -> list[tuple[int, Scalar]]:
        """The values row by row, with their positions from 1. Blanks may be left out."""
        if self.rest is None or len(self.cells) == self.size:
            return [(i * self.width + j + 1, self.cells[i, j]) for i, j in sorted(self.cells)]
        require_small(self.size)
        return [(k + 1, self.at(*divmod(k, self.width))) for k in range(self.size)]

    def spread(self, height: int, width: int) -> "ValueGrid":
        """The grid broadcast to this shape."""
        if (height, width) == (self.height, self.width):
            return self
        if self.size == 1:
            return ValueGrid(height, width, {}, self.at(0, 0))
        if self.height not in (1, height) or self.width not in (1, width):
            raise Unreadable("combines ranges of different sizes")
        down, across = height // self.height, width // self.width
        require_small(len(self.cells) * down * across)
        steps = list(product(range(down), range(across)))
        cells = {(i + k, j + m): value for (i, j), value in self.cells.items() for k, m in steps}
        return ValueGrid(height, width, cells, self.rest)


def require_small(entries: int) -> None:
    if entries > _LARGEST_ARRAY:
        raise Unreadable(f"makes an array of over {_LARGEST_ARRAY:,} values; use smaller ranges")


def as_grid(value: Scalar | ValueGrid) -> ValueGrid:
    return value if isinstance(value, ValueGrid) else ValueGrid(1, 1, {(0, 0): value})


def each_cell(function: Callable[..., Scalar], *values: Scalar | ValueGrid) -> Scalar | ValueGrid:
    """`function` of single values, applied place by place if some are grids."""

    def result(*scalars: Any) -> Scalar:
        try:
            return function(*scalars)
        except (CellError, Unreadable) as fault:
            return fault.with_traceback(None)

    if not any(isinstance(value, ValueGrid) for value in values):
        return result(*values)
    grids = list(map(as_grid, values))
    height, width = max(grid.height for grid in grids), max(grid.width for grid in grids)
    grids = [grid.spread(height, width) for grid in grids]
    places = list({place: None for grid in grids for place in grid.cells})
    columns = ([grid.cells.get(place, grid.rest) for place in places] for grid in grids)
    cells = dict(zip(places, map(result, *columns), strict=True))
    return ValueGrid(height, width, cells, result(*(grid.rest for grid in grids)))


def usable(*values: Scalar) -> None:
    """Raises the fault that one of these is. What IFERROR may not hide goes first."""
    for kind in (Unreadable, CellError):
        for value in values:
            if isinstance(value, kind):
                raise value.with_traceback(None)


def is_amount(value: Scalar) -> bool:
    return type(value) in (int, Fraction, Linear)


def amount(value: Scalar) -> Amount:
    """`value` as arithmetic takes it: a blank is 0, TRUE is 1, and text may spell a number."""
    if type(value) is int or type(value) is Fraction or type(value) is Linear:
        return value
    usable(value)
    if not isinstance(value, str):
        return int(bool(value))
    if is_numeral(value.strip()):
        return from_float(float(value))
    if any(map(str.isdigit, value)):  # 1/2 is a date in some countries, and 1,5 a number in others
        raise Unreadable(f"computes with the text {quoted(value)}; store it as a number")
    raise CellError("#VALUE!")


def fixed(value: Any) -> Any:
    """`value`, which must hold no variable, as it is to be used in a way that is not linear."""
    if type(value) is Linear:
        raise Unreadable("is not linear: it tests a variable, or applies a function to one")
    if isinstance(value, Exception):
        raise value.with_traceback(None)
    return value


def number(value: Scalar) -> Exact:
    result: Exact = fixed(amount(value))
    return result


def from_float(value: float) -> Exact:
    if not math.isfinite(value):
        raise CellError("#NUM!")
    return exact(value, "a number")


def terms_of(value: Amount) -> dict[Cell, Exact]:
    return value.terms if isinstance(value, Linear) else {}


def constant_of(value: Amount) -> Exact:
    return value.constant if isinstance(value, Linear) else value


def combination(parts: Iterable[tuple[Amount, Exact]]) -> Amount:
    """The sum of the amounts, each times its factor."""
    terms: dict[Cell, Exact] = {}
    constant: Exact = 0
    for part, factor in parts:
        own, added = terms_of(part), constant_of(part)
        if added:
            constant += added * factor
        if factor != 1:  # arithmetic on Fractions is slow, so none is done in vain
            own = {x: factor if k == 1 else k * factor for x, k in own.items() if factor}
        shared = {x: terms[x] + own[x] for x in own if x in terms} if terms else {}
        terms.update(own)
        for variable, coefficient in shared.items():
            if coefficient:
                terms[variable] = coefficient
            else:
                del terms[variable]
    return Linear(terms, constant) if terms else constant


def times(first: Scalar, second: Scalar) -> Amount:
    one, other = amount(first), amount(second)
    if isinstance(other, Linear):
        if isinstance(one, Linear):
            raise Unreadable("is not linear: it multiplies variables")
        one, other = other, one
    assert not isinstance(other, Linear)
    return combination([(one, other)]) if isinstance(one, Linear) else one * other


def over(top: Scalar, bottom: Scalar) -> Amount:
    if isinstance(divisor := amount(bottom), Linear):
        raise Unreadable("is not linear: it divides by a variable")
    if not divisor:
        raise CellError("#DIV/0!")
    return times(top, 1 / Fraction(divisor))


def power(first: Scalar, second: Scalar) -> Amount:
    base, exponent = amount(first), amount(second)
    if exponent == 1:
        return base
    if isinstance(base, Linear) or isinstance(exponent, Linear):
        raise Unreadable("is not linear: it has a variable in a power")
    if not base and exponent <= 0:
        raise CellError("#NUM!")
    bits = max(base.numerator.bit_length(), base.denominator.bit_length())
    if exponent.denominator == 1 and bits * magnitude(exponent) <= LONGEST_BITS:
        return Fraction(base) ** int(exponent)
    return in_floats(math.pow, base, exponent)


def in_floats(function: Callable[..., float], *values: Scalar) -> Exact:
    """`function` computed in floats, for a root or a logarithm, which has no exact value."""
    try:
        return from_float(function(*map(number, values)))
    except (ValueError, OverflowError):
        raise CellError("#NUM!") from None


def text(value: Scalar) -> str:
    if fixed(value) is None or isinstance(value, str):
        return str(value or "")
    if type(value) is bool or number(value).denominator != 1 or magnitude(number(value)) > 10**15:
        raise Unreadable("turns a value into text, which depends on the language; use a cell")
    return str(value)


def sort_key(value: Scalar) -> tuple[int, Any]:
    """A spreadsheet's order: numbers, then text in any case, then FALSE and TRUE."""
    if isinstance(fixed(value), str):
        return 1, str(value).casefold()
    return (2, value) if type(value) is bool else (0, value)


def _comparison(holds: Callable[[Any, Any], bool]) -> Callable[[Scalar, Scalar], bool]:
    def compare(one: Any, other: Any) -> bool:
        # A blank is 0, "" or FALSE, to suit the other side.
        if fixed(one) is None:
            one = 0 if fixed(other) is None else type(other)()
        keys = sort_key(one), sort_key(type(one)() if other is None else other)
        if {kind for kind, _ in keys} == {0, 2}:
            raise Unreadable("compares TRUE or FALSE with a number, on which spreadsheets differ")
        return holds(*keys)

    return compare


COMPARISONS = {
    "<=": _comparison(operator.le),
    ">=": _comparison(operator.ge),
    "<>": _comparison(operator.ne),
    "<": _comparison(operator.lt),
    ">": _comparison(operator.gt),
    "=": _comparison(operator.eq),
}


def _joined(one: Scalar, other: Scalar) -> str:
    """The operator &. A number after a sign such as ">" is spelled for a criterion to read."""
    if isinstance(one, str) and one in COMPARISONS and is_amount(fixed(other)):
        return f"{one}{float(number(other)):.{_DIGITS_IN_TEXT}g}"
    return text(one) + text(other)


OPERATORS: dict[str, Callable[[Scalar, Scalar], Scalar]] = {
    **COMPARISONS,
    "&": _joined,
    "+": lambda one, other: combination([(amount(one), 1), (amount(other), 1)]),
    "-": lambda one, other: combination([(amount(one), 1), (amount(other), -1)]),
    "*": times,
    "/": over,
    "^": power,
}
