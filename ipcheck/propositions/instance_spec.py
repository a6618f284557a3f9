"""What a claim asks of the instances that are made for it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ipcheck.support.errors import InputError

if TYPE_CHECKING:
    from numpy.random import Generator

    from ipcheck.model.instance import Instance

KINDS = ("packing", "bounded")
"""The kinds of instance that `--kind` offers."""
# The built-in claims need packing models, so only a claim can ask for general ones.
_KINDS_OF_A_CLAIM = (*KINDS, "general")
SIZE_NAMES = ("max_rows", "max_columns", "max_weight", "max_value", "max_capacity")


@dataclass(frozen=True)
class InstanceSpec:
    """The instances that a claim asks for. What is left open is as in the run.

    Claims with equal specs share their instances.
    """

    sizes: tuple[tuple[str, int], ...] = ()
    kind: str | None = None
    where: "Callable[[Instance], bool] | None" = None
    generate: "Callable[[Generator], Instance] | None" = None

    def __bool__(self) -> bool:
        return bool(self.sizes or self.kind or self.where)

    @property
    def is_shape_unstated(self) -> bool:
        """Whether only its generator knows what its instances are like. No others will do then."""
        return bool(self.generate and not self.where)


def checked_spec(id: str, sizes: Any, kind: Any, where: Any, generate: Any) -> InstanceSpec:
    """Validate the arguments that the claim `id` was declared with, and make its spec."""
    if not isinstance(sizes, Mapping):
        raise InputError(f'claim {id!r} needs its sizes as a dict, such as {{"max_rows": 1}}')
    for name, most in sizes.items():
        if name not in SIZE_NAMES:
            raise InputError(f"claim {id!r} has the size {name!r}; choose from {[*SIZE_NAMES]}")
        if type(most) is not int or most < 1:
            raise InputError(f"claim {id!r} has {name} = {most!r}; use a whole number from 1 up")
    if kind not in (None, *_KINDS_OF_A_CLAIM):
        raise InputError(f"claim {id!r} has kind={kind!r}; choose from {[*_KINDS_OF_A_CLAIM]}")
    if where is not None and not callable(where):
        raise InputError(f"claim {id!r} has where={where!r:.40}; give a function of an Instance")
    if generate is not None and not callable(generate):
        raise InputError(
            f"claim {id!r} has generate={generate!r:.40}; give a function from a NumPy Generator "
            "to an Instance"
        )
    kind = kind or ("general" if generate else None)
    return InstanceSpec(tuple(sorted(sizes.items())), kind, where, generate)
