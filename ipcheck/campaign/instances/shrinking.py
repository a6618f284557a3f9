"""The smallest instance on which something still goes wrong.

Smaller means, in this order: fewer rows and columns together, fewer rows, a smaller largest
number, fewer columns of no value, a smaller sum of all numbers.
"""

import math
from collections.abc import Callable, Container, Iterator
from itertools import islice, product
from typing import Any, NamedTuple

from ipcheck.campaign.instances import exhaustive
from ipcheck.campaign.settings import Sizes
from ipcheck.model.instance import Instance, is_in_standard_form
from ipcheck.support.errors import InputError

_MAX_TRIALS = 3000
# A common factor this large is divided out at once. Halving it would take many rounds.
_LARGE_UNIT = 1000
# Small changes can get stuck above the minimum, so these few hundred are all tried as well.
_TINY = Sizes(max_rows=2, max_columns=2, max_weight=1, max_value=1, max_capacity=1)


class _PlainInstance(NamedTuple):
    A: list[list[int]]
    c: list[int]
    b: list[int]
    upper: list[int | None]
    lower: list[int | None]
    relations: list[str]
    minimize: bool
    integer: list[bool]

    @classmethod
    def of(cls, inst: Instance) -> "_PlainInstance":
        upper = list(inst.upper or [None] * inst.n)
        c = (inst.units.sign * inst.objective).tolist()
        kept = list(inst.lower), list[str](inst.relations), inst.minimize, list(inst.integer)
        return cls(inst.A.tolist(), c, inst.b.tolist(), upper, *kept)

    def instance(self) -> Instance:
        return Instance(**self._asdict())

    def without_columns(self, dropped: Container[int]) -> "_PlainInstance":
        def kept(entries: list[Any]) -> list[Any]:
            return [entry for j, entry in enumerate(entries) if j not in dropped]

        lists = {name: kept(getattr(self, name)) for name in ("c", "upper", "lower", "integer")}
        return self._replace(A=list(map(kept, self.A)), **lists)  # type: ignore[arg-type]

    def without_row(self, i: int) -> "_PlainInstance":
        A, b, relations = self.A.copy(), self.b.copy(), self.relations.copy()
        del A[i], b[i], relations[i]
        return self._replace(A=A, b=b, relations=relations)


def size_of(inst: Instance) -> list[int]:
    """A sort key for the module's order of size. Ties go in favour of a diagonal matrix."""
    return _size(_PlainInstance.of(inst))


def _size(data: _PlainInstance) -> list[int]:
    bounds = [abs(bound) + 1 for bound in data.upper if bound is not None]
    numbers = [*(entry for row in data.A for entry in row), *data.c, *data.b]
    magnitudes = list(map(abs, numbers))
    shape = [len(data.b) + len(data.c), len(data.b)]
    nonpositive = sum(value <= 0 for value in data.c)
    total = sum(magnitudes) + sum(bounds)
    return [*shape, max(magnitudes), nonpositive, total, *(-number for number in numbers)]


def shrink(inst: Instance, fails: Callable[[Instance], bool]) -> Instance:
    """A smaller instance that `fails`, as `inst` must. It has an integer objective and no names.

    The sense stays, and so do the relation of each row left, and the lower bound and the
    integrality of each column.
    """
    best, trials = _PlainInstance.of(inst), 0

    def improves(candidate: _PlainInstance) -> bool:
        nonlocal trials
        if trials >= _MAX_TRIALS or _size(candidate) >= _size(best):
            return False
        trials += 1
        try:
            smaller = candidate.instance()
        except InputError:
            return False
        return fails(smaller)

    if is_in_standard_form(inst):
        tiny = (exhaustive.instance_at(i, _TINY) for i in range(exhaustive.count(_TINY)))
        best = next(filter(improves, sorted(map(_PlainInstance.of, tiny), key=_size)), best)
    # After a success the search goes on from the same place, and not from the start.
    start = 0
    while True:
        moves = islice(enumerate(_neighbours(best)), start, None)
        if found := next((move for move in moves if improves(move[1])), None):
            start, best = found[0] + 1, found[1]
        elif start:
            start = 0
        else:
            return best.instance()


def _neighbours(data: _PlainInstance) -> Iterator[_PlainInstance]:
    A, c, b, upper, *_ = data
    m, n = len(b), len(c)
    yield from map(data.without_columns, _column_runs(n))
    yield from map(data.without_row, range(m if m > 1 else 0))
    for smaller in _scaled_down(c):
        yield data._replace(c=smaller)
    for i in range(m):
        for rhs, *row in _scaled_down([b[i], *A[i]]):
            yield data._replace(A=[*A[:i], row, *A[i + 1 :]], b=[*b[:i], rhs, *b[i + 1 :]])
    for j, bound in enumerate(upper):
        for looser in () if bound is None else (None, *_towards_zero(bound)):
            yield data._replace(upper=[*upper[:j], looser, *upper[j + 1 :]])
    if n > 1:
        yield from _paired_moves(data)


def _paired_moves(data: _PlainInstance) -> Iterator[_PlainInstance]:
    """Drop a column, and with it either subtract it from b or drop a row."""
    for j in range(len(data.c)):
        b = [rhs - row[j] for rhs, row in zip(data.b, data.A, strict=True)]
        if all((new < 0) == (old < 0) for new, old in zip(b, data.b, strict=True)):
            yield data.without_columns([j])._replace(b=b)
    for i, j in product(range(len(data.b)), range(len(data.c))) if len(data.b) > 1 else ():
        yield data.without_columns([j]).without_row(i)


def _column_runs(n: int) -> Iterator[range]:
    """Runs of columns to leave out: halves first, single ones last."""
    length = n // 2
    while length:
        yield from (range(start, start + length) for start in range(0, n, length))
        length //= 2


def _scaled_down(numbers: list[int]) -> Iterator[list[int]]:
    """All the numbers made smaller together, then each on its own."""
    if (unit := math.gcd(*numbers)) >= _LARGE_UNIT:
        yield [number // unit for number in numbers]
    yield [number - (number > 1) * (number // 2) for number in numbers]
    yield [number - (number > 1) for number in numbers]
    for index, number in enumerate(numbers):
        for smaller in _towards_zero(number):
            yield [*numbers[:index], smaller, *numbers[index + 1 :]]


def _towards_zero(number: int) -> Iterator[int]:
    step = abs(number)
    while step:
        yield number - step if number > 0 else number + step
        step //= 2
