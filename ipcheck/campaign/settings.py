"""Everything that decides the results of a run. The number of jobs is not among them."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

from ipcheck.propositions.instance_spec import KINDS, InstanceSpec
from ipcheck.support.errors import InputError
from ipcheck.support.flags import flag_name, require_count

INSTANCES = 1400
# The classics are dearer to check, and most of their hypotheses are met by any instance.
INSTANCES_FOR_THE_CLASSICS = 400
SOLVES_FOR_EACH_FILE = 24
SOLVES_IF_EXHAUSTIVE = 1000


def usual_instances(collection: str) -> int:
    return INSTANCES_FOR_THE_CLASSICS if collection == "classics" else INSTANCES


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


@dataclass(frozen=True)
class Settings:
    instances: int
    seed: int
    kind: str
    exhaustive: bool
    sizes: Sizes
    claims: tuple[str, ...]
    """The ids to check."""
    claims_named: bool
    """Whether the user chose them by name."""
    claims_file: tuple[str, str] | None
    """The name and the text of the user's file of claims."""
    solver: str
    solves: int
    """Solver calls for each given instance, or for all generated ones together."""
    time_limit: float
    time_budget: float
    proof_limit: float
    claim_limit: float
    method: Any
    max_memory: int
    vary: tuple[str, ...] | None = None
    """The varied rows, as written on the command line."""
    collection: str = "paper"
    hypotheses: bool = False
    rounded: tuple[str, ...] = ()
    """The names of the user's models that are checked with their long numbers rounded."""

    def __post_init__(self) -> None:
        require_count("instances", self.instances, least=0)
        require_count("seed", self.seed, least=0)
        require_count("solves", self.solves, least=0)
        for name in ("time_limit", "time_budget", "proof_limit", "claim_limit"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"{flag_name(name)} must be a positive number of seconds")
        if self.kind not in KINDS:
            raise InputError(f"--kind is {self.kind!r}, but must be {' or '.join(KINDS)}")

    @property
    def is_random(self) -> bool:
        """Whether the run draws its instances, and is not given them or told to take all."""
        return self.instances > 0 and not self.exhaustive

    def sizes_for(self, spec: InstanceSpec) -> Sizes:
        """The sizes for a claim's own instances. An exhaustive run lets it only lower m and n."""
        asked = dict(spec.sizes)
        if self.exhaustive:
            shape = asked.keys() & {"max_rows", "max_columns"}
            asked = {name: min(asked[name], getattr(self.sizes, name)) for name in shape}
        return replace(self.sizes, **asked)

    @property
    def is_full_run(self) -> bool:
        """Whether this searches enough that every claim must be met and every known error found."""
        enough = self.instances >= usual_instances(self.collection)
        usual_search = enough and self.sizes == RANDOM_SIZES
        return usual_search and not self.exhaustive and not self.claims_named
