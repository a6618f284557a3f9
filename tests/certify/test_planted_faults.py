"""A fault planted in the engine makes `verify` exit with 1 and name the cell."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import ipcheck
from ipcheck.campaign.checks import engine as engine_check
from ipcheck.certify.boxes import packing
from ipcheck.engine.frontier import builder as frontier
from ipcheck.engine.frontier.frontier import Frontier
from ipcheck.engine.knapsack import Bundle
from ipcheck.engine.table import unlimited
from ipcheck.engine.table.bundles import add_bundles
from ipcheck.engine.table.table import Table
from tests.support import PAPER_EXAMPLE, family


def wrap(patch, owner, name, wrapper):
    original = getattr(owner, name)
    patch.setattr(owner, name, lambda *args, **options: wrapper(original, *args, **options))


def wrap_fills(patch, wrapper):
    for name in ("add_unlimited_columns", "step_off"):
        wrap(patch, unlimited, name, wrapper)


def cell_off_by_one(patch):
    def fill(original, z, *rest):
        original(z, *rest)
        z[len(z) * 2 // 3] += 1

    wrap_fills(patch, fill)


def each_variable_at_most_once(patch):
    def fill(_, z, grid, columns, objective, progress):
        pieces = [Bundle(0, 1, a, int(c)) for a, c in zip(columns, objective, strict=True)]
        add_bundles(z, grid, pieces, progress)

    wrap_fills(patch, fill)


def skipped_column(patch):
    wrap_fills(patch, lambda fill, z, grid, a, c, progress: fill(z, grid, a[1:], c[1:], progress))


def wrong_minimality_test(patch):
    def first_axis_only(self):
        return np.argwhere(np.diff(self.table(), axis=0, prepend=-1) > 0)

    patch.setattr(Table, "minimal_vectors", first_axis_only)


def step_off_alone_is_wrong(patch):
    wrap(
        patch,
        unlimited,
        "step_off",
        lambda fill, z, grid, a, c, progress: fill(z, grid, a, c + 1, progress),
    )


def frontier_skips_a_column(patch):
    wrap(patch, frontier, "_by_rate", lambda order, *args: order(*args)[1:])


def frontier_keeps_dominated_vectors(patch):
    wrap(
        patch,
        frontier,
        "_merge",
        lambda merge, old, kept, _, new: merge(old, kept | True, len(kept), new),
    )
    wrap(patch, frontier, "_by_rate", lambda order, *args: order(*args)[::-1])


def wrong_solutions(patch):
    for store in (Table, Frontier):
        wrap(patch, store, "solutions", lambda solutions, *args: solutions(*args) // 2)


TABLE_FAULTS = [cell_off_by_one, each_variable_at_most_once, skipped_column, wrong_minimality_test]
FRONTIER_FAULTS = [frontier_skips_a_column, frontier_keeps_dominated_vectors]
OTHER_FAULTS = [step_off_alone_is_wrong, wrong_solutions]


def assert_names_a_cell(result):
    assert result.exit_code == 1
    assert re.search(r"first on .*z_\d+ at β = \(\d+(, \d+)*\)", result.stdout)


@pytest.mark.parametrize("plant", TABLE_FAULTS + FRONTIER_FAULTS + OTHER_FAULTS)
def test_on_generated_instances(plant, cli, monkeypatch):
    plant(monkeypatch)
    assert_names_a_cell(
        cli("verify", "--instances", 20, "--solves", 0, "--claims", "equal", "--jobs", 1)
    )
    small = json.loads(Path("reports/counterexamples/engine.fault.json").read_text())
    assert len(small["b"]) + len(small["c"]) <= 4


@pytest.mark.parametrize("plant", TABLE_FAULTS + FRONTIER_FAULTS + OTHER_FAULTS)
@pytest.mark.slow
def test_on_a_file_too_large_to_enumerate(plant, cli, model, monkeypatch):
    file = model(family(2, 12, 200, 5, 60, seed=3))
    method = "sparse" if plant in FRONTIER_FAULTS else "dense"
    plant(monkeypatch)
    assert_names_a_cell(cli("verify", file, "--method", method, "--claims", "equal"))


def test_the_solver_alone_catches_a_fault_that_the_proof_misses(monkeypatch):
    each_variable_at_most_once(monkeypatch)
    monkeypatch.setattr(packing, "against_enumeration", lambda *_: None)
    monkeypatch.setattr(engine_check, "check_query", lambda *_: None)
    report = ipcheck.verify(PAPER_EXAMPLE.replace(b=[9, 9]), claims="equal")
    assert "engine_wrong" in set(report.oracle.status)
    assert not report.ok


def test_an_engine_that_raises_is_a_finding(monkeypatch):
    monkeypatch.setattr(unlimited, "step_off", lambda *_: 1 / 0)
    report = ipcheck.verify(PAPER_EXAMPLE, claims="equal", solves=0)
    assert "ZeroDivisionError" in report.findings[1]
