import pytest

from ipcheck.formats.reader import read
from tests.formats.support import BAKERY, quietly, refusal, sample, with_row, with_warnings

SENSE = "OBJSENSE\n    MAX\n"


@pytest.fixture
def edited(saved):
    return lambda *replacements: saved("m.mps", sample("bakery.mps", *replacements))


@pytest.mark.parametrize(
    "replacements",
    [
        (SENSE, "objsense maximize\n"),
        (SENSE, f"{SENSE}OBJNAME\n takings\n"),
        ("\n    ", "\n", "\n ", "\n"),
        ("\n", "\n \t"),
        ("    RHS  ", "         ", "BND", "   "),
        (" PL BND       loaf", " LI BND loaf 0\n UI BND loaf 10E20"),
        (" PL BND       tart", " LO BND tart 0 $ a comment"),
        (" L  oven", "$ rows\n L  oven $in hours", "oven                 2", "oven 2 $per loaf"),
        (" L  oven", "LAZYCONS\n L  oven"),
        ("BOUNDS", "RANGES\nSOS\nBOUNDS"),
    ],
)
def test_dialects(edited, replacements):
    assert quietly(read, edited(*replacements)) == BAKERY


def test_fixed_names_may_hold_spaces(edited):
    inst = quietly(read, edited("loaf  ", "a loaf", " loaf\n", " a loaf\n", "flour", "rye 1"))
    assert inst == BAKERY.replace(rows=["rye 1", "oven"], variables=["a loaf", "cake", "tart"])


def test_a_column_that_starts_with_a_star_is_no_comment(edited):
    inst = read(edited("loaf", "*oaf", "ROWS", "*a comment\n * another\nROWS"))
    assert inst == BAKERY.replace(variables=["*oaf", "cake", "tart"])


def test_a_fault_in_a_fixed_file_is_not_blamed_on_its_spaces(edited):
    assert refusal(edited("flour", "rye 1", "4.25", "4,25")).startswith("line 14: the coefficient")


def test_an_integer_column_with_no_bound_line_is_binary(edited):
    inst, said = with_warnings(read, edited(" PL BND       tart\n", ""))
    assert inst.upper == (None, 2, 1)
    assert "0/1 by MPS convention: 'tart'" in said


def test_the_objective_is_minimised_by_default_and_its_rhs_is_a_negated_constant(edited):
    inst, said = with_warnings(read, edited(SENSE, "", "BOUNDS", " RHS takings 3\nBOUNDS"))
    assert inst == BAKERY.replace(minimize=True, constant=-3)
    assert "it costs least to take nothing" in said
    assert "--maximize" in said


def test_a_double_printed_in_full_is_its_short_decimal(edited):
    assert read(edited(" 4.5 ", " 0.59999999999999998 ")).c[0] == 0.6
    inst, said = with_warnings(read, edited(" 4.5 ", " 0.59999999999999999999 "))
    assert inst.c[0] == 0.6
    assert "float noise" in said


def test_a_second_free_row_is_left_out_with_a_warning(edited):
    inst, said = with_warnings(read, edited(" L  flour", " N  flour"))
    assert inst.rows == ("oven",)
    assert "left out of β: 'flour'" in said


@pytest.mark.parametrize(
    ("first", "second", "c", "is_guess"),
    [
        ("7.000000000000e+00", "-2.000000000000e+00", [7, -2], False),
        ("-7.000000000000e0", "2.000000000000e-1", [7, -0.2], False),
        ("7", "2", [7, 2], True),
        ("-7", "-2", [7, 2], True),
        ("7", "-2", [7, -2], True),
    ],
)
def test_the_sense_comment_of_pulp(saved, first, second, c, is_guess):
    text = (
        f"*SENSE:Maximize\nROWS\n N o\n L r\nCOLUMNS\n x o {first} r 1\n y o {second} r 1\n"
        "RHS\n r 1\nBOUNDS\n BV x\n BV y\nENDATA"
    )
    inst, said = with_warnings(read, saved("m.mps", text))
    assert inst.c.tolist() == c
    assert ("add an OBJSENSE" in said) == is_guess == bool(said)


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (" L  oven", " L  flour", "line 7: a second row"),
        ("ENDATA", "QUADOBJ\n loaf loaf 2\nENDATA", "line 24: quadratic terms"),
        ("ENDATA", "QCMATRIX oven\n loaf loaf 2\nENDATA", "line 24: quadratic terms"),
        ("ENDATA", "ENDATA\nQUADOBJ", "line 24: 'QUADOBJ' stands after ENDATA"),
        ("ENDATA", "", "cut short"),
        ("BOUNDS", " RHS2 takings 4\nBOUNDS", "line 19: 'RHS2' starts a second set"),
        ("BOUNDS", " RHS oven 4\nBOUNDS", "line 19: row 'oven' has a second right-hand side"),
        ("cake      oven", "cake      flour", "line 13: 'cake' has a second entry"),
        ("cake      oven", "cake      stove", "line 13: the row 'stove' is not in ROWS"),
        ("BND       cake", "BND       coke", "line 21: the column 'coke' is not in COLUMNS"),
        (" UP ", " SC ", "line 21: the bound makes a variable semi-continuous"),
        (" N  takings", " L  takings", "no objective"),
    ],
)
def test_refusals(edited, old, new, reason):
    assert reason in refusal(edited(old, new))


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        (" L  oven", " E  oven", {"relations": ["<=", "="]}),
        (" L  oven", " G  oven", {"relations": ["<=", ">="]}),
        (" UP ", " LO ", {"lower": [0, 2, 0], "upper": None}),
        (" PL ", " FR ", {"lower": [None, 0, None]}),
        (" PL ", " MI ", {"lower": [None, 0, None]}),
    ],
)
def test_any_pure_integer_model_is_read_as_written(edited, old, new, changes):
    assert quietly(read, edited(old, new)) == BAKERY.replace(**changes)


def test_a_name_may_start_with_a_dollar(edited):
    inst = quietly(read, edited("oven", "$oven", "cake", "$cake"))
    assert inst == BAKERY.replace(rows=["flour", "$oven"], variables=["loaf", "$cake", "tart"])


@pytest.mark.parametrize(
    ("kind", "width", "relation", "other"),
    [
        ("L", -4, "<=", ("oven_min", ">=", 15)),
        ("G", -4, ">=", ("oven_max", "<=", 23)),
        ("E", 4, ">=", ("oven_max", "<=", 23)),
        ("E", -4, "<=", ("oven_min", ">=", 15)),
    ],
)
def test_ranges(edited, kind, width, relation, other):
    path = edited(" L  oven", f" {kind}  oven", "BOUNDS", f"RANGES\n R oven {width}\nBOUNDS")
    inst, said = with_warnings(read, path)
    assert inst == with_row(
        BAKERY.replace(relations=["<=", relation]), other[0], [2, 4, 3], *other[1:]
    )
    assert "is a range" in said
