"""The oracle on general models: right on right answers, and able to find each kind of wrong one."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

import ipcheck
from ipcheck import Instance
from ipcheck.certify.boxes.groups import _certificate
from ipcheck.model.box import Box
from ipcheck.model.status import INFEASIBLE, UNBOUNDED, UNKNOWN
from ipcheck.oracle.enumeration import enumerate_if_small
from ipcheck.oracle.group_proof import check_group_certificate, proved_bounds
from ipcheck.oracle.judgement import judge
from ipcheck.oracle.layers import Layers
from ipcheck.oracle.solver import Reply
from ipcheck.support.budget import UNLIMITED
from tests.general_support import BruteForce, general_instances
from tests.support import family, numpy_table


@settings(max_examples=300)
@given(general_instances())
def test_enumeration_and_layers_equal_brute_force(inst):
    box = Box.of(inst, dict.fromkeys(inst.rows[:2], (-2, 2)))
    betas = list(product(*(box.axis_values(axis).tolist() for axis in range(len(box.rows)))))
    listed, layers = enumerate_if_small(inst, box), Layers.of(box)
    found = [listed.values(inst.n)] if listed else []
    found += [layers.table(UNLIMITED).ravel()] if layers else []
    brute = BruteForce(inst, box.rows) if found else None
    for values in found:
        assert inst.units.array(values).tolist() == [brute.at(beta)[0] for beta in betas]
    if listed:
        minimal = box.shown(listed.points[listed.minimal(inst.n)])
        assert list(map(tuple, minimal.tolist())) == brute.minimal(betas)


@pytest.fixture(scope="module")
def tables():
    inst = family(2, 8, 120, 2, 14, upper=[None, 3] * 4)
    vf = ipcheck.build(inst, method="group", unbounded=True)
    vf(np.random.default_rng(0).integers(-9, 120, (300, 2)))
    return inst, list(map(_certificate, vf.store.planner.group_tables.packed.listed))


def test_a_proved_table_bounds_z_at_every_right_hand_side(tables):
    inst, certificates = tables
    z = numpy_table(inst)
    points = np.argwhere(np.ones_like(z))[::7]
    assert all(check_group_certificate(inst, each, UNLIMITED) == "" for each in certificates)
    bounds = np.min([proved_bounds(inst, each, points) for each in certificates], axis=0)
    assert (bounds >= z[tuple(points.T)]).all()
    assert (bounds == z[tuple(points.T)]).mean() > 0.5
    assert INFEASIBLE in [
        proved_bounds(inst, each, np.array([[-1, 50]]))[0] for each in certificates
    ]


def raised(losses, place, amount):
    return losses + amount * (np.arange(len(losses)) == place)


@pytest.mark.parametrize(
    "damage",
    [
        lambda good: {"losses": raised(good.losses, 0, 1)},
        lambda good: {"losses": raised(good.losses, 1, 1)},
        lambda good: {"losses": raised(good.losses, len(good.losses) - 1, 2**62)},
        lambda good: {"losses": good.losses[1:]},
        lambda good: {"prices": good.prices - 1},
        lambda good: {"det": good.det + 1},
        lambda good: {"anchors": good.anchors + 1},
        lambda good: {"class_map": good.class_map + 1},
    ],
)
def test_a_damaged_group_table_is_not_proved(tables, damage):
    inst, certificates = tables
    good = max(certificates, key=lambda each: len(each.losses))
    assert check_group_certificate(inst, good._replace(**damage(good)), UNLIMITED)


@pytest.mark.parametrize(
    ("value", "own_x", "answer", "status"),
    [
        (INFEASIBLE, [0], Reply("infeasible"), "agree"),
        (INFEASIBLE, [0], Reply("optimal", [2]), "engine_wrong"),
        (INFEASIBLE, [0], Reply("optimal", [1]), "solver_wrong"),
        (UNBOUNDED, [0], Reply("unbounded"), "agree"),
        (UNBOUNDED, [0], Reply("optimal", [2]), "inconclusive"),
        (UNKNOWN, [0], Reply("optimal", [2]), "inconclusive"),
        (-6, [2], Reply("infeasible"), "solver_wrong"),
        (-9, [3], Reply("optimal", [2]), "engine_wrong"),
        (-3, [1], Reply("optimal", [2]), "engine_wrong"),
    ],
)
def test_disagreements_about_answers_that_are_no_number(value, own_x, answer, status):
    inst = Instance([[2]], [3], [3], relations=">=", minimize=True)
    assert judge(inst, 1, [3], value, own_x, answer).status == status
