"""The units of work. Each depends on the settings alone, so it can run anywhere, in any order."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

from ipcheck.campaign import exhaustive
from ipcheck.campaign.crosscheck import cross_check, plan_solves
from ipcheck.campaign.families import generate
from ipcheck.campaign.proof import Proof, prove, proved_values
from ipcheck.campaign.sample import enumerable_part
from ipcheck.campaign.settings import Settings
from ipcheck.campaign.tally import Coverage, Tally
from ipcheck.engine.sparse import Frontier
from ipcheck.errors import LimitError
from ipcheck.instance import Instance
from ipcheck.limits import Limits, count_text
from ipcheck.oracle.enumeration import Enumeration, enumerate_if_small
from ipcheck.propositions.claim import Claim
from ipcheck.propositions.evaluation import evaluate
from ipcheck.propositions.examples import EXIP
from ipcheck.propositions.facts import Facts
from ipcheck.propositions.registry import known_claims, select
from ipcheck.text import counted

_BATCH_SIZE = 20
_SOLVES_FOR_THE_EXAMPLE = 12


@dataclass(frozen=True)
class Generated:
    indices: range

    def run(self, settings: Settings) -> Tally:
        tally = Tally()
        for index in self.indices:
            if settings.exhaustive:
                family, inst = "exhaustive", exhaustive.instance_at(index, settings.sizes)
            else:
                family, inst = generate(settings.seed, index, settings.sizes)
            before, after = (i * settings.solves // settings.instances for i in (index, index + 1))
            _check(inst, family, after - before, settings, tally)
        return tally


@dataclass(frozen=True)
class Given:
    instance: Instance
    family: str = "file"

    def run(self, settings: Settings) -> Tally:
        tally = Tally()
        solves = settings.solves if self.family == "file" else _SOLVES_FOR_THE_EXAMPLE
        coverage = _check(self.instance, self.family, min(solves, settings.solves), settings, tally)
        if self.family == "file":
            tally.coverage.append(coverage)
        return tally


def batches(settings: Settings, given: Sequence[Instance]) -> Iterator[Generated | Given]:
    """The user's instances if there are any; else the paper's example and generated ones."""
    if given:
        yield from map(Given, given)
        return
    yield Given(EXIP, "paper")
    for start in range(0, settings.instances, _BATCH_SIZE):
        yield Generated(range(start, min(start + _BATCH_SIZE, settings.instances)))


def chosen_claims(settings: Settings) -> list[Claim]:
    return select(known_claims(settings.claims_file), settings.claims)


def _check(inst: Instance, family: str, solves: int, settings: Settings, tally: Tally) -> Coverage:
    tally.counts["rows", str(inst.m)] += 1
    enumeration = enumerate_if_small(inst)
    claims = _check_claims(inst, enumeration, family, settings, tally)
    try:
        proof = prove(inst, enumeration, settings.method, limits_of(settings))
    except LimitError as error:
        tally.counts["unproved",] += 1
        return Coverage(inst.name, inst.m, inst.n, "", False, f"not proved: {error}", claims)
    if proof.fault:
        tally.record_fault(inst, proof.fault)
        return Coverage(inst.name, inst.m, inst.n, "", False, f"wrong: {proof.fault}", claims)
    tally.counts["proved",] += 1
    plan = plan_solves(Random(f"{settings.seed} {inst.name}"), inst, proof.stores, solves)
    tally.record_solves(inst, cross_check(inst, proof.stores, plan, settings))
    value = inst.units.text(int(proved_values(proof.stores[inst.n], inst.b[None])[0]))
    return Coverage(inst.name, inst.m, inst.n, value, True, _proof_text(inst, proof), claims)


def _check_claims(
    inst: Instance, enumeration: Enumeration | None, family: str, settings: Settings, tally: Tally
) -> str:
    """Returns what the claims covered, in words."""
    covered = "the whole box and all columns"
    if enumeration is None and not inst.upper:
        enumeration, covered = enumerable_part(inst)
        tally.counts["sampled",] += 1
    facts = Facts(enumeration) if enumeration else None
    claims, unmet, cut_short = chosen_claims(settings), [], 0
    for claim in claims:
        need = claim.unmet_need(facts.instance if facts else inst)
        if need or not facts:
            unmet.append(need.text if need else "an instance of which a part can be enumerated")
            tally.record_skipped(claim.id, family, unmet[-1])
        else:
            result = evaluate(claim, facts)
            cut_short += result.cut_short
            tally.record(claim.id, family, facts.instance, result)
    if len(unmet) == len(claims):
        return f"nothing, as they need {unmet[0]}"
    exceptions = [f", except {len(unmet)} not applicable"] * bool(unmet)
    exceptions += [f", with {cut_short} cut short"] * bool(cut_short)
    return covered + "".join(exceptions)


def limits_of(settings: Settings) -> Limits:
    """The limits for one instance, with the clock starting now."""
    deadline = time.monotonic() + settings.proof_limit

    def check_the_clock(_: float) -> None:
        if time.monotonic() > deadline:
            raise LimitError(
                f"building and proving took over {settings.proof_limit:g} s; raise --proof-limit"
            )

    return Limits(settings.max_memory, check_the_clock)


def _proof_text(inst: Instance, proof: Proof) -> str:
    store, cells = proof.stores[inst.n], count_text(inst.cells)
    what = f"every cell of the table ({cells})"
    if isinstance(store, Frontier):
        vectors = counted(len(store.index.values), "minimal vector")
        what = f"the whole frontier ({vectors} for {cells} cells)"
    ks = (
        "every k"
        if len(proof.stores) == inst.n
        else f"k = {', '.join(map(str, sorted(proof.stores)))}"
    )
    return f"proved {what} by {proof.route}, for {ks}"
