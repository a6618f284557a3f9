"""What a stretch of a campaign found. Tallies add up, and survive a trip through JSON."""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from ipcheck.campaign.checks.crosscheck import Solve
from ipcheck.campaign.findings.sections import Section
from ipcheck.campaign.instances.shrinking import size_of
from ipcheck.model.arguments import arguments
from ipcheck.model.instance import Instance
from ipcheck.propositions.evaluation import Closest, Evaluation

_FAULTS_KEPT = 10


class Incident(NamedTuple):
    """Something that went wrong, with the instance as `Instance` takes it, if there was one."""

    text: str
    instance: dict[str, Any]

    @classmethod
    def of(cls, text: str, inst: Instance) -> "Incident":
        return cls(text, arguments(inst))


class Coverage(NamedTuple):
    """What was checked on an instance that the user gave: a row of coverage.csv."""

    instance: str
    m: int
    n: int
    value: str
    proved: bool
    proof: str
    claims: str = ""


class Counts(NamedTuple):
    """The evidence on a claim, under the names of the reports' columns."""

    instances: int = 0
    instances_applicable: int = 0
    cases: int = 0
    violations: int = 0

    def plus(self, other: "Counts") -> "Counts":
        return Counts(*map(sum, zip(self, other, strict=True)))


class Dropped(NamedTuple):
    """What was found among the cases that only one hypothesis excludes."""

    cases: int = 0
    meaningless: int = 0
    refutation: Incident | None = None
    error: str = ""
    """Why the claim could not be run to its end without the hypothesis."""

    def plus(self, later: "Dropped") -> "Dropped":
        return Dropped(
            self.cases + later.cases,
            self.meaningless + later.meaningless,
            _smaller(self.refutation, later.refutation),
            self.error or later.error,
        )


class Tightest(NamedTuple):
    """The case with the least margin, on the smallest instance that has one."""

    margin: str
    """An exact fraction."""
    size: list[int]
    case: str
    instance: dict[str, Any]

    @classmethod
    def of(cls, closest: Closest, inst: Instance) -> "Tightest":
        return cls(str(closest.margin), size_of(inst), closest.case, arguments(inst))


def _smaller(first: Incident | None, later: Incident | None) -> Incident | None:
    if first and later:
        return min(first, later, key=lambda rival: size_of(Instance(**rival.instance)))
    return first or later


@dataclass
class ClaimTally:
    """What was found about one claim."""

    by_family: dict[str, Counts] = field(default_factory=dict)
    by_part: dict[str, Counts] = field(default_factory=dict)
    skipped: int = 0
    """Instances that did not meet its needs."""
    unmet_need: str = ""
    not_made: int = 0
    """Instances of its own that could not be generated."""
    raised: int = 0
    cut_short: int = 0
    least_sizes: list[int] = field(default_factory=list)
    """The least of each of the `Sizes` among the instances that met its hypothesis."""
    refutation: Incident | None = None
    """The smallest instance on which it failed."""
    error: Incident | None = None
    """The first instance on which it raised."""
    own_fault: Incident | None = None
    """The first instance on which ipcheck's level-set code failed it."""
    tightest: Tightest | None = None
    hypotheses: dict[str, Dropped] = field(default_factory=dict)

    @property
    def total(self) -> Counts:
        return Counts(*map(sum, zip(*self.by_family.values(), strict=True)))

    def record_skipped(self, family: str, need: str) -> None:
        self.add(ClaimTally({family: Counts(1)}, skipped=1, unmet_need=need))

    def record(self, family: str, inst: Instance, result: Evaluation) -> None:
        counts = Counts(1, int(bool(result.cases)), result.cases.total(), result.violations)
        sizes = [inst.m, inst.n, *(int(data.max()) for data in (inst.A, inst.objective, inst.b))]
        found = ClaimTally(
            by_family={family: counts},
            by_part={str(part): Counts(1, 1, cases) for part, cases in result.cases.items()},
            raised=int(bool(result.error)),
            cut_short=int(result.cut_short),
            least_sizes=sizes if result.cases else [],
            refutation=Incident.of("", inst) if result.violations else None,
            error=Incident.of(result.error, inst) if result.error else None,
            own_fault=Incident.of(result.own_fault, inst) if result.own_fault else None,
            tightest=Tightest.of(result.closest, inst) if result.closest else None,
        )
        self.add(found)

    def record_without(self, hypothesis: str, inst: Instance, result: Evaluation) -> None:
        refutation = Incident.of("", inst) if result.violations else None
        found = Dropped(result.cases.total(), result.meaningless, refutation, result.error)
        self.add(ClaimTally(hypotheses={hypothesis: found}))

    def add(self, later: "ClaimTally") -> None:
        for mine, theirs in ((self.by_family, later.by_family), (self.by_part, later.by_part)):
            for key, counts in theirs.items():
                mine[key] = mine[key].plus(counts) if key in mine else counts
        self.skipped += later.skipped
        self.not_made += later.not_made
        self.raised += later.raised
        self.cut_short += later.cut_short
        self.unmet_need = self.unmet_need or later.unmet_need
        self.error = self.error or later.error
        self.own_fault = self.own_fault or later.own_fault
        if later.least_sizes:
            self.least_sizes = [*map(min, self.least_sizes or later.least_sizes, later.least_sizes)]
        self.refutation = _smaller(self.refutation, later.refutation)
        if later.tightest:
            rivals = self.tightest or later.tightest, later.tightest
            self.tightest = min(rivals, key=lambda rival: (Fraction(rival.margin), rival.size))
        for name, dropped in later.hypotheses.items():
            self.hypotheses[name] = self.hypotheses.get(name, Dropped()).plus(dropped)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "ClaimTally":
        for name in ("by_family", "by_part"):
            data[name] = {key: Counts(*counts) for key, counts in data[name].items()}
        for name in ("refutation", "error", "own_fault"):
            data[name] = data[name] and Incident(*data[name])
        data["tightest"] = data["tightest"] and Tightest(*data["tightest"])
        data["hypotheses"] = {
            name: Dropped(cases, meaningless, refutation and Incident(*refutation), error)
            for name, (cases, meaningless, refutation, error) in data["hypotheses"].items()
        }
        return cls(**data)


