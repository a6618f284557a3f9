"""The right-hand sides that a value function covers: which rows vary, and how far."""

import math
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import cached_property, partial
from random import Random
from typing import Any

import numpy as np

from ipcheck.model.exact import MAX_ENTRY, Exact, exact, integer_array, magnitude, number_text
from ipcheck.model.instance import Instance
from ipcheck.model.requirements import require_rows
from ipcheck.model.validation import Relation, as_list
from ipcheck.support.arrays import Array, Point, frozen
from ipcheck.support.errors import InputError, InputWarning
from ipcheck.support.text import position_of, printable


@dataclass(frozen=True)
class Box:
    """Each varied row is an axis, and the other rows stand at b.

    Three kinds of coordinates meet here. Users give and see β in their own units. A *point* is β
    along the axes times each row's scale, an integer unless the row has a continuous variable.
    A *cell* counts the steps from the tightest corner of the box, so z never falls as a cell grows
    along an inequality's axis. For a packing model with integer data, all three are the same.
    """

    instance: Instance
    rows: Point
    """The row of each axis, counted from 0."""
    low: tuple[Any, ...]
    high: tuple[Any, ...]
    """The corners: integers, or on a row with a continuous variable perhaps Fractions."""
    is_open: bool = False
    """Whether β may also lie outside."""
    was_chosen: bool = field(default=False, compare=False)
    """Whether the user picked its rows."""
    loosest: Exact | None = field(default=None, compare=False)
    """If one row varies, and its loosest end was given between two steps: that end, as a β."""

    @classmethod
    def of(cls, inst: Instance, vary: Any = None, is_open: bool = False) -> "Box":
        """The box for `vary`, in any form that `build` takes."""
        if vary is None:
            b = inst.rhs.tolist()
            low, high = tuple(min(0, end) for end in b), tuple(max(0, end) for end in b)
            loosest = _end_between_steps(inst, 0, None) if inst.m == 1 else None
            return cls(inst, tuple(range(inst.m)), low, high, is_open, loosest=loosest)
        if isinstance(vary, Mapping):
            wanted = list(vary.items())
        else:
            names = [vary] if isinstance(vary, str) else as_list(vary, "vary")
            wanted = [_name_and_range(inst, name) for name in names]
        rows = tuple(row_index(inst, row) for row, _ in wanted)
        require_rows(inst, "vary")
        if not rows or len(set(rows)) < len(rows):
            raise InputError("vary must name at least one row, and none twice")
        ranges = [_range(inst, row, ends) for row, (_, ends) in zip(rows, wanted, strict=True)]
        low, high = zip(*ranges, strict=True)
        loosest = _end_between_steps(inst, rows[0], wanted[0][1]) if len(rows) == 1 else None
        return cls(inst, rows, low, high, is_open, was_chosen=True, loosest=loosest)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.instance.rows[row] for row in self.rows)

    @cached_property
    def scales(self) -> Point:
        return tuple(self.instance.scales[row] for row in self.rows)

    @cached_property
    def is_integral(self) -> bool:
        """Whether every varied row has the scale 1, so that points are the user's own numbers."""
        return max(self.scales, default=1) == 1

    @cached_property
    def relations(self) -> tuple[Relation, ...]:
        return tuple(self.instance.relations[row] for row in self.rows)

    @cached_property
    def has_steps(self) -> tuple[bool, ...]:
        return tuple(self.instance.has_steps[row] for row in self.rows)

    @cached_property
    def shape(self) -> Point:
        ranges = zip(self.low, self.high, strict=True)
        return tuple(math.ceil(high - low) + 1 for low, high in ranges)

    @property
    def has_fractions(self) -> bool:
        return any(end.denominator > 1 for end in (*self.low, *self.high))

    @property
    def size(self) -> int:
        """The number of cells."""
        return math.prod(self.shape)

    @cached_property
    def is_plain(self) -> bool:
        """Whether this is the paper's box: every row of a packing model, from 0 to b."""
        inst = self.instance
        if inst.not_packing or inst.no_dense_form or self.is_open or any(self.low):
            return False
        return self.rows == tuple(range(inst.m)) and list(self.high) == inst.rhs.tolist()

    @cached_property
    def corners(self) -> Array:
        """The points `low` and `high`, as a (2, axes) array."""
        return frozen(point_array([self.low, self.high]))

    @cached_property
    def allowed(self) -> Array:
        """The least and the greatest point that may be asked about, as `corners` gives them.

        An open box takes any β below 2^62, even if its point needs more than 64 bits.
        """
        most = [MAX_ENTRY * scale for scale in self.scales]
        return frozen(integer_array([[-k for k in most], most])) if self.is_open else self.corners

    @property
    def fits_64_bits(self) -> bool:
        """Whether the model and the box fit in 64 bits, as they must for z to be listed."""
        return (
            self.instance.fits_64_bits
            and max(self.shape, default=0) <= MAX_ENTRY + 1
            and self.corners.dtype != object
        )

    def axis_values(self, axis: int) -> Array:
        """Every β along one axis, in the user's units."""
        steps = np.arange(self.low[axis], self.high[axis] + 1)
        return steps if self.scales[axis] == 1 else steps / self.scales[axis]

    def points_at(self, indices: Array) -> Array:
        """The points with these flat indices in a table, which is in lexicographic order."""
        return np.asarray(np.column_stack(np.unravel_index(indices, self.shape)) + self.corners[0])

    def random_points(self, count: int) -> Array:
        """Points drawn uniformly from the box, with a fixed seed."""
        low, high = self.corners
        if low.dtype == object:
            draw = np.frompyfunc(partial(random_point, Random(0)), 2, 1)
            return np.asarray(draw(np.tile(low, (count, 1)), high))
        return np.random.default_rng(0).integers(low, high + 1, (count, len(low)))

    def holds(self, points: Array) -> Array:
        return np.asarray(((self.corners[0] <= points) & (points <= self.corners[1])).all(axis=1))

    def full_rhs(self, points: Array, standing: Array | None = None) -> Array:
        """A full β for each point. The rows that do not vary are at `standing`, or else at b."""
        if self.rows == tuple(range(self.instance.m)):
            return points
        rhs = self.instance.rhs if standing is None else standing
        betas = np.tile(rhs.astype(np.result_type(rhs, points)), (len(points), 1))
        betas[:, self.rows] = points
        return betas

    @cached_property
    def loosening(self) -> Array:
        """For each axis, the sign of a step that loosens its row."""
        return np.array([-1 if relation == ">=" else 1 for relation in self.relations], np.int64)

    @cached_property
    def tightest(self) -> Array:
        """The point whose cell is 0."""
        return np.asarray(np.where(self.loosening > 0, self.corners[0], self.corners[1]))

    def cells_of(self, points: Array) -> Array:
        return np.asarray((points - self.tightest) * self.loosening)

    def points_of(self, cells: Array) -> Array:
        return np.asarray(cells * self.loosening + self.tightest)

    def real_cell(self, beta: Sequence[Exact]) -> tuple[Exact, ...]:
        """A user's real β in the coordinates of cells. Its floor is the cell that it stands for."""
        if self.is_plain and self.is_integral:
            return tuple(beta)
        axes = zip(beta, self.scales, self.tightest.tolist(), self.loosening.tolist(), strict=True)
        return tuple((entry * scale - start) * sign for entry, scale, start, sign in axes)

    def shown(self, points: Array) -> Array:
        """Points in the user's units: integers, or floats if a row has decimals."""
        if self.is_integral:
            return points
        if points.dtype == object:
            return np.asarray(points * np.array([Fraction(1, scale) for scale in self.scales]))
        return np.asarray(points / np.array(self.scales))

    def entries(self, point: Iterable[Exact]) -> list[Exact]:
        """One point in the user's units, exactly."""
        pairs = zip(point, self.scales, strict=True)
        exacts = ((k if type(k) is Fraction else int(k), scale) for k, scale in pairs)
        return [k if scale == 1 else Fraction(k, scale) for k, scale in exacts]

    def texts(self, point: Iterable[Exact]) -> list[str]:
        return list(map(number_text, self.entries(point)))

    def rounded(self, axis: int, number: Exact) -> Exact:
        """The point that stands for a user's `number`. An equality's is simply floored."""
        scaled = number * self.scales[axis]
        if not self.has_steps[axis]:
            return exact(scaled, "an entry of β")
        return math.ceil(scaled) if self.relations[axis] == ">=" else math.floor(scaled)

    def ranges(self) -> dict[str, Any]:
        """The range of each varied row in the user's units, as `vary` takes them."""
        low, high = self.entries(self.low), self.entries(self.high)
        if self.loosest is not None:
            (high if self.loosening[0] > 0 else low)[0] = self.loosest
        return dict(zip(self.names, zip(low, high, strict=True), strict=True))

    @property
    def shape_text(self) -> str:
        return f"{'b + 1 is' if self.is_plain else 'the box has shape'} {self.shape}"

    def range_text(self, axis: int) -> str:
        return f"between {self.texts(self.low)[axis]} and {self.texts(self.high)[axis]}"


