"""One claim on one instance, as it stands or without one of its hypotheses."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ipcheck.model.instance import Instance
from ipcheck.propositions.claim import Case, CaseWithFault, Claim
from ipcheck.propositions.facts import Facts
from ipcheck.propositions.hypotheses import Waiver
from ipcheck.propositions.registry import error_text
from ipcheck.support.text import printable

# Ties can multiply the cases of even a small instance beyond use.
MAX_CASES = 10**6
ITS_CONDITION = "an instance that meets its condition"
# Enough for every assertion of a worked example.
_FAILURES_KEPT = 8
_QUOTED_FRACTION = re.compile(r"'(-?\d+/\d+)'")


class Failure(NamedTuple):
    """A case that failed: its witness in JSON's types, and a sentence that explains it."""

    witness: dict[str, Any]
    sentence: str


class Closest(NamedTuple):
    """The case with the least margin, and its witness in words."""

    margin: Fraction
    case: str


@dataclass
class Evaluation:
    cases: Counter[str] = field(default_factory=Counter)
    """The number of cases in each part, without the trivial ones that held."""
    violations: int = 0
    failures: list[Failure] = field(default_factory=list)
    """The first few violations."""
    error: str = ""
    """What went wrong inside the claim."""
    own_fault: str = ""
    """What went wrong in ipcheck's level-set code."""
    cut_short: bool = False
    excluded: str = ""
    """What the claim needs, if the instance was ruled out."""
    hypotheses: tuple[str, ...] = ()
    """The hypotheses that the claim named while it ran."""
    meaningless: int = 0
    """Cases that were skipped, since they have no meaning without a dropped hypothesis."""
    closest: Closest | None = None


def evaluate(claim: Claim, facts: Facts, *, to_the_end: bool = False) -> Evaluation:
    """Go through the cases, up to `MAX_CASES` unless `to_the_end`.

    Whatever goes wrong inside the claim is recorded, not raised.
    """
    result, facts.named = evaluate_condition(claim, facts.instance), {}
    if result.excluded or result.error:
        return result
    with recording_errors(claim.check, result):
        produced: Any = claim.check(facts)
        if not hasattr(produced, "__iter__"):
            raise TypeError(f"a claim must yield Case objects, but returned {produced!r:.40}")
        cases = iter(produced)
        _go_through(claim, islice(cases, None if to_the_end else MAX_CASES), result)
        result.cut_short = next(cases, None) is not None
        if undeclared := result.cases.keys() - {"", *claim.parts}:
            raise ValueError(f"the part {min(map(str, undeclared))!r} is not listed in parts=")
        if not all(isinstance(name, str) and name.strip() for name in facts.named):
            raise TypeError('a hypothesis needs a name, as in facts.given("β > 0", ...)')
        result.hypotheses = tuple(facts.named)
    return result


def evaluate_condition(claim: Claim, inst: Instance) -> Evaluation:
    """Evaluate only the claim's `where`."""
    result = Evaluation()
    if where := claim.instance_spec.where:
        with recording_errors(where, result):
            result.excluded = "" if where(inst) else ITS_CONDITION
    return result


@contextmanager
def recording_errors(function: object, result: Evaluation) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        code = getattr(function, "__code__", None)
        result.error = error_text(error, code.co_filename if code else "")


def _go_through(claim: Claim, cases: Iterable[Case], result: Evaluation) -> None:
    # A Counter is several times slower than a dict, and this loop runs millions of times.
    counts: dict[str, int] = {}
    least: Any = math.inf
    try:
        for case in cases:
            if type(case) is not Case or case.holds is not True:
                _record_unusual(claim, case, result)
            if case.trivial and case.holds:
                continue
            counts[case.part] = counts.get(case.part, 0) + 1
            if "margin" in case.witness:
                margin = case.witness["margin"]
                if isinstance(margin, Real) and margin < least and margin != -math.inf:
                    least, result.closest = margin, _closest(case)
    finally:
        result.cases.update(counts)


