"""The interface of a route, and the `Question` that the planner passes from route to route."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ipcheck.engine.answers import Answer, Answers
from ipcheck.engine.costs import Terms
from ipcheck.engine.knapsack import KnapsackForm, KnapsackValues
from ipcheck.engine.methods import RouteName
from ipcheck.engine.reduction import Reduction
from ipcheck.model.instance import Instance
from ipcheck.support.arrays import Array, Point
from ipcheck.support.budget import Budget
from ipcheck.support.memory import MemoryLimit


@dataclass(frozen=True)
class Limits:
    """The user's limits on memory and time."""

    memory: MemoryLimit
    time_limit: float = math.inf
    """In seconds, for the solver and its proof at one right-hand side."""


class Question:
    """A batch of right-hand sides, and the answers found so far.

    Each β has an entry for every row, times that row's scale; beyond 64 bits these are Python's
    integers. A question about the whole box of a `knapsack` has no `betas`.
    """

    def __init__(self, inst: Instance, betas: Array, with_solutions: bool) -> None:
        self.instance, self.betas, self.with_solutions = inst, betas, with_solutions
        self.open = np.arange(len(betas))
        """The indices of the `betas` that are not settled. Routes take them from the front."""
        self.values: KnapsackValues | None = None
        """A table or frontier of the `knapsack`. Once a route sets it, every β is settled."""
        self.notes: dict[RouteName, Any] = {}
        """Each route's own state for this question."""
        self.should_continue: Callable[[], bool] | None = None
        """Asked when a trial reaches its work limit. If it returns True, the limit is lifted."""

    @cached_property
    def answers(self) -> Answers:
        kind = object if self.instance.is_mixed else np.int64
        answers = Answers.unknown(len(self.betas), self.instance.n, self.with_solutions, kind)
        answers.values = answers.values.astype(self.instance.objective.dtype, copy=False)
        return answers

    @cached_property
    def corners(self) -> Array:
        """The lowest and highest corner of the bounding box of `betas`, as a (2, rows) array."""
        ranges = [(column.min(), column.max()) for column in self.betas.T]
        return np.array(ranges, self.betas.dtype).reshape(-1, 2).T

    @cached_property
    def reduction(self) -> Reduction:
        """The model in knapsack form for that box. Raises Declined if it has no such form."""
        return Reduction(self.instance, *self.corners)

    @cached_property
    def knapsack(self) -> KnapsackForm:
        return self.reduction.knapsack

    @property
    def next_beta(self) -> Array:
        return np.asarray(self.betas[self.open[0]])

    @property
    def next_key(self) -> Point:
        return tuple(self.next_beta.tolist())

    def settle_next(self, answer: Answer) -> None:
        self.answers.record(int(self.open[0]), answer)
        self.open, self.last_settled = self.open[1:], answer


class Offer(NamedTuple):
    """A route's estimate for a question. A *trial* is an offer that is not sure to succeed."""

    work: float
    """The expected work, in the units of a `Budget`. For a trial, the least that can succeed."""
    terms: Terms
    is_for_all: bool
    """Whether the offer covers every open β, or only the next one."""
    gives_up: bool = False
    """Whether the route would only report the next β as unknown."""
    overrun: float = 0
    """How far the route may pass its work limit before it can stop. Sure rivals get that too."""


class Route(ABC):
    """One algorithm for z. It keeps what it builds, for later questions about the same model."""

    name: ClassVar[RouteName]
    is_exact: ClassVar[bool] = True
    fills_boxes: ClassVar[bool] = False
    """Whether the route answers by computing z on the whole box of the question's `knapsack`."""

    def __init__(self, inst: Instance, limits: Limits, is_forced: bool) -> None:
        self.instance, self.limits = inst, limits
        self.is_forced = is_forced
        """Whether the user asked for this route by name."""

    @abstractmethod
    def offer(self, question: Question) -> Offer | None:
        """The estimate, or None if there is nothing to try now. Raises InputError to decline."""

    @abstractmethod
    def answer(self, question: Question, work_limit: float, budget: Budget) -> float:
        """Settle as much of the offer as `work_limit` allows. Returns the work done."""