def point_array(points: Sequence[Sequence[Exact]]) -> Array:
    is_integral = all(entry.denominator == 1 for point in points for entry in point)
    return integer_array(points) if is_integral else np.array(points, object)


def random_point(rng: Random, low: Any, high: Any) -> Any:
    """A coordinate from `low` to `high`, an integer number of steps above `low`."""
    return low + rng.randint(0, math.floor(high - low))


def rows_called(inst: Instance, name: str) -> list[int]:
    """The row of this name, or else all rows with this alias, such as a workbook's cell."""
    if (position := position_of(name, inst.rows)) is not None:
        return [position]
    spellings = name, re.sub("[$']", "", name)
    found = {
        i: warning
        for i, aliases in enumerate(inst.row_aliases)
        for alias, warning in aliases.items()
        if any(position_of(spelled, [alias]) == 0 for spelled in spellings)
    }
    if warning := next(filter(None, found.values()), None):
        warnings.warn(printable(warning), InputWarning, stacklevel=2)
    return list(found)


def row_index(inst: Instance, row: Any) -> int:
    """The index of a row that is given by its name, or by its index from 0."""
    if isinstance(row, str) and (found := rows_called(inst, row)):
        if len(found) == 1:
            return found[0]
        shown = ", ".join(inst.rows[i] for i in found[:20]) + (", ..." if found[20:] else "")
        raise InputError(f"{row!r:.60} stands for {len(found):,} rows; name one of them: {shown}")
    if isinstance(row, int | np.integer) and 0 <= row < inst.m:
        return int(row)
    require_rows(inst, "choose from")
    shown = ", ".join(inst.rows[:20]) + (", ..." if inst.m > 20 else "")
    hint = ". A limit that `show` lists under bounds is no row" * bool(inst.row_aliases)
    raise InputError(f"there is no row {row!r:.60}; the rows are {shown}{hint}")


