"""Everything that decides the results of a run. The number of jobs is not among them."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from ipcheck.errors import InputError

INSTANCES = 1400
SOLVES_FOR_EACH_FILE = 24
SOLVES_IF_EXHAUSTIVE = 1000
TIME_LIMIT = 10.0
TIME_BUDGET = 25.0
PROOF_LIMIT = 180.0


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def require_count(name: str, value: object, *, least: int) -> None:
    if not isinstance(value, int) or value < least:
        raise InputError(f"{flag(name)} is {value!r}, but must be a whole number from {least} up")


@dataclass(frozen=True)
class Sizes:
    """Bounds on generated instances."""

    max_rows: int
    max_columns: int
    max_weight: int
    max_value: int
    max_capacity: int

    def __post_init__(self) -> None:
        for name, bound in asdict(self).items():
            require_count(name, bound, least=1)


RANDOM_SIZES = Sizes(max_rows=4, max_columns=6, max_weight=4, max_value=9, max_capacity=12)
EXHAUSTIVE_SIZES = Sizes(max_rows=2, max_columns=2, max_weight=2, max_value=2, max_capacity=3)


def sizes_from(options: Mapping[str, Any]) -> Sizes:
    """The default bounds for the kind of run, changed by the options that are not None."""
    sizes = EXHAUSTIVE_SIZES if options["exhaustive"] else RANDOM_SIZES
    return replace(
        sizes, **{name: options[name] for name in vars(sizes) if options[name] is not None}
    )


@dataclass(frozen=True)
class Settings:
    instances: int
    seed: int
    exhaustive: bool
    sizes: Sizes
    claims: tuple[str, ...]
    """The ids to check."""
    claims_file: tuple[str, str] | None
    """The name and the text of the user's file of claims."""
    solver: str
    solves: int
    """Solver calls for each given instance, or for all generated ones together."""
    time_limit: float
    time_budget: float
    proof_limit: float
    method: Any
    max_memory: int

    def __post_init__(self) -> None:
        require_count("instances", self.instances, least=0)
        require_count("seed", self.seed, least=0)
        require_count("solves", self.solves, least=0)
        for name in ("time_limit", "time_budget", "proof_limit"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"{flag(name)} must be a positive number of seconds")
        if self.method not in ("auto", "dense", "sparse"):
            raise InputError(f"--method is {self.method!r}, but must be auto, dense or sparse")
