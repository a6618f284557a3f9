"""What is to be proved about a box, and how far the arguments have come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ipcheck.engine.answers import Answers
from ipcheck.engine.methods import Method
from ipcheck.engine.route import Limits
from ipcheck.engine.store import Store
from ipcheck.model.box import Box
from ipcheck.oracle.enumeration import Enumeration
from ipcheck.oracle.evidence import Discrepancy
from ipcheck.oracle.sampling import point_of_b
from ipcheck.support.arrays import Array
from ipcheck.support.budget import UNLIMITED, Budget
from ipcheck.support.errors import InputError

NOTHING_PROVED = "not proved: its values rest on solvers"
REST_ON_SOLVERS = "other values rest on solvers"


class TriedPoints(NamedTuple):
    points: Array
    answers: Answers
    """The engine's answers at the points."""
    proved: Array
    """For each point, whether its answer is proved."""


@dataclass
class BoxProof:
    """The state that the `ARGUMENTS` pass along, each adding what it can prove."""

    box: Box
    method: Method
    limits: Limits
    enumeration: Enumeration | None
    audited_points: Callable[[], Array] | None = None
    """For an audit, the points to be proved if the whole box cannot be. An audit needs only true
    values, so the engine is not also checked on other layers and routes."""

    stores: dict[int, Store] = field(default_factory=dict)
    """For each k that was checked, z_k as the engine built it."""
    how: str = NOTHING_PROVED
    """What was proved and by which argument, in words."""
    is_whole: bool = False
    """Whether every value in the box was proved. If not, some rest on solvers."""
    true_values: Callable[[Array], Array] | None = None
    """The proved values at any points, if the oracle has them for the whole box."""
    tried: TriedPoints | None = None
    """Without `true_values`, what is known at some points."""
    includes_b: bool = False
    """Whether z(b) is among the proved values of a proof that is not whole. See `proves_b`."""
    fault: str = ""
    """Where the engine is wrong, in words. It is empty if no fault was found."""
    limit_passed: str = ""
    """Why the whole proof was given up, if what stands in for it proves too little."""

    @property
    def is_packing(self) -> bool:
        """Whether this is about the table or frontier of a packing model, from 0 to b."""
        return self.box.is_plain and self.method in ("auto", "table", "frontier")

    @property
    def store(self) -> Store:
        """The engine's z, which answers on demand unless an argument has built it."""
        n = self.box.instance.n
        if n not in self.stores:
            self.stores[n] = Store(self.box, self.method, self.limits)
        return self.stores[n]

    def build(self, budget: Budget = UNLIMITED) -> Store:
        """Build z as a user would, and make it the `store`."""
        store = Store.built(self.box, self.method, self.limits, budget)
        self.stores[self.box.instance.n] = store
        return store

    def take_table(self, right: Array) -> None:
        """Take the oracle's value for every cell as the `true_values`."""
        table, low = right.reshape(self.box.shape), self.box.corners[0]
        self.true_values = lambda points: np.asarray(table[tuple((points - low).T)], np.int64)

    def blame(self, method: str, found: Discrepancy | None) -> None:
        if found:
            self.fault = f"by the method {method} {found.text(self.box.instance)}"

    @property
    def proves_b(self) -> bool:
        return point_of_b(self.box) is not None and (self.is_whole or self.includes_b)


@contextmanager
def raising_is_a_fault(proof: BoxProof) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, OSError):  # trouble with the input or the machine
        raise
    except Exception as error:
        proof.fault = f"it raised {type(error).__name__}: {error}"
