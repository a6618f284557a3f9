"""What the planner asks of a route, and the question that it passes from one to the next."""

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
    """The user's limits."""

    memory: MemoryLimit
    time_limit: float = math.inf
    """In seconds, for the solver and its proof at one right-hand side."""


class Question:
    """Some whole right-hand sides, with what has been found out about them so far.

    Points that pass 64 bits are Python's integers. A question about all of a `knapsack`'s box lists
    no right-hand sides.
    """

    def __init__(self, inst: Instance, betas: Array, with_solutions: bool) -> None:
        self.instance, self.betas, self.with_solutions = inst, betas, with_solutions
        self.open = np.arange(len(betas))
        """The positions of those that are not settled. They are taken from the front."""
        self.values: KnapsackValues | None = None
        """A table or frontier of the `knapsack`, which settles all."""
        self.notes: dict[RouteName, Any] = {}
        """Whatever each route wants to remember."""
        self.is_worth_more: Callable[[], bool] | None = None
        """Asked when a trial has used up its budget. If so, it goes on without one."""

    @cached_property
    def answers(self) -> Answers:
        kind = object if self.instance.is_mixed else np.int64
        answers = Answers.unknown(len(self.betas), self.instance.n, self.with_solutions, kind)
        answers.values = answers.values.astype(self.instance.objective.dtype, copy=False)
        return answers

    @cached_property
    def corners(self) -> Array:
        """The least box that holds every β, as a (2, rows) array."""
        ranges = [(column.min(), column.max()) for column in self.betas.T]
        return np.array(ranges, self.betas.dtype).reshape(-1, 2).T

    @cached_property
    def reduction(self) -> Reduction:
        """Raises Declined."""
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
    work: float
    """What it expects to spend, in the units of `costs`. On trial, the least that can be of use."""
    terms: Terms
    is_for_all: bool
    """Whether that is for every open β, or else for the next one."""
    gives_up: bool = False
    """Whether it would only say that the next β is unknown."""
    overrun: float = 0
    """How far it may pass its budget before it can stop. A route that is sure may use that too."""


class Route(ABC):
    """One way to find z. What it builds is kept for later questions about the same model."""

    name: ClassVar[RouteName]
    is_exact: ClassVar[bool] = True
    fills_boxes: ClassVar[bool] = False
    """Whether it answers by working out all of the question's `knapsack`."""

    def __init__(self, inst: Instance, limits: Limits, is_forced: bool) -> None:
        self.instance, self.limits = inst, limits
        self.is_forced = is_forced
        """Whether the user asked for this route by name."""

    @abstractmethod
    def offer(self, question: Question) -> Offer | None:
        """None if it has nothing to try just now. Raises InputError to decline the question."""

    @abstractmethod
    def answer(self, question: Question, work_limit: float, budget: Budget) -> float:
        """Settle what it can of what it offered, and leave the rest open. Returns its work."""
