"""A claim: a statement, the conditions it needs, and a check that yields its cases."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

from numpy.random import Generator

from ipcheck.model.instance import Instance
from ipcheck.propositions.facts import Facts
from ipcheck.propositions.instance_spec import InstanceSpec, checked_spec
from ipcheck.support.errors import InputError
from ipcheck.support.text import counted


class Case:
    """One situation that meets a claim's hypothesis, and whether the conclusion `holds` in it.

    Args:
        part: which of the claim's declared parts this is a case of.
        trivial: check the case, but do not count it as having met the hypothesis.
        witness: whatever identifies the case. It is shown if the case fails. A number given as
            `margin` also says how far the case is from failing: the search moves towards the
            least margin, and reports it.

    >>> Case(3 <= 4, beta=(1, 2)).witness
    {'beta': (1, 2)}
    """

    __slots__ = ("holds", "part", "trivial", "witness")

    def __init__(
        self, holds: bool, /, part: str = "", trivial: bool = False, **witness: Any
    ) -> None:
        self.holds = holds
        self.part = part
        self.trivial = trivial
        self.witness = witness


class CaseWithFault(Case):
    """A case in which ipcheck's own level-set code failed, so that the oracle had to decide."""

    __slots__ = ("fault",)
    fault: str


Check: TypeAlias = Callable[[Facts], Iterable[Case]]


Expectation: TypeAlias = Literal["holds", "refuted"]


class Need(NamedTuple):
    """A condition on whole instances. A claim is not tried where one of its needs is not met."""

    text: str
    is_met: Callable[[Instance], bool]


PACKING = Need("a packing model", lambda inst: not inst.not_packing)
NO_BOUNDS = Need(
    "variables without upper bounds (--ignore-bounds drops them)", lambda inst: not inst.upper
)
_NO_BOUNDS_AS_FALSE = NO_BOUNDS._replace(
    text="variables without upper bounds, since it is false with them (--ignore-bounds drops them)"
)
NO_ZERO_COLUMN = Need("no zero column", lambda inst: bool(inst.matrix.is_used().all()))
NO_ZERO_BOUND = Need("no upper bound of 0", lambda inst: 0 not in (inst.upper or ()))
NO_NEGATIVE_VALUE = Need("c ≥ 0", lambda inst: bool((inst.c >= 0).all()))
"""The one need that is dropped like a hypothesis. The others give a statement its meaning."""
_OPTIONAL_NEEDS = {
    "c >= 0": NO_NEGATIVE_VALUE,
    "a_j <= b": Need(
        "a_j ≤ b for all j",
        lambda inst: bool((inst.matrix.coefficients <= inst.rhs[inst.matrix.row_of_each]).all()),
    ),
}


@dataclass(frozen=True)
class Claim:
    """A statement together with the function that checks it. `claim` makes one, and explains
    its fields.
    """

    id: str
    statement: str
    words: str
    symbols: str
    parts: tuple[str, ...]
    needs: tuple[Need, ...]
    """The needs that it declares. `all_needs` adds the implicit ones."""
    known_error: str
    explanation: str
    with_bounds: Expectation | None
    check: Check
    instance_spec: InstanceSpec
    without: str = ""
    """The hypothesis that is being dropped, if any."""
    tried_with_bounds: bool = False
    """Whether this run tries it on upper bounds even if it is not expected to hold there."""

    @property
    def why_false(self) -> str:
        """Why this run is expected to refute it. Empty if it is expected to hold."""
        if self.tried_with_bounds and self.with_bounds == "refuted" and not self.known_error:
            return "it needs variables without upper bounds"
        return self.known_error

    @property
    def expected(self) -> Expectation:
        return "refuted" if self.why_false else "holds"

    @property
    def is_general(self) -> bool:
        """Whether it speaks of any model, and not of packing models alone."""
        return self.instance_spec.kind == "general"

    @property
    def all_needs(self) -> tuple[Need, ...]:
        kept = [need for need in self.needs if need.text != self.without]
        if self.is_general:
            return (NO_ZERO_COLUMN, *kept)
        if self.tried_with_bounds or self.with_bounds == "holds":
            on_bounds = NO_ZERO_BOUND
        else:
            on_bounds = _NO_BOUNDS_AS_FALSE if self.with_bounds == "refuted" else NO_BOUNDS
        return (PACKING, on_bounds, NO_ZERO_COLUMN, *kept)

    def unmet_need(self, inst: Instance) -> Need | None:
        return next((need for need in self.all_needs if not need.is_met(inst)), None)


