"""Whether a certificate proves what it claims. Every rule of inference is in this file."""

import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import IO, NamedTuple, NoReturn

from ipcheck.model.exact import Exact
from ipcheck.oracle.certificates.long_sums import LongSums, Sum
from ipcheck.oracle.certificates.statement import (
    AT_LEAST,
    AT_MOST,
    EQUAL,
    Constraint,
    Statement,
    Vector,
    claim_in,
    read_statement,
)
from ipcheck.oracle.certificates.tokens import Tokens, shown, unexpected, vector, whole_number
from ipcheck.support.budget import UNLIMITED, Budget
from ipcheck.support.errors import InputError

_STEPS_BETWEEN_REPORTS = 16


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
        self._long_sums = LongSums(self._known, len(statement.variables))
        self._short_claims: dict[bytes, Constraint] = {}
        self._splits: set[tuple[int, int]] = set()
        """The pairs of constraints that have been found to be the two sides of a split."""
        self._rules: dict[bytes, Callable[[Constraint, bytes], Constraint]] = {
            b"lin": self._aggregation,
            b"rnd": self._rounding,
            b"uns": self._unsplit,
            b"asm": self._assumption,
            b"sol": self._objective_cutoff,
        }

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
        pieces, first = tokens.pieces(), self._index
        piece = next(pieces)
        for index in range(first, first + count):
            if not index % _STEPS_BETWEEN_REPORTS:
                budget.report((index - first) / count)
            head, _, reason = piece.partition(b" { ")
            self._index, (name, _, text) = index, head.lstrip().partition(b" ")
            try:
                if (piece := next(pieces, b"")).isspace() or not piece:
                    raise InputError("the file ends too soon")
                claim = self._known[index] = self._derived(self._claim(text), reason)
                last_use, _, piece = piece.lstrip().partition(b" ")
                piece = piece.lstrip().removeprefix(b"global ")  # a remark that SCIP adds
                if last_use != b"-1":
                    expiring[max(index, whole_number(last_use))].append(index)
            except (_Flaw, InputError) as error:
                raise type(error)(f"constraint {index} ({shown(name)}): {error}") from None
            is_proved |= not claim.assumptions and _implies(claim, goal)
            for old in expiring.pop(index, ()):
                del self._known[old]
                self._long_sums.forget(old)
        if (rest := piece.split()[:1]) not in ([], [b"global"]) or next(pieces, None) is not None:
            raise unexpected(b"".join(rest) or b"}", "the end of the file")
        if not is_proved:
            _reject("no constraint that is free of assumptions gives what is claimed")

    def _claim(self, text: bytes) -> Constraint:
        """Most claims are the same few, such as 0 ≥ 1."""
        if (claim := self._short_claims.get(text)) is None:
            claim = claim_in(text, self._statement)
            if len(text) < 100 and len(self._short_claims) < 10**5:
                self._short_claims[text] = claim
        return claim

    def _checked_value(self, name: str, x: Vector) -> Exact:
        """The objective value of a listed solution, which must be feasible."""
        statement = self._statement
        for j in statement.integers.intersection(x):
            if x[j].denominator != 1:
                _reject(f"the solution {name!r} gives {statement.variables[j]!r} a fraction")
        common = math.lcm(*{k.denominator for k in x.values()})  # as adding fractions is slow
        scaled: Vector = {j: k.numerator * (common // k.denominator) for j, k in x.items()}
        for row, constraint in statement.constraints:
            times_common = constraint._replace(rhs=constraint.rhs * common)
            if not times_common.holds_for(_dot(constraint.coefficients, scaled)):
                _reject(f"the solution {name!r} breaks the constraint {row!r}")
        return Fraction(_dot(statement.objective, scaled), common)

    def _is_attained(self, value: Exact) -> bool:
        return self._best is not None and (self._best - value) * self._better >= 0

    def _derived(self, claim: Constraint, reason: bytes) -> Constraint:
        """The claim, with the assumptions that it rests on. It must follow from the `reason`."""
        kind, _, given = reason.lstrip().partition(b" ")
        if not (rule := self._rules.get(kind)):
            raise unexpected(kind, " or ".join(map(shown, self._rules)))
        if kind in (b"asm", b"sol") and given.strip():
            raise unexpected(given.split()[0], "'}'")
        derived = rule(claim, given)
        if not _implies(derived, claim):
            _reject("it does not follow from its reason")
        return Constraint(claim.coefficients, claim.sense, claim.rhs, derived.assumptions)

    def _earlier(self, index: int) -> Constraint:
        if index not in self._known:
            _reject(f"it uses constraint {index}, which comes later or was given up")
        return self._known[index]

    def _assumption(self, claim: Constraint, given: bytes) -> Constraint:
        return claim._replace(assumptions=frozenset([self._index]))

    def _objective_cutoff(self, claim: Constraint, given: bytes) -> Constraint:
        """Solutions that are worse than a listed one cannot be the optimum."""
        if self._best is None:
            _reject("it needs a solution, and none is listed")
        return Constraint(self._statement.objective, self._better, self._best)

    def _aggregation(self, claim: Constraint, given: bytes) -> Constraint:
        total = self._long_sums.add_up(given + b" ") or self._sum(vector(given.split(), 2**31))
        if {AT_LEAST, AT_MOST} <= total.directions:
            _reject("its multipliers add inequalities that point opposite ways")
        numerators: Vector = defaultdict(int)  # by denominator, as adding fractions is slow
        assumptions = set[int]()
        for index, multiplier in total.multipliers.items():
            _, _, rhs, assumed = self._known[index]
            numerators[rhs.denominator] += multiplier * rhs.numerator
            if assumed:
                assumptions |= assumed
        rhs = numerators.pop(1, 0)
        if numerators:
            common = math.lcm(*numerators)
            rhs += Fraction(sum(p * (common // q) for q, p in numerators.items()), common)
        return Constraint(total.coefficients, sum(total.directions), rhs, assumptions)

    def _sum(self, multipliers: Vector) -> Sum:
        total: Vector = defaultdict(int)
        common, directions = math.lcm(*{k.denominator for k in multipliers.values()}), set[int]()
        for index, multiplier in multipliers.items():
            coefficients, sense, _, _ = self._known.get(index) or self._earlier(index)
            factor = multiplier.numerator * (common // multiplier.denominator)
            for j, a in coefficients.items():
                total[j] += factor * a
            directions.add(sense if factor > 0 else -sense)
        nonzeros = {
            j: Fraction(a, common) if a % common else a // common for j, a in total.items() if a
        }
        return Sum(nonzeros, directions, multipliers)

    def _rounding(self, claim: Constraint, given: bytes) -> Constraint:
        total = self._aggregation(claim, given)
        if not self._is_integral(total.coefficients):
            _reject("it rounds a sum that need not be whole")
        rounded = {AT_LEAST: math.ceil(total.rhs), AT_MOST: math.floor(total.rhs)}
        return total._replace(rhs=rounded.get(total.sense, total.rhs))

    def _unsplit(self, claim: Constraint, given: bytes) -> Constraint:
        if len(words := given.split()) != 4 or not b"".join(words).isdigit() or len(given) > 999:
            raise unexpected(given, "four indices")
        first, assumed, second, other_assumed = map(int, words)
        one, other = self._earlier(first), self._earlier(second)
        side, other_side = self._earlier(assumed), self._earlier(other_assumed)
        if (assumed, other_assumed) not in self._splits:
            if not self._is_split(*sorted((side, other_side), key=lambda row: row.sense)):
                _reject("its two sides are no split of a whole sum between two whole numbers")
            self._splits.add((assumed, other_assumed))
        if not (_implies(one, claim) and _implies(other, claim)):
            _reject("it does not hold on both sides")
        assumptions = set(one.assumptions)
        assumptions.discard(assumed)
        assumptions |= other.assumptions - {other_assumed}
        return Constraint(claim.coefficients, claim.sense, claim.rhs, assumptions)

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
    common = math.lcm(*{a.denominator for a in coefficients.values()})
    terms = ((a, x[j]) for j, a in coefficients.items() if j in x)
    total = sum(a.numerator * (common // a.denominator) * value for a, value in terms)
    return total if common == 1 else Fraction(total, common)


def _implies(strong: Constraint, weak: Constraint) -> bool:
    if not strong.coefficients and not strong.holds_for(0):
        return True
    is_alike = strong.coefficients is weak.coefficients or strong.coefficients == weak.coefficients
    return is_alike and strong.sense in (EQUAL, weak.sense) and weak.holds_for(strong.rhs)
