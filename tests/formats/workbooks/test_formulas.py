"""Formulas as linear expressions, against what LibreOffice makes of them."""

import re
from fractions import Fraction

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

from ipcheck.formats.reader import read
from ipcheck.formats.workbooks.book import Book
from ipcheck.formats.workbooks.calculator import Calculator
from ipcheck.formats.workbooks.functions import FUNCTIONS
from ipcheck.formats.workbooks.places import Cell
from ipcheck.model.arguments import exact_objective
from tests.formats.support import ROOT, quietly, refusal, repacked, with_warnings
from tests.formats.workbooks.resave import FORMULAS, PLANS, SAVED
from tests.formats.workbooks.support import SHOP, book, shop


@pytest.fixture(scope="module")
def worked_out():
    paths = (SAVED / f"formulas-{k}.xlsx" for k in range(len(PLANS)))
    return [openpyxl.load_workbook(path, data_only=True)["Model"] for path in paths]


@pytest.mark.parametrize("row", range(10, 10 + len(FORMULAS)), ids=FORMULAS)
def test_a_formula_gives_at_every_plan_what_libreoffice_did(worked_out, row):
    variables = [Cell("Model", k, 1) for k in (2, 3, 4)]
    blank = Book((SAVED / "formulas-2.xlsx").read_bytes())
    calculator = Calculator(blank, "Model", variables, [])
    terms, constant = calculator.finished(lambda site: site.cells.value(Cell("Model", row, 8)))
    for plan, sheet in zip(PLANS, worked_out, strict=True):
        value = constant + sum(terms.get(x, 0) * k for x, k in zip(variables, plan, strict=True))
        assert value == pytest.approx(sheet.cell(row, 8).value, rel=1e-12)


def test_the_manual_lists_every_function():
    manual = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    unlisted = FUNCTIONS.keys() - set(re.findall(r"\b[A-Z]+\b", manual))
    assert unlisted == {"ANCHORARRAY", "SINGLE"}  # which no user sees


@pytest.fixture
def objective(saved):
    """The c and the constant that a formula in E2 gives, and the warnings."""

    def found(formula, names=None, **cells):
        path = saved("m.xlsx", book({"Plan": shop(cells={"E2": formula, **cells})}, names))
        inst, said = with_warnings(read, path)
        return exact_objective(inst), said

    return found


@pytest.mark.parametrize(
    ("formula", "cells", "expected"),
    [
        ("=B5/3+0.1*3*C5+1/7", {}, [Fraction(1, 3), Fraction(3, 10), 0, Fraction(1, 7)]),
        ("=B5*H1*3", {"H1": ("=1/3", 0.333333333333333)}, [1, 0, 0, 0]),
        ("=B5*H1", {"H1": ("=MYMACRO(B2,[1]Other!A1)", 0.1 + 0.2)}, [Fraction(3, 10), 0, 0, 0]),
        ('=B5*_xlfn.XLOOKUP("Desk",B1:D1,B2:D2)+_xlfn.IFS(B2<0,1,TRUE,C5)', {}, [70, 1, 0, 0]),
        ('=_xlfn.IFNA(MATCH("x",B1:D1,0),D5)', {}, [0, 0, 1, 0]),
        ("=(B5-B5)*C5+D5", {}, [0, 0, 1, 0]),
        ("=H3", {"H3": "=G1:G9*B5"}, [400, 0, 0, 0]),
        ("=SUM(H1:I1)+I1", {"H1": ArrayFormula("H1:I1", "=B5:C5*B2:C2")}, [45, 160, 0, 0]),
        ("=SUM(_xlfn.ANCHORARRAY(H1))", {"H1": ArrayFormula("H1:I1", "=C5:D5")}, [0, 1, 1, 0]),
        ('=SUMIF(A4:A5,"Make",B4)', {}, [1, 0, 0, 0]),
        ("=SUMPRODUCT(B:B,--(H:H=0))", {}, [1, 0, 0, 52]),
    ],
)
def test_numbers_stay_exact(objective, formula, cells, expected):
    assert objective(formula, **cells)[0] == expected


def test_a_name_of_the_sheet_goes_before_the_workbooks_and_may_be_relative(objective):
    names = {"rate": "9", "beside": "Plan!XFD1"}
    assert objective("=Rate*B5+beside*C5", names, Rate="2")[0] == [2, 70, 0, 0]


