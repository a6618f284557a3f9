"""The validated, immutable problem."""

import math
from fractions import Fraction
from functools import partial
from itertools import repeat
from typing import Any, NoReturn

import numpy as np

from ipcheck import model
from ipcheck.model import validation
from ipcheck.model.exact import Exact, decimal_places
from ipcheck.model.noise import Noise, beyond_doubt, is_long
from ipcheck.model.packing_bounds import most_copies, objective_bound
from ipcheck.model.units import Units
from ipcheck.model.validation import Relation
from ipcheck.support.arrays import Array, frozen
from ipcheck.support.errors import InputError

# Large sums of money have many digits but few decimals, and are never rounded for headroom.
_MILLIONTHS = 10**6


class Instance:
    """An integer program, whose right-hand side β may be moved away from b.

    By default this is max{c·x : Ax ≤ β, 0 ≤ x ≤ upper, x integer}. All numbers may have any sign
    and may be decimals, which are scaled to integers exactly. A float with noise in its last
    digits, such as 0.29 * 100 or 22 / 3, is read as the number meant, with an `InputWarning`.

    A *packing model* is one in the paper's class: it maximises, every row is `<=`, A and b are
    nonnegative, every lower bound is 0, and z is finite. A few features need one.

    Args:
        A: m rows of n weights.
        c: n values.
        b: m right-hand sides. Each is rounded to what its row can tell apart: down for `<=`, and
            up for `>=`.
        upper: for each variable a bound, or None for no bound; or one bound for all.
        relations: "<=", ">=" or "=", for each row or one for all.
        minimize: whether c·x is a cost to be made small.
        lower: like `upper`. A variable with neither bound is free.
        name: what reports call the instance.
        rows: names for the rows; by default b1, b2, ...
        variables: names for the columns; by default x1, x2, ...
        constant: a constant term of the objective.

    Raises:
        InputError: naming the row or column at fault.

    >>> inst = Instance([[2, 3], [1, 4]], c=[5, 7.5], b=[10, 8.9])
    >>> inst.m, inst.n, inst.b.tolist()
    (2, 2, [10, 8])
    >>> Instance([[2.5, 1.5]], c=[4, 3], b=[6.2], relations=">=", minimize=True).b.tolist()
    [6.5]
    """

    A: Array
    c: Array
    b: Array
    upper: tuple[int | None, ...] | None
    lower: tuple[int | None, ...]
    relations: tuple[Relation, ...]
    minimize: bool
    name: str
    rows: tuple[str, ...]
    variables: tuple[str, ...]
    constant: int | float
    m: int
    n: int

    # The rest serves the package and is not part of the public interface.
    scales: tuple[int, ...]
    """The factor that makes each row whole. Inside the package, every β is multiplied by it."""
    columns: Array
    """A in whole numbers, transposed."""
    rhs: Array
    """b in whole numbers."""
    gains: Array
    """c in whole multiples of `units`, to be maximised. All arithmetic is done on these."""
    units: Units
    not_packing: str
    """Why this is no packing model. Empty if it is one."""
    copies: tuple[int, ...]
    """For a packing model, the most of each variable. A zero column with no bound gets 0."""
    value_bound: int
    """For a packing model, a bound on what a feasible x gains."""
    shape: tuple[int, ...]
    """Of the box between 0 and b."""
    cells: int

    def __init__(
        self,
        A: Any,
        c: Any,
        b: Any,
        upper: Any = None,
        *,
        relations: Any = "<=",
        minimize: bool = False,
        lower: Any = 0,
        name: str = "",
        rows: Any = None,
        variables: Any = None,
        constant: Any = 0,
    ) -> None:
        if not isinstance(name, str):
            raise InputError(f"the name is {name!r:.60}, but must be text")
        if not isinstance(minimize, bool | np.bool_):
            raise InputError(f"minimize is {minimize!r:.60}, but must be true or false")
        matrix = validation.rectangular(A)
        m, n = len(matrix), len(matrix[0])
        rows, row_labels = validation.names(rows, "b", m, "row")
        variables, labels = validation.names(variables, "x", n, "column")
        row_keys, keys = map(list, getattr(A, "axes", (rows, variables)))
        c = validation.one_for_each(keys, c, "c", "column")
        b = validation.one_for_each(row_keys, b, "b", "row")
        relations = validation.one_or_each(row_keys, relations, "relations", "row")
        lower = validation.one_or_each(keys, lower, "lower", "column")
        upper = validation.one_or_each(keys, upper, "upper", "column")

        relations = validation.relations(relations, row_labels)
        noise = Noise()
        clean_A, clean_b = zip(*map(noise.row, matrix, b, relations), strict=True)
        scaled_rows = map(
            validation.scaled_row, clean_A, clean_b, relations, row_labels, repeat(labels)
        )
        whole_A, whole_b, scales = zip(*scaled_rows, strict=True)
        lower, upper = noise.bounds(lower), noise.bounds(upper)
        lower, upper = zip(*map(validation.bounds, lower, upper, labels), strict=True)
        packs = not minimize and set(relations) == {"<="} and set(lower) == {0}
        fits = partial(_objective_fits, whole_A, whole_b, upper, labels, packs)
        *c, constant = noise.objective([*c, constant], fits)
        gains, units = validation.scaled_objective(c, constant, minimize, labels)

        weights, rhs = frozen(np.array(whole_A, np.int64)), frozen(np.array(whole_b, np.int64))
        scaled = frozen(np.array(gains, np.int64))
        is_whole, shape = max(scales) == 1, tuple(abs(limit) + 1 for limit in whole_b)
        vars(self).update(
            A=weights if is_whole else frozen(weights / np.array(scales)[:, None]),
            c=frozen(
                scaled * units.sign if units.scale == 1 else scaled * units.sign / units.scale
            ),
            b=rhs if is_whole else frozen(rhs / scales),
            upper=None if upper.count(None) == n else upper,
            lower=lower,
            relations=relations,
            minimize=bool(minimize),
            name=name,
            rows=rows,
            variables=variables,
            constant=units.number(0),
            m=m,
            n=n,
            scales=scales,
            columns=frozen(weights.T.copy()),
            rhs=rhs,
            gains=scaled,
            units=units,
            shape=shape,
            cells=math.prod(shape),
        )
        not_packing = _why_not_packing(self)
        copies, value_bound = ((), 0) if not_packing else _packing_bounds(self, labels)
        vars(self).update(not_packing=not_packing, copies=copies, value_bound=value_bound)
        noise.report()

    @classmethod
    def from_pulp(cls, problem: Any, *, minimize: bool | None = None) -> "Instance":
        """Read a PuLP model, under the rules for model files.

        Args:
            problem: a `pulp.LpProblem` whose variables are integer.
            minimize: overrides the problem's sense, as for `read`.

        Returns:
            The instance, with the problem's names.

        >>> import pulp
        >>> problem = pulp.LpProblem("shop", pulp.LpMaximize)
        >>> x = problem.add_variable("x", 0, None, "Integer")
        >>> problem += 3 * x
        >>> problem += 2 * x <= 7, "wood"
        >>> Instance.from_pulp(problem)
        Instance(A=[[2]], c=[3], b=[7], name='shop', rows=['wood'], variables=['x'])
        """
        inst: Instance = model.read_pulp_problem(problem, minimize)
        return inst

    def replace(self, **changes: Any) -> "Instance":
        """Make a changed copy.

        Args:
            changes: new values for any of the constructor's arguments.

        Returns:
            The copy. This instance stays as it is.

        >>> Instance([[2]], [3], [7], upper=[1]).replace(b=[9], upper=None)
        Instance(A=[[2]], c=[3], b=[9])
        """
        return Instance(**(arguments(self) | changes))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("an Instance cannot be changed; use replace()")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("an Instance cannot be changed; use replace()")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and arguments(self) == arguments(other)

    def __hash__(self) -> int:
        return hash((self.columns.tobytes(), self.shape, self.upper))

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickled arrays would be writable, so go through the constructor.
        return _from_arguments, (arguments(self),)

    def __repr__(self) -> str:
        if self.A.size > 100:
            return f"<Instance {self.name!r}: {self.m} × {self.n}>"
        given = (f"{key}={value!r}" for key, value in arguments(self).items())
        return f"Instance({', '.join(given)})"


