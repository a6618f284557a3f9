"""A search near the instance on which a claim came closest to failing."""

from fractions import Fraction
from functools import partial
from random import Random

from ipcheck.campaign.checks.claims import check_claim
from ipcheck.campaign.findings.tally import Tally, Tightest
from ipcheck.campaign.instances.variation import varied
from ipcheck.campaign.running.executors import Task
from ipcheck.campaign.selection import chosen_claim, chosen_claims
from ipcheck.campaign.settings import Settings
from ipcheck.model.instance import Instance
from ipcheck.propositions.facts import facts_if_small
from ipcheck.support.budget import Budget

_RANDOM_INSTANCES_FOR_A_STEP = 4
# Going on from several of the closest gets past a dead end.
_KEPT = 6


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
