"""No claim is unable to fail: each part of each is refuted by some corruption of the facts."""

from random import Random

import pytest

from ipcheck.campaign.families import generate
from ipcheck.campaign.settings import RANDOM_SIZES
from ipcheck.instance import Instance
from ipcheck.propositions import connected, examples
from ipcheck.propositions.constructions import Constructions, facts_deciding
from ipcheck.propositions.evaluation import evaluate
from ipcheck.propositions.examples import EXIP, THE_EXAMPLE
from ipcheck.propositions.facts import facts_if_small
from ipcheck.propositions.registry import PAPER_CLAIMS, select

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


def test_lemma_6_rejects_a_curve_that_returns_to_a_cell(monkeypatch):
    honest = Constructions.path

    def there_and_back(self, start, end):
        path = honest(self, start, end)
        return path + path[-2::-1] + path[1:]

    monkeypatch.setattr(Constructions, "path", there_and_back)
    assert evaluate(paper_claim("finseq"), facts_if_small(EXIP)).violations == 0
    assert evaluate(paper_claim("easyiso"), facts_if_small(EXIP)).violations > 0


@pytest.mark.parametrize("id", ["easyiso", "Csteppro", "finseq", "MC_Adjacent"])
def test_a_path_that_jumps_is_no_witness(id, monkeypatch):
    monkeypatch.setattr(Constructions, "path", lambda _, start, end: [start, end])
    assert evaluate(paper_claim(id), facts_if_small(EXIP)).violations > 0


def test_a_chain_whose_link_leaves_the_set_is_no_witness(monkeypatch):
    def direct(_, u, v):
        return [u, v], [type(u)(map(max, u, v))]

    facts = facts_if_small(Instance([[3, 2, 1, 3], [1, 2, 3, 3]], [1, 1, 1, 2], [3, 3]))
    assert evaluate(paper_claim("LSMseq"), facts).violations == 0
    monkeypatch.setattr(Constructions, "chain", direct)
    assert evaluate(paper_claim("LSMseq"), facts).violations == 1
