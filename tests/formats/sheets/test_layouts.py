"""Sheets as people lay them out, and the options that settle what a sheet leaves open."""

import pytest

from ipcheck.formats.options import ReadOptions
from ipcheck.formats.reader import read, read_all
from tests.formats.support import BAKERY, SAMPLES, data, quietly, refusal, sample, with_warnings

MUGS = ([[2, 3]], [5, 7], [11])


@pytest.mark.parametrize(
    "text",
    [
        "weight,profit,capacity|2,5,11|3,7,",
        "weight,profit,Max. capacity|2,5,11|3,7,11",
        "Weight (kg),profit,weight limit|2,5,|3,7,|,,11",
        "Capacity: 11|item,value,weight|a,5,2|b,7,3",
        "Knapsack capacity,11|item,value,weight|a,5,2|b,7,3",
        "item,value,weight|a,5,2|b,7,3|capacity,11",
        "item,value,weight|a,5,2|b,7,3||Budget: 11",
        ",a,b,Total,,Available|Profit,5,7,0|Wood,2,3,0,<=,11",
        "item,value,Steel (kg)|a,5,2 kg|b,7,3KG|capacity,,11 kg",
        "item value weight|a 5 2|b 7 3|budget 11",
        ",,,|,item,value,weight|,a,5,2|,b,7,3|,capacity,,11",
        "No.,value,weight|1,5,2|2,7,3|capacity,,11",
        "value,5,7|weight,2,3|capacity,11",
        "Plan|,a,b,available|profit,5,7|wood,2,3,11",
    ],
)
def test_where_the_capacity_may_stand(sheet, text):
    assert data(quietly(read, sheet(text), upper=9)) == MUGS


def test_a_capacity_column_for_each_resource(sheet):
    inst = quietly(read, sheet("value,kg,m3,max m3,kg limit|5,2,1,4,11|7,3,2,,"), upper=1)
    assert (inst.rows, inst.b.tolist()) == (("kg", "m3"), [11, 4])


def test_items_in_columns(sheet):
    text = (
        "Resource,loaf,cake,tart,,Limit|Profit,4.5,8,4.25|flour,3,5,2,<=,22|oven,2,4,3,<=,19|Max,,2"
    )
    assert quietly(read, sheet(text)) == BAKERY
    assert quietly(read, sheet(text.replace("<=,19", "=,19"))).relations == ("<=", "=")
    assert refusal(sheet(text.replace("3,5,2", "3,x,2"))).startswith("column 3: the use of 'flour'")


def test_a_first_column_that_counts_is_no_resource_unless_it_is_named_as_one(sheet):
    inst, said = with_warnings(read, sheet("Pos,value,kg|1,5,2|2,7,3|capacity,,11"))
    assert data(inst) == MUGS
    assert "'Pos' counts the lines" in said
    inst = quietly(read, sheet("weight,value,kg|1,5,2|2,7,3"), b=[4, 11], upper=1)
    assert inst.A.tolist() == [[1, 2], [2, 3]]


def test_notes_are_not_read(sheet):
    inst, said = with_warnings(
        read, sheet("value,kg,Notes,Return|5,2,2024,no|7,3,,no|,11,capacity")
    )
    assert data(inst) == MUGS
    assert "not read: 'Notes', 'Return'" in said


def test_a_sheet_with_no_bounds_says_so_once(sheet):
    path = sheet("value,kg|5,2|7,3|capacity,11")
    assert with_warnings(read, path)[1].count("--upper 1") == 1
    assert quietly(read, path, upper=1).upper == (1, 1)


def test_a_cost_is_minimised_against_requirements(sheet):
    diet = quietly(read, SAMPLES / "diet.csv")
    assert data(diet) == ([[7, 2, 12], [2.5, 0.5, 1]], [3, 1.5, 6], [30, 8])
    assert (diet.minimize, diet.relations, diet.upper) == (True, (">=", ">="), (4, None, 2))
    diet = diet.replace(name="bakery")
    assert quietly(read, sheet(sample("diet.csv", "required", "Demand"))) == diet
    assert quietly(read, sheet(sample("diet.csv", "required", "Minimum daily intake"))) == diet
    assert quietly(read, sheet("Details,Values|" + sample("diet.csv"))) == diet
    inst, said = with_warnings(read, sheet(sample("diet.csv", "required", "Bedarf")))
    assert (inst, "read as the requirements" in said) == (diet, True)
    inst, said = with_warnings(read, sheet(sample("diet.csv", "cost", "price")))
    assert (inst, "'price' is minimised" in said) == (diet, True)
    bare = sheet(sample("diet.csv", "required,,30,8,\n", ""))
    inst, said = with_warnings(read, bare, minimize=True, b=[30, 8])
    assert (inst, "requirements (>=)" in said) == (diet, True)


def test_capacities_beside_requirements(sheet):
    inst = quietly(read, sheet(sample("diet.csv") + "maximum,,,11,"))
    assert inst.rows == ("protein", "iron", "iron_min")
    assert (inst.relations, inst.b.tolist(), inst.minimize) == (
        (">=", "<=", ">="),
        [30, 11, 8],
        True,
    )


