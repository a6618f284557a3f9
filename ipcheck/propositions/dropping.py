"""One claim on one instance, without one of its hypotheses."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from ipcheck.propositions.claim import Case, Claim
from ipcheck.propositions.evaluation import MAX_CASES, Evaluation, evaluate, plain
from ipcheck.propositions.facts import Facts
from ipcheck.propositions.hypotheses import Waiver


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
