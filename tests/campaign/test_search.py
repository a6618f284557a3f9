import re
import shlex
from collections import Counter
from dataclasses import replace
from itertools import product

import pandas as pd
import pytest

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.campaign.instances import exhaustive
from ipcheck.campaign.instances.families import FAMILIES, generate
from ipcheck.campaign.instances.shrinking import shrink
from ipcheck.campaign.settings import RANDOM_SIZES, Sizes
from tests.support import family

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", range(1, 6))
def test_prop_5_is_refuted_and_shrunk_with_any_seed(seed):
    report = ipcheck.verify(seed=seed, instances=40, claims="LSMlinind", solves=0, jobs=1)
    small = report.counterexamples["LSMlinind"]
    assert (small.A.tolist(), small.c.tolist(), small.b.tolist()) == (
        [[1, 0], [0, 1]],
        [1, 1],
        [1, 1],
    )


@pytest.mark.parametrize(
    "bounds",
    [(1, 1, 1, 1, 1), (2, 1, 1, 3, 1), (6, 9, 30, 99, 40), (3, 2, 9, 1, 2), (4, 6, 4, 9, 12)],
)
def test_generated_instances_keep_to_the_sizes(bounds):
    sizes = Sizes(*bounds)
    generated = [generate(0, index, sizes) for index in range(500)]
    for _, inst in generated:
        found = inst.m, inst.n, inst.A.max(), inst.c.max(), inst.b.max()
        assert all(value <= bound for value, bound in zip(found, bounds, strict=True))
        assert inst.A.any(axis=0).all()
    assert {inst.m for _, inst in generated} == set(range(1, sizes.max_rows + 1))
    if sizes.max_rows > 1:
        assert {name for name, _ in generated} == {f.__name__ for f in FAMILIES}


def test_the_families_hit_what_they_aim_at():
    hits, tries = Counter(), Counter()
    for index in range(600):
        name, inst = generate(0, index, RANDOM_SIZES)
        vf = ipcheck.build(inst)
        levels, parts = len(set(vf.table().ravel())), vf.mc_labels().max() + 1
        aims = {
            "several_parts": parts > levels,
            "touching_corners": parts > levels,
            "chains": len(vf.minimal_vectors()) > parts,
            "unit_columns": parts == inst.cells,
            "ties": any(len(list(vf.solutions(v))) > 1 for v in vf.minimal_vectors()),
        }
        tries[name] += name in aims
        hits[name] += aims.get(name, 0)
    assert all(hits[name] >= count / 2 for name, count in tries.items()), (hits, tries)


def test_exhaustive_lists_every_instance_once():
    sizes, expected = Sizes(2, 2, 1, 2, 1), set()
    for m, n in product((1, 2), repeat=2):
        columns = [a for a in product((0, 1), repeat=m) if any(a)]
        for A, c, b in product(
            product(columns, repeat=n), product(range(3), repeat=n), product((0, 1), repeat=m)
        ):
            expected.add(Instance(list(zip(*A, strict=True)), c, b))
    listed = [
        exhaustive.instance_at(i, sizes).replace(name="") for i in range(exhaustive.count(sizes))
    ]
    assert len(listed) == len(expected)
    assert set(listed) == expected


def test_an_exhaustive_run_announces_its_size(cli):
    sizes = ["--max-weight", "1", "--max-value", "1", "--max-capacity", "1"]
    result = cli("verify", "--exhaustive", *sizes, "--solves", 0, "--jobs", 1)
    assert result.exit_code == 0
    assert result.stderr.startswith("There are 180 instances")
    summary = pd.read_csv("reports/summary.csv", index_col="claim")
    assert summary.verdict["LSMlinind"] == "refuted"
    assert summary.instances["equal"] == 181
    with pytest.raises(InputError, match="lower them"):
        ipcheck.verify(exhaustive=True, max_columns=20)


def test_shrinking_finds_a_boundary_and_drops_what_is_irrelevant():
    def fails(inst):
        return bool((inst.c > 123456).any() and (inst.b >= 7).any())

    small = shrink(family(3, 9, 50, 2000, 9000), fails)
    assert (small.m, small.n, small.c.tolist(), small.b.tolist()) == (1, 1, [123457], [7])


@pytest.mark.parametrize(
    ("inst", "proof", "claims"),
    [
        (family(1, 50, 20000, 30, 400), "table (20,001) by the recursion", "of 50 columns"),
        (family(10, 12, 100, 5, 40), "attainment, closure and minimality", "of 10 rows"),
        (family(6, 12, 100, 5, 40, upper=[2] * 12), "layer by layer", "of 6 rows"),
        (family(2, 3, 10**9, 10**8, 2 * 10**8), "whole frontier", "nothing"),
    ],
)
def test_a_large_instance_is_proved_whole_and_says_what_the_claims_covered(inst, proof, claims):
    report = ipcheck.verify(inst, solves=6, claims="equal,genstepup")
    (row,) = report.coverage.to_dict("records")
    assert report.findings[1:] == ["none of the claims asked for was exercised"] * (
        claims == "nothing"
    )
    assert proof in row["proof"]
    assert claims in row["claims"]
    assert report.summary.verdict[0] == ("not_applicable" if claims == "nothing" else "holds")


def test_an_instance_over_a_limit_is_reported_and_the_others_go_on(cli, model):
    files = (
        model(family(10, 35, 100, 5, 40), "large.json"),
        model(family(1, 3, 9, 1, 4), "small.json"),
    )
    for limit in (["--max-memory", "1MB"], ["--proof-limit", "0.000001"]):
        result = cli("verify", *files, *limit, "--claims", "equal", "--solves", 0, "--jobs", 1)
        assert result.exit_code == 2
        assert re.search(r"large: (z\(b\) = 9308; )?not proved", result.stdout)
        assert "small: z(b)" in result.stdout or "--proof-limit" in limit


def test_larger_sizes_fall_back_on_sub_boxes():
    sizes = vars(replace(RANDOM_SIZES, max_capacity=400, max_weight=20))
    report = ipcheck.verify(instances=8, claims="equal", solves=0, jobs=1, **sizes)
    assert (report.ok, report.summary.instances[0]) == (True, 9)


def test_a_bounded_counterexample_is_shrunk_and_its_replay_refutes(cli):
    result = cli("verify", "--kind", "bounded", "--claims", "IPCS", "--instances", 10)
    assert result.exit_code == 0
    assert re.search(r"maximise +1\n +row 1 +1  ≤  2\n +at most +1\n", result.stdout)
    replay = shlex.split(re.search(r"Replay: (.*)", result.stdout)[1])
    assert "refuted (known)" in cli(*replay[3:]).stdout


def test_a_bounded_exhaustive_run_lists_every_bound():
    sizes = Sizes(1, 2, 1, 1, 1)
    count = exhaustive.count(sizes, bounded=True)
    listed = {exhaustive.instance_at(i, sizes, True).replace(name="") for i in range(count)}
    assert len(listed) == count == 2 * (6 + 6 * 6)


def test_the_coverage_line_counts_only_the_rows_of_generated_instances(cli):
    result = cli("verify", "--max-rows", 1, "--instances", 3, "--claims", "equal", "--solves", 0)
    assert "3 random instances with m = 1" in result.stdout
