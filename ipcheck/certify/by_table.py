"""One value proved by a table, a frontier or a group table, for when branching is slow."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from ipcheck.certify.answer import ProvedAnswer
from ipcheck.certify.boxes import general, groups, packing
from ipcheck.certify.boxes.proof import BoxProof
from ipcheck.certify.checking import FailedProof
from ipcheck.engine.build import limits_of
from ipcheck.model.box import Box
from ipcheck.model.caveats import caveats
from ipcheck.model.instance import Instance
from ipcheck.model.noise import as_exact_json
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.oracle.evidence import objective_value_of
from ipcheck.support.arrays import Array
from ipcheck.support.budget import Budget
from ipcheck.support.errors import InputError

_ARGUMENTS = (groups.by_group_tables, packing.by_recursion, general.by_recomputing)
# The solver has had its turn, so here it gets no more than this.
_SOLVER_SECONDS = 1


def proved_by_a_table(inst: Instance, beta: Array, budget: Budget) -> ProvedAnswer | None:
    """The answer at β, or None if no table proves it within the `budget`."""
    if inst.no_dense_form or not inst.m:
        return None
    with suppress(InputError):
        at_beta = inst
        if beta.tolist() != inst.rhs.tolist():
            at_beta = inst.replace(b=list(map(as_exact_json, Box.of(inst).entries(beta))))
        if answer := _by_the_first_argument(at_beta, budget):
            return replace(answer, caveats=caveats(inst))
    return None


def _by_the_first_argument(inst: Instance, budget: Budget) -> ProvedAnswer | None:
    b, point = tuple(inst.rhs.tolist()), inst.rhs[None].copy()
    box = Box(inst, tuple(range(inst.m)), b, b) if inst.not_packing else Box.of(inst)
    proof = BoxProof(box, "auto", limits_of(None, _SOLVER_SECONDS), None, lambda: point)
    for argument in _ARGUMENTS:
        argument(proof, budget)
        if proof.fault:
            raise FailedProof(proof.fault)
        if proof.true_values:
            right, what = int(proof.true_values(point)[0]), "a table"
        elif proof.tried and proof.tried.proved[0]:
            right, what = int(proof.tried.answers.values[0]), "a group table"
        else:
            continue
        evidence = f"the oracle has confirmed {what}, which VIPR cannot state"
        if right == INFEASIBLE:
            return ProvedAnswer("infeasible", None, None, None, None, evidence)
        x = proof.store.answer(point, True, budget).at(0).x
        if (
            right > UNKNOWN
            and x is not None
            and objective_value_of(inst, inst.n, b, x.tolist()) == right
        ):
            value, solution = inst.units.value(right), tuple(map(Fraction, x.tolist()))
            return ProvedAnswer("optimal", value, value, solution, None, evidence)
        break
    return None