def test_signs_decimals_and_lower_bounds_pass_through(sheet):
    inst = quietly(read, sheet("value,kg,min,max|5,-2.5,1,3|-7,3,,|capacity,-1,,"))
    assert data(inst) == ([[-2.5, 3]], [5, -7], [-1])
    assert (inst.lower, inst.upper) == ((1, 0), (3, None))


def test_a_sheet_that_is_not_understood_shows_its_columns_and_the_options(sheet):
    path = sheet("Ding,Nutzen,Jahr,Gewicht,Stück|a,5,2020,2,1|b,7,2021,3,4|c,1,2021,9,2")
    said = refusal(path)
    assert "1 'Ding', 2 'Nutzen', 3 'Jahr', 4 'Gewicht', 5 'Stück'" in said
    assert all(flag in said for flag in ("--value", "--weights", "--capacity", "--upper"))
    assert "the model has 3 resources" in refusal(path, value="nutzen", b=11)
    assert "'Wert', which is no one column" in refusal(path, value="Wert")
    for weights in ("Gewicht", "4", [4]):
        inst = quietly(read, path, value="nutzen", weights=weights, b=11, upper="Stück")
        assert (data(inst), inst.upper) == (([[2, 3, 9]], [5, 7, 1], [11]), (1, 4, 2))


def test_a_list_with_no_header(sheet):
    path = sheet("2,5|3,7")
    assert "1 (no title), 2 (no title)" in refusal(path)
    assert data(quietly(read, path, value=2, b=11, upper=1)) == MUGS
    assert "counts the lines" in with_warnings(read, sheet("2,11|2,5|3,7"), value=2, b=11)[1]


def test_the_options_overrule_the_header(sheet):
    inst, said = with_warnings(read, SAMPLES / "bakery.csv", weights="oven", b={"oven": 7})
    assert inst == BAKERY.replace(A=[[2, 4, 3]], b=[7], rows=["oven"])
    assert "not read: 'flour'" in said
    inst = quietly(read, SAMPLES / "bakery.csv", weights=["oven", "flour"], b="7,9")
    assert (inst.rows, inst.b.tolist()) == (("oven", "flour"), [7, 9])


@pytest.mark.parametrize("label", ["budget", "Available", "required"])
def test_a_line_of_limits_is_never_an_item(sheet, label):
    path = sheet(f"item,gewinn,kg|a,5,2|{label},1,11")
    assert "line 3: the capacity line has a number" in refusal(path, value="gewinn", b=9)


def test_an_item_called_b_is_no_capacity(sheet):
    assert quietly(read, sheet("item,value,kg|a,5,2|b,0,3|c,1,1"), b=9, upper=1).n == 3


def test_queries_supply_only_capacities_that_nothing_else_gives(sheet):
    def b(text, *queries, **options):
        options = ReadOptions(fallback_capacity=queries, upper=1, **options)
        return quietly(read_all, sheet(text), options)[0].b.tolist()

    bare = "value,wood,hours|5,2,1|7,3,4"
    assert b(bare, "9,2", "hours=7,wood=3") == [9, 7]
    assert b(bare, "8.999999999999998,2") == [8, 2]
    assert b(bare, "9,2", capacity="20,30") == b(f"{bare}|capacity,20,30", "9,2") == [20, 30]


ITEMS = "item,value,kg|a,4,2|b,9,4|c,3,7"


@pytest.mark.parametrize(
    "lines",
    [
        "Total,16,13",
        "TOTAL:,,13",
        "Total,16,24",
        "Total,=SUM(B2:B4),=SUM(C2:C4)",
        "Total of the above,16,13",
        "Average,5.3,4.3",
        "Mean,5,4|Median,4,4|Max,9,7",
        "Alles,16,13",
        ",16,13",
        "Typical,5.333333333333333,4.333333333333333",
        "Alles,16,13|Schnitt,5.33,4.33",
    ],
)
def test_a_line_that_sums_up_the_others_is_no_item(sheet, lines):
    inst, said = with_warnings(read, sheet(f"{ITEMS}|{lines}|capacity,,11"), upper=1)
    assert inst.variables == ("a", "b", "c")
    assert said.count("line 5") == 1


def test_subtotals(sheet):
    text = f"{ITEMS}|Subtotal,16,13|d,1,1|e,2,5|Subtotal,3,6|Grand total,19,19|capacity,,11"
    assert with_warnings(read, sheet(text))[0].variables == tuple("abcde")


def test_totals_are_no_capacities(sheet):
    path = sheet(f"{ITEMS}|Total,,13")
    assert "'Total' sums up the items" in refusal(path)
    assert with_warnings(read, path, b=5)[0].b.tolist() == [5]


