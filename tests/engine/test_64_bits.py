"""Each guard against overflow, from both sides: right just inside, and never wrong outside."""

import math

import numpy as np
import pytest

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.engine.group import kernels
from ipcheck.engine.group.group_table import GroupBasis, GroupTable, StandardForm
from ipcheck.engine.group.packed_tables import PackedTables
from ipcheck.engine.group.round_robin import LOSS_CAP, UNREACHED, fill_classes
from ipcheck.engine.planner import Planner
from ipcheck.engine.route import Limits
from ipcheck.model.exact import MAX_ENTRY
from ipcheck.model.status import INFEASIBLE, UNKNOWN
from ipcheck.support.budget import UNLIMITED
from ipcheck.support.memory import MemoryLimit


def one_cycle(count, loss, size=1):
    given = [count], [1], [[1]], [loss], [size]
    return fill_classes(*map(np.array, given), UNLIMITED)


@pytest.mark.parametrize("loss", [LOSS_CAP // 8 - 1, LOSS_CAP // 8, LOSS_CAP])
def test_a_loss_is_exact_below_the_cap_and_is_the_cap_from_there_on(loss):
    classes, _ = one_cycle(40, loss)
    assert classes.loss.tolist() == [min(steps * loss, LOSS_CAP) for steps in range(40)]
    assert classes.loss.max() < UNREACHED


def test_sizes_are_exact_while_they_fit_and_never_wrap_around():
    assert one_cycle(64, 0, 2**55)[1].tolist() == [steps * 2**55 for steps in range(64)]
    classes, sizes = one_cycle(64, 0, 2**60)
    assert (np.diff(sizes) > 0).all()
    assert classes.copies.tolist() == list(range(64))


@pytest.mark.parametrize("copies", [25_535, 25_536, 51_071, 51_072, 90_298])
def test_penalties_on_either_side_of_the_cap(copies):
    """The determinant is 90,299, so the cap is passed at 25,536 copies and 2^62 at 51,072."""
    inst = Instance([[300, 1, 1], [1, 301, 0]], [1, 1, 10**9], [1, 1], relations="=", minimize=True)
    vf, beta = ipcheck.build(inst, method="group", unbounded=True), [copies + 1, 301]
    plans = [(0, 1, copies), *[(301, 0, copies - 90_299)] * (copies >= 90_299)]
    assert (vf(beta), vf.route(beta)) == (min(np.array(plans) @ inst.c), "group")


def table_of(inst, *basic):
    form = StandardForm.of(inst)
    return GroupTable.of(form, GroupBasis(basic, ()), form.objective)


def packed_tables_of(inst, *basic):
    packed = PackedTables(StandardForm.of(inst))
    packed.put(table_of(inst, *basic).filled(UNLIMITED))
    return packed


def look_up_floats(packed, beta):
    """The value, or None if it overflows."""
    values, suited, x = np.array([UNKNOWN]), np.array([-1]), np.empty((0, 0), np.int64)
    rows = np.array([0])
    row = kernels.look_up(*packed.arrays, 0, np.array([beta]), rows, values, suited, x)
    return int(values[0]) if row < 0 else None


def test_a_table_is_made_up_to_its_bound_and_is_right_there():
    most = (2**59 - 1) // (7 * 8)
    inside, outside = (Instance([[7, 5]], [gain, gain // 2], [1]) for gain in (most, most + 1))
    assert table_of(outside, 0) is None
    assert look_up_floats(packed_tables_of(inside, 0), [7 * 300 + 6]) == 300 * most + most // 2


def test_what_the_anchors_use_is_bounded():
    inside, outside = (Instance([[1, 1]], [2, 1], [1], lower=[0, k]) for k in (2**61 - 1, 2**61))
    assert table_of(outside, 0) is None
    assert look_up_floats(packed_tables_of(inside, 0), [2**61 + 4]) == 2**61 - 1 + 2 * 5


@pytest.mark.parametrize("sign", [1, -1])
def test_a_lookup_is_right_up_to_the_largest_value(sign):
    packed = packed_tables_of(Instance([[1]], [4 * sign], [1], relations="="), 0)
    assert look_up_floats(packed, [2**60 - 2**54]) == sign * (2**62 - 2**56)
    assert look_up_floats(packed, [2**60]) is None


def test_a_lookup_is_not_fooled_by_floats_that_cancel():
    """x = (β1 − β2, β2). In floats the first is 0, whatever its gain adds to the value."""
    inst = Instance([[1, 1], [0, 1]], [2**54, 0], [1, 1], relations="=")
    packed = packed_tables_of(inst, 0, 1)
    assert look_up_floats(packed, [10**9 + 200, 10**9]) == 200 * 2**54
    assert look_up_floats(packed, [2**61 + 256, 2**61]) is None


def searched(packed, beta):
    table, x = packed.listed[0], np.empty(len(packed.form.objective), np.int64)
    ended, value, *_ = kernels.search(
        *packed.arrays, 0, table.moves, np.array(beta), 10**5, False, x
    )
    return value if ended == kernels.SOLVED else None


def test_a_search_gives_up_before_its_right_hand_side_wraps_around():
    """x2 must make up for x1's upper bound, but its moves lead away, without end."""
    small, large = (
        Instance([[1024, -w]], [0, -1], [1], [1, 2**15], relations="=") for w in (1024, 2**48)
    )
    assert searched(packed_tables_of(small, 0), [2048]) == INFEASIBLE
    assert searched(packed_tables_of(small, 0), [-2048]) == -2
    assert searched(packed_tables_of(large, 0), [-(2**49)]) == -2
    assert searched(packed_tables_of(large, 0), [2048]) is None


def test_a_search_gives_up_before_its_gain_wraps_around():
    def packed(gain):
        return packed_tables_of(Instance([[1, 1]], [gain, gain], [1], [0, None], relations="="), 0)

    assert searched(packed(2**50), [2**11]) == 2**61
    assert searched(packed(2**50), [2**12 + 1]) is None


@pytest.mark.parametrize("method", ["dense", "auto"])
def test_a_covering_row_with_a_vast_divisor(method):
    weight = 2**62 - 2
    inst = Instance(
        [[weight, 1]], [1, 0], [1], [5, -1], lower=[0, -1], relations=">=", minimize=True
    )
    vf = ipcheck.build(inst, method=method, unbounded=True)
    assert vf([[weight - 1], [weight]]).tolist() == [1, 2]

    lower = inst.replace(lower=[0, -(2**60)], upper=[5, -(2**60)])
    vf = ipcheck.build(lower, method=method, unbounded=True)
    assert vf(MAX_ENTRY - 2**60) == 2
    if method == "dense":
        with pytest.raises(InputError, match="overflow"):
            vf(MAX_ENTRY)
    else:
        assert vf(MAX_ENTRY) == 2 or math.isnan(vf(MAX_ENTRY))


@pytest.mark.parametrize("method", ["dense", "sparse"])
def test_a_packing_model_reaches_the_largest_integer_and_no_further(method):
    third = (2**63 - 1) // 7
    assert ipcheck.build(Instance([[1]], [third], [7]), method=method)(7) == 2**63 - 1
    with pytest.raises(InputError, match="overflow"):
        Instance([[1]], [third + 1], [7])


def test_a_frontier_adds_up_the_largest_capacities():
    half = MAX_ENTRY // 2
    inst = Instance([[half, half + 1]] * 3, [2, 3], [MAX_ENTRY] * 3)
    z = ipcheck.build(inst, method="sparse")
    assert z([[MAX_ENTRY] * 3, [MAX_ENTRY, MAX_ENTRY, MAX_ENTRY - 1]]).tolist() == [5, 4]


def test_a_table_with_losses_keeps_its_infeasible_cells_apart():
    def table(cost):
        inst = Instance([[2]], [cost], [6], relations="=", minimize=True)
        return ipcheck.build(inst, method="dense").table().tolist()

    most = (2**62 - 2) // 8
    assert table(most) == [0, math.inf, most, math.inf, 2 * most, math.inf, 3 * most]
    with pytest.raises(InputError, match="overflow"):
        table(most + 1)


def test_no_route_is_given_a_right_hand_side_beyond_the_limit():
    source = Planner(Instance([[MAX_ENTRY]], [1], [1]), "auto", Limits(MemoryLimit(10**6)))
    assert source.answer(np.array([[MAX_ENTRY]]), False).values.tolist() == [1]
    with pytest.raises(InputError, match="overflow"):
        source.answer(np.array([[MAX_ENTRY + 1]]), False)


def test_a_value_with_more_digits_than_a_float_is_printed_whole(cli, model):
    inst = Instance([[1]], [999_999_999.99], [999_999], relations=">=", minimize=True)
    built = cli("build", model(inst), "--vary", "b1=999998:999999", "--out", "z.npz")
    assert "z(b) = 999998999990000.01;" in built.output


def test_a_value_that_query_refuses_is_not_proved_and_other_models_go_on():
    inst = Instance([[1]], [999_999_999.99], [999_999], relations=">=", minimize=True)
    models = [inst, inst.replace(c=[1])]
    coverage = ipcheck.verify(models, vary={"b1": (999_998, 999_999)}, solves=0, jobs=1).coverage
    assert coverage.proved.tolist() == [False, True]
    assert "`query` refuses b" in coverage.proof[0]
