"""What came of putting the engine before the oracle."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ipcheck.engine.store import Store
from ipcheck.model.box import Box
from ipcheck.oracle.sampling import point_of_b
from ipcheck.support.errors import InputError

NOTHING_PROVED = "not proved: its values rest on solvers"
REST_ON_SOLVERS = "other values rest on solvers"


@dataclass
class Proof:
    box: Box
    stores: dict[int, Store] = field(default_factory=dict)
    """For each k that was checked, z_k as the engine built it."""
    how: str = ""
    """What was proved and by which argument, in words."""
    is_whole: bool = True
    """Whether every value in the box was proved. If not, some rest on solvers."""
    includes_b: bool = False
    """Whether z(b) is among the proved values of a proof that is not whole. See `proves_b`."""
    fault: str = ""
    """Where the engine is wrong, if it is."""
    limit_passed: str = ""
    """Why the whole proof was given up, if what stands in for it proves too little."""

    @property
    def proves_b(self) -> bool:
        return point_of_b(self.box) is not None and (self.is_whole or self.includes_b)


@contextmanager
def raising_is_a_fault(proof: Proof) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, OSError):  # trouble with the input or the machine
        raise
    except Exception as error:
        proof.fault = f"it raised {type(error).__name__}: {error}"