def claim(
    id: str,
    statement: str = "Conjecture",
    *,
    symbols: str = "",
    parts: Sequence[str] = (),
    needs: Sequence[str | Need] = (),
    known_error: str = "",
    explanation: str = "",
    with_bounds: Expectation | None = None,
    sizes: Mapping[str, int] | None = None,
    kind: str | None = None,
    where: Callable[[Instance], bool] | None = None,
    generate: Callable[[Generator], Instance] | None = None,
) -> Callable[[Check], Claim]:
    """Make a claim of a function that takes `Facts` and yields a `Case` wherever its hypothesis
    is met. The function's docstring is the statement in words.

    Args:
        id: the claim's name in reports and in `--claims`.
        statement: where it comes from, such as "Lemma 3".
        symbols: the statement in symbols.
        parts: names for its parts, each of which is counted on its own.
        needs: "c >= 0" or "a_j <= b". Other instances are not checked.
        known_error: why it is known to be false. A refutation then does not fail the run.
        explanation: a format string that turns a failing case's witness into a sentence.
        with_bounds: what is expected where variables have upper bounds. With "holds" the claim is
            checked on such models too. `--kind bounded` tries it whatever this says.
        sizes: any of "max_rows", "max_columns", "max_weight", "max_value" and "max_capacity".
            With this or any argument below, the claim gets instances of its own. It is
            never tried on more rows or columns than it names here.
        kind: "bounded" for packing instances with upper bounds, or "general" for instances with
            any relations, signs, sense and bounds.
        where: a condition on an `Instance`. The claim is tried only where it is true.
        generate: makes the claim's random instances, each from a seeded NumPy `Generator`. The
            kind is then "general" by default. Give `where` too, so that shrinking and
            `--exhaustive` keep to instances of the same shape.

    Returns:
        A decorator. `verify` finds the claims that it makes in the file given as `claims_file`.

    >>> @claim("monotone")
    ... def z_never_falls(facts):
    ...     "z(β) ≤ z(b)."
    ...     for beta in facts.box:
    ...         yield Case(facts.final.z(beta) <= facts.final.z(facts.b), beta=beta)
    """
    if not isinstance(id, str) or not id.strip() or id != id.strip() or "," in id:
        raise InputError(f'a claim needs an id with no comma, as in @claim("mine"), not {id!r}')
    if with_bounds not in (None, "holds", "refuted"):
        raise InputError(f'claim {id!r} has with_bounds={with_bounds!r}; use "holds" or "refuted"')
    wanted = [needs] if isinstance(needs, str) else needs
    for need in wanted:
        if not isinstance(need, Need) and need not in _OPTIONAL_NEEDS:
            raise InputError(f"claim {id!r} needs {need!r}; choose from {[*_OPTIONAL_NEEDS]}")
    resolved = tuple(need if isinstance(need, Need) else _OPTIONAL_NEEDS[need] for need in wanted)
    spec = checked_spec(id, {} if sizes is None else sizes, kind, where, generate)
    resolved += _needs_of(spec)
    has_bounds = spec.kind in ("bounded", "general")
    if has_bounds and with_bounds == "refuted":
        raise InputError(f"claim {id!r} asks for upper bounds, so use known_error= if it is false")

    def declare(check: Check) -> Claim:
        words = " ".join((inspect.getdoc(check) or "").split())
        return Claim(
            id=id,
            statement=str(statement),
            words=words,
            symbols=symbols,
            parts=tuple(parts),
            needs=resolved,
            known_error=known_error,
            explanation=explanation,
            with_bounds="holds" if has_bounds else with_bounds,
            check=check,
            instance_spec=spec,
        )

    return declare


def _needs_of(spec: InstanceSpec) -> tuple[Need, ...]:
    """The limits on m and n as needs, since a claim written for one row may mean nothing on two."""
    rows, columns = (dict(spec.sizes).get(name, 0) for name in ("max_rows", "max_columns"))
    needs = [
        (rows, Need(f"at most {counted(rows, 'row')}", lambda inst: inst.m <= rows)),
        (columns, Need(f"at most {counted(columns, 'column')}", lambda inst: inst.n <= columns)),
    ]
    return tuple(need for most, need in needs if most)


def claims_in(namespace: Mapping[str, Any]) -> list[Claim]:
    """The claims of a module, in the order of their definition."""
    return list(dict.fromkeys(item for item in namespace.values() if isinstance(item, Claim)))
