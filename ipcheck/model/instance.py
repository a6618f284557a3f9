"""The validated, immutable problem."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import repeat
from typing import Any, NoReturn

import numpy as np

from ipcheck.model import validation
from ipcheck.model.arguments import arguments, exact_objective
from ipcheck.model.exact import MAX_ENTRY, Exact, integer_array
from ipcheck.model.matrix import Matrix
from ipcheck.model.noise import Noise
from ipcheck.model.objective import objective_of
from ipcheck.model.packing import why_mixed
from ipcheck.model.reading import with_every_digit
from ipcheck.model.units import Units
from ipcheck.model.validation import Relation
from ipcheck.support.arrays import Array, frozen
from ipcheck.support.errors import InputError
from ipcheck.support.text import unused_name

# Dynamic programming and the oracle's proofs work on a dense matrix. That is made if it has at most
# so many entries, plus so many for each nonzero.
_DENSE_ANYWAY, _DENSE_FOR_A_NONZERO = 10**6, 10
CAVEATS = "changed_numbers", "no_objective"
"""The attributes that verdicts repeat, and that pickles and saved files therefore keep."""


class Instance:
    """A linear model, integer or mixed, whose right-hand side β may be moved away from b.

    By default this is max{c·x : Ax ≤ β, 0 ≤ x ≤ upper, x integer}. All numbers may have any sign
    and may be decimals of any length, which are held exactly. A float with noise in its last
    digits, such as 0.29 * 100 or 22 / 3, is read as the number meant, with an `InputWarning`.

    A *packing model* is one in the paper's class: every variable is integer, every row is `<=`, A
    and b are nonnegative, every lower bound is 0, and z is finite. It maximises a profit, or
    minimises its negative. A few features need one.

    Args:
        A: m rows of n weights, or a `scipy.sparse` matrix. A row may also be a dict from the names
            of some variables to their weights. There may be no rows.
        c: n values.
        b: m right-hand sides. Each is rounded to what its row can tell apart: down for `<=`, and
            up for `>=`. A row with a continuous variable is not rounded.
        upper: for each variable a bound, or None for no bound; or one bound for all.
        relations: "<=", ">=" or "=", for each row or one for all.
        minimize: whether c·x is a cost to be made small.
        lower: like `upper`. A variable with neither bound is free.
        name: what reports call the instance.
        rows: names for the rows; by default b1, b2, ...
        variables: names for the columns; by default x1, x2, ...
        constant: a constant term of the objective.
        integer: whether a variable takes only whole values, for each or one for all.

    Raises:
        InputError: naming the row or column at fault.

    >>> inst = Instance([[2, 3], [1, 4]], c=[5, 7.5], b=[10, 8.9])
    >>> inst.m, inst.n, inst.b.tolist()
    (2, 2, [10, 8])
    >>> Instance([[2.5, 1.5]], c=[4, 3], b=[6.2], relations=">=", minimize=True).b.tolist()
    [6.5]
    """

    # Bounds are int or None; those of a continuous variable may also be Fractions.
    upper: tuple[Any, ...] | None
    lower: tuple[Any, ...]
    integer: tuple[bool, ...]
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
    """The factor that makes each row integral. Inside the package, every β is multiplied by it."""
    matrix: Matrix
    """A, with each row times its scale."""
    rhs: Array
    """b, with each entry times its row's scale."""
    unrounded: dict[int, Exact]
    """By row, the entries of b that were given between two steps."""
    left_out: frozenset[str] = frozenset()
    """The variables in the model's file that the reader dropped."""
    row_aliases: tuple[dict[str, str], ...] = ()
    """For each row of a workbook's model, what else it may be called, such as its address, and
    any warning that is due to whoever calls it so."""
    saved_plan: tuple[Exact, ...] | None = None
    """The x that stood in the variable cells of a workbook."""
    changed_numbers: tuple[str, ...] = ()
    """In words, which numbers are not as they were given."""
    no_objective = ""
    """In words, why a model that was read has no variable in its objective."""
    as_written: Callable[[], "Instance"] | None = None
    """If float noise was cleaned, makes the model with every number as it was given."""
    objective: Array
    """c in multiples of `units`, to be maximised. All arithmetic is done on these."""
    units: Units
    not_packing: str
    """Why this is no packing model. Empty if it is one."""
    value_bound: int
    """For a packing model that `fits_64_bits`, an upper bound on `objective`·x."""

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
        integer: Any = True,
    ) -> None:
        if not isinstance(name, str):
            raise InputError(f"the name is {name!r:.60}, but must be text")
        if not isinstance(minimize, bool | np.bool_):
            raise InputError(f"minimize is {minimize!r:.60}, but must be true or false")
        if variables is not None:
            variables = validation.as_list(variables, "the list of column names")
        given_rows, n = validation.rows_of(A, c, variables or ())
        rows, row_labels = validation.names(rows, "b", len(given_rows), "row")
        variables, labels = validation.names(variables, "x", n, "column")
        row_keys, keys = map(list, getattr(A, "axes", (rows, variables)))
        c = validation.one_for_each(keys, c, "c", "column")
        b = validation.one_for_each(row_keys, b, "b", "row")
        relations = validation.one_or_each(row_keys, relations, "relations", "row")
        lower = validation.one_or_each(keys, lower, "lower", "column")
        upper = validation.one_or_each(keys, upper, "upper", "column")

        integer = validation.flags(
            validation.one_or_each(keys, integer, "integer", "column"), labels
        )
        relations, noise = validation.relations(relations, row_labels), Noise()
        given = {"c": c, "b": b, "lower": lower, "upper": upper, "relations": relations}
        given |= {"rows": rows, "variables": variables, "integer": integer, "constant": constant}
        bounds = list(map(validation.bounds, lower, upper, integer, labels, repeat(noise)))
        added: list[dict[str, int]] = []
        for j, (least, most) in enumerate(bounds):
            if least is None or most is None or least <= most:
                continue
            row = unused_name(f"{variables[j]}_max", rows)
            validation.note_crossed_bounds(labels[j], lower[j], upper[j], integer[j], row)
            added.append({variables[j]: 1})
            rows, row_labels = (*rows, row), [*row_labels, f"row {row!r}"]
            b, relations, bounds[j] = [*b, upper[j]], (*relations, "<="), (least, None)
        matrix, rhs, scales, unrounded = validation.integral_rows(
            [*given_rows, *added], b, relations, variables, integer, (row_labels, labels), noise
        )
        lower, upper = zip(*bounds, strict=True)
        vars(self).update(
            upper=None if upper.count(None) == n else upper,
            lower=lower,
            integer=integer,
            relations=relations,
            minimize=bool(minimize),
            name=name,
            rows=rows,
            variables=variables,
            m=len(rows),
            n=n,
            scales=scales,
            unrounded=unrounded,
            matrix=matrix,
            rhs=frozen(integer_array(rhs)),
        )
        vars(self).update(objective_of(self, [*c, constant], labels, noise))
        if changed := noise.report():
            # The rows are copied, as the caller may go on to change them.
            given |= {
                "A": [validation.copy_of_row(row, variables) for row in given_rows],
                "name": name,
            }
            as_written = partial(with_every_digit, Instance, minimize=minimize, **given)
            vars(self).update(changed_numbers=changed, as_written=as_written)

    @cached_property
    def A(self) -> Array:
        return _in_user_units(self.matrix.dense(), self.scales)

    @cached_property
    def b(self) -> Array:
        return _in_user_units(self.rhs[:, None], self.scales)[:, 0]

    @cached_property
    def c(self) -> Array:
        if self.is_mixed:
            return frozen((self.objective * self.units.sign).astype(np.float64))
        return _in_user_units(self.objective[None] * self.units.sign, [self.units.scale]).ravel()

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The shape of the box between 0 and b."""
        return tuple(abs(entry) + 1 for entry in self.rhs.tolist())

    @cached_property
    def cells(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def columns(self) -> Array:
        """The `matrix`, dense and transposed. Check `no_dense_form` before using it."""
        return frozen(self.matrix.dense().T.copy())

    @cached_property
    def copies(self) -> tuple[int, ...]:
        """For a packing model, each variable's implied upper bound; 0 where there is none."""
        matrix, infinite = self.matrix, MAX_ENTRY + 1
        most = np.array([infinite if bound is None else bound for bound in upper_bounds(self)])
        np.minimum.at(most, matrix.columns, self.rhs[matrix.row_of_each] // matrix.coefficients)
        return tuple((most % infinite).tolist())

    @cached_property
    def is_mixed(self) -> bool:
        """Whether any variable is continuous, or all are."""
        return not all(self.integer)

    @cached_property
    def has_steps(self) -> tuple[bool, ...]:
        """For each row, whether all its variables are integer, so that its β may be rounded."""
        is_continuous = ~np.array(self.integer)[self.matrix.columns]
        counts = np.bincount(self.matrix.row_of_each[is_continuous], minlength=self.m)
        return tuple((counts == 0).tolist())

    @property
    def caveats(self) -> tuple[str, ...]:
        """How this model differs from the user's. Every verdict must mention these differences."""
        return (*self.changed_numbers, *filter(None, [self.no_objective]))

    @property
    def has_integral_values(self) -> bool:
        return bool(self.objective.dtype != object)

    @property
    def rows_fit_64_bits(self) -> bool:
        fit = self.matrix.coefficients.dtype == self.rhs.dtype == np.int64
        return bool(fit) and max(self.scales, default=1) <= MAX_ENTRY

    @property
    def fits_64_bits(self) -> bool:
        return self.has_integral_values and self.rows_fit_64_bits

    @property
    def is_mostly_zeros(self) -> bool:
        nonzeros = len(self.matrix.coefficients)
        return self.m * self.n > _DENSE_ANYWAY + _DENSE_FOR_A_NONZERO * nonzeros

    @cached_property
    def no_dense_form(self) -> str:
        """Why `columns` is not to be used. Empty if it may be."""
        if self.is_mixed:
            return why_mixed(self)
        if not self.fits_64_bits:
            return "its numbers have too many digits for 64 bits"
        return "its matrix is large and mostly zeros" if self.is_mostly_zeros else ""

    @classmethod
    def from_pulp(
        cls, problem: Any, *, minimize: bool | None = None, as_written: bool = False
    ) -> "Instance":
        """Read a PuLP model, under the rules for model files.

        Args:
            problem: a `pulp.LpProblem`.
            minimize, as_written: as for `read`.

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
        # This is the one import from a higher layer, which pyproject.toml lists as an exception.
        from ipcheck.formats.linear.pulp_problem import instance_from_pulp

        return instance_from_pulp(problem, minimize, as_written)

    def replace(self, **changes: Any) -> "Instance":
        """Make a changed copy.

        Args:
            changes: new values for any of the constructor's arguments.

        Returns:
            The copy. This instance stays as it is.

        >>> Instance([[2]], [3], [7], upper=[1]).replace(b=[9], upper=None)
        Instance(A=[[2]], c=[3], b=[9])
        """
        given = arguments(self) | changes
        if self.is_mostly_zeros and "variables" in changes and "A" not in changes:
            names, _ = validation.names(changes["variables"], "x", self.n, "column")
            renamed = dict(zip(self.variables, names, strict=True))
            given["A"] = [{renamed[old]: row[old] for old in row} for row in given["A"]]
        changed = Instance(**given)
        vars(changed).update(_kept_from_reading(self, changed, changes))
        return changed

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("an Instance cannot be changed; use replace()")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("an Instance cannot be changed; use replace()")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and _identity(self) == _identity(other)

    def __hash__(self) -> int:
        return hash((sum(self.matrix.coefficients.tolist()), *exact_objective(self), self.shape))

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickled arrays would be writable, so go through the constructor.
        known = {name: vars(self)[name] for name in CAVEATS if getattr(self, name)}
        return _from_arguments, (arguments(self),), known or None

    def __repr__(self) -> str:
        if max(self.m, 1) * self.n > 100:
            return f"<Instance {self.name!r}: {self.m} × {self.n}>"
        given = (f"{key}={value!r}" for key, value in arguments(self).items())
        return f"Instance({', '.join(given)})"


def _kept_from_reading(old: Instance, new: Instance, changes: dict[str, Any]) -> dict[str, Any]:
    """What a reader knew of the file, as far as the `changes` leave it true."""
    unrounded = new.unrounded
    if not changes.keys() & {"A", "relations", "integer"} and old.m == new.m:
        is_same = old.rhs == new.rhs
        unrounded = {i: entry for i, entry in old.unrounded.items() if is_same[i]} | unrounded
    as_written, earlier = new.as_written, old.as_written
    if earlier:

        def as_written() -> Instance:
            return with_every_digit(earlier().replace, **changes)

    return {
        "as_written": as_written,
        "changed_numbers": tuple(dict.fromkeys(old.changed_numbers + new.changed_numbers)),
        "no_objective": "" if "c" in changes else old.no_objective,
        "left_out": old.left_out,
        "unrounded": unrounded,
        "row_aliases": old.row_aliases if old.rows == new.rows else (),
        "saved_plan": old.saved_plan if old.variables == new.variables else None,
    }


def _in_user_units(scaled: Array, scales: Sequence[int]) -> Array:
    """Each row over its scale: integers if every scale is 1, and else floats."""
    if max(scales, default=1) == 1:
        return frozen(scaled)
    return frozen((scaled / integer_array(scales)[:, None]).astype(np.float64))


def _identity(inst: Instance) -> tuple[Any, ...]:
    numbers = inst.scales, inst.rhs.tolist(), exact_objective(inst), list(inst.matrix.rows())
    names = inst.name, inst.rows, inst.variables
    return names, inst.relations, inst.minimize, inst.lower, inst.upper, inst.integer, numbers


def upper_bounds(inst: Instance) -> tuple[Any, ...]:
    """The upper bound of each variable, with None for no bound."""
    return inst.upper or (None,) * inst.n


def is_in_standard_form(inst: Instance) -> bool:
    """Whether it is a packing model that maximises, as the paper's claims assume."""
    return not (inst.not_packing or inst.minimize)


def _from_arguments(given: dict[str, Any]) -> Instance:
    """Users' pickles name this function, so it keeps its name and its module."""
    return Instance(**given)
