import tracemalloc
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.support.memory import memory_limit
from tests.support import PAPER_EXAMPLE, PAPER_TABLE, below, family, instances, optima


@pytest.fixture(params=["dense", "sparse"])
def vf(request):
    return ipcheck.build(PAPER_EXAMPLE, method=request.param)


def test_one_beta_gives_a_number_and_many_give_an_array(vf):
    assert type(vf((3, 4))) is int
    assert vf([2.99, Fraction(7, 2)]) == vf([Decimal("2.1"), 3]) == 7
    assert vf(np.array([[3, 4], [1, 1]], np.uint8)).tolist() == [10, 3]
    assert vf(pd.DataFrame({"a": [3.5], "b": [4.5]})).tolist() == [10]
    assert vf(np.empty((0, 2))).shape == (0,)
    assert vf.solution(np.empty((0, 2))).shape == (0, 6)


@pytest.mark.parametrize(
    "beta",
    [
        [4, 0],
        [-1, 0],
        [-0.5, 0],
        [1],
        [1, 1, 1],
        2,
        [np.nan, 0],
        [np.inf, 0],
        [2**64, 0],
        ["1", "1"],
        [None, 1],
        [[1, 1], [1]],
        [[0, 0], [0, 5]],
        [[[1, 1]]],
        np.array([2**64 - 1, 0], np.uint64),
    ],
    ids=str,
)
def test_a_bad_beta_is_an_error(vf, beta):
    for use in (vf, vf.solution, vf.solutions, vf.mc_level_set):
        with pytest.raises(InputError):
            use(beta)


def test_labels_decide_over_positions():
    vf = ipcheck.build(PAPER_EXAMPLE.replace(rows=["wood", "hours"]))
    assert PAPER_TABLE[1][3] != PAPER_TABLE[3][1]
    for beta in ({"hours": 3, "wood": 1}, pd.Series({"hours": 3, "wood": 1})):
        assert vf(beta) == vf.mc_level_set(beta).value == PAPER_TABLE[1][3]
        assert vf.solution(beta).tolist() == vf.solution([1, 3]).tolist()
        assert beta in vf.mc_level_set([1, 3])
    scenarios = pd.DataFrame({"hours": [3, 1, 4.5], "wood": [1, 3, 3]})
    assert vf(scenarios).tolist() == [PAPER_TABLE[1][3], PAPER_TABLE[3][1], PAPER_TABLE[3][4]]
    for beta in ({"wood": 1}, {"a": 1, "b": 1}, scenarios.rename(columns={"wood": "oak"})):
        with pytest.raises(InputError, match=r"needs \['wood', 'hours'\]"):
            vf(beta)


def test_an_instance_matches_labelled_data_by_label():
    A = pd.DataFrame([[1, 2], [3, 4]], index=["wood", "hours"], columns=["stool", "chair"])
    c, b = pd.Series({"chair": 9, "stool": 5}), pd.Series({"hours": 8, "wood": 7})
    inst = Instance(A, c, b, {"chair": 1, "stool": None})
    assert inst == Instance([[1, 2], [3, 4]], [5, 9], [7, 8], [None, 1])
    assert Instance([[1, 2]], c, [7], variables=["stool", "chair"]).c.tolist() == [5, 9]
    assert Instance([[1, 2]], c, [7]).c.tolist() == [9, 5]


@pytest.mark.parametrize(
    "use",
    [ipcheck.build, ipcheck.column_order, ipcheck.classify_columns, lambda m: ipcheck.audit(m, [])],
)
def test_a_path_is_no_instance(use):
    with pytest.raises(InputError, match="takes an Instance"):
        use("model.json")


def test_one_row_takes_a_bare_number():
    vf = ipcheck.build(Instance([[2]], [3], [9]))
    assert (vf(5), vf([5]), vf([[5], [6]]).tolist()) == (6, 6, [6, 9])


def test_a_large_integer_next_to_a_float_is_not_rounded():
    vf = ipcheck.build(Instance([[2**60], [1]], [1], [2**60, 1]))
    assert vf([2**60 - 1, 1.0]) == 0
    assert vf(pd.DataFrame({"b1": [2**60 - 1], "b2": [1.0]})).tolist() == [0]


