"""The validated, immutable problem."""

import math
from numbers import Number
from typing import Any, NoReturn

import numpy as np

from ipcheck import validation
from ipcheck.arrays import Array, frozen
from ipcheck.errors import InputError
from ipcheck.units import Units


class Instance:
    """The family of programs max{c·x : Ax ≤ β, 0 ≤ x ≤ upper, x integer} for 0 ≤ β ≤ b.

    Args:
        A: m rows of n nonnegative whole numbers.
        c: n values of any sign. Decimals are scaled to integers exactly.
        b: m nonnegative capacities. A fractional one is floored.
        upper: for each variable a bound, or None for no bound; or one bound for all.
        name: what reports call the instance.
        rows: names for the rows; by default b1, b2, ...
        variables: names for the columns; by default x1, x2, ...
        constant: a constant term of the objective.

    Raises:
        InputError: naming the row or column at fault.

    >>> inst = Instance([[2, 3], [1, 4]], c=[5, 7.5], b=[10, 8.9])
    >>> inst.m, inst.n, inst.b.tolist()
    (2, 2, [10, 8])
    """

    A: Array
    c: Array
    b: Array
    upper: tuple[int | None, ...] | None
    name: str
    rows: tuple[str, ...]
    variables: tuple[str, ...]
    constant: int | float
    m: int
    n: int

    # The rest serves the package and is not part of the public interface.
    columns: Array
    """A transposed."""
    gains: Array
    """c in whole multiples of `units`. All arithmetic is done on these."""
    units: Units
    copies: tuple[int, ...]
    """The largest feasible value of each variable. A zero column with no bound gets 0."""
    value_bound: int
    """No feasible x gains more than this."""
    shape: tuple[int, ...]
    cells: int

    def __init__(
        self,
        A: Any,
        c: Any,
        b: Any,
        upper: Any = None,
        *,
        name: str = "",
        rows: Any = None,
        variables: Any = None,
        constant: Any = 0,
    ) -> None:
        if not isinstance(name, str):
            raise InputError(f"the name is {name!r:.60}, but must be text")
        matrix = validation.rectangular(A)
        m, n = len(matrix), len(matrix[0])
        rows, row_labels = validation.names(rows, "b", m, "row")
        variables, labels = validation.names(variables, "x", n, "column")
        row_keys, keys = map(list, getattr(A, "axes", (rows, variables)))
        c = validation.one_for_each(keys, c, "c", "column")
        b = validation.one_for_each(row_keys, b, "b", "row")
        if upper is None or isinstance(upper, Number):
            upper = [upper] * n
        upper = validation.one_for_each(keys, upper, "upper", "column")

        matrix = [validation.weights(matrix[i], row_labels[i], labels) for i in range(m)]
        b = list(map(validation.capacity, b, row_labels))
        upper = tuple(map(validation.upper_bound, upper, labels))
        gains, units = validation.scaled_objective(c, constant, labels)

        copies = []
        for j, column in enumerate(zip(*matrix, strict=True)):
            most = validation.most_copies(column, b, upper[j])
            if most is None and gains[j] > 0:
                raise InputError(
                    f"{labels[j]} has a positive value but uses no resource, so z is unbounded; "
                    "give it a weight or an upper bound"
                )
            copies.append(most or 0)

        best = validation.objective_bound(matrix, gains, b, copies)
        worst = validation.objective_bound(matrix, [-gain for gain in gains], b, copies)
        if max(best, worst) + abs(units.offset) > validation.value_limit(units.scale):
            heaviest = max(range(n), key=lambda j: abs(gains[j]) * copies[j])
            raise validation.overflow(f"the objective, led by {labels[heaviest]},", units.scale)

        A = frozen(np.array(matrix, dtype=np.int64))
        scaled = frozen(np.array(gains, dtype=np.int64))
        shape = tuple(limit + 1 for limit in b)
        vars(self).update(
            A=A,
            c=frozen(Units(units.scale).array(scaled)),
            b=frozen(np.array(b, dtype=np.int64)),
            upper=None if upper.count(None) == n else upper,
            name=name,
            rows=rows,
            variables=variables,
            constant=units.number(0),
            m=m,
            n=n,
            columns=frozen(A.T.copy()),
            gains=scaled,
            units=units,
            copies=tuple(copies),
            value_bound=best,
            shape=shape,
            cells=math.prod(shape),
        )

    @classmethod
    def from_pulp(cls, problem: Any) -> "Instance":
        """The instance that a `pulp.LpProblem` describes, under the rules for model files."""
        from ipcheck.formats.pulp_problem import instance_from_pulp

        return instance_from_pulp(problem)

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some of the constructor's arguments changed.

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
        return hash((self.A.tobytes(), self.shape, self.upper))

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickled arrays would be writable, so go through the constructor.
        return _from_arguments, (arguments(self),)

    def __repr__(self) -> str:
        if self.A.size > 100:
            return f"<Instance {self.name!r}: {self.m} × {self.n}>"
        given = (f"{key}={value!r}" for key, value in arguments(self).items())
        return f"Instance({', '.join(given)})"


def arguments(inst: Instance) -> dict[str, Any]:
    """The constructor's arguments for `inst` as plain lists and numbers, less the defaults."""
    given: dict[str, Any] = {"A": inst.A.tolist(), "c": inst.c.tolist(), "b": inst.b.tolist()}
    if inst.upper:
        given["upper"] = list(inst.upper)
    if inst.name:
        given["name"] = inst.name
    if inst.rows != validation.names(None, "b", inst.m, "row")[0]:
        given["rows"] = list(inst.rows)
    if inst.variables != validation.names(None, "x", inst.n, "column")[0]:
        given["variables"] = list(inst.variables)
    if inst.constant:
        given["constant"] = inst.constant
    return given


def _from_arguments(given: dict[str, Any]) -> Instance:
    return Instance(**given)


def require_instance(given: object, taker: str) -> None:
    if not isinstance(given, Instance):
        raise InputError(f"{taker} takes an Instance, as made by ipcheck.read, not {given!r:.60}")
