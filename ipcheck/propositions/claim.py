"""A claim: a statement, the conditions it needs, and a check that yields its cases."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from ipcheck.errors import InputError
from ipcheck.instance import Instance
from ipcheck.propositions.facts import Facts


class Case:
    """One situation that meets a claim's hypothesis, and whether the conclusion `holds` in it.

    Args:
        part: which of the claim's declared parts this is a case of.
        trivial: check the case, but do not count it as having met the hypothesis.
        witness: whatever identifies the case. It is shown if the case fails.
    """

    __slots__ = ("holds", "part", "trivial", "witness")

    def __init__(
        self, holds: bool, /, part: str = "", trivial: bool = False, **witness: Any
    ) -> None:
        self.holds = holds
        self.part = part
        self.trivial = trivial
        self.witness = witness


Check: TypeAlias = Callable[[Facts], Iterable[Case]]


class Need(NamedTuple):
    text: str
    is_met: Callable[[Instance], bool]


NO_BOUNDS = Need(
    "variables without upper bounds (--ignore-bounds drops them)", lambda inst: not inst.upper
)
NO_ZERO_COLUMN = Need("no zero column", lambda inst: bool(inst.A.any(axis=0).all()))
_OPTIONAL_NEEDS = {
    "c >= 0": Need("c ≥ 0", lambda inst: bool((inst.gains >= 0).all())),
    "a_j <= b": Need("a_j ≤ b for all j", lambda inst: bool((inst.columns <= inst.b).all())),
}


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str
    words: str
    symbols: str
    parts: tuple[str, ...]
    needs: tuple[Need, ...]
    """Beyond what every claim needs: no upper bounds and no zero column."""
    known_error: str
    explanation: str
    check: Check

    @property
    def expected(self) -> str:
        return "refuted" if self.known_error else "holds"

    @property
    def all_needs(self) -> tuple[Need, ...]:
        return (NO_BOUNDS, NO_ZERO_COLUMN, *self.needs)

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

    >>> @claim("monotone")
    ... def z_never_falls(facts):
    ...     "z(β) ≤ z(b)."
    ...     for beta in facts.box:
    ...         yield Case(facts.final.z(beta) <= facts.final.z(facts.b), beta=beta)
    """
    if not isinstance(id, str) or not id.strip() or id != id.strip() or "," in id:
        raise InputError(f'a claim needs an id with no comma, as in @claim("mine"), not {id!r}')
    wanted = [needs] if isinstance(needs, str) else needs
    for need in wanted:
        if not isinstance(need, Need) and need not in _OPTIONAL_NEEDS:
            raise InputError(f"claim {id!r} needs {need!r}; choose from {[*_OPTIONAL_NEEDS]}")
    resolved = tuple(need if isinstance(need, Need) else _OPTIONAL_NEEDS[need] for need in wanted)

    def declare(check: Check) -> Claim:
        words = " ".join((inspect.getdoc(check) or "").split())
        return Claim(
            id, str(statement), words, symbols, (*parts,), resolved, known_error, explanation, check
        )

    return declare


def claims_in(namespace: Mapping[str, Any]) -> list[Claim]:
    """The claims of a module, in the order of their definition."""
    return list(dict.fromkeys(item for item in namespace.values() if isinstance(item, Claim)))
