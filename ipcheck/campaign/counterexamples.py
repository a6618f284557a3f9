"""A failure made small, confirmed by a solver, and explained."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ipcheck.arrays import Point, as_point
from ipcheck.campaign.batches import limits_of
from ipcheck.campaign.crosscheck import Solve, cross_check
from ipcheck.campaign.proof import prove
from ipcheck.campaign.settings import Settings
from ipcheck.campaign.shrinking import shrink
from ipcheck.campaign.tally import Incident
from ipcheck.instance import Instance
from ipcheck.oracle.enumeration import enumerate_if_small
from ipcheck.propositions.claim import Case, Claim
from ipcheck.propositions.evaluation import evaluate, evaluate_on
from ipcheck.propositions.examples import THE_EXAMPLE
from ipcheck.propositions.facts import Facts, Layer, facts_if_small
from ipcheck.text import counted, printable, vector_text

_MAX_SOLVES = 48
_MAX_CELLS_SHOWN = 36


@dataclass(frozen=True)
class Counterexample:
    claim: str
    instance: Instance
    witness: dict[str, Any]
    explanation: list[str]
    confirmation: str
    solves: list[Solve]


def counterexample(claim: Claim, found_on: Instance, settings: Settings) -> Counterexample:
    inst = shrink(found_on, lambda smaller: evaluate_on(claim, smaller).violations > 0)
    inst = inst.replace(name=f"counterexample to {claim.id}")
    facts = facts_if_small(inst)
    failures = evaluate(claim, facts).failures if facts else []
    if not facts or not failures:
        note = "The check failed on this instance once, but not again: it is not deterministic."
        return Counterexample(claim.id, inst, {}, [instance_line(inst), note], "Not confirmed.", [])
    witness = {name: _plain(value) for name, value in failures[0].witness.items()}
    if failures[0].part:
        witness["part"] = failures[0].part
    k = witness.get("k")
    layers = facts.layers[max(0, k - 2) : k] if type(k) is int else facts.layers[-1:]
    # The assertions of a worked example differ in kind; other failures are all alike.
    shown = failures if THE_EXAMPLE in claim.needs else failures[:1]
    explanation = [
        instance_line(inst),
        *(_layer_line(facts, layer) for layer in layers if inst.cells <= _MAX_CELLS_SHOWN),
        *(_failure_line(claim, case) for case in shown),
    ]
    solves = _solver_check(facts, layers, witness, settings)
    confirmation = f"{_origin(found_on, inst)} {_confirmation(solves)}"
    return Counterexample(claim.id, inst, witness, explanation, confirmation, solves)


def smallest_fault(fault: Incident, settings: Settings) -> Incident:
    """The same for an instance on which the engine is wrong, if that can be enumerated."""

    def fault_on(inst: Instance) -> str:
        listed = enumerate_if_small(inst)
        return prove(inst, listed, settings.method, limits_of(settings)).fault if listed else ""

    inst = Instance(**fault.instance)
    if not fault_on(inst):
        return fault
    inst = shrink(inst, lambda smaller: bool(fault_on(smaller)))
    return Incident.of(fault_on(inst), inst)


def instance_line(inst: Instance) -> str:
    if inst.A.size > 100:
        return f"{inst.name}, with {counted(inst.m, 'row')} and {counted(inst.n, 'column')}."
    upper = f", upper = {vector_text(inst.upper)}" if inst.upper else ""
    return f"A = {inst.A.tolist()}, c = {vector_text(inst.c)}, b = {vector_text(inst.b)}{upper}."


def _layer_line(facts: Facts, layer: Layer) -> str:
    values = np.array([layer.z(beta) for beta in facts.box]).reshape(facts.instance.shape)
    minimal = ", ".join(map(vector_text, layer.minimal))
    return f"z_{layer.k} = {values.tolist()} (indexed by β from 0), B_{layer.k} = {{{minimal}}}."


def _failure_line(claim: Claim, case: Case) -> str:
    with suppress(LookupError, ValueError, AttributeError, TypeError):
        if claim.explanation:
            return printable(claim.explanation.format(**case.witness))
    where = ", ".join(f"{name} = {_plain(value)}" for name, value in case.witness.items())
    part = f"Part {case.part}" if case.part else "The conclusion"
    return printable(f"{part} fails for {where or 'this instance'}.")


def _plain(value: Any) -> Any:
    """`value` in JSON's types, the same in every run."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if (
        value is None
        or isinstance(value, str | int)
        or (isinstance(value, float) and np.isfinite(value))
    ):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(_plain, value), key=str)
    return list(map(_plain, value)) if isinstance(value, Collection) else str(value)


def _solver_check(
    facts: Facts, layers: Iterable[Layer], witness: dict[str, Any], settings: Settings
) -> list[Solve]:
    """Every cell of every layer if they are few; else the cells nearest to the witness."""
    inst = facts.instance
    proof = prove(inst, enumerate_if_small(inst), settings.method, limits_of(settings))
    if proof.fault or not settings.solves:
        return []
    plan = list(product(range(1, inst.n + 1), map(as_point, facts.box)))
    if len(plan) > _MAX_SOLVES:
        named = [v for v in witness.values() if isinstance(v, list) and v in map(list, facts.box)]
        ks = [layer.k for layer in layers]

        def remoteness(step: tuple[int, Point]) -> tuple[bool, int]:
            distances = (int(abs(np.subtract(step[1], point)).sum()) for point in named)
            return step[0] not in ks, min(distances, default=0)

        plan = sorted(plan, key=remoteness)[:_MAX_SOLVES]
    # These stores have just been found equal to the enumeration that the claim was checked on.
    return cross_check(inst, proof.stores, plan, settings)


def _origin(found_on: Instance, shrunk: Instance) -> str:
    is_same = shrunk.replace(name=found_on.name) == found_on
    return f"{'Found on' if is_same else 'Shrunk from'} {found_on.name}."


def _confirmation(solves: list[Solve]) -> str:
    if not solves:
        return "Shown by enumeration; the solver was not asked."
    agreed = sum(solve.status == "agree" for solve in solves)
    if agreed == len(solves):
        return f"Confirmed by enumeration, and by the solver on {counted(agreed, 'value')} of z."
    return f"Shown by enumeration; the solver confirmed only {agreed} of {len(solves)} values of z."
