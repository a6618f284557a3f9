"""Whether a certificate proves what it claims. Every rule of inference is in this file."""

import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import IO, NamedTuple, NoReturn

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


def _reject(flaw: str) -> NoReturn:
    raise _Flaw(flaw)


def check_certificate(file: IO[bytes], budget: Budget = UNLIMITED) -> Verdict:
    """Check every derivation. Raises InputError if the file is no certificate."""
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
        values = [self._checked_value(*solution) for solution in statement.solutions]
        self._best = (max if statement.maximises else min)(values, default=None)

    def check(self, count: int, budget: Budget) -> None:
        statement, tokens = self._statement, self._tokens
        if statement.attained is not None and not self._is_attained(statement.attained):
            _reject("no solution that is listed is as good as the range claims")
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
                claim = self._known[index] = claim._replace(assumptions=self._check_reason(claim))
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
            _reject("no constraint that is free of assumptions gives what is claimed")

    def _checked_value(self, name: str, x: Vector) -> Exact:
        """The objective value of a listed solution, which must be feasible."""
        statement = self._statement
        for j in statement.integers.intersection(x):
            if x[j].denominator != 1:
                _reject(f"the solution {name!r} gives {statement.variables[j]!r} a fraction")
        for row, constraint in statement.constraints:
            if not constraint.holds_for(_dot(constraint.coefficients, x)):
                _reject(f"the solution {name!r} breaks the constraint {row!r}")
        return _dot(statement.objective, x)

    def _is_attained(self, value: Exact) -> bool:
        return self._best is not None and (self._best - value) * self._better >= 0

    def _check_reason(self, claim: Constraint) -> frozenset[int]:
        """Read and check the reason for `claim`, and return the assumptions that it rests on."""
        rules: dict[bytes, Callable[[Constraint], Constraint]] = {
            b"lin": self._aggregation,
            b"rnd": self._rounding,
            b"uns": self._unsplit,
            b"asm": self._assumption,
            b"sol": self._objective_cutoff,
        }
        self._tokens.one_of(b"{")
        derived = rules[self._tokens.one_of(*rules)](claim)
        self._tokens.one_of(b"}")
        if not _implies(derived, claim):
            _reject("it does not follow from its reason")
        return derived.assumptions

    def _earlier(self, index: int) -> Constraint:
        if index not in self._known:
            _reject(f"it uses constraint {index}, which comes later or was given up")
        return self._known[index]

    def _assumption(self, claim: Constraint) -> Constraint:
        return claim._replace(assumptions=frozenset([self._index]))

    def _objective_cutoff(self, claim: Constraint) -> Constraint:
        """Solutions that are worse than a listed one cannot be the optimum."""
        if self._best is None:
            _reject("it needs a solution, and none is listed")
        return Constraint(self._statement.objective, self._better, self._best)

    def _aggregation(self, claim: Constraint) -> Constraint:
        total: Vector = defaultdict(int)
        numerators: Vector = defaultdict(int)  # by denominator, as adding fractions is slow
        directions, assumptions = set[int](), set[int]()
        for index, multiplier in self._tokens.vector(2**31).items():
            coefficients, sense, rhs, assumed = self._known.get(index) or self._earlier(index)
            for j, a in coefficients.items():
                total[j] += multiplier * a
            numerators[rhs.denominator] += multiplier * rhs.numerator
            directions.add(sense if multiplier > 0 else -sense)
            if assumed:
                assumptions |= assumed
        if {AT_LEAST, AT_MOST} <= directions:
            _reject("its multipliers add inequalities that point opposite ways")
        nonzeros = {j: a for j, a in total.items() if a}
        rhs = sum(p if q == 1 else Fraction(p, q) for q, p in numerators.items())
        return Constraint(nonzeros, sum(directions), rhs, frozenset(assumptions))

    def _rounding(self, claim: Constraint) -> Constraint:
        total = self._aggregation(claim)
        if not self._is_integral(total.coefficients):
            _reject("it rounds a sum that need not be whole")
        rounded = {AT_LEAST: math.ceil(total.rhs), AT_MOST: math.floor(total.rhs)}
        return total._replace(rhs=rounded.get(total.sense, total.rhs))

    def _unsplit(self, claim: Constraint) -> Constraint:
        indices = [self._tokens.count() for _ in range(4)]
        one, side, other, other_side = map(self._earlier, indices)
        if not self._is_split(*sorted((side, other_side), key=lambda row: row.sense)):
            _reject("its two sides are no split of a whole sum between two whole numbers")
        if not (_implies(one, claim) and _implies(other, claim)):
            _reject("it does not hold on both sides")
        assumptions = (one.assumptions - {indices[1]}) | (other.assumptions - {indices[3]})
        return claim._replace(assumptions=assumptions)

    def _is_split(self, below: Constraint, above: Constraint) -> bool:
        """Whether they are a·x ≤ d and a·x ≥ d + 1, with both a·x and d integral."""
        return (
            (below.sense, above.sense) == (AT_MOST, AT_LEAST)
            and below.coefficients == above.coefficients
            and self._is_integral(below.coefficients)
            and below.rhs.denominator == 1
            and below.rhs + 1 == above.rhs
        )

    def _is_integral(self, coefficients: Vector) -> bool:
        integers = self._statement.integers
        return all(j in integers and a.denominator == 1 for j, a in coefficients.items())


def _dot(coefficients: Vector, x: Vector) -> Exact:
    return sum(a * x[j] for j, a in coefficients.items() if j in x)


def _implies(strong: Constraint, weak: Constraint) -> bool:
    if not strong.coefficients and not strong.holds_for(0):
        return True
    is_alike = strong.coefficients == weak.coefficients and strong.sense in (EQUAL, weak.sense)
    return is_alike and weak.holds_for(strong.rhs)
