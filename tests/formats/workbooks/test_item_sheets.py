import gzip
import re

import pytest

from ipcheck.formats.reader import read, read_all
from ipcheck.formats.source import MAX_WORKBOOK_BYTES
from tests.formats.support import (
    BAKERY,
    BAKERY_LINES,
    quietly,
    refusal,
    repacked,
    with_warnings,
    workbook,
)

pytestmark = pytest.mark.lowest


def with_cell(line, column, content):
    lines = [[*cells, None] for cells in BAKERY_LINES]
    lines[line][column] = content
    return workbook(plan=lines)


def test_a_title_and_a_margin_make_no_difference(saved):
    content = workbook(
        plan=[["Profit plan"], [], *([None, *line] for line in BAKERY_LINES)], empty=[]
    )
    assert quietly(read, saved("bakery.xlsx", content)) == BAKERY
    assert quietly(read, saved("bakery.xlsx.gz", gzip.compress(content))) == BAKERY


def test_several_sheets(saved):
    other = [*BAKERY_LINES[:-1], ["capacity", None, 5, 6]]
    path = saved("m.xlsx", workbook(May=BAKERY_LINES, June=other))
    assert refusal(path).endswith("--name (name=): May, June")
    assert read(path, name="june") == read(path, name=2) == BAKERY.replace(b=[5, 6], name="June")
    assert read_all(path) == [BAKERY.replace(name="May"), read(path, name=2)]
    assert "the workbook holds 'May', 'June'" in refusal(path, name="July")


def test_a_sheet_that_is_no_model_is_named_and_left_out(saved):
    path = saved("m.xlsx", workbook(Notes=[["Read me"]], bakery=BAKERY_LINES))
    inst, said = with_warnings(read, path, b=[5, 6], upper=1)
    assert inst == BAKERY.replace(b=[5, 6], upper=1)
    assert "left out: 'Notes'" in said
    assert refusal(path, name="Notes").startswith("sheet 'Notes': ")


@pytest.mark.parametrize(
    ("cell", "formula"),
    [
        ((2, 4), b"><f>1+1</f><v>2</v>"),
        ((1, 4), b' t="str"><f>1+1</f><v></v>'),
    ],
    ids=["a number", "empty text"],
)
def test_a_formula_counts_by_its_saved_value(saved, cell, formula):
    content = with_cell(*cell, "=1+1")
    assert "the upper bound is a formula whose value was not saved" in refusal(
        saved("m.xlsx", content)
    )
    computed = repacked(
        content, lambda _, part: re.sub(rb"><f>1\+1</f><v ?(/>|></v>)", formula, part)
    )
    assert quietly(read, saved("bakery.xlsx", computed)) == BAKERY


def test_stored_numbers_are_beyond_doubt_but_for_noise(saved):
    assert quietly(read, saved("m.xlsx", with_cell(1, 1, 1.234))).c[0] == 1.234
    inst, said = with_warnings(read, saved("bakery.xlsx", with_cell(4, 2, 21.99999999999999)))
    assert inst == BAKERY
    assert "21.99999999999999 as 22" in said
    assert "line 2: the value is '#DIV/0!'" in refusal(saved("m.xlsx", with_cell(1, 1, "#DIV/0!")))


def test_the_size_limit_counts_after_unpacking(saved):
    def padded(name, part):
        return part + b" " * MAX_WORKBOOK_BYTES if "sheet1" in name else part

    path = saved("m.xlsx", repacked(workbook(plan=BAKERY_LINES), padded))
    assert "size limit of 50 MB" in refusal(path)