def _why_not_packing(inst: Instance) -> str:
    for row, relation, weights, limit in zip(
        inst.rows, inst.relations, inst.columns.T, inst.rhs, strict=True
    ):
        if relation != "<=":
            return f"row {row!r} is {'an equality' if relation == '=' else 'a >= row'}"
        if min(weights.min(), limit) < 0:
            return f"row {row!r} has a negative {'right-hand side' if limit < 0 else 'weight'}"
    for variable, least in zip(inst.variables, inst.lower, strict=True):
        if least != 0:
            return f"the lower bound of {variable!r} is not 0"
    if inst.minimize:
        return "it minimises"
    for j in np.flatnonzero((inst.gains > 0) & ~inst.columns.any(axis=1)):
        if not inst.upper or inst.upper[j] is None:
            return f"{inst.variables[j]!r} has a value but no weight or bound, so z is unbounded"
    return ""


def _packing_bounds(inst: Instance, labels: list[str]) -> tuple[tuple[int, ...], int]:
    """Its `copies` and `value_bound`, once it is sure that no value overflows."""
    A, b, gains = inst.columns.T.tolist(), inst.rhs.tolist(), inst.gains.tolist()
    pairs = zip(inst.columns.tolist(), upper_bounds(inst), strict=True)
    copies = tuple(most_copies(column, b, upper) or 0 for column, upper in pairs)
    best = objective_bound(A, gains, b, copies)
    worst = objective_bound(A, [-gain for gain in gains], b, copies)
    if max(best, worst) + abs(inst.units.offset) > validation.value_limit(inst.units.scale):
        heaviest = max(range(inst.n), key=lambda j: abs(gains[j]) * copies[j])
        raise validation.overflow(f"the objective, led by {labels[heaviest]},", inst.units.scale)
    return copies, best


