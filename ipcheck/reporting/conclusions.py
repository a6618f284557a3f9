"""The answer in a few sentences, which every form of the report leads with."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ipcheck.campaign.checks.usage.examiner import AGREED, CERTIFIED, DECLINED, SOLVER_MISSED
from ipcheck.campaign.findings.counterexamples import instance_line
from ipcheck.campaign.findings.tally import Tally
from ipcheck.campaign.instances import exhaustive
from ipcheck.campaign.running.custom_batches import own_extents
from ipcheck.campaign.running.run import CampaignOutcome
from ipcheck.campaign.settings import Settings
from ipcheck.model.instance import Instance
from ipcheck.reporting.tables import hypothesis_lines
from ipcheck.support.text import counted, printable

CLAIMS = "Claims"
COVERAGE = "Coverage"
OWN_FAULT = "ipcheck"

_NAMES_IN_A_HEADLINE = 3


class Conclusion(NamedTuple):
    """What the run found on one topic, such as the claims or the engine."""

    topic: str
    ok: bool
    lines: list[str]
    gaps: tuple[str, ...] = ()
    """What was left unchecked. A run with gaps may pass, but is not all as expected."""
    details: tuple[str, ...] = ()
    """The lines that a brief report leaves out."""


def conclusions_of(
    settings: Settings,
    outcome: CampaignOutcome,
    summary: pd.DataFrame,
    hypotheses: pd.DataFrame,
    changes: list[str] | None,
    strict: bool,
) -> list[Conclusion]:
    tally = outcome.tally
    conclusions = [_claims(settings, summary, tally, strict)]
    if settings.hypotheses:
        conclusions.append(_hypotheses(hypotheses, tally))
    conclusions.append(_engine(outcome))
    if own_faults := _own_faults(tally):
        conclusions.append(Conclusion(OWN_FAULT, False, own_faults))
    conclusions.append(_solver(settings, tally, strict))
    conclusions.append(_coverage(settings, tally))
    if changes is not None:
        conclusions.append(
            Conclusion("Baseline", not changes, changes or ["every verdict is unchanged"])
        )
    return [
        each._replace(lines=[*map(printable, each.lines)], details=(*map(printable, each.details),))
        for each in conclusions
    ]


def _claims(settings: Settings, summary: pd.DataFrame, tally: Tally, strict: bool) -> Conclusion:
    def ids(verdict: str, expected: str | None = None) -> list[str]:
        chosen = summary[summary.verdict == verdict]
        return list((chosen if expected is None else chosen[chosen.expected == expected]).claim)

    known, surprises = ids("refuted", "refuted"), ids("refuted", "holds")
    phrases = [f"{len(ids('holds'))} of {len(summary)} hold"]
    for claims, what in [
        (surprises, "refuted"),
        (known, "refuted as expected"),
        (ids("error"), "could not be checked"),
    ]:
        if claims:
            phrases.append(f"{len(claims)} {what} ({', '.join(claims)})")
    for verdict in ("vacuous", "not_applicable"):
        if ids(verdict):
            phrases.append(f"{len(ids(verdict))} {verdict.replace('_', ' ')}")
    if len(ids("not_applicable")) == len(summary):
        phrases = [f"none checked: {len(summary)} not applicable"]
    elif tally.coverage and tally.sampled:
        phrases.append("checked on a part of the model")
    lines = ["; ".join(phrases)]
    errors = {id: found.error for id, found in sorted(tally.claims.items()) if found.error}
    for claim, (error, given) in errors.items():
        where = f" on {given['name']}: {instance_line(Instance(**given))}" if given else ""
        lines.append(f"{claim} raised {error}{where}")

    gaps, must_be_met = [], strict or settings.is_full_run
    if vacuous := ids("vacuous"):
        named = must_be_met or len(vacuous) <= _NAMES_IN_A_HEADLINE
        which = ", ".join(vacuous) if named else counted(len(vacuous), "claim")
        gaps.append(f"no instance met the hypothesis of {which}")
    if missed := ids("holds", "refuted"):
        gaps.append(f"the known error in {', '.join(missed)} was not found")
    failures = list(gaps) if must_be_met else []
    if summary.verdict.isin(["vacuous", "not_applicable"]).all():
        gaps = ["no claim was exercised"]
        if settings.claims_named:
            failures.append("none of the claims asked for was exercised")
    return Conclusion(CLAIMS, not (surprises or errors or failures), lines + failures, tuple(gaps))


def _hypotheses(table: pd.DataFrame, tally: Tally) -> Conclusion:
    """The conclusion on dropped hypotheses, which never fails a run."""
    gaps = [
        f"{id} could not be run without “{name}”"
        for id, found in tally.claims.items()
        for name, dropped in found.hypotheses.items()
        if dropped.error and not dropped.refutation
    ]
    return Conclusion("Hypotheses", True, list(hypothesis_lines(table, tally)), tuple(gaps))


def _own_faults(tally: Tally) -> list[str]:
    faults = {id: found.own_fault for id, found in tally.claims.items() if found.own_fault}
    return [
        f"a fault in ipcheck, and not in {id}: {text}, on {instance_line(Instance(**given))}"
        for id, (text, given) in faults.items()
    ]


def _engine(outcome: CampaignOutcome) -> Conclusion:
    tally = outcome.tally
    if not outcome.smallest_fault:
        if not (tally.rows or tally.coverage):
            return Conclusion("Engine", True, ["not checked: no claim needed the usual instances"])
        lines = [f"every value proved independently on {counted(tally.proved, 'instance')}"]
        asked = tuple(_as_users_ask(tally))
        lines = [*(lines if tally.proved else []), *asked]
        if not tally.partly_proved:
            return Conclusion("Engine", True, lines or ["no fault found"], details=asked[1:])
        gap = f"not every value is proved on {counted(tally.partly_proved, 'instance')}"
        return Conclusion("Engine", True, [*lines, f"no fault found, but {gap}"], (gap,), asked[1:])
    first, smallest = tally.faults[0], outcome.smallest_fault
    lines = [f"wrong on {counted(tally.wrong, 'instance')}"]
    lines.append(f"first on {first.instance['name']}: {first.text}")
    if smallest != first:
        lines.append(
            f"smallest: {instance_line(Instance(**smallest.instance))} There, {smallest.text}"
        )
    return Conclusion("Engine", False, lines)


def _as_users_ask(tally: Tally) -> Iterator[str]:
    agreed, declined, missed = (tally.answers[key] for key in (AGREED, DECLINED, SOLVER_MISSED))
    if tally.asked:
        models = counted(tally.asked, "more model")
        yield f"{agreed:,} answers on {models}, asked for as users ask, agree with brute force"
    if certified := tally.answers[CERTIFIED]:
        yield f"{certified:,} of those answers came with a certificate, which the oracle accepts"
    if declined or missed:
        yield (
            f"on the hostile ones, {declined:,} were unknown or refused, "
            f"and {missed:,} marked as the solver's word fell short"
        )


def _solver(settings: Settings, tally: Tally, strict: bool) -> Conclusion:
    if not settings.solves:
        return Conclusion("Solver", True, ["not asked (--solves 0)"])
    agree, engine_wrong, solver_wrong, inconclusive = (
        tally.statuses[status]
        for status in ("agree", "engine_wrong", "solver_wrong", "inconclusive")
    )
    line = (
        f"{settings.solver}: {agree:,} agree, {engine_wrong:,} engine_wrong, "
        f"{solver_wrong:,} solver_wrong, {inconclusive:,} inconclusive"
    )
    reasons = sorted(tally.doubts.items())
    lines = [line, *(f"{count:,} inconclusive: {reason}" for reason, count in reasons)]
    doubts = strict and bool(solver_wrong or inconclusive)
    if doubts:
        lines.append("--strict allows neither solver_wrong nor inconclusive")
    is_unconfirmed = not agree and tally.partly_proved
    gaps = (f"{settings.solver} confirmed no value",) if is_unconfirmed else ()
    return Conclusion("Solver", not engine_wrong and not doubts, lines, gaps)


def _coverage(settings: Settings, tally: Tally) -> Conclusion:
    lines, details = list[str](), list[str]()
    for row in tally.coverage:
        value = f"z(b) = {row.value}; " if row.value else ""
        lines.append(f"{row.instance}: {value}{row.proof}")
        details.append(f"{row.instance}: claims cover {row.claims}")
        lines.append(details[-1])
    if not tally.coverage:
        lines += [_generated(settings, tally)] if tally.rows else []
        if settings.exhaustive:
            lines += _listed_for_claims(settings)
        elif tally.custom:
            lines.append(f"{counted(tally.custom, 'instance')} for claims that ask for their own")
        if tally.too_large:
            lines.append(f"{tally.too_large:,} more for them were too large to enumerate")
        if tally.steered:
            details.append(f"{tally.steered:,} near the tightest cases")
        if tally.medium:
            details.append(
                f"{tally.medium:,} larger and {tally.general:,} general ones for the engine alone"
            )
        lines += details
        if tally.sampled:
            lines.append(
                f"on {tally.sampled:,} too large to enumerate, claims cover only a sub-box"
            )
        if tally.unproved:
            lines.append(
                f"{tally.unproved:,} were not proved within --proof-limit and --max-memory"
            )
    gaps = tuple(f"{name} was checked only with rounded numbers" for name in settings.rounded)
    lines = lines or ["no instance was tried"]
    return Conclusion(COVERAGE, not tally.unproved, lines, gaps, tuple(details))


def _listed_for_claims(settings: Settings) -> Iterator[str]:
    for extent, ids in own_extents(settings).items():
        instances = f"all {exhaustive.count(*extent):,} instances"
        yield f"for {', '.join(ids)}: {instances} with {exhaustive.describe(*extent)}"


def _generated(settings: Settings, tally: Tally) -> str:
    bounded = settings.kind == "bounded"
    if settings.exhaustive:
        sizes = exhaustive.describe(settings.sizes, bounded)
        text = f"all {settings.instances:,} instances with {sizes}"
    else:
        least, most = min(tally.rows), max(tally.rows)
        rows = f"m = {most}" if least == most else f"m from {least} to {most}"
        bounds = "upper bounds and " if bounded else ""
        text = f"{counted(settings.instances, 'random instance')} with {bounds}{rows}"
    return text if bounded else f"the paper's example and {text}"


def headline(conclusions: list[Conclusion]) -> str:
    if failed := [each.topic.lower() for each in conclusions if not each.ok]:
        return f"Failed: see {', '.join(failed)}"
    gaps = [printable(gap) for each in conclusions for gap in each.gaps]
    return f"Nothing failed, but {', and '.join(gaps)}" if gaps else "All as expected"
