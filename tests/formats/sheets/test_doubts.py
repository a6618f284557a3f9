"""Plans, totals, signs and notes in an item sheet are told from the model, never silently."""

import pytest
from openpyxl.styles import PatternFill

import ipcheck
from ipcheck.formats.reader import read
from tests.formats.support import ROOT, data, quietly, refusal, with_warnings
from tests.formats.workbooks.support import as_bytes, as_openpyxl, book, table

MIX = ([[5, 20, 12], [2, 5, 6]], [45, 80, 70], [400, 120])
ACROSS = (
    ",Chair,Table,Desk,X,,Limit|Profit,45,80,70,{}|Wood,5,20,12,{},<=,400|Labour,2,5,6,{},<=,120"
)
DOWN = "Product,Profit,Wood,Labour{}|Chair,45,5,2{}|Table,80,20,5{}|Desk,70,12,6{}|Limit,,400,120"


@pytest.mark.parametrize(
    ("name", "options", "z", "warning"),
    [
        ("totals-column.csv", {}, 910, "'Hours used' sums up"),
        ("plan-as-bounds.csv", {}, 2700, "'Quantity' is read as a plan"),
        ("plan-as-bounds.csv", {"upper": "Quantity"}, 910, ""),
        ("zero-capacity.csv", {}, 2310, "'Stock (m)' has a capacity"),
        ("spaced-sign.csv", {}, 2375, ""),
        ("merged-bound.xlsx", {}, 1810, "merged cell E2:E4"),
        ("hidden-row.xlsx", {}, 10800, "line 5 ('Old stool') is hidden"),
        ("plan-line.xlsx", {}, 2700, "'Units to make' is read as a plan"),
        ("coloured-empty-cells.xlsx", {}, 2700, ""),
        ("side-notes.xlsx", {"upper": 1}, 13, "'Solver notes'"),
        ("labels-in-a-text-column.csv", {}, 1.65, "is minimised"),
        ("labels-in-a-text-column.csv", {"value": 2, "minimize": True}, 1.65, ""),
        ("bare-pairs.txt", {"value": 1, "weights": 2, "b": 9, "upper": 1}, 14.5, ""),
    ],
)
def test_ordinary_sheets(name, options, z, warning):
    inst, said = with_warnings(read, ROOT / "tests" / "faults" / name, **options)
    assert float(ipcheck.prove(inst).value) == z
    assert warning in said


@pytest.mark.parametrize(
    "text",
    [
        ACROSS.format(910, 154, 52),
        ACROSS.format(0, 0, 0),
        ACROSS.format("", 154, 52),
        ACROSS.format(125, 25, 7) + "|Menge,1,1,0",
        ACROSS.format(86.7, 12.7, 5.4) + "|Menge,1,0.0833,0.5",
        DOWN.format(",Menge", ",10", ",4", ",2|Verbrauch,910,154,52"),
        DOWN.format(",Units,Total profit", ",10,450", ",4,320", ",2,140"),
        DOWN.format(",Menge", ",1", ",1", ",1|Yhteensä,195,37,13,3"),
        DOWN.format(",Units,Total profit", ",10,450", ",4,320", ",2,140") + ",,910",
        DOWN.format(*[""] * 4) + "|left over,,1,1",
        DOWN.format(",,Year", ",,2026", "", ""),
        DOWN.format(",,,", "", ",,checked,3", ""),
        DOWN.format(*[""] * 4) + "||Updated,2026",
        ACROSS.format(910, 154, 52).replace(",<=,400", ",<=,400,,,see,3") + "||Version,3",
    ],
)
def test_what_is_no_part_of_the_model_is_left_out_with_a_warning(sheet, text):
    inst, said = with_warnings(read, sheet(text), upper=99)
    assert data(inst) == MIX
    assert said


@pytest.mark.parametrize(
    ("text", "is_suspected"),
    [(ACROSS.format(300, 45, 12), True), (ACROSS.format(910, 154, 52) + "|Max,,,,1", False)],
)
def test_a_large_last_item_stays_if_it_is_out_of_proportion_or_has_a_bound(
    sheet, text, is_suspected
):
    inst, said = with_warnings(read, sheet(text), upper=9)
    assert (inst.n, "'X' stands before the signs" in said, bool(said)) == (4, *[is_suspected] * 2)


def test_subtotals_with_any_label(sheet):
    text = "item,value,kg|a,4,3|b,5,2|Seats,9,5|c,8,5|d,9,7|{}limit,,20"
    assert with_warnings(read, sheet(text.format("Tops,17,12|")))[0].variables == tuple("abcd")
    assert (
        "'Seats' sums up the lines above it, but" in with_warnings(read, sheet(text.format("")))[1]
    )


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (DOWN.format(*[""] * 4) + "|Today,125,25,7", "'Today' follows the limits"),
        (DOWN.format(",Make", ",2", ",2", ",0") + ",4", "the limit of 'Make' is just the sum"),
        ("item,NPV,outlay|a,5,(30)|b,7,(20)|budget,,40", "read as negative"),
        ("item;value;kg|a;0.5;2|b;7;3|limit;;1.200", "write 1200 if that is meant"),
    ],
)
def test_what_may_be_meant_otherwise_is_said(sheet, text, warning):
    assert warning in with_warnings(read, sheet(text))[1]