def test_a_shared_formula_moves_with_its_cell(saved):
    def shared(_, part):
        part = part.replace(b"<f>SUMPRODUCT(B2", b'<f t="shared" ref="E2:E4" si="0">SUMPRODUCT(B2')
        return re.sub(rb"<f>SUMPRODUCT.*?</f>", b'<f t="shared" si="0"/>', part)

    content = book({"Plan": shop()})
    inst = quietly(read, saved("m.xlsx", repacked(content, shared)))
    assert inst.A.tolist() == [[5, 20, 12], [2, 5, 6]]
    stale = repacked(book({"Plan": shop(cells={"B4": 3})}), shared)
    assert "E4 (=SUMPRODUCT(B4:D4,$B$5:$D$5))" in refusal(saved("m.xlsx", stale))


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("=B5*C5", "multiplies variables"),
        ("=SUMPRODUCT(B5:D5,B5:D5)", "multiplies variables"),
        ("=IFERROR(1/B5,0)", "divides by a variable"),
        ("=B5^2", "power"),
        ("=IF(B5>0,100,0)", "not linear"),
        ("=IFERROR(IF(B5,1,0),0)", "not linear"),
        ("=MAX(B5:D5)", "not linear"),
        ("=ROUND(B5,0)", "not linear"),
        ("=INDEX(B2:D2,B5)", "not linear"),
        ("=SUM(OFFSET(B2,0,B5))", "not linear"),
        ('=SUMIF(B5:D5,">0",B2:D2)', "not linear"),
        ("=MATCH(1,B5:D5,0)", "not linear"),
        ("=STDEV(OFFSET(B4,1,0,1,3))", "uses STDEV"),
        ("=MYMACRO(E3)", "uses MYMACRO"),
        ("=B5*COS(1)", "put it in a cell of its own"),
        ("=B5*[1]Prices!A1", "another workbook"),
        ("=B5+H2", "circular"),
        ("=B5+loop", "circular"),
        ("=B5+#REF!", "broken reference"),
        ("=B5+Gone!A1", "broken reference"),
        ("=B5*gone", "broken reference"),
        ("=B5/0", "#DIV/0!"),
        ("=B5+*2", "does not understand"),
        ("=SUMPRODUCT()+B5", "fewer arguments"),
        pytest.param("=" + "(" * 3000 + "B5" + ")" * 3000, "nested too deeply", id="deep"),
    ],
)
@pytest.mark.parametrize("value", [None, 0], ids=["never worked out", "saved as 0"])
def test_what_is_not_linear_is_refused_with_its_cell_and_formula(saved, formula, reason, value):
    cells = {"E2": "=H2+B5", "H2": formula if value is None else (formula, value)}
    said = refusal(saved("m.xlsx", book({"Plan": shop(cells=cells)}, {"loop": "loop+1"})))
    assert f"H2 ({formula[:200]}" in said
    assert reason in said


def test_a_cycle_through_several_cells(saved):
    cells = {"E2": "=B5+H1", "H1": "=H2", "H2": "=SUM(H3:H9)", "H7": "=H1/2"}
    said = refusal(saved("m.xlsx", book({"Plan": shop(cells=cells)})))
    assert "H7 (=H1/2) is a circular reference: it depends on itself, through H1" in said


def test_a_fault_that_the_model_does_not_use_does_no_harm(saved):
    cells = {"H1": "=B5*C5", "H2": "=H2+1", "H3": "=#REF!", "E2": ("=IF(B2>0,B5,H1)", 10)}
    assert quietly(read, saved("m.xlsx", book({"Plan": shop(cells=cells)}))).c.tolist() == [1, 0, 0]


def test_a_criterion_on_a_binary_variable_is_linear(saved):
    sheet = shop("B5:D5 bin", cells={"E2": '=SUMIF(B5:D5,"<1",B2:D2)'})
    inst, _ = with_warnings(read, saved("m.xlsx", book({"Plan": sheet})))
    assert exact_objective(inst) == [-45, -80, -70, 195]


def test_a_long_chain_and_a_vast_range(objective):
    chain = {f"J{k}": f"=J{k - 1}+$C$5" for k in range(2, 5001)} | {"J1": "=B5"}
    found, _ = objective("=J5000+SUM(K:XFD)", XFD1048576="=D5", **chain)
    assert found == [1, 4999, 1, 0]


def test_compound_interest_is_cut_short_with_a_warning(objective):
    chain = {f"J{k}": f"=J{k - 1}*1.0001" for k in range(2, 302)} | {"J1": "=B5"}
    found, said = objective("=J301", **chain)
    assert float(found[0]) == pytest.approx(1.0001**300, rel=1e-12)
    assert "17 are kept" in said


def test_a_reading_that_misses_the_saved_value_is_refused(saved):
    said = refusal(saved("m.xlsx", book({"Plan": shop(cells={"C3": 21})})))
    assert "E3 (=SUMPRODUCT(B3:D3,$B$5:$D$5)) comes to 158" in said
    assert "saved as 154" in said


@pytest.mark.parametrize(
    ("formula", "cells", "warning"),
    [
        ("=B5", {}, "the reading of 1 of the formulas is not checked"),
        (("=B5*H1", 70), {"H1": ("=2+3", 7)}, "H1 (=2+3) counts by its saved value 7"),
        (("=B5*H1", 70), {"H1": ("=INDIRECT(ADDRESS(1,9))", 7)}, "cannot tell which cell"),
        (("=SUMPRODUCT(B2:D2,B5:D5)", 460), {"B2": "45"}, "B2 holds '45' as text"),
    ],
)
def test_doubts_are_said(objective, formula, cells, warning):
    assert warning in objective(formula, **cells)[1]


def test_zeros_that_a_script_saved_with_every_formula_are_not_believed(saved):
    cells = {address: (value[0], 0) for address, value in SHOP.items() if isinstance(value, tuple)}
    cells |= {"B5": 0, "C5": 0, "D5": 0, "G3": ("=SUM(B2:D2)", 0)}
    assert read(saved("m.xlsx", book({"Plan": shop(cells=cells)}))).b.tolist() == [195, 120]
