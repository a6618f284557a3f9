"""Instances made for the claims that ask for their own sizes, kind or condition."""

from dataclasses import dataclass
from fractions import Fraction
from random import Random

from ipcheck.campaign.checks.claims import check_claim, meets_condition
from ipcheck.campaign.findings.tally import Tally
from ipcheck.campaign.instances.families import generate
from ipcheck.campaign.instances.general import general_for_claims
from ipcheck.campaign.instances.variation import varied
from ipcheck.campaign.selection import chosen_claims
from ipcheck.campaign.settings import Settings, Sizes
from ipcheck.model.instance import Instance
from ipcheck.propositions.claim import Claim
from ipcheck.propositions.facts import Facts, facts_if_small
from ipcheck.propositions.search import Search
from ipcheck.support.progress import Progress

_BATCH_SIZE = 50
_SHARE_WITH_CLOSE_RATIOS = 0.4
_ATTEMPTS = 400
# Each attempt is drawn at an index of its own. This is a prime, so the families keep taking turns.
_STRIDE = 1_000_000_007
# Rejection alone is slow for a rare condition. From here on, the last success is varied as well.
_ATTEMPTS_BEFORE_VARYING = 10


@dataclass(frozen=True)
class Custom:
    """A batch for some claims that ask for the same."""

    claim_ids: tuple[str, ...]
    indices: range

    def run(self, settings: Settings, progress: Progress) -> Tally:
        claims = [claim for claim in chosen_claims(settings) if claim.id in self.claim_ids]
        tally, previous = Tally(), None
        for index in self.indices:
            made = _made_for(claims[0], index, previous, settings, tally)
            if made is None:
                for claim in claims:
                    tally.of(claim.id).not_made += self.indices.stop - index
                break
            family, facts = made
            previous = facts.instance
            tally.custom += 1
            for claim in claims:
                check_claim(claim, facts, family, settings, tally)
        return tally


def custom_batches(settings: Settings) -> list[Custom]:
    """As many instances for each `Search` as the run has random ones."""
    askers: dict[Search, list[str]] = {}
    for claim in chosen_claims(settings) if settings.is_random else ():
        if claim.search:
            askers.setdefault(claim.search, []).append(claim.id)
    return [
        Custom(tuple(ids), range(start, min(start + _BATCH_SIZE, settings.instances)))
        for ids in askers.values()
        for start in range(0, settings.instances, _BATCH_SIZE)
    ]


def _made_for(
    claim: Claim, index: int, previous: Instance | None, settings: Settings, tally: Tally
) -> tuple[str, Facts] | None:
    sizes, kind = settings.sizes_for(claim.search), claim.search.kind or settings.kind
    rng = Random(f"{settings.seed} tailored {index}")
    for attempt in range(_ATTEMPTS):
        if previous and attempt >= _ATTEMPTS_BEFORE_VARYING and attempt % 2:
            family, inst = "varied", varied(previous, rng, sizes)
        else:
            family, inst = _drawn(settings.seed, index + attempt * _STRIDE, sizes, kind)
        inst = inst.replace(name=f"{family}-{index}")
        if meets_condition(claim, inst, settings):
            if facts := facts_if_small(inst):
                return family, facts
            tally.too_large += 1
    return None


def _drawn(seed: int, index: int, sizes: Sizes, kind: str) -> tuple[str, Instance]:
    """From the usual families, which aim at the paper, and from one that aims at the LP gap.

    General instances have families of their own.
    """
    if kind == "general":
        return general_for_claims(seed, index, sizes)
    family, inst = generate(seed, index, sizes, kind)
    rng = Random(f"{seed} close ratios {index}")
    if rng.random() < _SHARE_WITH_CLOSE_RATIOS:
        family, inst = "close_ratios", _with_close_ratios(inst, rng, sizes)
    # A long box holds the shorter ones.
    if inst.m == 1 and rng.random() < 0.5:
        inst = inst.replace(b=[sizes.max_capacity])
    return family, inst


def _with_close_ratios(inst: Instance, rng: Random, sizes: Sizes) -> Instance:
    """New weights, with values just short of proportion to them, so that no column is clearly
    the best and it matters what fills the box.
    """
    lightest = min(2, sizes.max_weight) if inst.m == 1 else 1
    A = [[rng.randint(lightest, sizes.max_weight) for _ in range(inst.n)] for _ in range(inst.m)]
    weights = list(map(sum, zip(*A, strict=True)))
    price = Fraction(rng.randint(50, 100) * sizes.max_value, 100 * max(weights))
    return inst.replace(A=A, c=[max(1, int(price * weight)) for weight in weights])
