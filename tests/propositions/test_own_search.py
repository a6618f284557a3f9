"""Claims that ask for their own instances, or steer the search."""

from dataclasses import fields
from fractions import Fraction
from random import Random

import pytest

import ipcheck
from ipcheck import Case, InputError, Instance, claim
from ipcheck.campaign.instances.families import generate
from ipcheck.campaign.instances.variation import varied
from ipcheck.campaign.settings import RANDOM_SIZES, Sizes
from ipcheck.propositions.evaluation import evaluate
from ipcheck.propositions.facts import facts_if_small
from ipcheck.propositions.instance_spec import SIZE_NAMES
from tests.support import ROOT, numpy_table

slow = pytest.mark.slow
QUICK = {"instances": 60, "solves": 0, "jobs": 1}


def verdicts(report):
    return dict(zip(report.summary.claim, report.summary.verdict, strict=True))


@slow
def test_a_claim_gets_the_instances_it_asks_for_and_no_others(claims_file):
    file = claims_file("""
        @claim("sized", sizes={"max_rows": 1, "max_capacity": 200})
        def sized(facts):
            yield Case(facts.m == 1 and facts.b[0] <= 200, trivial=facts.b[0] < 200)
        @claim("square", where=lambda inst: inst.m == inst.n == 3 and inst.A[0, 0] == 2)
        def square(facts):
            yield Case(facts.m == facts.n == 3 and facts.columns[0].a[0] == 2)
        @claim("bounds", kind="bounded")
        def bounds(facts):
            yield Case(any(facts.upper))
    """)
    options = {"claims_file": file, "claims": "sized,square,bounds"}
    summary = ipcheck.verify(**options, **QUICK | {"instances": 100}).summary
    assert list(summary.verdict) == ["holds"] * 3
    assert list(summary.instances) == [100] * 3
    assert list(summary.instances_applicable[1:]) == [100, 100]
    notes = ipcheck.verify(Instance([[1], [1]], [1], [2, 2]), **options, solves=0).summary.note
    assert list(notes[:2]) == ["needs at most 1 row", "needs an instance that meets its condition"]


@slow
def test_shrinking_keeps_to_the_condition(claims_file):
    file = claims_file("""
        @claim("heavy", where=lambda inst: inst.A.min() >= 3)
        def heavy(facts):
            yield Case(False)
    """)
    report = ipcheck.verify(claims_file=file, claims="heavy", **QUICK | {"instances": 5})
    assert report.counterexamples["heavy"].A.tolist() == [[3]]


@slow
@pytest.mark.parametrize(
    ("condition", "verdict", "note"),
    [
        ("False", "vacuous", "5 instances not found that meet its condition"),
        ("1 / 0", "error", "ZeroDivisionError"),
        ("__import__('os')._exit(0)", "error", "it ended the process"),
    ],
)
def test_a_condition_that_is_never_met_fails_the_run(claims_file, condition, verdict, note):
    file = claims_file(f"@claim('c', where=lambda inst: {condition})\ndef c(f): yield Case(True)")
    report = ipcheck.verify(claims_file=file, claims="c", **QUICK | {"instances": 5})
    assert (report.ok, verdicts(report)) == (False, {"c": verdict})
    assert note in report.summary.note[0]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"sizes": {"rows": 1}}, "choose from"),
        ({"sizes": {"max_rows": 0}}, "from 1 up"),
        ({"sizes": 200}, "as a dict"),
        ({"kind": "covering"}, "choose from"),
        ({"where": True}, "a function"),
        ({"kind": "bounded", "with_bounds": "refuted"}, "known_error"),
    ],
)
def test_a_bad_request(asked, message):
    with pytest.raises(InputError, match=message):
        claim("mine", **asked)


def test_a_claim_can_ask_for_every_size():
    assert tuple(size.name for size in fields(Sizes)) == SIZE_NAMES


@pytest.mark.parametrize("kind", ["packing", "bounded"])
def test_variation_stays_within_the_sizes(kind):
    rng, inst, shapes = Random(0), generate(0, 0, RANDOM_SIZES, kind)[1], set()
    for _ in range(600):
        inst = varied(inst, rng, RANDOM_SIZES)
        found = inst.m, inst.n, inst.A.max(), inst.c.max(), inst.b.max()
        assert all(map(int.__le__, map(int, found), vars(RANDOM_SIZES).values()))
        assert inst.A.any(axis=0).all()
        assert inst.cells <= 65
        shapes.add((inst.m, inst.n))
    assert len(shapes) > 8


@slow
def test_steering_finds_what_chance_does_not_whatever_the_jobs(claims_file):
    file = claims_file("""
        def distance(facts):
            found = [*facts.b, *(column.c for column in facts.columns), 0, 0]
            return sum(abs(entry - wanted) for entry, wanted in zip(found, (5, 7, 2, 8)))
        sizes = {"max_rows": 1, "max_columns": 3}
        blind = claim("blind", sizes=sizes)(lambda f: [Case(distance(f) > 0)])
        led = claim("led", sizes=sizes)(lambda f: [Case(distance(f) > 0, margin=distance(f))])
    """)
    options = {"claims_file": file, "claims": "blind,led", "instances": 600, "solves": 0}
    options |= {"max_rows": 1, "max_columns": 1}
    one, two = (ipcheck.verify(**options, jobs=jobs) for jobs in (1, 2))
    assert verdicts(one) == {"blind": "holds", "led": "refuted"}
    assert one.families.query("violations > 0").family.tolist() == ["steered"]
    assert one.families.equals(two.families)
    assert one.tightest.empty


def test_the_closest_case_is_the_least_number_that_is_not_trivial():
    margins = [3, "a witness of that name", float("nan"), 0.1, Fraction(1, 3), None]
    cases = [Case(True, margin=margin, place=i) for i, margin in enumerate(margins)]
    mine = claim("mine")(lambda _: [*cases, Case(True, trivial=True, margin=0)])
    result = evaluate(mine, facts_if_small(Instance([[1]], [1], [1])))
    assert (result.closest, result.error) == ((Fraction(1, 10), "place = 3"), "")


def example(name, id, **options):
    return ipcheck.verify(claims_file=ROOT / "examples" / name, claims=id, **QUICK | options)


@slow
def test_the_example_on_the_gap_is_as_sharp_as_its_weights_allow():
    report = example("lp_gap.py", "knapsack-gap", instances=200)
    # The gap is at most (a_1 − 1) / a_1 of c_1, and a_1 ≤ 9.
    assert (report.ok, report.tightest.margin[0]) == (True, "1/9")


@slow
def test_the_example_on_periodicity_needs_its_long_box():
    inst = example("periodicity.py", "soon-periodic").counterexamples["soon-periodic"]
    z, (weights,), (b,) = numpy_table(inst), inst.A, inst.b
    best = (inst.c / weights).argmax()
    assert b >= 3 * weights.max()
    assert z[b] != z[b - weights[best]] + inst.c[best]
    assert b > RANDOM_SIZES.max_capacity


@slow
def test_the_example_with_upper_bounds_needs_its_hypothesis():
    report = example("upper_bounds.py", "doubling", hypotheses=True)
    assert (report.ok, list(report.hypotheses.verdict)) == (True, ["needed"])
