"""What the constructor of `Instance` is told when its numbers come from a file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from ipcheck.model.exact import Exact

_Model = TypeVar("_Model")


@dataclass(frozen=True)
class Reading:
    """While a file is read, Fractions stand for its decimals, and so may hold float noise."""

    notes: list[str]
    """Warnings go here."""
    as_written: bool = False
    """Whether every number is taken with all its digits."""
    takes_negative_upper: bool = False
    """Whether a negative upper bound beside a lower bound of 0 makes the model infeasible, as
    other crossed bounds do. Otherwise it is refused, as the lower bound was likely forgotten."""
    shortened: dict[str, tuple[Exact, Exact]] = field(default_factory=dict)
    """By its text, each double that is printed in full and the short decimal read for it."""


_reading: ContextVar[Reading | None] = ContextVar("reading", default=None)


def current_reading() -> Reading | None:
    return _reading.get()


@contextmanager
def reading_a_file(notes: list[str], **settings: Any) -> Iterator[Reading]:
    """The `settings` are fields of `Reading`. The others are those of any enclosing block."""
    reading = replace(_reading.get() or Reading(notes), notes=notes, **settings)
    token = _reading.set(reading)
    try:
        yield reading
    finally:
        _reading.reset(token)


def with_every_digit(make: Callable[..., _Model], /, **given: Any) -> _Model:
    """`make(**given)`, with no number taken for float noise."""
    with reading_a_file([], as_written=True, takes_negative_upper=True):
        return make(**given)
