"""The batches that serve one claim: its own instances, or a search near its closest case."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from random import Random

import numpy as np

from ipcheck.campaign.checks.claim_process import ClaimStuck, call_safely
from ipcheck.campaign.checks.claims import check_claim
from ipcheck.campaign.findings.tally import ClaimTally, Counts, Incident, Tally, Tightest
from ipcheck.campaign.instances import exhaustive
from ipcheck.campaign.instances.families import drawn_for_a_claim
from ipcheck.campaign.instances.variation import varied
from ipcheck.campaign.running.executors import Task
from ipcheck.campaign.selection import chosen_claim, chosen_claims, own_specs
from ipcheck.campaign.settings import Settings
from ipcheck.model.instance import Instance
from ipcheck.model.packing import why_mixed
from ipcheck.model.requirements import as_instance
from ipcheck.model.variants import with_integer_rows
from ipcheck.propositions.claim import Claim
from ipcheck.propositions.evaluation import (
    ITS_CONDITION,
    Evaluation,
    evaluate_condition,
    recording_errors,
)
from ipcheck.propositions.facts import Facts, facts_if_small
from ipcheck.propositions.instance_spec import InstanceSpec
from ipcheck.support.budget import Budget

_RANDOM_IN_A_BATCH = 50
_LISTED_IN_A_BATCH = 400
_ATTEMPTS = 400
# Each attempt is drawn at an index of its own. This is a prime, so the families keep taking turns.
_STRIDE = 1_000_000_007
# Rejection alone is slow for a rare condition. From here on, the last success is varied as well.
_ATTEMPTS_BEFORE_VARYING = 10
_RANDOM_INSTANCES_FOR_A_STEP = 4
# Going on from several of the closest gets past a dead end.
_KEPT = 6


class _GeneratorFailed(Exception):
    """A claim's `generate` gave no instance."""


def _check_drawn(ids: tuple[str, ...], indices: range, settings: Settings, _: Budget) -> Tally:
    """Try the claims that share an `InstanceSpec` on random instances."""
    claims = [chosen_claim(settings, id) for id in ids]
    tally, previous, unfinished = Tally(), None, ClaimTally()
    for index in indices:
        try:
            made = _made_for(claims[0], index, previous, settings, tally)
        except (_GeneratorFailed, ClaimStuck) as failure:
            unfinished = ClaimTally(raised=1, error=Incident(f"{failure} in generate=", {}))
            break
        if made is None:
            unfinished = ClaimTally(not_made=indices.stop - index)
            break
        family, facts = made
        previous = facts.instance
        tally.custom += 1
        for claim in claims:
            check_claim(claim, facts, family, settings, tally)
    for claim in claims:
        tally.of(claim.id).add(unfinished)
    return tally


def _check_listed(ids: tuple[str, ...], indices: range, settings: Settings, _: Budget) -> Tally:
    """Try the claims that share an `InstanceSpec` on a range of an exhaustive run's instances."""
    claims = [chosen_claim(settings, id) for id in ids]
    tally, extent = Tally(), exhaustive.Extent.of(settings, claims[0].instance_spec)
    kept = list(indices)
    if claims[0].instance_spec.where:
        with suppress(ClaimStuck):  # trying the claim will report it
            kept = call_safely(_those_meeting, claims[0], settings, extent, indices)
    if left_out := len(indices) - len(kept):
        counts = {"exhaustive": Counts(left_out)}
        for claim in claims:
            skipped = ClaimTally(counts, skipped=left_out, unmet_need=ITS_CONDITION)
            tally.of(claim.id).add(skipped)
    for index in kept:
        if facts := facts_if_small(exhaustive.instance_at(index, *extent)):
            tally.custom += 1
            for claim in claims:
                check_claim(claim, facts, "exhaustive", settings, tally)
        else:
            tally.too_large += 1
            for claim in claims:
                tally.of(claim.id).not_made += 1
    return tally


def custom_batches(settings: Settings) -> Iterator[Task[Tally]]:
    check = _check_listed if settings.exhaustive else _check_drawn
    for spec, ids in own_specs(settings).items():
        starts = _starts(settings, spec)
        for start in starts:
            indices = range(start, min(start + starts.step, starts.stop))
            yield partial(check, ids, indices, settings)


def custom_batch_count(settings: Settings) -> int:
    return sum(len(_starts(settings, spec)) for spec in own_specs(settings))


