"""A failure made small, confirmed by a solver, and explained."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ipcheck.campaign.checks.claims import evaluate_safely, is_refuted_by
from ipcheck.campaign.checks.crosscheck import Solve, cross_check
from ipcheck.campaign.checks.engine import prove_in_time
from ipcheck.campaign.findings.tally import Incident
from ipcheck.campaign.instances.shrinking import shrink
from ipcheck.campaign.settings import Settings
from ipcheck.model.arguments import arguments
from ipcheck.model.box import Box
from ipcheck.model.instance import Instance, is_in_standard_form
from ipcheck.oracle.enumeration import enumerate_if_small
from ipcheck.propositions.claim import Claim
from ipcheck.propositions.facts import Facts, Layer, facts_if_small
from ipcheck.propositions.paper.examples import THE_EXAMPLE
from ipcheck.support.arrays import Point, as_point
from ipcheck.support.text import counted, printable, vector_text

_MAX_SOLVES = 48
_MAX_CELLS_SHOWN = 36


@dataclass(frozen=True)
class Counterexample:
    claim: str
    instance: Instance
    witness: dict[str, Any]
    explanation: list[str]
    """The stored text: the instance, its layers if they are small, and the `sentences`."""
    sentences: list[str]
    """How the claim fails."""
    ks: list[int]
    """The layers that the witness speaks of."""
    confirmation: str
    solves: list[Solve]


def counterexample(claim: Claim, found_on: Instance, settings: Settings) -> Counterexample:
    inst = shrink(found_on, lambda smaller: is_refuted_by(claim, smaller, settings))
    without = f" without {claim.without}" if claim.without else ""
    inst = inst.replace(name=printable(f"counterexample to {claim.id}{without}"))
    facts = facts_if_small(inst)
    failures = evaluate_safely(claim, facts, settings).failures if facts else []
    if not facts or not failures:
        note = "The check failed on this instance once, but not again: it is not deterministic."
        stored = [instance_line(inst), note]
        return Counterexample(claim.id, inst, {}, stored, [note], [], "Not confirmed.", [])
    witness = failures[0].witness
    k = witness.get("k") if is_in_standard_form(inst) else None
    layers = facts.layers[max(0, k - 2) : k] if type(k) is int else (facts.final,)
    # The assertions of a worked example differ in kind; other failures are all alike.
    shown = failures if THE_EXAMPLE in claim.needs else failures[:1]
    sentences, ks = [failure.sentence for failure in shown], [layer.k for layer in layers]
    explanation = [
        instance_line(inst),
        *(_layer_line(facts, layer) for layer in layers if inst.cells <= _MAX_CELLS_SHOWN),
        *sentences,
    ]
    solves = _solver_check(facts, layers, witness, settings)
    confirmation = f"{_origin(claim, found_on, inst)} {_confirmation(solves)}"
    return Counterexample(claim.id, inst, witness, explanation, sentences, ks, confirmation, solves)


def smallest_fault(fault: Incident, settings: Settings) -> Incident:
    """Shrink an instance on which the engine is wrong, if it is a small packing one."""

    def fault_on(inst: Instance) -> str:
        listed = enumerate_if_small(inst)
        return (
            prove_in_time(Box.of(inst), listed, settings.method, settings).fault if listed else ""
        )

    inst = Instance(**fault.instance)
    if not is_in_standard_form(inst) or max(inst.scales) > 1 or not fault_on(inst):
        return fault
    inst = shrink(inst, lambda smaller: bool(fault_on(smaller)))
    return Incident.of(fault_on(inst), inst)


def instance_line(inst: Instance) -> str:
    if inst.m * inst.n > 100:
        return f"{inst.name}, with {counted(inst.m, 'row')} and {counted(inst.n, 'column')}."
    if not is_in_standard_form(inst):
        return (
            ", ".join(f"{key} = {value}" for key, value in arguments(inst).items() if key != "name")
            + "."
        )
    upper = f", upper = {vector_text(inst.upper)}" if inst.upper else ""
    return f"A = {inst.A.tolist()}, c = {vector_text(inst.c)}, b = {vector_text(inst.b)}{upper}."


def _layer_line(facts: Facts, layer: Layer) -> str:
    values = np.array([layer.z(beta) for beta in facts.box], object).reshape(facts.instance.shape)
    minimal, first = ", ".join(map(vector_text, layer.minimal)), next(iter(facts.box))
    indexed = f"indexed by β from {first if any(first) else 0}"
    return f"z_{layer.k} = {values.tolist()} ({indexed}), B_{layer.k} = {{{minimal}}}."


def _solver_check(
    facts: Facts, layers: Iterable[Layer], witness: dict[str, Any], settings: Settings
) -> list[Solve]:
    """Cross-check every cell of every layer if they are few, or else those near the witness."""
    inst = facts.instance
    proof = prove_in_time(Box.of(inst), enumerate_if_small(inst), settings.method, settings)
    if proof.fault or not settings.solves:
        return []
    plan = list(product(sorted(proof.stores), map(as_point, facts.box)))
    if len(plan) > _MAX_SOLVES:
        named = [v for v in witness.values() if isinstance(v, list) and v in map(list, facts.box)]
        ks = [layer.k for layer in layers]

        def remoteness(step: tuple[int, Point]) -> tuple[bool, int]:
            distances = (int(abs(np.subtract(step[1], point)).sum()) for point in named)
            return step[0] not in ks, min(distances, default=0)

        plan = sorted(plan, key=remoteness)[:_MAX_SOLVES]
    # These stores have just been found equal to the enumeration that the claim was checked on.
    return cross_check(Box.of(inst), proof.stores, plan, settings)


def _origin(claim: Claim, found_on: Instance, shrunk: Instance) -> str:
    if shrunk.replace(name=found_on.name) == found_on:
        return f"Found on {found_on.name}."
    if claim.instance_spec.is_shape_unstated:
        return (
            f"Shrunk from {found_on.name}: {instance_line(found_on)} With no where=, the shrunk "
            "one may not be of the shape that the claim is about."
        )
    return f"Shrunk from {found_on.name}."


def _confirmation(solves: list[Solve]) -> str:
    if not solves:
        return "Shown by enumeration; the solver was not asked."
    agreed = sum(solve.status == "agree" for solve in solves)
    if agreed == len(solves):
        return f"Confirmed by enumeration, and by the solver on {counted(agreed, 'value')} of z."
    return f"Shown by enumeration; the solver confirmed only {agreed} of {len(solves)} values of z."
