"""The classical theorems hold on honest facts, and each fails on corrupted ones."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.campaign.instances.families import generate
from ipcheck.campaign.settings import Sizes
from ipcheck.propositions.evaluation import evaluate
from ipcheck.propositions.facts import facts_if_small
from ipcheck.propositions.registry import CLASSICS, select
from tests.support import instances

THEOREMS = [claim for claim in CLASSICS if not claim.known_error]
PARTS = [(claim, part) for claim in THEOREMS for part in claim.parts or [""]]


@settings(max_examples=60)
@given(instances())
def test_theorems_hold_on_instances_from_another_generator(inst):
    facts = facts_if_small(inst)
    for claim in THEOREMS:
        if not claim.unmet_need(inst):
            result = evaluate(claim, facts)
            assert (claim.id, result.violations, result.error) == (claim.id, 0, "")


def corrupted(facts, rng):
    """Change one thing at one β: z, z_LP, or the optima."""
    final, beta = facts.final, rng.choice(list(facts.box))
    kind = rng.randrange(3)
    if kind == 0 or facts.instance.minimize:
        final._values[beta] = rng.choice((0, final.z(beta) + 1))
    elif kind == 1:
        final._lp_values[beta] = final.z_lp(beta) - Fraction(1, 2)
    else:
        final._optima[beta] = [rng.choice(list(final.feasible(beta)))]
    return facts


@pytest.mark.parametrize(
    ("claim", "part"), PARTS, ids=[f"{c.id} {part}".strip() for c, part in PARTS]
)
def test_each_theorem_fails_on_corrupted_facts(claim, part):
    rng = Random(0)
    for index in range(3000):
        sizes = Sizes(rng.randint(1, 2), 3, rng.randint(1, 2), 9, 12)
        own = claim.instance_spec.generate
        inst = own(np.random.default_rng(index)) if own else generate(0, index, sizes)[1]
        if not claim.unmet_need(inst):
            cases = claim.check(corrupted(facts_if_small(inst), rng))
            if any(case.part == part and not case.holds for case in cases):
                return
    pytest.fail("no corruption made it fail")


def test_the_weight_bound_fails_at_the_bound_and_nowhere_beyond():
    facts = facts_if_small(Instance([[2, 5]], [5, 12], [40]))
    theorem, belief = select(CLASSICS, ["weight-periodicity", "early-periodicity"])
    assert evaluate(theorem, facts).cases.total() == 35
    assert not evaluate(theorem, facts).violations
    assert [failure.witness["beta"] for failure in evaluate(belief, facts).failures] == [[5]]


def test_gomorys_depth_on_a_knapsack():
    # D = 3 and l = 4, so the ball has the radius 8.
    (claim,) = select(CLASSICS, ["gomory-nonbasic"])
    cases = claim.check(facts_if_small(Instance([[3, 4]], [7, 9], [10])))
    assert [case.witness["beta"] for case in cases] == [(8,), (9,), (10,)]


@pytest.mark.parametrize(("coins", "first"), [([1, 3, 4], 6), ([1, 5, 7], 10), ([1, 5, 10], None)])
def test_the_first_amount_that_greedy_pays_badly(coins, first):
    (claim,) = select(CLASSICS, ["change-making"])
    facts = facts_if_small(Instance([coins], [1] * 3, [30], relations="=", minimize=True))
    assert [case.witness["beta"] for case in claim.check(facts)] == [(first,)] * bool(first)


def test_a_triangle_attains_the_ratio_of_covers():
    triangle = Instance(1 - np.eye(3), [1] * 3, [1] * 3, relations=">=", minimize=True)
    (claim,) = select(CLASSICS, ["cover-ratio"])
    assert evaluate(claim, facts_if_small(triangle)).closest.margin == 0


def test_choosing_a_collection(cli):
    assert "rounding" not in cli("claims").output
    assert "known to be false" in cli("claims", "--collection", "classics").output
    assert "max_rows = 1" in cli("claims", "halving", "--collection", "classics").output
    with pytest.raises(InputError, match="it is in --collection classics"):
        ipcheck.verify(claims="greedy")
    with pytest.raises(InputError, match="must be paper or classics"):
        ipcheck.verify(collection="folklore")


@pytest.mark.slow
def test_a_users_claim_may_have_the_id_of_a_classic(claims_file):
    file = claims_file("@claim('greedy')\ndef mine(facts):\n    import os; os._exit(0)")
    report = ipcheck.verify(Instance([[1]], [1], [1]), claims_file=file, claims="greedy", solves=0)
    assert "it ended the process" in report.summary.note[0]
    with pytest.raises(InputError, match="already taken"):
        ipcheck.verify(claims_file=file, collection="classics")


def test_the_theorems_that_allow_upper_bounds_hold_with_them():
    report = ipcheck.verify(collection="classics", kind="bounded", instances=20, solves=0, jobs=1)
    assert list(report.summary.verdict) == ["holds"] * 8


@pytest.mark.slow
def test_a_counterexample_replays_with_the_printed_command(cli, model):
    words = "--collection", "classics", "--claims", "greedy", "--solves", 0
    output = cli("verify", model(Instance([[6, 5, 9]], [7, 5, 1], [10])), *words).output
    replay = output.partition("Replay: python -m ipcheck ")[2].splitlines()[0]
    assert "1 refuted as expected (greedy)" in cli(*replay.split()).output
