"""The LP syntax, and through it the conversion that MPS and PuLP share."""

import pytest

from ipcheck.formats import read
from tests.formats.support import BAKERY, quietly, refusal, sample, with_warnings

OVEN = "2 loaf + 4 cake + 3 tart <= 19"


@pytest.fixture
def edited(saved):
    return lambda *replacements: saved("bakery.lp", sample("bakery.lp", *replacements))


@pytest.mark.parametrize(
    "replacements",
    [
        (OVEN, "2loaf+4*cake+3tart=<+19.0"),
        (OVEN, "- 2 loaf - 4 cake\n - 3 tart\n >= -19"),
        (OVEN, "loaf + 4 cake + 3 tart + loaf + 1 < 20"),
        ("Maximize\n takings:", "MAX", "Subject To\n", "s.t. ", "Generals\n", "int "),
        ("Subject To", "Subject To:", " oven:", "Lazy Constraints\n oven :"),
        ("cake <= 2", "0 <= cake <= 2.5\n 0 <= loaf <= +Inf\n 1e30 >= tart"),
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


def test_a_minimised_objective_is_negated_with_its_constant(edited):
    path = edited("Maximize", "Minimize", "4.5 loaf + 8 cake + ", "1 - 4.5 loaf - 8 cake - ")
    inst, said = with_warnings(read, path)
    assert inst == BAKERY.replace(constant=-1)
    assert "negated" in said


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
        ("<= 19", "= 19", "line 6: row 'oven' is an equality"),
        ("<= 19", ">= 19", "line 6: row 'oven' is a covering row"),
        (OVEN, "- loaf - cake <= -1", "line 6: row 'oven' is a covering row"),
        ("<= 19", "<= -19", "line 6: row 'oven' has the negative capacity -19"),
        ("+ 4 cake", "- 4 cake", "line 6: row 'oven' has the negative weight -4 on 'cake'"),
        ("+ 4 cake", "+ 0.25 cake", "multiply the row and its capacity by 4"),
        (OVEN, "2 cake >= 3", "count only its units above 2"),
        (OVEN, f"1 <= {OVEN}", "line 6: this is a range"),
        (OVEN, "loaf <= 2 cake\n + tart <= 3", "line 6: this is a range, or has more"),
        (OVEN, "cake = 1 -> loaf <= 3", "line 6: indicator constraints"),
        (OVEN, "[ loaf ^2 ] <= 3", "line 6: quadratic terms"),
        ("8 cake", "8 cake * tart", "line 3: quadratic terms"),
        ("4.5 loaf", "4,5 loaf", "line 3: found 'loaf'"),
        ("oven:", "flour:", "line 6: row 'flour' is the second of that name"),
        ("cake <= 2", "cake free", "variable 'cake' may be negative"),
        ("cake <= 2", "cake <= -2", "variable 'cake' has the negative upper bound"),
        ("cake <= 2", "coke <= 2", "line 8: variable 'coke' is continuous"),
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
