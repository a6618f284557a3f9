"""The .ukp format and the two layouts of OR-Library."""

import pytest

from ipcheck.formats import read, read_all
from ipcheck.instance import Instance
from tests.formats.support import BARE, NAMED, SAMPLES, refusal, sample

RODS = Instance([[4, 7, 10]], [9, 17, 23], [23], name="rods")
HAMPER = Instance([[2, 3, 4], [3, 1, 2]], [5, 7, 6], [6, 4], [1, 1, 1], name="hampers-1")


def test_ukp(saved):
    assert read(SAMPLES / "rods.ukp") == RODS
    text = sample("rods.ukp", "n: 3", "M :3", "7 17", "7.00\t.17e+2", "end data", "END  DATA\nfree")
    assert read(saved("rods", text)) == RODS


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("n: 3", "n: 4", "line 8: the data ends after 3 items"),
        ("c: 23\n", "", "line 3: give the number of items"),
        ("n: 3", "c: 3", "line 3: 'c:' is given twice"),
        ("7 17", "7 17 1", "line 6"),
        ("7 17", "-7 17", "line 6: the weight is -7"),
        ("7 17", "7.5 17", "multiply the row and its capacity by 2"),
        ("end data", "", "cut short"),
    ],
)
def test_ukp_refusals(saved, old, new, reason):
    assert reason in refusal(saved("m.ukp", sample("rods.ukp", old, new)))


def test_numbered_problems():
    path = SAMPLES / "hampers.txt"
    second = Instance([[3, 2]], [9, 4], [4], [1, 1], name="hampers-2")
    assert read_all(path) == [HAMPER, second]
    assert read(path, name=2) == read(path, name="2") == read(path, name="Hampers-2") == second
    assert refusal(path).endswith("--name (name=): 1, 2")
    assert "no problem is named '3'" in refusal(path, name=3)


def test_named_problems(saved):
    path = saved("set.txt", NAMED)
    assert read(path, name="one") == read(path, name="ONE.DAT") == HAMPER.replace(name="ONE")
    assert refusal(path).endswith("ONE, TWO")


@pytest.mark.parametrize("text", [BARE, "3 2 12\n5 7 6 2 3 4 3 1 2 6 4"])
def test_a_problem_cut_out_of_its_collection(saved, text):
    assert read(saved("hampers-1.dat", text)) == HAMPER


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (NAMED.replace("3 1\n", "3\n"), "problem ONE: line 12: the data ends 1 number short"),
        (NAMED.replace("3 1\n", "3 1 1\n"), "problem ONE: line 12: '12' is left over"),
        (NAMED.replace("TWO", "ONE"), "a second problem is 'ONE'"),
        (sample("hampers.txt", "9 4", "9 four"), "problem 2: line 8: a profit is 'four'"),
        ("1\n999999999999 999999999999 0\n1", "numbers short"),
    ],
)
def test_orlib_refusals(saved, text, reason):
    assert reason in refusal(saved("set.txt", text), using=read_all)