def test_titles_that_are_merged_downwards(saved):
    lines = [["Item", "Value", "Uses"], [None, None, "kg", "m3"], ["a", 5, 2, 1], ["b", 7, 3, 1]]
    draft = as_openpyxl({"S": table(*lines, ["capacity", None, 11, 4])})
    for cells in ("A1:A2", "B1:B2", "C1:D1"):
        draft["S"].merge_cells(cells)
    assert quietly(read, saved("m.xlsx", as_bytes(draft)), upper=1).rows == ("kg", "m3")


def test_quantities_that_do_not_fit_are_a_stock(sheet):
    text = DOWN.format(",Qty", ",50", ",10", ",2|Total,3190,474,162")
    inst, said = with_warnings(read, sheet(text))
    assert (data(inst), inst.upper, "if it is a plan" in said) == (MIX, (50, 10, 2), True)


def test_formulas_tell_totals_from_computed_values(saved):
    def computed(k, price, cost, wood):
        profit, worth = (f"=D{k}*1-0", price - cost), (f"=B{k}*E{k}", 0)
        return [f"item {k}", profit, wood, price - cost, None, worth]

    lines = [["Item", "Profit", "Wood", "Note", "Plan", "Ertrag"], computed(2, 9, 4, 2)]
    lines += [computed(3, 9, 2, 3), ["Limit", None, ("=SUM(C2:C3)*2.2", 11)]]
    lines += [["Alles", ("=SUMPRODUCT(B2:B3,E2:E3)", 0), ("=SUMPRODUCT(C2:C3,E2:E3)", 0)]]
    inst, said = with_warnings(read, saved("m.xlsx", book({"S": table(*lines)})))
    assert data(inst) == ([[2, 3]], [5, 7], [11])
    assert "'Ertrag' is read as a plan or its totals" in said


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (ACROSS.format(910, 154, 52), {"upper": "X=none"}),
        (ACROSS.format(910, 154, 52), {"value": "Profit", "weights": "Wood,Labour"}),
        ("1,1|2,4|3,2|6,7", {"value": 1, "weights": 2, "b": 9}),
        ("item,value,kg|a,1,1|b,2,4|c,3,2|d,6,7|capacity,,9", {"upper": [1, 1, 1, 1]}),
        ("item,value,kg|a,1,1|b,2,4|c,3,2|Total,6,7|capacity,,9", {"upper": {"Total": 1}}),
        ("item,value,kg|a,1,1|b,2,4|c,3,2|Total,1,7", {"value": 2, "weights": 3, "b": 9}),
    ],
)
def test_the_options_win_over_a_line_that_looks_like_a_total(sheet, text, options):
    assert with_warnings(read, sheet(text), **options)[0].n == 4


@pytest.mark.parametrize("line", ["Total,99,7", "Alles,6,7"])
def test_the_options_make_no_item_of_plain_totals(sheet, line):
    path = sheet(f"item,value,kg|a,1,1|b,2,4|c,3,2|{line}")
    inst, said = with_warnings(read, path, value=2, weights=3, b=9)
    assert (inst.n, "line 5" in said) == (3, True)


def test_a_capacity_that_is_given_may_be_the_total(sheet):
    assert with_warnings(read, sheet("item,value,kg|a,1,1|b,2,4|Total,,5"), b=5)[0].b == [5]


def test_a_zero_that_fills_the_line_is_no_capacity(sheet):
    text = "item,value,kg,max|a,5,2,3|b,7,3,{}|capacity,{},11,0"
    assert quietly(read, sheet(text.format(0, 0))).upper == (3, 0)
    inst, said = with_warnings(read, sheet(text.format(4, "")))
    assert (inst.upper, "in spite of the 0" in said) == ((3, 4), True)


def test_signs(sheet):
    text = "item,profit,kg,m3|a,5,2,1|b,7,3,1|,,<=,{}|limit,,11,{}"
    for sign, limit in [("> =", 2), ("＞＝", 2), ("= >", 2), ("<=", "> = 2")]:
        assert quietly(read, sheet(text.format(sign, limit)), upper=1).relations == ("<=", ">=")
    assert "the sign of 'm3' is 'at least'" in refusal(sheet(text.format("at least", 2)))
    assert "is blank, and is read as <=" in with_warnings(read, sheet(text.format("", 2)))[1]


def test_percentages_and_brackets(sheet):
    text = 'item,value,risk|a,($1.50),12.5%|b,"$(1,200.00)",(3%)|c,7,0|limit,,{}'
    assert data(quietly(read, sheet(text.format("30 %")), upper=1)) == (
        [[0.125, -0.03, 0]],
        [-1.5, -1200, 7],
        [0.3],
    )
    assert "write them alike" in with_warnings(read, sheet(text.format(30)))[1]


def test_looks_change_nothing_but_hidden_columns_are_named(saved):
    lines = [["Item", "Value", None, "kg"], ["a", 5, None, 2], ["b", 7, None, 3]]
    draft = as_openpyxl({"S": table(*lines, ["capacity", None, None, 11])})
    draft["S"].merge_cells("B2:C2")
    draft["S"]["XFD9000"].fill = PatternFill("solid", "FFFF00")
    assert data(quietly(read, saved("m.xlsx", as_bytes(draft)), upper=1)) == (
        [[2, 3]],
        [5, 7],
        [11],
    )
    draft["S"].column_dimensions["D"].hidden = True
    assert "column D ('kg') is hidden" in with_warnings(read, saved("m.xlsx", as_bytes(draft)))[1]
    draft["S"]["E2"] = 4
    assert "stands in a column with no title" in refusal(saved("m.xlsx", as_bytes(draft)))
