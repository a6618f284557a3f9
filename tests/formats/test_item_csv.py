import pytest

from ipcheck.formats import read
from tests.formats.support import BAKERY, quietly, refusal, sample, with_warnings

HEADER = "item,value,flour,oven,upper"


@pytest.fixture
def edited(saved):
    return lambda *replacements: saved("bakery.csv", sample("bakery.csv", *replacements))


@pytest.mark.parametrize(
    "replacements",
    [
        (",", ";", ".", ","),
        (",", "\t"),
        (",", " , "),
        (",", "|", "item", "sep=|\nitem"),
        ("4.5", '"4,50 €"', "4.25", "$4.25", "22", "22.0", "19", "１９"),
        ("\n", ",\n,,,\n"),
        (HEADER, "Profit, by product\n\nProduct name,Unit price (€),flour,oven,Max. units"),
        ("capacity,,22,19,", "Total available:,-,22,19"),
        ("capacity,,22,19,\n", "", HEADER, f"{HEADER}\nLimits,0,22,19,"),
        ("3,2,\n", "3,2,unlimited\n"),
        ("item", ""),
    ],
)
def test_layouts(edited, replacements):
    assert quietly(read, edited(*replacements)) == BAKERY


def test_columns_come_in_any_order_and_need_no_names(saved):
    inst = quietly(read, saved("m.csv", "weight,profit\n2,3\n4,5\n9,capacity\n"))
    assert (inst.A.tolist(), inst.c.tolist(), inst.b.tolist()) == ([[2, 4]], [3, 5], [9])


def test_an_index_column_is_no_resource(saved):
    inst = quietly(read, saved("m.csv", ",item,value,kg\n0,cap,3,2\n1,b,0,4\n2,capacity,,9\n"))
    assert (inst.rows, inst.variables, inst.b.tolist()) == (("kg",), ("cap", "b"), [9])


@pytest.mark.parametrize(
    ("replacements", "changes", "warning"),
    [
        (("capacity", "Vorrat"), {}, "line 5 has no value and is read as the capacities"),
        (("upper", "upper,note", "4,2\n", "4,2,iced\n"), {}, "not read: 'note'"),
        (("4.5,3", "4.5,"), {"A": [[0, 5, 2], [2, 4, 3]]}, "line 2: a blank use"),
        (("oven", "price"), {"rows": ["flour", "price"]}, "'price' has a capacity"),
        (("22", '"2,200"'), {"b": [2200, 19]}, "'2,200' is read as 2200"),
        ((HEADER, f"week,7\n{HEADER}"), {}, "line 1: 'week', '7' stands above the header"),
    ],
)
def test_no_guess_is_silent(edited, replacements, changes, warning):
    inst, said = with_warnings(read, edited(*replacements))
    assert inst == BAKERY.replace(**changes)
    assert warning in said


def test_a_last_item_that_sums_the_others_is_warned_of(edited):
    _, said = with_warnings(read, edited("capacity", "Summe,16.75,10,9,\ncapacity"))
    assert "line 5: this item is the sum of all the others" in said


@pytest.mark.parametrize(
    ("delimiter", "first", "second", "c"),
    [
        (",", "1.234", "2", [1.234, 2]),
        (";", "1,234", "2,5", [1.234, 2.5]),
        (";", "1.234,5", "2\xa0000", [1234.5, 2000]),
        (";", "1.234", "2", None),
        (";", "1,234", "2", None),
        (",", '"1,234"', "2", None),
    ],
)
def test_a_mark_before_three_digits(saved, delimiter, first, second, c):
    text = f"item|value|kg\nx|{first}|1\ny|{second}|1\ncapacity||5".replace("|", delimiter)
    path = saved("m.csv", text)
    if c:
        assert quietly(read, path).c.tolist() == c
    else:
        assert refusal(path).startswith("line 2: the value is '1")
        assert "write 1234 or 1" in refusal(path)


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("value", "takings", "no header above the items"),
        ("upper", "price", "each of 'value', 'price' could be the value"),
        ("upper", "lower bound", "line 5: the capacity of 'lower bound' is blank"),
        ("capacity,,22,19,\n", "", "no line gives the capacities"),
        ("capacity,,", "capacity,", "line 5: the capacity of 'oven' is blank"),
        ("capacity,,", "capacity,5,", "line 5: the capacity line has a number under the value"),
        ("capacity", "limit,,1,1,\ncapacity", "line 6: a second line of capacities"),
        ("capacity", "Total,1,1,1,\ncapacity", "line 5: 'Total' looks like a line of totals"),
        ("4.5", "4,5", "line 2 has 6 cells"),
        ("4.5", "", "line 2: the value is blank"),
        ("8,5", "8,-5", "line 3: the use of 'flour' is -5"),
        ("8,5", "8,5 kg", "line 3: the use of 'flour' is '5 kg'"),
        ("8,5", "8,0.5", "multiply the row and its capacity by 2"),
        ("tart", "loaf", "line 4: 'loaf' is also the item on line 2"),
    ],
)
def test_refusals(edited, old, new, reason):
    assert reason in refusal(edited(old, new))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("item,value,kg,time\na,3,2,1h\nb,5,4,4h\ncapacity,,9,12h", "capacity of 'time' is '12h'"),
        ("time,item,value,kg\n1h,a,3,2\n4h,b,5,4\n12h,capacity,,9", "capacity of 'time' is '12h'"),
        (",a,b,capacity\nvalue,3,5,\nkg,2,4,9", "line 2: the values run along a line"),
    ],
)
def test_other_layouts_that_are_refused(saved, text, reason):
    assert reason in refusal(saved("m.csv", text))
