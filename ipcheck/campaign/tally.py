"""What a stretch of a campaign found. Tallies add up, and survive a trip through JSON."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ipcheck.campaign.crosscheck import Solve
from ipcheck.campaign.shrinking import size_of
from ipcheck.instance import Instance, arguments
from ipcheck.propositions.evaluation import Evaluation

_FAULTS_KEPT = 10


class Incident(NamedTuple):
    """Something that went wrong, with the instance as `Instance` takes it."""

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
    claims: str


@dataclass
class Tally:
    counts: Counter[tuple[str, ...]] = field(default_factory=Counter)
    """Keyed by what is counted, then by claim and family or part where those apply."""
    solves: list[Solve] = field(default_factory=list)
    coverage: list[Coverage] = field(default_factory=list)
    faults: list[Incident] = field(default_factory=list)
    """The first few instances on which the engine is wrong."""
    refutations: dict[str, Incident] = field(default_factory=dict)
    """For each claim, the smallest instance on which it failed."""
    errors: dict[str, Incident] = field(default_factory=dict)
    """For each claim, the first instance on which it raised."""
    unmet_needs: dict[str, str] = field(default_factory=dict)

    def record_skipped(self, claim: str, family: str, need: str) -> None:
        self.counts["instances", claim, family] += 1
        self.counts["skipped", claim] += 1
        self.unmet_needs.setdefault(claim, need)

    def record(self, claim: str, family: str, inst: Instance, result: Evaluation) -> None:
        self.counts["instances", claim, family] += 1
        if result.cases:
            self.counts["instances_applicable", claim, family] += 1
            self.counts["cases", claim, family] += result.cases.total()
        for part, cases in result.cases.items():
            self.counts["part instances", claim, str(part)] += 1
            self.counts["part cases", claim, str(part)] += cases
        if result.violations:
            self.counts["violations", claim, family] += result.violations
            self._keep_smallest(claim, Incident.of("", inst))
        if result.error:
            self.counts["errors", claim] += 1
            self.errors.setdefault(claim, Incident.of(result.error, inst))
        if result.cut_short:
            self.counts["cut short", claim] += 1

    def record_solves(self, inst: Instance, solves: list[Solve]) -> None:
        self.solves += solves
        self.counts.update(("solves", solve.status) for solve in solves)
        self.counts.update(
            ("solver notes", solve.note) for solve in solves if solve.status == "inconclusive"
        )
        for solve in [solve for solve in solves if solve.status == "engine_wrong"][:1]:
            text = f"z_{solve.k} at β = ({solve.rhs.replace(' ', ', ')}) is given as {solve.engine}"
            self.record_fault(inst, f"{text}; {solve.note}")

    def record_fault(self, inst: Instance, text: str) -> None:
        self.counts["faults",] += 1
        if len(self.faults) < _FAULTS_KEPT:
            self.faults.append(Incident.of(text, inst))

    def add(self, later: "Tally") -> None:
        self.counts.update(later.counts)
        self.solves += later.solves
        self.coverage += later.coverage
        self.faults = (self.faults + later.faults)[:_FAULTS_KEPT]
        self.errors = later.errors | self.errors
        self.unmet_needs = later.unmet_needs | self.unmet_needs
        for claim, incident in later.refutations.items():
            self._keep_smallest(claim, incident)

    def _keep_smallest(self, claim: str, incident: Incident) -> None:
        rivals = self.refutations.setdefault(claim, incident), incident
        self.refutations[claim] = min(rivals, key=lambda rival: size_of(Instance(**rival.instance)))

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"counts": list(self.counts.items())}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Tally":
        return cls(
            Counter({tuple(key): count for key, count in data["counts"]}),
            [Solve(*row) for row in data["solves"]],
            [Coverage(*row) for row in data["coverage"]],
            [Incident(*row) for row in data["faults"]],
            {claim: Incident(*row) for claim, row in data["refutations"].items()},
            {claim: Incident(*row) for claim, row in data["errors"].items()},
            data["unmet_needs"],
        )
