"""Claims that ask for models outside the packing class."""

import math
import re
import shlex
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from hypothesis import assume, given, settings

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.campaign.instances.general import general_for_claims
from ipcheck.campaign.instances.shrinking import shrink
from ipcheck.campaign.instances.variation import varied
from ipcheck.campaign.settings import Sizes
from ipcheck.model.variants import with_integer_rows
from ipcheck.propositions.facts import facts_if_small
from tests.general_support import BruteForce, general_instances
from tests.support import ROOT

slow = pytest.mark.slow
COVER = Instance([[2, 3]], [3, 4], [7], relations=">=", minimize=True)
MONOTONE = """
    @claim("looser", kind="general")
    def looser(facts):
        sign, z = -1 if facts.instance.minimize else 1, facts.final.z
        for i, relation in enumerate(facts.instance.relations):
            step = [{"<=": 1, ">=": -1, "=": 0}[relation] * (i == row) for row in range(facts.m)]
            for beta in facts.box:
                if any(step) and beta + step in facts.box:
                    yield Case(sign * z(beta + step) >= sign * z(beta), margin=len(facts.box))
"""


@settings(max_examples=80)
@given(general_instances())
def test_facts_agree_with_brute_force(inst):
    inst = with_integer_rows(inst).replace(c=(2 * inst.c).tolist(), constant=0)
    facts = facts_if_small(inst) if inst.cells <= 60 and inst.A.any(axis=0).all() else None
    assume(facts)
    brute, final = BruteForce(inst, range(inst.m)), facts.final
    box = list(product(*(range(min(0, end), max(0, end) + 1) for end in inst.b.tolist())))
    assert list(facts.box) == box
    assert list(final.minimal) == brute.minimal(box)
    assert [column.c for column in facts.columns] == inst.c.tolist()
    is_unbounded = [None in bounds for bounds in brute.bounds]
    has_free_zero_cost = any(
        is_infinite and not c for is_infinite, c in zip(is_unbounded, inst.c, strict=True)
    )
    for beta in box:
        value, optima = brute.at(beta)
        assert final.z(beta) == value
        assert set(final.optima(beta)) <= optima
        assert bool(final.optima(beta)) == math.isfinite(value)
        assert has_free_zero_cost or set(final.optima(beta)) == optima
        assert all(final.value(x) == value for x in final.optima(beta))
        if not any(is_unbounded):
            feasible = {
                tuple(x.tolist()) for x in brute.x if brute.objective_value(x, beta) is not None
            }
            assert set(final.feasible(beta)) == feasible
    assert set(final.solutions) == {x for beta in box for x in final.feasible(beta)}


def test_a_real_beta_is_rounded_as_its_row_demands():
    assert facts_if_small(COVER).final.z([Fraction(5, 2)]) == 4
    exactly = facts_if_small(COVER.replace(relations="=")).final
    assert [exactly.z([beta]) for beta in (1, 2, 2.5)] == [math.inf, 3, math.inf]
    assert facts_if_small(COVER.replace(minimize=False)).final.z([1]) == math.inf


@pytest.mark.parametrize("ask", ["layers", "final.previous", "final.T([1])", "best_ratio"])
def test_what_needs_a_packing_model_says_so(ask):
    with pytest.raises(InputError, match=r"needs a packing model.*'b1' is a >= row"):
        eval(f"facts.{ask}", {"facts": facts_if_small(COVER)})


def test_drawn_and_varied_instances_keep_to_their_sizes():
    sizes, rng, relations = Sizes(2, 3, 2, 3, 5), Random(0), set()
    for index in range(100):
        drawn = general_for_claims(0, index, sizes)[1]
        for inst in (drawn, varied(drawn, rng, sizes)):
            found = [inst.m, inst.n, *(abs(part).max() for part in (inst.A, inst.c, inst.b))]
            assert all(map(lambda size, most: size <= most, found, vars(sizes).values()))
            relations.update(inst.relations)
    assert relations == {"<=", ">=", "="}


def test_shrinking_keeps_relations_sense_and_lower_bounds():
    A, kept = [[1, 2, 3], [4, 5, -9]], {"minimize": True}
    inst = Instance(A, [5, 6, 7], [8, -9], relations=["<=", ">="], lower=[0, 1, -2], **kept)
    small = shrink(inst, lambda inst: inst.A.min() <= -2 and inst.c.min() >= 2)
    assert small == Instance([[-2]], [2], [0], relations=">=", lower=-2, **kept)


@slow
def test_a_true_claim_holds_on_generated_models_and_on_a_users(claims_file):
    options = {"claims_file": claims_file(MONOTONE), "solves": 0, "jobs": 1}
    report = ipcheck.verify(claims="looser", instances=24, **options)
    assert list(report.summary.verdict) == ["holds"]
    assert {"covering", "both_signs", "lower_bounds", "steered"} <= set(report.families.family)
    summary = ipcheck.verify(COVER, claims="looser,equal", **options).summary.set_index("claim")
    assert (summary.cases["looser"], summary.verdict["equal"]) == (7, "not_applicable")
    large = ipcheck.verify(COVER.replace(b=[10**5]), claims="looser", **options)
    assert list(large.summary.note) == ["needs an instance that can be enumerated"]


@slow
def test_a_false_claim_is_shrunk_saved_and_replayed(cli):
    mine = ["--claims-file", ROOT / "examples/conjectures.py", "--claims", "no-holes"]
    result = cli("verify", *mine, "--instances", 20, "--solves", 1, "--jobs", 1)
    assert result.exit_code == 1
    small = ipcheck.read("reports/counterexamples/no-holes.json")
    assert (abs(small.A).tolist(), abs(small.b).tolist(), small.relations) == ([[2]], [2], ("=",))
    replay = cli(*shlex.split(re.search(r"Replay: (.*)", result.stdout)[1])[3:])
    assert (replay.exit_code, "1 refuted (no-holes)" in replay.stdout) == (1, True)


@slow
def test_the_solver_confirms_a_counterexample(cli, claims_file, model):
    file = claims_file("""
        @claim("superadditive", kind="general")
        def superadditive(facts):
            z = facts.final.z
            for beta in facts.box:
                if 2 * beta in facts.box:
                    yield Case(z(2 * beta) >= 2 * z(beta), beta=beta, k=1)
    """)
    result = cli("verify", model(COVER), "--claims-file", file, "--solves", 1)
    assert "Confirmed by enumeration, and by the solver on 3 values of z." in result.stdout
    small = ipcheck.read("reports/counterexamples/superadditive.json")
    assert small.replace(name="") == Instance([[2]], [1], [2], relations=">=", minimize=True)