def _name_and_range(inst: Instance, given: Any) -> tuple[Any, list[Decimal] | None]:
    """The row and any range in an entry of `vary`: a name, or the command line's ROW=LOW:HIGH."""
    if not isinstance(given, str) or given in inst.rows or "=" not in given:
        return given, None
    name, _, ends = given.rpartition("=")
    try:
        low, high = map(Decimal, ends.split(":"))
    except (ValueError, InvalidOperation):
        raise InputError(f"--vary {given!r} is not a row and a range, as in wood=0:500") from None
    return name.strip(), [low, high]


def _end_between_steps(inst: Instance, row: int, ends: Any) -> Exact | None:
    """The loosest end of a valid range, if rounding it to a step cuts the range short."""
    if inst.relations[row] == "=" or not inst.has_steps[row]:
        return None
    given = [0, inst.unrounded.get(row, 0)] if ends is None else as_list(ends, "the range")
    end = (max if inst.relations[row] == "<=" else min)(exact(k, "an end") for k in given)
    return end if end * inst.scales[row] % 1 else None


def _range(inst: Instance, row: int, ends: Any) -> tuple[Exact, Exact]:
    if ends is None:
        return min(0, int(inst.rhs[row])), max(0, int(inst.rhs[row]))
    what = f"the range of {inst.rows[row]!r}"
    given = [exact(end, f"an end of {what}") for end in as_list(ends, what)]
    if len(given) != 2 or given[0] > given[1]:
        raise InputError(f"{what} must be two numbers, the lower one first")
    low, high = (end * inst.scales[row] for end in given)
    relation = inst.relations[row]
    if inst.has_steps[row]:
        low = math.floor(low) if relation == "<=" else math.ceil(low)
        high = math.ceil(high) if relation == ">=" else math.floor(high)
    if low > high:
        raise InputError(f"{what} holds no value that the row can equal")
    if magnitude(low, high, high - low) > MAX_ENTRY * inst.scales[row]:
        raise InputError(f"{what} could overflow 64 bits: it must be below 2^62")
    return exact(low, what), exact(high, what)
