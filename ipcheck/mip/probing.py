"""Probing: fix a binary variable, propagate, and see what follows.

A binary variable's two literals are known by their bound indices: j for "at its upper bound", which
is a new lower bound, and n + j for "at its lower bound".
"""

import numpy as np

from ipcheck.mip import costs
from ipcheck.mip.proof.log import LinearCombination, Unsplit
from ipcheck.mip.propagation.propagator import Propagator
from ipcheck.mip.rows import Row
from ipcheck.mip.subproblem import DualBound, Subproblem
from ipcheck.support.arrays import Array
from ipcheck.support.budget import MILLISECOND, Budget

# What probing may take, with the check of its proofs: at first, and for each variable and fixing.
_WORK, _WORK_OF_A_VARIABLE, _WORK_OF_A_FIXING = 20 * MILLISECOND, 15, 500


class Prober:
    """The conflicts between literals. It stays valid for as long as the columns do."""

    def __init__(self, sub: Subproblem, budget: Budget) -> None:
        self.sub, self.budget, n = sub, budget, sub.n
        self._local = Propagator(sub, budget)
        floats = sub.domain.floats
        self.is_binary = sub.is_integer & (floats[:n] == 0) & (floats[n:] == 1)
        self.violated = self._local.move(0)
        """A constraint that the root violates, if there is one. Nothing can then be probed."""
        self._base = self._local.length
        is_free = self._local.trail.latest < 0
        self.is_binary &= is_free[:n] & is_free[n:]
        self._is_literal = np.tile(self.is_binary, 2)
        self._conflicts: dict[int, Array] = {}

    @property
    def work(self) -> float:
        """The work so far, with that of checking all that has been logged."""
        return self.budget.work + self.sub.log.work_to_check

    def contradiction(self) -> DualBound:
        assert self.violated is not None
        return self._local.resolve(self.violated, 0)

    def negated(self, literals: Array | int) -> Array:
        return np.asarray((literals + self.sub.n) % (2 * self.sub.n))

    def step(self, literal: int) -> int:
        """The proof step that assumes it."""
        return self.sub.literal_step(literal, int(literal < self.sub.n))

    def _assume(self, literal: int) -> int | None:
        self.budget.spend(costs.PROBE)
        local = self._local
        return local.move(self._base, local.decision(literal, int(literal < self.sub.n)))

    def conflicts(self, literal: int) -> Array:
        """The literals that cannot hold if this one does."""
        if (found := self._conflicts.get(literal)) is None:
            end = self._local.length if self._assume(literal) is None else 0
            implied = self._local.trail.indices[self._base + 1 : end]
            found = self._conflicts[literal] = self.negated(implied[self._is_literal[implied]])
        return found

    def refutation(self, literal: int, others: Array, assumption: int) -> int | None:
        """The step that refutes a `literal` together with an `assumption` that one of the `others`
        holds. None if propagation does not show it.
        """
        sub, local = self.sub, self._local
        if (violated := self._assume(literal)) is not None:
            return local.resolve(violated, 0).step
        negations = self.negated(others)
        if ((positions := local.trail.latest[negations]) < 0).any():
            return None
        premises = np.array([assumption, *map(self.step, negations.tolist())])
        step = sub.contradiction(premises, np.ones(len(premises), np.int64))
        return local.resolve(DualBound(step, None, positions), 0).step

    def fix_failed_literals(self, effort: float) -> int:
        """Fix the variables for which probing meets a conflict, and return how many.

        It takes those in the most rows first, and goes on for as long as it pays.
        """
        sub, n = self.sub, self.sub.n
        counts, binaries = (
            np.bincount(sub.rows.columns, minlength=n),
            np.flatnonzero(self.is_binary),
        )
        stop_at, fixed = self.work + effort * (_WORK + _WORK_OF_A_VARIABLE * n), 0
        for j in binaries[np.argsort(-counts[binaries], kind="stable")].tolist():
            if self.work > stop_at + fixed * _WORK_OF_A_FIXING:
                break
            for literal in (j, n + j):
                if (violated := self._assume(literal)) is not None:
                    self._fix_against(literal, violated)
                    fixed += 1
                    break
        return fixed

    def _fix_against(self, literal: int, violated: int) -> None:
        sub, negation = self.sub, int(self.negated(literal))
        refuted, assumed = self._local.resolve(violated, 0).step, self.step(negation)
        value = int(negation < sub.n)
        claim = sub.as_claim(Row(np.array([negation % sub.n]), np.array([2 * value - 1]), value))
        side = sub.log.add(LinearCombination(claim, np.array([assumed]), np.array([1])))
        sides = np.array([refuted, self.step(literal), side, assumed])
        sub.domain.set(negation, value, sub.log.add(Unsplit(claim, sides)))