def own_extents(settings: Settings) -> dict[exhaustive.Extent, list[str]]:
    """In an exhaustive run, what is listed apart from the usual instances, and for which claims."""
    extents: dict[exhaustive.Extent, list[str]] = {}
    for spec, ids in own_specs(settings).items():
        extents.setdefault(exhaustive.Extent.of(settings, spec), []).extend(ids)
    return extents


def _starts(settings: Settings, spec: InstanceSpec) -> range:
    """The first index of each batch. A `spec` gets as many random instances as the run has."""
    if settings.exhaustive:
        count = exhaustive.count(*exhaustive.Extent.of(settings, spec))
        return range(0, count, _LISTED_IN_A_BATCH)
    return range(0, settings.instances, _RANDOM_IN_A_BATCH)


def _made_for(
    claim: Claim, index: int, previous: Instance | None, settings: Settings, tally: Tally
) -> tuple[str, Facts] | None:
    sizes, kind = settings.sizes_for(claim.instance_spec), claim.instance_spec.kind or settings.kind
    rng = Random(f"{settings.seed} tailored {index}")
    for attempt in range(_ATTEMPTS):
        if claim.instance_spec.generate:
            family, inst = "generated", _generated(claim, [settings.seed, index, attempt], settings)
        elif previous and attempt >= _ATTEMPTS_BEFORE_VARYING and attempt % 2:
            family, inst = "varied", varied(previous, rng, sizes)
        else:
            family, inst = drawn_for_a_claim(settings.seed, index + attempt * _STRIDE, sizes, kind)
        inst = inst.replace(name=f"{family}-{index}")
        if _meets_condition(claim, inst, settings):
            if facts := facts_if_small(inst):
                return family, facts
            tally.too_large += 1
    return None


def _meets_condition(claim: Claim, inst: Instance, settings: Settings) -> bool:
    """Whether the claim's `where` holds or goes wrong. Trying the claim will report the latter."""
    if claim.instance_spec.where:
        with suppress(ClaimStuck):
            return not call_safely(evaluate_condition, claim, settings, inst).excluded
    return True


def _those_meeting(claim: Claim, extent: exhaustive.Extent, indices: range) -> list[int]:
    """The indices that meet the claim's `where`. Most may not, so one call takes a whole batch."""
    return [
        index
        for index in indices
        if not evaluate_condition(claim, exhaustive.instance_at(index, *extent)).excluded
    ]


def _generated(claim: Claim, seed: list[int], settings: Settings) -> Instance:
    made = call_safely(_instance_or_error, claim, settings, seed)
    if isinstance(made, str):
        raise _GeneratorFailed(made)
    return made


def _instance_or_error(claim: Claim, seed: list[int]) -> Instance | str:
    generate, failure = claim.instance_spec.generate, Evaluation()
    assert generate
    with recording_errors(generate, failure):
        inst = as_instance(generate(np.random.default_rng(seed)), "a claim")
        if inst.is_mixed:
            raise ValueError(f"a claim needs integer variables, but {why_mixed(inst)}")
        return with_integer_rows(inst)
    return failure.error


def _search(claim_id: str, tightest: Tightest, settings: Settings, _budget: Budget) -> Tally:
    """A descent on one claim's margin, from the tightest case of all the random instances."""
    claim = chosen_claim(settings, claim_id)
    rng, sizes = Random(f"{settings.seed} {claim.id}"), settings.sizes_for(claim.instance_spec)
    start = Instance(**tightest.instance).replace(name="")
    closest, seen, tally = [(Fraction(tightest.margin), start)], {start}, Tally()
    for step in range(settings.instances // _RANDOM_INSTANCES_FOR_A_STEP):
        _, parent = rng.choice((closest[0], rng.choice(closest)))
        inst = varied(parent, rng, sizes)
        if inst in seen or not (facts := facts_if_small(inst.replace(name=f"steered-{step}"))):
            continue
        seen.add(inst)
        tally.steered += 1
        result = check_claim(claim, facts, "steered", settings, tally)
        if result.violations:
            break
        if result.closest:
            # The newest wins a tie, so that the search wanders where the margin is flat.
            rivals = [(result.closest.margin, inst), *closest]
            closest = sorted(rivals, key=lambda rival: rival[0])[:_KEPT]
    return tally


def local_searches(settings: Settings, found: Tally) -> list[Task[Tally]]:
    """A search for each claim that has given a margin, and has not failed yet."""
    return [
        partial(_search, claim.id, tightest, settings)
        for claim in chosen_claims(settings)
        if settings.is_random
        and not claim.instance_spec.is_shape_unstated
        and (tightest := found.of(claim.id).tightest)
        and not found.of(claim.id).refutation
    ]
