"""The claims that a run checks, and which instances each of them gets."""

from dataclasses import replace

from ipcheck.campaign.settings import Settings
from ipcheck.propositions.claim import Claim
from ipcheck.propositions.instance_spec import InstanceSpec
from ipcheck.propositions.paper.examples import THE_EXAMPLE
from ipcheck.propositions.registry import known_claims, select


def chosen_claims(settings: Settings) -> list[Claim]:
    claims = select(known_claims(settings.claims_file, settings.collection), settings.claims)
    return [replace(claim, tried_with_bounds=settings.kind == "bounded") for claim in claims]


def chosen_claim(settings: Settings, id: str) -> Claim:
    """The claim with this id. Tasks carry ids, as a user's function cannot be sent to a worker."""
    return next(claim for claim in chosen_claims(settings) if claim.id == id)


def lacking(claim: Claim, settings: Settings) -> str:
    """What the claim needs that none of the run's generated instances can have, if anything."""
    if settings.exhaustive and claim.instance_spec.is_shape_unstated:
        return "where= beside generate=, to pick its instances out of an exhaustive run"
    if settings.instances and settings.kind != "packing" and THE_EXAMPLE in claim.needs:
        return THE_EXAMPLE.text
    return ""


def sharing_claims(settings: Settings) -> list[Claim]:
    """The claims that are tried on the run's usual instances, or on the user's models."""
    return [
        claim
        for claim in chosen_claims(settings)
        if not ((claim.instance_spec and settings.instances) or lacking(claim, settings))
    ]


def own_specs(settings: Settings) -> dict[InstanceSpec, tuple[str, ...]]:
    """The ids of the claims that get instances of their own, by their `InstanceSpec`."""
    ids_by_spec: dict[InstanceSpec, tuple[str, ...]] = {}
    for claim in chosen_claims(settings) if settings.instances else ():
        if claim.instance_spec and not lacking(claim, settings):
            ids_by_spec[claim.instance_spec] = (*ids_by_spec.get(claim.instance_spec, ()), claim.id)
    return ids_by_spec