def _closest(case: Case) -> Closest:
    witness = {"part": case.part} if case.part else {}
    witness |= {name: value for name, value in case.witness.items() if name != "margin"}
    # Through text, so that a float stands for the decimal that it prints as.
    margin = case.witness["margin"]
    return Closest(Fraction(str(+margin)), printable(_where(witness)))


def _record_unusual(claim: Claim, case: object, result: Evaluation) -> None:
    if not isinstance(case, Case):
        raise TypeError(f"a claim must yield Case objects, not {case!r:.40}")
    # A generator or a list is truthy whatever it holds, and so could never fail.
    if not isinstance(case.holds, bool | np.bool_):
        raise TypeError(f"a Case takes True or False, not {type(case.holds).__name__}")
    if isinstance(case, CaseWithFault):
        result.own_fault = result.own_fault or f"{case.fault}, for {_where(case.witness)}"
    if not case.holds:
        result.violations += 1
        if len(result.failures) < _FAILURES_KEPT:
            witness = plain(case.witness) | ({"part": case.part} if case.part else {})
            result.failures.append(Failure(witness, printable(_sentence(claim, case))))


def _sentence(claim: Claim, case: Case) -> str:
    with suppress(LookupError, ValueError, AttributeError, TypeError):
        # An explanation may well recite the hypothesis that was dropped.
        if claim.explanation and not claim.without:
            return claim.explanation.format(**case.witness)
    what = f"Part {case.part}" if case.part else "The conclusion"
    return f"{what} fails for {_where(case.witness)}."


def _where(witness: Mapping[str, Any]) -> str:
    entries = (f"{name} = {plain(value)}" for name, value in witness.items())
    return _QUOTED_FRACTION.sub(r"\1", ", ".join(entries)) or "this instance"


def plain(value: Any) -> Any:
    """`value` in JSON's types, the same in every run."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, Fraction) and value.denominator == 1:
        return int(value)
    if isinstance(value, float) and np.isfinite(value):
        return float(value)
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=str)
    if isinstance(value, Collection) and not isinstance(value, str):
        return list(map(plain, value))
    return str(value)


def evaluate_further(claim: Claim, facts: Facts, as_stated: Evaluation | None) -> Evaluation:
    """The cases that only the hypothesis `claim.without` excludes.

    `as_stated` is the result with that hypothesis, if it is at hand. Where the claim raises only
    without it, the case has no meaning. A generator cannot go on after an exception, so the claim
    is run again with that case kept out.
    """
    stated = replace(claim, without="")
    if as_stated is None:
        as_stated = Evaluation() if stated.unmet_need(facts.instance) else evaluate(stated, facts)
    if as_stated.error:
        return Evaluation()
    if as_stated.violations:
        claim = _forgiving_its_own_failures(claim, facts)
    refused, worst = frozenset[int](), Evaluation()
    while True:
        waiver = facts.waiver = Waiver(claim.without, refused)
        try:
            result = evaluate(claim, facts)
        finally:
            facts.waiver = Waiver()
        # What failed before an exception did have a meaning.
        worst = max(result, worst, key=lambda found: found.violations)
        if not result.error or waiver.latest is None:
            break
        refused |= {waiver.latest}
    further = max(result.cases.total() - as_stated.cases.total(), worst.violations)
    return Evaluation(
        cases=+Counter({"": further}),
        violations=worst.violations,
        failures=worst.failures,
        meaningless=len(refused) + bool(result.error),
    )


def _forgiving_its_own_failures(claim: Claim, facts: Facts) -> Claim:
    """The claim, but passing the cases that fail even with every hypothesis."""

    def identity(case: Case) -> str:
        return repr((case.part, plain(case.witness)))

    cases = islice(claim.check(facts), MAX_CASES)
    failures = Counter(identity(case) for case in cases if not case.holds)

    def check(facts: Facts) -> Iterator[Case]:
        left = failures.copy()
        for case in claim.check(facts):
            if not case.holds and left[key := identity(case)]:
                left[key] -= 1
                yield Case(True, case.part)
            else:
                yield case

    return replace(claim, check=check)