@pytest.mark.parametrize("line", ["Total cereal,5,5", "Phone Max,9,7", "d,5,4"])
def test_an_item_that_only_resembles_a_summary_stays(sheet, line):
    assert quietly(read, sheet(f"{ITEMS}|{line}|capacity,,11"), upper=1).n == 4


@pytest.mark.parametrize(
    "text",
    [
        "item,value,kg|a,1,1|Max,9,5|c,9,5|d,2,4|capacity,,9",
        "item,value,points|b,1,0|mug,9,5|c,8,1|d,2,4|capacity,,9",
        "value,budget|1,1|9,5|8,1|2,4|,9",
    ],
)
def test_a_word_with_a_second_meaning_loses_no_item(sheet, text):
    inst, _ = with_warnings(read, sheet(text))
    assert (inst.n, inst.b.tolist()) == (4, [9])


def test_a_sum_that_may_be_chance_stays_with_a_warning(sheet):
    inst, said = with_warnings(read, sheet("item,value,kg|a,1,1|b,2,3|c,3,4|capacity,,11"))
    assert inst.n == 3
    assert "line 4: this item is the sum of all the others" in said


@pytest.mark.parametrize(
    "text",
    [
        "Project,NPV,2025,2026|a,5,2,1|b,7,3,4|Budget,,11,6",
        "Project,Profit,2025,2026|a,5,2,1|b,7,3,4|Budget,,11,6",
        "Plan,draft|Project,NPV,2025,2026|a,5,2,1|b,7,3,4|Budget,,11,6",
        "Project,NPV,2025,2026|,k$,k$,k$|a,5,2,1|b,7,3,4|Budget,,11,6",
        "Item,Values|Project,NPV,2025,2026|a,5,2,1|b,7,3,4|Budget,,11,6",
        "NPV,2025,2026|5,2,1|7,3,4|Budget,11,6",
        "Project,2025,2026,NPV|a,2,1,5|b,3,4,7|Budget,11,6,",
    ],
)
def test_years_may_head_the_resources(sheet, text):
    inst = quietly(read, sheet(text), upper=1)
    assert (data(inst), inst.rows) == (([[2, 3], [1, 4]], [5, 7], [11, 6]), ("2025", "2026"))


def test_numbers_as_titles_beside_an_unknown_word_or_a_cost(sheet):
    path = sheet("Projekt,Gewinn,2025|a,5,2|b,7,3|Budget,,11")
    assert "2 'Gewinn', 3 '2025'" in refusal(path)
    for value in (2, "Gewinn"):
        assert data(quietly(read, path, value=value, upper=1)) == MUGS
    inst = quietly(read, sheet("Pattern,Cost,45,36|p,1,2,0|q,1,1,2|Demand,,9,6"), upper=9)
    assert (inst.rows, inst.relations, inst.minimize) == (("45", "36"), (">=", ">="), True)


@pytest.mark.parametrize(
    ("titles", "label", "relations"),
    [
        ("Min protein,Max fat", "Target", (">=", "<=")),
        ("Min protein,Max fat", "Limit", (">=", "<=")),
        ("Protein,Fat (max)", "Requirement", (">=", "<=")),
        ("Minimum protein,Fat", "Limit", (">=", "<=")),
        ("Min per unit,Fat", "Limit", ("<=", "<=")),
    ],
)
def test_a_title_that_contradicts_the_line_of_limits(sheet, titles, label, relations):
    path = sheet(f"Food,Cost,{titles}|Oats,0.3,4,2|Eggs,1.3,13,9|{label},,55,40")
    inst, said = with_warnings(read, path, upper=20, minimize=True)
    assert inst.relations == relations
    assert "put <= or >= before that number" in said


def test_a_sign_overrules_a_title_and_minutes_are_no_minimum(sheet):
    text = "Food,Profit,Max fat,Oven (min)|Oats,3,4,2|Eggs,5,13,9|Limit,,>= 5,40"
    assert quietly(read, sheet(text), upper=9).relations == (">=", "<=")


@pytest.mark.parametrize("label", ["Used", "Total used", "LHS"])
def test_the_totals_of_a_plan_are_no_item(sheet, label):
    path = sheet(f"Product,Profit,Wood|a,5,2|b,7,3|{label},22,9|Available,,11")
    inst, said = with_warnings(read, path, upper=1)
    assert (data(inst), "is no item" in said) == (MUGS, True)


def test_slacks_are_a_product_and_a_quantity_may_be_a_plan(sheet):
    path = sheet("Product,Profit,Cloth,Qty|Coats,5,2,3|Slacks,7,3,0|Available,,11,")
    inst, said = with_warnings(read, path)
    assert (data(inst), inst.upper, "if it is a plan" in said) == (MUGS, (3, 0), True)
    assert quietly(read, path, upper="none").upper is None


def test_a_first_item_with_a_word_among_its_numbers_is_no_header(sheet):
    options = {"value": 1, "weights": 2, "b": [11], "upper": 1}
    assert data(with_warnings(read, sheet("5,2,n/a|7,3,4"), **options)[0]) == MUGS
