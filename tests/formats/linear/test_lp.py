"""The LP syntax, and through it the conversion that MPS and PuLP share."""

import pytest

from ipcheck.formats.reader import read
from tests.formats.support import BAKERY, quietly, refusal, sample, with_row, with_warnings

OVEN = "2 loaf + 4 cake + 3 tart <= 19"


@pytest.fixture
def edited(saved):
    return lambda *replacements: saved("bakery.lp", sample("bakery.lp", *replacements))


@pytest.mark.parametrize(
    "replacements",
    [
        (OVEN, "2loaf+4*cake+3tart=<+19.0"),
        (OVEN, "loaf + 4 cake + 3 tart + loaf + 1 < 20"),
        ("Maximize\n takings:", "MAX", "Subject To\n", "s.t. ", "Generals\n", "int "),
        ("Subject To", "Subject To:", " oven:", "Lazy Constraints\n oven :"),
        ("cake <= 2", "0 <= cake <= 2.5\n 0 <= loaf <= +Inf\n 1e30 >= tart"),
        ("Subject To", "/* two\nlines; */ Subject To // one", "+ 5 cake", "/* \\ */ + 5 cake"),
        (" loaf cake tart", " loaf, cake,tart"),
        (OVEN, "19 >= 2 loaf + 4 cake + 3 tart"),
        (OVEN, f"-inf <= {OVEN}"),
        ("End", "semi-continuous\nbinaries\nend \\ that is all"),
    ],
)
def test_dialects(edited, replacements):
    assert quietly(read, edited(*replacements)) == BAKERY


@pytest.mark.parametrize("name", ["x[0,a-b]", "z-1", "2y", "x(1)", "e1", "bin", "end", "inf", "é"])
def test_names_that_writers_allow(edited, name):
    inst = quietly(read, edited("cake", name, " loaf " + name, f" loaf\n{name}\n", "oven:", "st:"))
    assert inst == BAKERY.replace(variables=["loaf", name, "tart"], rows=["flour", "st"])


def test_unnamed_rows_get_free_names(edited):
    assert read(edited("flour:", "b2:", "oven:", "")).rows == ("b2", "b2_")


@pytest.mark.parametrize(
    "replacements",
    [
        ("4.25 tart", "4.25 tart + 5"),
        ("4.25 tart", "4.25 tart + 5 Constant", "Bounds", "Bounds\n Constant = 1"),
        (
            "4.25 tart",
            "4.25 tart + 5 ONE_VAR_CONSTANT",
            "Bounds",
            "c: ONE_VAR_CONSTANT = 1\nBounds",
        ),
    ],
)
def test_objective_constants(edited, replacements):
    assert quietly(read, edited(*replacements)) == BAKERY.replace(constant=5)


def test_a_minimised_objective_stays_as_it_is(edited):
    path = edited("Maximize", "Minimize", "4.5 loaf + 8 cake + ", "1 - 4.5 loaf - 8 cake - ")
    assert quietly(read, path) == BAKERY.replace(c=-BAKERY.c, constant=1, minimize=True)


@pytest.mark.parametrize("rows", ["few: cake <= 2", "few: - cake >= -2.5\n loaf >= 0"])
def test_a_row_on_one_variable_is_a_bound(edited, rows):
    inst, said = with_warnings(read, edited("Bounds\n cake <= 2", f"{rows}\nBounds\n cake <= 3"))
    assert inst == BAKERY
    assert "read as its bounds, not as part of β: 'few'" in said


def test_a_resource_that_one_variable_uses_stays_a_row(edited):
    inst = quietly(read, edited(OVEN, "4 cake <= 19"))
    assert inst == BAKERY.replace(A=[[3, 5, 2], [0, 4, 0]])


def test_bounds_stay_rows_if_there_is_no_other_row(saved):
    inst = quietly(read, saved("m.lp", "max 2 x\nst\n x <= 4\ngeneral x\nend"))
    assert (inst.A.tolist(), inst.b.tolist(), inst.upper) == ([[1]], [4], None)


@pytest.mark.parametrize(
    ("old", "new", "upper", "warning"),
    [
        ("Generals", "Binaries", (1, 1, 1), "despite a larger bound: 'cake'"),
        ("cake <= 2", "cake <= 2\n cake <= 3", (None, 3, None), "line 9: this bound on 'cake'"),
        ("End", "Binaries\n tort\nEnd", (None, 2, None, 1), "'tort'; check their spelling"),
    ],
)
def test_doubtful_declarations_are_warned_of(edited, old, new, upper, warning):
    inst, said = with_warnings(read, edited(old, new))
    assert inst.upper == upper
    assert warning in said


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (OVEN, f"1 >= {OVEN}", "line 6: this is no range"),
        (OVEN, "loaf <= 2 cake\n + tart <= 3", "line 6: this row has more than a number"),
        (OVEN, "cake = 1 -> loaf <= 3", "line 6: indicator constraints"),
        (OVEN, "[ loaf ^2 ] <= 3", "line 6: quadratic terms"),
        ("8 cake", "8 cake * tart", "line 3: quadratic terms"),
        ("4.5 loaf", "4,5 loaf", "line 3: found 'loaf'"),
        ("cake <= 2", "cake <= -2", "('cake') is -2, and its lower bound 0"),
        ("Bounds", "/* a note\nBounds", "line 7: this comment is never closed"),
        ("End", "SOS\n s: S1:: loaf:1 cake:2\nEnd", "line 12: special ordered sets"),
        ("End", "Semis\n cake\nEnd", "line 12: semi continuous variables"),
        ("End", "", "cut short"),
        ("End", "End\n loaf <= 1", "line 12: there is text after End"),
        ("4.25 tart", "4.25 tart;", "line 3: a line that ends in ';' belongs to lp_solve"),
        ("Bounds", "Minimize", "line 7: 'Minimize' is out of place"),
    ],
)
def test_refusals(edited, old, new, reason):
    assert reason in refusal(edited(old, new))


