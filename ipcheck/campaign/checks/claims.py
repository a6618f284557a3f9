"""The claims of a run, each tried on one instance."""

from dataclasses import replace
from functools import lru_cache

from ipcheck.campaign.checks.claim_process import ClaimStuck, call_safely
from ipcheck.campaign.findings.tally import Tally
from ipcheck.campaign.instances.enumerable_part import enumerable_part
from ipcheck.campaign.selection import sharing_claims
from ipcheck.campaign.settings import Settings
from ipcheck.model.instance import Instance
from ipcheck.model.variants import maximised, with_integer_rows
from ipcheck.oracle.enumeration import Enumeration, enumerate_if_small
from ipcheck.propositions.claim import NO_NEGATIVE_VALUE, NO_ZERO_BOUND, NO_ZERO_COLUMN, Claim
from ipcheck.propositions.evaluation import Evaluation, evaluate, evaluate_further
from ipcheck.propositions.facts import Facts, facts_if_small
from ipcheck.propositions.registry import is_built_in
from ipcheck.support.budget import Budget
from ipcheck.support.text import vector_text

# On a box this small, too many cases mean an infinite loop. On a larger one they are cut short.
_SMALL_BOX = 100


def evaluate_safely(
    claim: Claim, facts: Facts, settings: Settings, as_stated: Evaluation | None = None
) -> Evaluation:
    """Evaluate a claim. A user's claim runs in a process of its own, under a time limit.

    For a claim `without` a hypothesis, only the further cases count: see `evaluate_further`.
    """
    if is_built_in(claim):
        return (
            evaluate_further(claim, facts, as_stated) if claim.without else evaluate(claim, facts)
        )
    try:
        return call_safely(_evaluate_anew, claim, settings, facts.instance, as_stated)
    except ClaimStuck as stuck:
        return Evaluation(error=str(stuck))


# The claims of a file come one after another with the same instance.
_latest_facts = lru_cache(maxsize=1)(facts_if_small)


def _evaluate_anew(claim: Claim, inst: Instance, as_stated: Evaluation | None) -> Evaluation:
    if (facts := _latest_facts(inst)) is None:
        return Evaluation()
    if claim.without:
        return evaluate_further(claim, facts, as_stated)
    return evaluate(claim, facts, to_the_end=inst.cells <= _SMALL_BOX)


def is_refuted_by(claim: Claim, inst: Instance, settings: Settings) -> bool:
    facts = None if claim.unmet_need(inst) else facts_if_small(inst)
    return facts is not None and evaluate_safely(claim, facts, settings).violations > 0


def check_claims(
    model: Instance,
    enumeration: Enumeration | None,
    family: str,
    settings: Settings,
    tally: Tally,
    budget: Budget,
) -> str:
    """Add each claim's result to `tally`. Returns what the claims covered, in words.

    They see the `model` with integer rows, which `enumeration` must be of. Claims about packing
    models see a minimum as the maximum of its negative.
    """
    inst = with_integer_rows(model)
    claims = sharing_claims(settings)
    if not claims:
        return "nothing"
    covered = "the whole box and all columns"
    is_scaled, is_negated = inst is not model, inst.minimize and not inst.not_packing
    own_facts = Facts(enumeration) if enumeration and is_negated else None
    if is_negated:
        inst = maximised(inst)
        enumeration = enumerate_if_small(inst)
    if not inst.not_packing and (enumeration is None or _has_degenerate_bounds(inst)):
        enumeration, covered = enumerable_part(inst)
        tally.sampled += 1
        if is_scaled:
            covered += f" (with the rows multiplied by {vector_text(model.scales)}, to be whole)"
    facts = Facts(enumeration) if enumeration else None
    too_large = f"an instance {'that' if inst.not_packing else 'of which a part'} can be enumerated"
    results = []
    for done, claim in enumerate(claims):
        budget.report(done / len(claims))
        if own_facts and claim.is_general:
            results.append(check_claim(claim, own_facts, family, settings, tally))
        elif facts and (claim.is_general or not inst.not_packing):
            results.append(check_claim(claim, facts, family, settings, tally))
        else:
            need = claim.unmet_need(inst)
            text = need.text if need else too_large
            tally.of(claim.id).record_skipped(family, text)
            results.append(Evaluation(excluded=text))
    unmet = [result.excluded for result in results if result.excluded]
    if len(unmet) == len(claims):
        return f"nothing, as they need {too_large if too_large in unmet else unmet[0]}"
    if is_negated and not (own_facts and all(claim.is_general for claim in claims)):
        covered += ", with the objective negated and maximised"
    if unmet:
        covered += f", except {len(unmet)} not applicable"
    cut_short = sum(result.cut_short for result in results)
    return f"{covered}, with {cut_short} cut short" if cut_short else covered


def check_claim(
    claim: Claim, facts: Facts, family: str, settings: Settings, tally: Tally
) -> Evaluation:
    """Add one claim's result to `tally`, and return it."""
    need, found = claim.unmet_need(facts.instance), tally.of(claim.id)
    result = Evaluation(excluded=need.text) if need else evaluate_safely(claim, facts, settings)
    if result.excluded:
        found.record_skipped(family, result.excluded)
    else:
        found.record(family, facts.instance, result)
    if settings.hypotheses:
        _drop_each_hypothesis(claim, facts, result, settings, tally)
    return result


def _drop_each_hypothesis(
    claim: Claim, facts: Facts, as_stated: Evaluation, settings: Settings, tally: Tally
) -> None:
    found = tally.of(claim.id)
    sign = [NO_NEGATIVE_VALUE.text] if NO_NEGATIVE_VALUE in claim.needs else []
    for name in dict.fromkeys([*sign, *as_stated.hypotheses]):
        # One counterexample is enough for this batch, and false claims have the most cases.
        if name in found.hypotheses and found.hypotheses[name].refutation:
            continue
        weaker = replace(claim, without=name)
        could_differ = as_stated.excluded == name or name in as_stated.hypotheses
        result = Evaluation()
        if could_differ and not weaker.unmet_need(facts.instance):
            result = evaluate_safely(weaker, facts, settings, as_stated)
        found.record_without(name, facts.instance, result)


def _has_degenerate_bounds(inst: Instance) -> bool:
    """Whether a bounded model has a zero column or a fixed variable, which a part leaves out."""
    return bool(inst.upper) and not (NO_ZERO_BOUND.is_met(inst) and NO_ZERO_COLUMN.is_met(inst))