@dataclass
class Tally:
    """Everything that some batches found about the claims, the engine and the solver."""

    claims: dict[str, ClaimTally] = field(default_factory=dict)
    rows: Counter[int] = field(default_factory=Counter)
    """The small generated instances, by their number of rows."""
    medium: int = 0
    """Instances for the engine alone."""
    general: int = 0
    """Small instances outside the packing class, also for the engine alone."""
    asked: int = 0
    """Models on which answers of the public interface were compared with brute force."""
    answers: Counter[str] = field(default_factory=Counter)
    """Those answers, by how they compared with brute force."""
    custom: int = 0
    """Instances made for the claims that ask for their own."""
    too_large: int = 0
    """Instances that were drawn for such claims, but could not be enumerated."""
    steered: int = 0
    """Instances near a claim's tightest case."""
    sampled: int = 0
    """Instances of which the claims saw only a part."""
    proved: int = 0
    partly_proved: int = 0
    """Instances on which some values rest on solvers."""
    unproved: int = 0
    """Instances that passed a limit on memory or time."""
    wrong: int = 0
    faults: list[Incident] = field(default_factory=list)
    """The first few instances on which the engine is wrong."""
    coverage: list[Coverage] = field(default_factory=list)
    proved_at_b: list[str] = field(default_factory=list)
    """The names of the user's models whose z(b) is proved."""
    sections: list[Section] = field(default_factory=list)
    solves: list[Solve] = field(default_factory=list)
    statuses: Counter[str] = field(default_factory=Counter)
    """The solver calls, by their status."""
    doubts: Counter[str] = field(default_factory=Counter)
    """The inconclusive ones, by their reason."""

    def of(self, claim_id: str) -> ClaimTally:
        if claim_id not in self.claims:
            self.claims[claim_id] = ClaimTally()
        return self.claims[claim_id]

    def record_solves(self, inst: Instance, solves: list[Solve]) -> None:
        self.solves += solves
        self.statuses.update(solve.status for solve in solves)
        self.doubts.update(solve.note for solve in solves if solve.status == "inconclusive")
        for solve in [solve for solve in solves if solve.status == "engine_wrong"][:1]:
            text = f"z_{solve.k} at β = ({solve.rhs.replace(' ', ', ')}) is given as {solve.engine}"
            self.record_fault(inst, f"{text}; {solve.note}")

    def record_fault(self, inst: Instance, text: str) -> None:
        self.add(Tally(wrong=1, faults=[Incident.of(text, inst)]))

    def add(self, later: "Tally") -> None:
        for name, value in vars(later).items():
            if name != "claims":  # numbers, lists and counters all add up in their own way
                setattr(self, name, getattr(self, name) + value)
        del self.faults[_FAULTS_KEPT:]
        for claim_id, found in later.claims.items():
            self.of(claim_id).add(found)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"claims": {id: vars(found) for id, found in self.claims.items()}}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Tally":
        data["claims"] = {id: ClaimTally.from_json(found) for id, found in data["claims"].items()}
        data["rows"] = Counter({int(m): count for m, count in data["rows"].items()})
        for name in ("statuses", "doubts", "answers"):
            data[name] = Counter(data[name])
        lists = {"faults": Incident, "coverage": Coverage, "sections": Section, "solves": Solve}
        for name, row_type in lists.items():
            data[name] = [row_type(*row) for row in data[name]]
        return cls(**data)
