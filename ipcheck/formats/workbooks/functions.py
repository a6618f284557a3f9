"""The one table of the functions that may stand in a formula beside a variable."""

import inspect
import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from typing import Any

from ipcheck.formats.workbooks import lookups, sums
from ipcheck.formats.workbooks.site import Result, Site
from ipcheck.formats.workbooks.syntax import Call, Node
from ipcheck.formats.workbooks.values import (
    CellError,
    Scalar,
    Unreadable,
    each_cell,
    in_floats,
    is_amount,
    number,
    power,
)
from ipcheck.model.exact import Exact, magnitude

_MOST_PLACES = 300


def _of_values(function: Callable[..., Scalar]) -> Callable[..., Result]:
    """A function of single values, made to take arguments as they stand in a formula."""

    def lifted(site: Site, *arguments: Node) -> Result:
        _require_fit(function, len(arguments))
        return each_cell(function, *map(site.value, arguments))

    return lifted


def _rounding(away: Callable[[Exact], int]) -> Callable[..., Result]:
    def rounded(value: Scalar, places: Scalar) -> Exact:
        step = Fraction(10) ** max(-_MOST_PLACES, min(-int(number(places)), _MOST_PLACES))
        return away(magnitude(number(value)) / step) * step * (-1 if number(value) < 0 else 1)

    return _of_values(rounded)


def _modulo(value: Scalar, divisor: Scalar) -> Scalar:
    return number(value) % number(divisor) if number(divisor) else CellError("#DIV/0!")


def _extreme(pick: Callable[..., Exact], site: Site, *arguments: Node) -> Exact:
    parts = sums.amounts(*sums.grids(site, arguments))
    return pick((number(value) for value, _ in parts), default=0)


def _count(counts: Callable[[Scalar], bool], site: Site, *arguments: Node) -> int:
    values = (pair for grid in sums.grids(site, arguments) for pair in grid.counted())
    return sum(count for value, count in values if _asked(counts, value))


def _asked(question: Callable[[Scalar], bool], value: Scalar) -> bool:
    """The answer to a `question` on a value's type, which an unreadable formula cannot give."""
    if isinstance(value, Unreadable):
        raise value
    return question(value)


def _is(question: Callable[[Scalar], bool]) -> Callable[..., Result]:
    return _of_values(lambda value: _asked(question, value))


def _logical(joined: Callable[[list[bool]], bool], site: Site, *arguments: Node) -> Scalar:
    values = [value for grid in sums.grids(site, arguments) for value, _ in grid.counted()]
    truths = [lookups.is_true(value) for value in values if not isinstance(value, str | None)]
    return joined(truths) if truths else CellError("#VALUE!")


FUNCTIONS: dict[str, Callable[..., Result]] = {
    "SUM": sums.total,
    "SUMPRODUCT": sums.sum_of_products,
    "SUMIF": sums.sum_if,
    "SUMIFS": sums.sum_ifs,
    "SUBTOTAL": sums.subtotal,
    "AVERAGE": sums.average,
    "PRODUCT": sums.multiplied,
    "NPV": sums.present_value,
    "MMULT": sums.matrix_product,
    "TRANSPOSE": sums.transposed,
    "IF": lookups.if_then,
    "IFS": lookups.first_that_holds,
    "IFERROR": lookups.if_error,
    "IFNA": partial(lookups.if_error, code="#N/A"),
    "CHOOSE": lookups.choose,
    "INDEX": lookups.index,
    "OFFSET": lookups.offset,
    "INDIRECT": lookups.indirect,
    "VLOOKUP": partial(lookups.look_up, axis=0),
    "HLOOKUP": partial(lookups.look_up, axis=1),
    "XLOOKUP": lookups.look_up_exactly,
    # How files spell B2# and @B2:B9.
    "ANCHORARRAY": lookups.spilled,
    "SINGLE": lambda site, node: Site(site.cells, site.cell).value_of(site.result(node)),
    # The rest make coefficients.
    "MATCH": lookups.match,
    "ROW": partial(lookups.positions, axis=0),
    "COLUMN": partial(lookups.positions, axis=1),
    "ROWS": lambda site, node: site.block(node).height,
    "COLUMNS": lambda site, node: site.block(node).width,
    "COUNT": partial(_count, is_amount),
    "COUNTA": partial(_count, lambda value: value is not None),
    "COUNTIF": sums.count_ifs,
    "COUNTIFS": sums.count_ifs,
    "MIN": partial(_extreme, min),
    "MAX": partial(_extreme, max),
    "AND": partial(_logical, all),
    "OR": partial(_logical, any),
    "NOT": _of_values(lambda value: not lookups.is_true(value)),
    "TRUE": lambda site: True,
    "FALSE": lambda site: False,
    "ISBLANK": _is(lambda value: value is None),
    "ISNUMBER": _is(is_amount),
    "ISERROR": _is(lambda value: isinstance(value, CellError)),
    "ABS": _of_values(lambda value: magnitude(number(value))),
    "INT": _of_values(lambda value: math.floor(number(value))),
    "MOD": _of_values(_modulo),
    "ROUND": _rounding(lambda steps: math.floor(steps + Fraction(1, 2))),
    "ROUNDUP": _rounding(math.ceil),
    "ROUNDDOWN": _rounding(math.floor),
    "POWER": _of_values(power),
    "SQRT": _of_values(lambda value: in_floats(math.sqrt, value)),
    "EXP": _of_values(lambda value: in_floats(math.exp, value)),
    "LN": _of_values(lambda value: in_floats(math.log, value)),
    "PI": lambda site: in_floats(lambda: math.pi),
}


def called(site: Site, call: Call) -> Result:
    if not (function := FUNCTIONS.get(call.name)):
        raise Unreadable(
            f"uses {call.name[:40]}, which ipcheck cannot read as linear; if no variable feeds "
            "that part, put it in a cell of its own"
        )
    _require_fit(function, 1 + len(call.arguments))
    return function(site, *call.arguments)


@cache
def _require_fit(function: Callable[..., Any], count: int) -> None:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        raise Unreadable("gives a function more or fewer arguments than ipcheck takes") from None
