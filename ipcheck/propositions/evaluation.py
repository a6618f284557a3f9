"""One claim on one instance."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from ipcheck.instance import Instance
from ipcheck.propositions.claim import Case, Claim
from ipcheck.propositions.facts import Facts, facts_if_small
from ipcheck.propositions.registry import error_text

# Ties can multiply the cases of even a small instance beyond use.
MAX_CASES = 10**6
# Enough for every assertion of a worked example.
_FAILURES_KEPT = 8


@dataclass
class Evaluation:
    cases: Counter[str] = field(default_factory=Counter)
    """By part, without the trivial cases that held."""
    violations: int = 0
    failures: list[Case] = field(default_factory=list)
    """The first few violations."""
    error: str = ""
    cut_short: bool = False


def evaluate(claim: Claim, facts: Facts) -> Evaluation:
    """Whatever goes wrong inside the claim is recorded, not raised."""
    result = Evaluation()
    try:
        produced: Any = claim.check(facts)
        if not hasattr(produced, "__iter__"):
            raise TypeError(f"a claim must yield Case objects, but returned {produced!r:.40}")
        cases = iter(produced)
        for case in islice(cases, MAX_CASES):
            if type(case) is not Case or case.holds is not True:
                _record_unless_true(case, result)
            if not (case.trivial and case.holds):
                result.cases[case.part] += 1
        result.cut_short = next(cases, None) is not None
        if undeclared := result.cases.keys() - {"", *claim.parts}:
            raise ValueError(f"the part {min(map(str, undeclared))!r} is not listed in parts=")
    except (Exception, SystemExit) as error:
        code = getattr(claim.check, "__code__", None)
        result.error = error_text(error, code.co_filename if code else "")
    return result


def _record_unless_true(case: object, result: Evaluation) -> None:
    if not isinstance(case, Case):
        raise TypeError(f"a claim must yield Case objects, not {case!r:.40}")
    # A generator or a list is truthy whatever it holds, and so could never fail.
    if not isinstance(case.holds, bool | np.bool_):
        raise TypeError(f"a Case takes True or False, not {type(case.holds).__name__}")
    if not case.holds:
        result.violations += 1
        if len(result.failures) < _FAILURES_KEPT:
            result.failures.append(case)


def evaluate_on(claim: Claim, inst: Instance) -> Evaluation:
    """No cases at all, if the claim does not apply or the instance is too large."""
    facts = None if claim.unmet_need(inst) else facts_if_small(inst)
    return evaluate(claim, facts) if facts else Evaluation()
