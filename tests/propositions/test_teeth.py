"""No claim is unable to fail: each part of each is refuted by some corruption of the facts."""

from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ipcheck import MCLevelSet
from ipcheck.campaign.instances.families import generate
from ipcheck.campaign.settings import RANDOM_SIZES
from ipcheck.model.instance import Instance
from ipcheck.oracle.connectivity import deciding_corner
from ipcheck.propositions.evaluation import evaluate
from ipcheck.propositions.facts import facts_if_small
from ipcheck.propositions.paper import connected, constructions, examples
from ipcheck.propositions.paper.constructions import Constructions, facts_deciding
from ipcheck.propositions.paper.examples import EXIP, THE_EXAMPLE
from ipcheck.propositions.registry import PAPER_CLAIMS, select
from tests.support import instances, numpy_table

PARTS = [(claim, part) for claim in PAPER_CLAIMS for part in claim.parts or [""]]


def corrupted(facts, rng):
    """Change one thing in one layer: a value, a minimal vector, an optimum, or the sets T."""
    layer, beta = rng.choice([*facts.layers, facts.final]), rng.choice(list(facts.box))
    kind = rng.randrange(5)
    if kind == 0:
        layer._values[beta] += rng.choice((-2, -1, 1, 2))
    elif kind == 1:
        layer.minimal = {v: None for v in facts.box if (v in layer.minimal) != (v == beta)}.keys()
    elif kind == 2:
        feasible = [x for x in layer.solutions if layer.usage(x) <= beta]
        layer._optima[beta] = [rng.choice(feasible)]
    elif kind == 3:
        layer.mc_level_sets = [dict.fromkeys(points).keys() for points in layer.levels.values()]
    else:
        pieces = (
            [v for v in T if (v == beta) == alone] for T in layer.mc_level_sets for alone in (0, 1)
        )
        layer.mc_level_sets = [dict.fromkeys(piece).keys() for piece in pieces if piece]
    return facts


def failed_parts(claim, facts):
    return {case.part for case in claim.check(facts) if not case.holds}


@pytest.mark.parametrize(
    ("claim", "part"), PARTS, ids=[f"{c.id} {part}".strip() for c, part in PARTS]
)
def test_each_part_fails_on_corrupted_facts(claim, part, monkeypatch):
    rng = Random(0)

    def corrupted_wide(facts, level):
        wide = facts_deciding(facts, level)
        return wide and corrupted(wide, rng)

    for module in (connected, examples):
        monkeypatch.setattr(module, "facts_deciding", corrupted_wide)
    for index in range(5000):
        inst = EXIP if THE_EXAMPLE in claim.needs else generate(0, index, RANDOM_SIZES)[1]
        if not claim.unmet_need(inst):
            try:
                if part in failed_parts(claim, corrupted(facts_if_small(inst), rng)):
                    return
            except LookupError:  # corrupted facts may point outside the box; that is no refutation
                continue
    pytest.fail("no corruption made it fail")


def paper_claim(id):
    return select(PAPER_CLAIMS, [id])[0]


def test_the_classic_recursion_really_needs_nonnegative_values():
    inst, claim = Instance([[1]], [-1], [1]), paper_claim("gilmoregomory")
    assert claim.unmet_need(inst).text == "c ≥ 0"
    assert evaluate(claim, facts_if_small(inst)).violations == 1


def blames_ipcheck(id, facts):
    result = evaluate(paper_claim(id), facts)
    return (result.violations, result.error, bool(result.own_fault)) == (0, "", True)


def test_lemma_6_rejects_a_curve_that_returns_to_a_cell(monkeypatch):
    honest = Constructions.path

    def there_and_back(self, start, end):
        path = honest(self, start, end)
        return path + path[-2::-1] + path[1:]

    monkeypatch.setattr(Constructions, "path", there_and_back)
    assert not evaluate(paper_claim("finseq"), facts_if_small(EXIP)).own_fault
    assert blames_ipcheck("easyiso", facts_if_small(EXIP))


@pytest.mark.parametrize("id", ["easyiso", "Csteppro", "finseq", "MC_Adjacent"])
@pytest.mark.parametrize("path", [lambda _, u, v: np.array([u, v]), lambda *_: 1 / 0])
def test_a_path_that_jumps_or_raises_is_no_witness(id, path, monkeypatch):
    monkeypatch.setattr(MCLevelSet, "path", path)
    assert blames_ipcheck(id, facts_if_small(EXIP))


def test_a_chain_whose_link_leaves_the_set_is_a_fault_of_ours(cli, model, monkeypatch):
    file = model(Instance([[3, 2, 1, 3], [1, 2, 3, 3]], [1, 1, 1, 2], [3, 3]))
    words = "verify", file, "--claims", "LSMseq", "--solves", 0
    assert cli(*words).exit_code == 0
    monkeypatch.setattr(MCLevelSet, "_chain_between", lambda _, u, v: np.array([u, v]))
    result = cli(*words)
    assert result.exit_code == 3
    assert "a fault in ipcheck, and not in LSMseq" in result.stdout
    assert "refuted" not in result.stdout


def test_prop_13_notices_wrong_cubes_of_a_single_cell(monkeypatch):
    monkeypatch.setattr(MCLevelSet, "cubes", property(lambda T: np.stack([T.points] * 2, axis=1)))
    assert blames_ipcheck("MC_Adjacent", facts_if_small(Instance([[1]], [1], [3])))


def test_prop_13_notices_a_box_too_small_to_decide_a_level(monkeypatch):
    monkeypatch.setattr(constructions, "level_box", lambda columns, *_: [0] * columns.shape[1])
    assert blames_ipcheck("MC_Adjacent", facts_if_small(EXIP))


@given(instances(max_rows=2), st.integers(0, 8))
def test_the_deciding_corner_against_a_larger_box(inst, level):
    corner = deciding_corner(inst, level, max_cells=60) if inst.A.any(axis=0).all() else None
    if corner is not None:
        z = numpy_table(inst.replace(b=[2 * limit + 3 for limit in corner]))
        for beta in np.ndindex(*z.shape):
            assert min(z[beta], level + 1) == min(z[tuple(map(min, beta, corner))], level + 1)


@pytest.mark.parametrize("broken", ["minimality", "value"])
def test_remark_2_needs_both_halves_of_its_second_part(broken):
    # (2, 1) stops being minimal with the last column, and (4, 1) = (3, 1) + a_3 is minimal.
    inst, claim = Instance([[2, 3, 1], [1, 1, 0]], [1, 9, 1], [4, 1]), paper_claim("remark2")
    assert not failed_parts(claim, facts_if_small(inst))
    facts = facts_if_small(inst)
    if broken == "value":
        facts.final._values[4, 1] += 1
    else:
        facts.final.minimal = {u: None for u in facts.final.minimal if u != (3, 1)}.keys()
    failed = [case.witness for case in claim.check(facts) if case.part == "2" and not case.holds]
    assert {"k": 3, "beta": (2, 1), "t": 2, "s": 1} in failed


def test_prop_15_takes_every_number_of_copies():
    cases = paper_claim("LTstepdownt").check(facts_if_small(Instance([[2]], [1], [7])))
    taken = [case.witness["t"] for case in cases if case.witness["beta"] == (7,)]
    assert taken == [1, 2, 3]
