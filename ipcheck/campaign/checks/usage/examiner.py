"""Compares the answers about one model with those of brute force, and counts them."""

import math
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import Any

from ipcheck.campaign.checks.usage.models import Sample, as_typed
from ipcheck.model.exact import number_text
from ipcheck.oracle.stated_model import TooManySolutions, Value
from ipcheck.support.errors import InputError, InputWarning
from ipcheck.support.text import vector_text

AGREED, DECLINED, SOLVER_MISSED = "agreed", "declined", "solver missed"
CERTIFIED = "certified"

# Under the lower limit, a table that is forced on a hostile model is refused and not built.
_MEMORY, _MEMORY_FOR_A_FORCED_TABLE = 10**8, 2 * 10**6
_SECONDS, _SECONDS_IF_HOSTILE = 60, 0.25


class Mismatch(Exception):
    """An answer is wrong."""


class Examiner:
    """Compares ipcheck's answers about one model with brute force.

    On a hostile model ipcheck may decline, and a value marked as the solver's may be suboptimal.
    Anything else that differs from brute force is a Mismatch.
    """

    def __init__(self, sample: Sample, seed: int, folder: Path) -> None:
        self.sample, self.model = sample, sample.model
        self.folder = folder
        """Where the functions are saved."""
        self.rng = Random(f"questions {seed} {sample.name}")
        self.counts = Counter[str]()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # about float noise
            self.instance = sample.instance()

    def limits(self, method: str = "auto") -> dict[str, Any]:
        """The limits on memory and time, as keywords for the public functions."""
        if not self.sample.is_hostile:
            return {"max_memory": _MEMORY, "time_limit": _SECONDS}
        memory = _MEMORY_FOR_A_FORCED_TABLE if method == "table" else _MEMORY
        return {"max_memory": memory, "time_limit": _SECONDS_IF_HOSTILE}

    def typed(self, beta: Sequence[Fraction]) -> list[Any]:
        """β as a user gives it: mostly in ints and floats, and at times in Fractions."""
        return list(beta) if self.rng.random() < 0.3 else list(map(as_typed, beta))

    @contextmanager
    def asking(
        self, what: str, *, may_refuse: bool = False, must_answer: bool = False
    ) -> Iterator[None]:
        """Turn errors in the block into a Mismatch about `what`. Skip it if brute force fails."""
        try:
            yield
        except TooManySolutions:
            pass
        except Mismatch as mismatch:
            raise Mismatch(f"{what}: {mismatch}") from None
        except InputError as error:
            if must_answer or not (may_refuse or self.sample.is_hostile):
                raise Mismatch(f"{what} was refused: {error}") from None
            self.counts[DECLINED] += not may_refuse
        except (MemoryError, OSError):  # trouble with the machine
            raise
        except Exception as error:
            raise Mismatch(f"{what} raised {type(error).__name__}: {error}") from None

    def require(self, is_right: object, problem: str) -> None:
        if not is_right:
            raise Mismatch(problem)

    def agree(self, is_right: object, problem: str) -> None:
        """`require`, for a comparison with brute force, which is counted."""
        self.require(is_right, problem)
        self.counts[AGREED] += 1

    def is_same(self, found: Any, right: Value) -> bool:
        """Only an objective with decimals may have its values given as the nearest floats."""
        has_decimals = any(k.denominator > 1 for k in (*self.model.c, self.model.constant))
        found = found.item() if hasattr(found, "item") else found
        return bool(found == right or (has_decimals and found == float(right)))

    def check_answer(self, beta: Sequence[Fraction], route: str, found: Any, x: Any) -> None:
        """Check a value and its x. Ask for `route` first, as a later query may change it."""
        self.check_solution(beta, route, found, x)
        self.check_value(beta, route, found)

    def may_fall_short(self, route: str) -> bool:
        return route == "solver" and self.sample.is_hostile

    def check_value(self, beta: Sequence[Fraction], route: str, found: Any) -> None:
        if found != found:
            self.require(self.sample.is_hostile, f"{at(beta)} the value is unknown")
            self.counts[DECLINED] += 1
            return
        try:
            right = self.model.value(beta)
        except TooManySolutions:
            return
        is_same, sense = self.is_same(found, right), self.model.sense
        falls_short = not is_same and sense * found < sense * right
        if falls_short and self.may_fall_short(route):
            self.counts[SOLVER_MISSED] += 1
            return
        problem = f"the value is {found}, by the route {route}, but should be {shown(right)}"
        self.agree(is_same, f"{at(beta)} {problem}")

    def check_solution(self, beta: Sequence[Fraction], route: str, found: Any, x: Any) -> None:
        """A finite value comes with an x that attains it. Whatever the route, an x is feasible."""
        objective_value = None if x is None else self.model.objective_value(x.tolist(), beta)
        is_attained = objective_value is not None and self.is_same(found, objective_value)
        problem = f"{at(beta)} the value {found} comes with the solution {x}"
        if self.may_fall_short(route):
            self.require(x is None or objective_value is not None, problem)
        else:
            self.require(is_attained if math.isfinite(found) else x is None, problem)


def at(beta: Sequence[Fraction]) -> str:
    return f"at β = {vector_text(map(number_text, beta))},"


def shown(value: Value) -> str:
    return str(value) if isinstance(value, float) else number_text(value)


def on_a_step(found: Any, step: Fraction) -> Fraction:
    """The multiple of `step` that a number in a result stands for."""
    given = Fraction(found.item() if hasattr(found, "item") else found)
    nearest = round(given / step) * step
    if given not in (nearest, float(nearest)):
        raise Mismatch(f"{found} is no multiple of {number_text(step)}, as it should be")
    return nearest