def test_an_exponent_that_may_be_a_variable_is_refused(edited):
    assert "'8e1' may be one number" in refusal(edited("cake", "e1", "8 e1", "8e1"))


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("<= 19", "= 19", {"relations": ["<=", "="]}),
        (OVEN, f"19 <= {OVEN}", {"relations": ["<=", "="]}),
        ("<= 19", ">= 19", {"relations": ["<=", ">="]}),
        (OVEN, "- loaf - cake <= -1", {"A": [[3, 5, 2], [-1, -1, 0]], "b": [22, -1]}),
        ("<= 19", "<= -19", {"b": [22, -19]}),
        ("+ 4 cake", "- 4 cake", {"A": [[3, 5, 2], [2, -4, 3]]}),
        ("+ 4 cake", "+ 0.25 cake", {"A": [[3, 5, 2], [2, 0.25, 3]]}),
        ("cake <= 2", "cake free", {"lower": [0, None, 0], "upper": None}),
        ("cake <= 2", "-1.5 <= cake <= 2", {"lower": [0, -1, 0]}),
        ("cake <= 2", "cake = 2", {"lower": [0, 2, 0]}),
    ],
)
def test_any_pure_integer_model_is_read_as_written(edited, old, new, changes):
    assert quietly(read, edited(old, new)) == BAKERY.replace(**changes)


def test_a_minimum_stays_one_beyond_packing_rows_or_if_asked(edited):
    covering = BAKERY.replace(relations=["<=", ">="], minimize=True)
    assert quietly(read, edited("Maximize", "Minimize", "<= 19", ">= 19")) == covering
    inst, said = with_warnings(read, edited("Maximize", "Minimize"), minimize=True)
    assert inst == BAKERY.replace(minimize=True)
    assert "costs least to take nothing" in said
    assert quietly(read, edited("Maximize", "Minimize"), minimize=False) == BAKERY


@pytest.mark.parametrize(
    "replacements",
    [
        (OVEN, f"7 <= {OVEN}"),
        (OVEN, "8 <= 2 loaf + 4 cake + 3 tart + 1 <= 20"),
        ("<= 19", "- Rgoven = 7", "Bounds", "Bounds\n 0 <= Rgoven <= 12"),
        ("<= 19", "+ Rgoven = 19", "Bounds", "Bounds\n Rgoven <= 12"),
        ("<= 19", "- ~r_2 = 7", "Bounds", "Bounds\n 0 <= ~r_2 <= 12"),
    ],
    ids=["plain", "with a constant", "CPLEX", "Gurobi", "GLPK"],
)
def test_ranges(edited, replacements):
    inst, said = with_warnings(read, edited(*replacements))
    assert inst == with_row(BAKERY, "oven_min", [2, 4, 3], ">=", 7)
    assert "other side is the row 'oven_min'" in said


@pytest.mark.parametrize(
    ("replacements", "changes", "warning"),
    [
        (("Bounds", "any: loaf + tart >= 0\nBounds"), {}, "limit nothing are left out of β: 'any'"),
        (("Bounds", "none: 0 loaf = 0\nBounds"), {}, "limit nothing are left out of β: 'none'"),
        (("Bounds", "Bounds\n coke <= 2"), {}, "not used are left out: 'coke'"),
        (("oven:", "flour:"), {"rows": ["flour", "flour_2"]}, "called 'flour_2'"),
        (("<= 19", "+ 2 w <= 20", "Bounds", "Bounds\n w = 0.5"), {}, "'w' is fixed at 0.5"),
        (("<= 19", "+ 2 w <= 20\n 2 w = 1"), {}, "'w' is fixed at 0.5"),
        (("<= 19", "<= 18.999999999999996"), {}, "18.999999999999996 as 19"),
    ],
)
def test_harmless_things(edited, replacements, changes, warning):
    inst, said = with_warnings(read, edited(*replacements))
    assert inst == BAKERY.replace(**changes)
    assert warning in said


def test_a_flipped_row_is_named_since_its_right_hand_side_changes_sign(edited):
    path = edited("2 loaf + 4 cake + 3 tart <= 19", "- 2 loaf - 4 cake\n - 3 tart\n >= -19")
    inst, said = with_warnings(read, path)
    assert (inst, said.endswith("change sign too: 'oven'")) == (BAKERY, True)
