"""Options that are stated once, as fields of a dataclass, for both Python and the command line."""

from collections.abc import Iterable
from dataclasses import field
from typing import Any, NamedTuple, TypeVar

from ipcheck.support.errors import InputError

_Default = TypeVar("_Default")


class Flag(NamedTuple):
    """How a field appears on the command line. A switch has no `metavar`."""

    metavar: str
    help: str
    decides_results: bool
    """Whether it belongs in the command that reproduces a run."""
    opposite: str = ""
    """For a switch that can also be turned off, the name that does so."""


def flag_name(name: str) -> str:
    return "--" + name.replace("_", "-")


def flag_text(value: Any) -> str:
    """A keyword's value as it is typed after its flag.

    >>> flag_text([11, 7]), flag_text({"wood": 11})
    ('11,7', 'wood=11')
    """
    if hasattr(value, "items"):
        return ",".join(f"{name}={entry}" for name, entry in value.items())
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    return ",".join(map(str, value)) if is_list else str(value)


def option(default: _Default, metavar: str, help: str, *, incidental: bool = False) -> _Default:
    """A dataclass field that is also a flag. An `incidental` one changes no result."""
    return field(default=default, metadata={"flag": Flag(metavar, help, not incidental)})


def switch(help: str, *, incidental: bool = False) -> bool:
    return option(False, "", help, incidental=incidental)


def either_or(opposite: str, help: str) -> bool | None:
    """A pair of switches, such as --minimize and --maximize. With neither, the field is None."""
    return field(default=None, metadata={"flag": Flag("", help, True, opposite)})


def require_count(name: str, value: object, *, least: int) -> None:
    if not isinstance(value, int) or value < least:
        raise InputError(
            f"{flag_name(name)} is {value!r}, but must be a whole number from {least} up"
        )
