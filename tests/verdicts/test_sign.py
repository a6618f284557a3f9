"""Every value has the model's own sign, also where a negative profit is minimised."""

import json
import pickle
from pathlib import Path

import numpy as np
import pulp
import pytest

import ipcheck
from ipcheck import Instance
from tests.support import ROOT, numpy_table

MODEL = Path(__file__).with_name("negative-costs.lp")
PROFIT = Instance([[6, 4], [1, 2]], [5, 4], [24, 6])


def test_every_command(cli):
    assert cli("prove", MODEL).output.startswith("Proved optimal: -20\n")
    assert json.loads(cli("query", MODEL, "--json").stdout)[0]["value"] == -20
    assert json.loads(cli("sensitivity", MODEL, "--json").stdout)[0]["improves_to"] == -24
    assert cli("build", MODEL, "--out", "z.csv").output.startswith("z(b) = -20;")
    assert Path("z.csv").read_text().endswith("24,6,-20\n")
    assert cli("audit", MODEL, "z.csv").exit_code == 0
    assert "z_0(a) = 0 > c = -4: nothing earlier is as good" in cli("columns", MODEL).output
    assert "minimise\n  - 5 x - 4 y" in cli("show", MODEL).output


@pytest.mark.parametrize("constant", [0, 30])
def test_audit_takes_only_that_sign(constant):
    inst = ipcheck.read(MODEL).replace(constant=constant)
    assert [z for z in range(-25, 26, 5) if ipcheck.audit(inst, z)] == [constant - 20]
    assert ipcheck.audit(inst, constant - numpy_table(PROFIT))
    assert not ipcheck.audit(inst, numpy_table(PROFIT) - constant)


@pytest.mark.pulp
def test_a_pulp_problem():
    problem = pulp.LpProblem("p", pulp.LpMinimize)
    x = problem.add_variable("x", 0, None, "Integer")
    problem += 10 - 3 * x
    problem += 2 * x <= 9
    assert ipcheck.prove(problem).value == ipcheck.build(problem)(9) == -2
    assert ipcheck.sensitivity(problem).value[0] == -2


@pytest.mark.parametrize("method", ["table", "frontier"])
def test_what_needs_a_packing_model_still_works(method, tmp_path):
    inst = ipcheck.read(MODEL)
    for k in (1, 2):
        z, mirror = (ipcheck.build(each, k, method) for each in (inst, PROFIT))
        z.save(tmp_path / "z.npz")
        for copy in (z, ipcheck.load(tmp_path / "z.npz"), pickle.loads(pickle.dumps(z))):
            assert np.array_equal(copy.table(), -mirror.table())
            assert np.array_equal(copy.level_set(-5), mirror.level_set(5))
            found, right = (f.mc_level_set([7, 2], unbounded=True) for f in (copy, mirror))
            assert np.array_equal(found.points, right.points)
    found, right = map(ipcheck.classify_columns, (inst, PROFIT))
    assert found.needed.tolist() == right.needed.tolist()


def test_verify_tries_the_same_claims():
    found, right = (ipcheck.verify(each, solves=2, jobs=1) for each in (MODEL, PROFIT))
    assert found.ok
    assert found.summary.verdict.tolist() == right.summary.verdict.tolist()
    assert found.coverage.value[0] == "-20"
    assert "negated and maximised" in found.coverage.claims[0]


@pytest.mark.parametrize(
    ("name", "sign"), [("1-negated", 1), ("2-negative-profit", -1), ("6-minimum", -1)]
)
def test_a_stored_file_gives_the_values_that_it_stored(name, sign):
    z = ipcheck.load(ROOT / "tests" / "engine" / f"version-{name}.npz")
    assert np.array_equal(z.table(), sign * numpy_table(PROFIT))
    assert z.solution([24, 6]).tolist() == [4, 0]
    assert np.array_equal(z.minimal_vectors(), ipcheck.build(PROFIT).minimal_vectors())


def test_a_minimum_too_large_for_a_packing_model_is_still_taken():
    inst = Instance([[1]], [-(10**18)], [100], minimize=True)
    assert ipcheck.prove(inst).value == -(10**20)
