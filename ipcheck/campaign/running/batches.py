"""The units of work. Each depends on the settings alone, so it can run anywhere, in any order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ipcheck.campaign.checks.claims import check_claims
from ipcheck.campaign.checks.engine import check_engine, check_methods
from ipcheck.campaign.checks.process_pool import borrowed
from ipcheck.campaign.checks.usage.check import check_usage
from ipcheck.campaign.findings.tally import Coverage, Tally
from ipcheck.campaign.instances import exhaustive
from ipcheck.campaign.instances.families import generate
from ipcheck.campaign.instances.general import generate_general
from ipcheck.campaign.instances.medium import medium_instance
from ipcheck.campaign.settings import Settings
from ipcheck.model.box import Box
from ipcheck.model.instance import Instance
from ipcheck.model.variants import with_integer_rows
from ipcheck.oracle.enumeration import enumerate_if_small
from ipcheck.oracle.solver import Solver
from ipcheck.propositions.paper.examples import EXIP
from ipcheck.support.budget import UNLIMITED, Budget

_BATCH_SIZE = 20
# A `Medium` and a `Usage` batch follow every so many batches of random instances.
_BATCHES_FOR_A_MEDIUM = 2
_GENERAL_IN_A_BATCH = 2
_ASKED_IN_A_BATCH = 3
_SOLVES_FOR_THE_EXAMPLE = 12


@dataclass(frozen=True)
class Generated:
    """Small instances, for the engine, the solver and the claims."""

    indices: range

    def run(self, settings: Settings, budget: Budget) -> Tally:
        tally, bounded = Tally(), settings.kind == "bounded"
        for index in self.indices:
            if settings.exhaustive:
                family, inst = "exhaustive", exhaustive.instance_at(index, settings.sizes, bounded)
            else:
                family, inst = generate(settings.seed, index, settings.sizes, settings.kind)
            before, after = (i * settings.solves // settings.instances for i in (index, index + 1))
            _check(inst, family, after - before, settings, tally, UNLIMITED)
            tally.rows[inst.m] += 1
        return tally


@dataclass(frozen=True)
class Medium:
    """One medium instance and a few small general ones, for the engine alone."""

    index: int

    def run(self, settings: Settings, budget: Budget) -> Tally:
        tally = Tally(medium=1, general=_GENERAL_IN_A_BATCH)
        inst, methods = medium_instance(settings.seed, self.index)
        check_methods(inst, methods, settings, tally)
        for turn in range(_GENERAL_IN_A_BATCH):
            inst = generate_general(settings.seed, self.index * _GENERAL_IN_A_BATCH + turn)
            listed, solves = enumerate_if_small(inst), min(1, settings.solves)
            check_engine(Box.of(inst), listed, solves, settings, tally, UNLIMITED)
        return tally


@dataclass(frozen=True)
class Usage:
    """A few small models, about which the public interface is asked as a user would ask."""

    index: int

    def run(self, settings: Settings, budget: Budget) -> Tally:
        tally = Tally()
        with borrowed(Solver, settings.solver) as solver:
            for turn in range(_ASKED_IN_A_BATCH):
                index = self.index * _ASKED_IN_A_BATCH + turn
                check_usage(settings.seed, index, solver.scratch_folder(), tally)
        return tally


@dataclass(frozen=True)
class Given:
    """A user's model, or the paper's example."""

    instance: Instance
    family: str = "file"

    def run(self, settings: Settings, budget: Budget) -> Tally:
        tally, is_file = Tally(), self.family == "file"
        solves = settings.solves if is_file else min(settings.solves, _SOLVES_FOR_THE_EXAMPLE)
        coverage = _check(self.instance, self.family, solves, settings, tally, budget)
        if is_file:
            tally.coverage.append(coverage)
        return tally


Batch: TypeAlias = Generated | Medium | Usage | Given


def batches(settings: Settings, given: Sequence[Instance]) -> Iterator[Batch]:
    """The user's instances if there are any; else the paper's example and generated ones."""
    if given:
        yield from map(Given, given)
        return
    if settings.kind == "packing":
        yield Given(EXIP, "paper")
    for done, start in enumerate(range(0, settings.instances, _BATCH_SIZE), 1):
        yield Generated(range(start, min(start + _BATCH_SIZE, settings.instances)))
        if done % _BATCHES_FOR_A_MEDIUM == 0 and not settings.exhaustive:
            index = done // _BATCHES_FOR_A_MEDIUM - 1
            yield from (Medium(index), Usage(index))


def batch_count(settings: Settings, given: Sequence[Instance]) -> int:
    """How many `batches` there are. An exhaustive run may have too many to count one by one."""
    if given:
        return len(given)
    example = 1 if settings.kind == "packing" else 0
    generated = -(-settings.instances // _BATCH_SIZE)
    medium = 0 if settings.exhaustive else generated // _BATCHES_FOR_A_MEDIUM
    return example + generated + 2 * medium


def _check(
    inst: Instance, family: str, solves: int, settings: Settings, tally: Tally, budget: Budget
) -> Coverage:
    box = Box.of(inst, settings.vary)
    enumeration = enumerate_if_small(inst, box)
    # The claims are about every row from 0 to b, scaled to integers.
    serves_claims = box.is_integral and not box.was_chosen
    for_claims = enumeration if serves_claims else enumerate_if_small(with_integer_rows(inst))
    claims = check_claims(inst, for_claims, family, settings, tally, budget.stage(0, 0.1))
    row = check_engine(box, enumeration, solves, settings, tally, budget.stage(0.1, 1))
    return row._replace(claims=claims)
