"""The answer in a few sentences, which every form of the report leads with."""

from typing import NamedTuple

import pandas as pd

from ipcheck.campaign import exhaustive
from ipcheck.campaign.counterexamples import instance_line
from ipcheck.campaign.run import Outcome
from ipcheck.campaign.settings import Settings
from ipcheck.campaign.tally import Tally
from ipcheck.instance import Instance
from ipcheck.text import counted, printable

CLAIMS = "Claims"
COVERAGE = "Coverage"


class Check(NamedTuple):
    topic: str
    ok: bool
    lines: list[str]


def checks_of(
    settings: Settings,
    outcome: Outcome,
    summary: pd.DataFrame,
    changes: list[str] | None,
    strict: bool,
) -> list[Check]:
    tally = outcome.tally
    checks = [_claims(summary, tally), _engine(outcome), _solver(settings, tally, strict)]
    checks.append(_coverage(settings, tally))
    if changes is not None:
        checks.append(Check("Baseline", not changes, changes or ["every verdict is unchanged"]))
    return [check._replace(lines=list(map(printable, check.lines))) for check in checks]


def _claims(summary: pd.DataFrame, tally: Tally) -> Check:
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
    lines = ["; ".join(phrases)]
    for claim, (error, given) in sorted(tally.errors.items()):
        inst = Instance(**given)
        lines.append(f"{claim} raised {error} on {inst.name}: {instance_line(inst)}")
    return Check(CLAIMS, not surprises and not tally.errors, lines)


def _engine(outcome: Outcome) -> Check:
    tally = outcome.tally
    if not outcome.smallest_fault:
        proved = counted(tally.counts["proved",], "instance")
        return Check("Engine", True, [f"every value proved independently on {proved}"])
    first, smallest = tally.faults[0], outcome.smallest_fault
    lines = [f"wrong on {counted(tally.counts['faults',], 'instance')}"]
    lines.append(f"first on {first.instance['name']}: {first.text}")
    if smallest != first:
        lines.append(
            f"smallest: {instance_line(Instance(**smallest.instance))} There, {smallest.text}"
        )
    return Check("Engine", False, lines)


def _solver(settings: Settings, tally: Tally, strict: bool) -> Check:
    if not settings.solves:
        return Check("Solver", True, ["not asked (--solves 0)"])
    agree, engine_wrong, solver_wrong, inconclusive = (
        tally.counts["solves", status]
        for status in ("agree", "engine_wrong", "solver_wrong", "inconclusive")
    )
    line = (
        f"{settings.solver}: {agree:,} agree, {engine_wrong:,} engine_wrong, "
        f"{solver_wrong:,} solver_wrong, {inconclusive:,} inconclusive"
    )
    reasons = sorted((key[1], n) for key, n in tally.counts.items() if key[0] == "solver notes")
    lines = [line, *(f"{count:,} inconclusive: {reason}" for reason, count in reasons)]
    doubts = strict and bool(solver_wrong or inconclusive)
    if doubts:
        lines.append("--strict allows neither solver_wrong nor inconclusive")
    return Check("Solver", not engine_wrong and not doubts, lines)


def _coverage(settings: Settings, tally: Tally) -> Check:
    lines = []
    for row in tally.coverage:
        value = f"z(b) = {row.value}; " if row.proved else ""
        lines += [
            f"{row.instance}: {value}{row.proof}",
            f"{row.instance}: claims cover {row.claims}",
        ]
    if not tally.coverage:
        rows = [int(key[1]) for key in tally.counts if key[0] == "rows"]
        generated = counted(settings.instances, "random instance")
        generated += f" with m from {min(rows)} to {max(rows)}"
        if settings.exhaustive:
            generated = (
                f"all {settings.instances:,} instances with {exhaustive.describe(settings.sizes)}"
            )
        lines.append(f"the paper's example and {generated}")
        if sampled := tally.counts["sampled",]:
            lines.append(f"on {sampled:,} too large to enumerate, claims cover only a sub-box")
        if unproved := tally.counts["unproved",]:
            lines.append(f"{unproved:,} were not proved within --proof-limit and --max-memory")
    return Check(COVERAGE, not tally.counts["unproved",], lines)


def headline(checks: list[Check]) -> str:
    failed = [check.topic.lower() for check in checks if not check.ok]
    return f"Failed: see {', '.join(failed)}" if failed else "All as expected"
