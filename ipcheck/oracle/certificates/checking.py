"""Whether a certificate proves what it claims. Every rule of inference is in this file."""

import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import IO, NamedTuple

from ipcheck.model.exact import Exact
from ipcheck.oracle.certificates.statement import (
    AT_LEAST,
    AT_MOST,
    EQUAL,
    Constraint,
    Statement,
    Vector,
    read_constraint,
    read_statement,
)
from ipcheck.oracle.certificates.tokens import Tokens, unexpected
from ipcheck.support.budget import UNLIMITED, Budget
from ipcheck.support.errors import InputError


class Verdict(NamedTuple):
    statement: Statement
    steps: int
    flaw: str
    """The first thing that is wrong. Empty if the claim is proved."""


class _Flaw(Exception):
    pass


def check_certificate(file: IO[bytes], budget: Budget = UNLIMITED) -> Verdict:
    """Raises InputError if the file is no certificate."""
    tokens = Tokens(file)
    statement = read_statement(tokens)
    tokens.one_of(b"DER")
    count = tokens.count()
    try:
        _Checker(statement, tokens).check(count, budget)
    except _Flaw as flaw:
        return Verdict(statement, count, str(flaw))
    return Verdict(statement, count, "")


class _Checker:
    def __init__(self, statement: Statement, tokens: Tokens) -> None:
        self._statement, self._tokens = statement, tokens
        self._known = dict(enumerate(constraint for _, constraint in statement.constraints))
        self._index = len(self._known)
        self._better = AT_LEAST if statement.maximises else AT_MOST
        values = [self._worth(*solution) for solution in statement.solutions]
        self._best = (max if statement.maximises else min)(values, default=None)

    def check(self, count: int, budget: Budget) -> None:
        statement, tokens = self._statement, self._tokens
        if statement.attained is not None and not self._is_attained(statement.attained):
            raise _Flaw("no solution that is listed is as good as the range claims")
        goal = Constraint({}, AT_LEAST, 1)
        if statement.bound is not None:
            goal = Constraint(statement.objective, -self._better, statement.bound)
        is_proved = statement.bound is None and not statement.is_infeasible
        is_proved |= any(_implies(given, goal) for given in self._known.values())
        expiring: dict[int, list[int]] = defaultdict(list)
        for done in range(count):
            budget.report(done / count)
            index, name = self._index, ""
            try:
                name, claim = read_constraint(tokens, statement.objective, len(statement.variables))
                claim = self._known[index] = claim._replace(assumptions=self._reason(claim))
                if not tokens.skips(b"-1"):
                    expiring[max(index, tokens.count())].append(index)
                tokens.skips(b"global")  # a remark that SCIP adds
            except (_Flaw, InputError) as error:
                raise type(error)(f"constraint {index} ({name!r:.40}): {error}") from None
            is_proved |= not claim.assumptions and _implies(claim, goal)
            for old in expiring.pop(index, ()):
                del self._known[old]
            self._index += 1
        if not tokens.is_at_end:
            raise unexpected(tokens.word(), "the end of the file")
        if not is_proved:
            raise _Flaw("no constraint that is free of assumptions gives what is claimed")

    def _worth(self, name: str, x: Vector) -> Exact:
        statement = self._statement
        for j in statement.integers.intersection(x):
            if x[j].denominator != 1:
                raise _Flaw(f"the solution {name!r} gives {statement.variables[j]!r} a fraction")
        for row, constraint in statement.constraints:
            if not constraint.holds_for(_product(constraint.weights, x)):
                raise _Flaw(f"the solution {name!r} breaks the constraint {row!r}")
        return _product(statement.objective, x)

    def _is_attained(self, value: Exact) -> bool:
        return self._best is not None and (self._best - value) * self._better >= 0

    def _reason(self, claim: Constraint) -> frozenset[int]:
        """Check it, and return the assumptions that the `claim` then rests on."""
        rules: dict[bytes, Callable[[Constraint], Constraint]] = {
            b"lin": self._sum,
            b"rnd": self._rounded_sum,
            b"uns": self._both_sides,
            b"asm": self._assumed,
            b"sol": self._no_worse,
        }
        self._tokens.one_of(b"{")
        shown = rules[self._tokens.one_of(*rules)](claim)
        self._tokens.one_of(b"}")
        if not _implies(shown, claim):
            raise _Flaw("it does not follow from its reason")
        return shown.assumptions

    def _earlier(self, index: int) -> Constraint:
        if index not in self._known:
            raise _Flaw(f"it uses constraint {index}, which comes later or was given up")
        return self._known[index]

    def _assumed(self, claim: Constraint) -> Constraint:
        return claim._replace(assumptions=frozenset([self._index]))

    def _no_worse(self, claim: Constraint) -> Constraint:
        """Solutions that are worse than a listed one cannot be the optimum."""
        if self._best is None:
            raise _Flaw("it needs a solution, and none is listed")
        return Constraint(self._statement.objective, self._better, self._best)

    def _sum(self, claim: Constraint) -> Constraint:
        total: Vector = defaultdict(int)
        limits: Vector = defaultdict(int)  # by denominator, as adding fractions is slow
        directions, assumptions = set[int](), set[int]()
        for index, multiplier in self._tokens.vector(2**31).items():
            weights, sense, limit, assumed = self._known.get(index) or self._earlier(index)
            for j, weight in weights.items():
                total[j] += multiplier * weight
            limits[limit.denominator] += multiplier * limit.numerator
            directions.add(sense if multiplier > 0 else -sense)
            if assumed:
                assumptions |= assumed
        if {AT_LEAST, AT_MOST} <= directions:
            raise _Flaw("its multipliers add inequalities that point opposite ways")
        nonzeros = {j: weight for j, weight in total.items() if weight}
        limit = sum(top if bottom == 1 else Fraction(top, bottom) for bottom, top in limits.items())
        return Constraint(nonzeros, sum(directions), limit, frozenset(assumptions))

    def _rounded_sum(self, claim: Constraint) -> Constraint:
        total = self._sum(claim)
        if not self._is_whole(total.weights):
            raise _Flaw("it rounds a sum that need not be whole")
        rounded = {AT_LEAST: math.ceil(total.limit), AT_MOST: math.floor(total.limit)}
        return total._replace(limit=rounded.get(total.sense, total.limit))

    def _both_sides(self, claim: Constraint) -> Constraint:
        indices = [self._tokens.count() for _ in range(4)]
        one, side, other, other_side = map(self._earlier, indices)
        below, above = sorted((side, other_side), key=lambda constraint: constraint.sense)
        if not (
            (below.sense, above.sense) == (AT_MOST, AT_LEAST)
            and below.weights == above.weights
            and self._is_whole(below.weights)
            and below.limit.denominator == 1
            and below.limit + 1 == above.limit
        ):
            raise _Flaw("its two sides are no split of a whole sum between two whole numbers")
        if not (_implies(one, claim) and _implies(other, claim)):
            raise _Flaw("it does not hold on both sides")
        left = (one.assumptions - {indices[1]}) | (other.assumptions - {indices[3]})
        return claim._replace(assumptions=left)

    def _is_whole(self, weights: Vector) -> bool:
        integers = self._statement.integers
        return all(j in integers and weight.denominator == 1 for j, weight in weights.items())


def _product(weights: Vector, x: Vector) -> Exact:
    return sum(weight * x[j] for j, weight in weights.items() if j in x)


def _implies(strong: Constraint, weak: Constraint) -> bool:
    if not strong.weights and not strong.holds_for(0):
        return True
    is_alike = strong.weights == weak.weights and strong.sense in (EQUAL, weak.sense)
    return is_alike and weak.holds_for(strong.limit)