def _objective_fits(
    A: Any, b: Any, upper: Any, labels: list[str], packs: bool, objective: list[Exact]
) -> bool:
    """Whether these values and their constant leave room for every c·x.

    Only a packing model has a bound on c·x at hand. Any other gets room to spare.
    """
    try:
        gains, units = validation.scaled_objective(objective[:-1], objective[-1], False, labels)
    except InputError:
        return False
    if not packs or min(*b, *map(min, A)) < 0:
        return units.scale <= _MILLIONTHS or not any(map(is_long, objective))
    columns = zip(zip(*A, strict=True), upper, strict=True)
    copies = [most_copies(column, b, most) or 0 for column, most in columns]
    reach = max(objective_bound(A, [sign * k for k in gains], b, copies) for sign in (1, -1))
    return reach + abs(units.offset) <= validation.value_limit(units.scale)


def upper_bounds(inst: Instance) -> tuple[int | None, ...]:
    """One for each variable, even where none is set."""
    return inst.upper or (None,) * inst.n


def first_columns(inst: Instance, k: int | None) -> Instance:
    """`inst` with its later variables fixed at 0."""
    if k is None or k == inst.n:
        return inst
    return inst.replace(upper=[*upper_bounds(inst)[:k], *[0] * (inst.n - k)])


def in_whole_numbers(inst: Instance) -> Instance:
    """The same program with each row multiplied by its scale, so that A and b are integers."""
    return inst if max(inst.scales) == 1 else inst.replace(A=inst.columns.T, b=inst.rhs)


def arguments(inst: Instance) -> dict[str, Any]:
    """The constructor's arguments for `inst` in JSON's types, less the defaults."""

    def shown(numbers: list[int], scale: int) -> list[Any]:
        return numbers if scale == 1 else [beyond_doubt(Fraction(k, scale)) for k in numbers]

    units = inst.units
    c, constant = inst.c.tolist(), inst.constant
    may_be_rounded = inst.not_packing and units.scale > _MILLIONTHS
    if may_be_rounded or decimal_places(Fraction(1, units.scale)) is None:
        *c, constant = shown(
            [units.sign * k for k in (*inst.gains.tolist(), units.offset)], units.scale
        )
    elif float(constant).is_integer():
        constant = int(constant)
    given: dict[str, Any] = {
        "A": list(map(shown, inst.columns.T.tolist(), inst.scales)),
        "c": c,
        "b": [
            shown([k], scale)[0] for k, scale in zip(inst.rhs.tolist(), inst.scales, strict=True)
        ],
    }
    if inst.upper:
        given["upper"] = list(inst.upper)
    if set(inst.relations) != {"<="}:
        given["relations"] = list(inst.relations)
    if inst.minimize:
        given["minimize"] = True
    if set(inst.lower) != {0}:
        given["lower"] = list(inst.lower)
    if inst.name:
        given["name"] = inst.name
    if inst.rows != validation.names(None, "b", inst.m, "row")[0]:
        given["rows"] = list(inst.rows)
    if inst.variables != validation.names(None, "x", inst.n, "column")[0]:
        given["variables"] = list(inst.variables)
    if inst.constant:
        given["constant"] = constant
    return given


def _from_arguments(given: dict[str, Any]) -> Instance:
    """Users' pickles name this function, so it keeps its name and its module."""
    return Instance(**given)


def require_instance(given: object, taker: str) -> None:
    if not isinstance(given, Instance):
        raise InputError(f"{taker} takes an Instance, as made by ipcheck.read, not {given!r:.60}")


def require_packing(inst: Instance, feature: str) -> None:
    if inst.not_packing:
        raise InputError(
            f"{feature} needs a packing model, which maximises over <= rows with nonnegative "
            f"weights; but here {inst.not_packing}"
        )