@pytest.mark.parametrize(
    "options", [{"k": 7}, {"k": -1}, {"k": 1.5}, {"method": "fast"}, {"max_memory": "lots"}]
)
def test_bad_options(options):
    with pytest.raises(InputError):
        ipcheck.build(PAPER_EXAMPLE, **options)


def test_the_table_cannot_be_used_to_change_the_function():
    for scale in (1, 10**6):
        vf = ipcheck.build(PAPER_EXAMPLE.replace(c=PAPER_EXAMPLE.c * scale))
        table = vf.table()
        if table.flags.writeable:
            table[:] = 0
        assert vf([3, 4]) == 10 * scale


def test_sums_of_cells_do_not_wrap_at_sixteen_bits():
    table = ipcheck.build(Instance([[1]], [30000], [1])).table()
    assert (table + table).tolist() == [0, 60000]


@pytest.mark.parametrize("minimal", [False, True])
def test_exports(vf, minimal, tmp_path):
    frame = vf.to_frame(minimal=minimal)
    vf.to_csv(tmp_path / "z.csv", minimal=minimal)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "z.csv"), frame)
    assert list(frame.columns) == ["b1", "b2", "value"]
    assert len(frame) == (8 if minimal else 20)
    assert all(PAPER_TABLE[i][j] == z for i, j, z in frame.to_numpy())


def test_exports_keep_names_as_text_and_values_in_the_users_units(tmp_path):
    inst = Instance([[1], [0]], [0.1], [3, 0], rows=["=1+1", "value"], constant=-0.25)
    ipcheck.build(inst).to_csv(tmp_path / "z.csv")
    lines = (tmp_path / "z.csv").read_text().splitlines()
    assert lines == ["'=1+1,value,value", "0,0,-0.25", "1,0,-0.15", "2,0,-0.05", "3,0,0.05"]
    assert ipcheck.audit(inst, tmp_path / "z.csv").ok


def test_a_table_over_the_limit_is_refused_before_it_is_allocated():
    tracemalloc.start()
    with pytest.raises(InputError, match=r"needs 200\.\d MB.*limit of 50\.0 MB.*frontier"):
        ipcheck.build(Instance([[900], [900]], [1], [10**4] * 2), method="dense", max_memory="50MB")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50 * 10**6


def test_a_frontier_over_the_limit_stops():
    with pytest.raises(InputError, match="minimal vectors and still growing"):
        ipcheck.build(family(10, 50, 100, 5, 40), max_memory="1MB")
    with pytest.raises(InputError, match=r"table of 1\.1e\+20 cells"):
        ipcheck.build(family(10, 5, 100, 5, 40)).table()


@pytest.mark.parametrize("method", ["dense", "sparse"])
def test_progress_rises_to_one_and_can_stop_a_build(method):
    inst, shares = family(2, 9, 300, 5, 40, upper=[None, 1, 2] * 3), []
    ipcheck.build(inst, method=method, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ipcheck.build(inst, method=method, progress=interrupt)


def test_sizes():
    assert [memory_limit(s).size for s in ("2GB", "1.5 kb", "1MiB", "3G", "77", 5)] == [
        2 * 10**9,
        1500,
        2**20,
        3 * 10**9,
        77,
        5,
    ]


@given(instances(bounds=False))
def test_the_needed_columns_are_enough_and_none_is_spare(inst):
    def values(columns):
        kept = inst.replace(c=[c if j in columns else 0 for j, c in enumerate(inst.c)])
        return [z for z, _ in optima(kept).values()]

    table, order = ipcheck.classify_columns(inst), ipcheck.column_order(inst).tolist()
    needed = set(np.flatnonzero(table.needed))
    assert values(needed) == values(range(inst.n))
    assert all(values(needed - {j}) != values(needed) for j in needed)
    ordered = Instance(inst.A[:, order], inst.c[order], inst.b)
    for k, j in enumerate(order):
        a = tuple(inst.A[:, j].tolist())
        assert not any(below(later, a) and tuple(later) != a for later in ordered.A.T[k:].tolist())
        assert table.position[j] == k + 1
        if below(a, inst.b):
            before = optima(ordered, k)[a][0]
            assert table.value_before[j] == before
            assert table.case[j] == ("i", "ii", "iii")[1 + np.sign(before - inst.c[j])]


def test_columns_are_not_classified_under_bounds():
    with pytest.raises(InputError, match="--ignore-bounds"):
        ipcheck.classify_columns(Instance([[1]], [1], [3], [1]))
