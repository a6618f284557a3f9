"""The workbooks that are kept as LibreOffice saved them, with the values that it worked out.

`python -m tests.formats.workbooks.resave` makes them again, and needs `soffice`.
"""

import subprocess
import tempfile
from pathlib import Path

from openpyxl.styles import Font
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table

from tests.formats.support import ROOT
from tests.formats.workbooks.support import as_openpyxl, solver, table

SAVED = Path(__file__).parent / "saved"
JOINERY = ROOT / "examples" / "joinery.xlsx"
# As many as there are variables, and one more: only one linear expression fits them all.
PLANS = [(3, 1.5, 7), (13, -4, 0.25), (0, 0, 0), (1, 2, -6)]
# Those in braces are array formulas. The variables are A2:A4.
FORMULAS = [
    "-A2^1+2^3^2*A3/4-(-2^2)*A4%",
    "SUM(A2:A4,5,B2)-SUM(F2:F4)",
    "SUMPRODUCT(A:A,B:B)+SUM(4:4)",
    "SUMPRODUCT(Make,C2:C4)",
    'SUMPRODUCT((D2:D4="oak")*(B2:B4>1)*A2:A4)',
    "SUMPRODUCT(A2:A4*B2:B4*{1,2})",
    "SUMPRODUCT(Make,'Wood''s prices'!B2:B4)",
    "SUMPRODUCT(Make,Woods[Cost])+SUM(Woods[[#All],[Cost]])",
    'SUMIF(D2:D4,"o*",A2:A4)+SUMIF(B2:B4,">"&B2,F2)',
    'SUMIFS(F2:F4,D2:D4,"<>Pine",B2:B4,"<=2")',
    "SUMPRODUCT(SUMIF(D2:D4,D2:D3,Make),B2:B3)",
    "SUBTOTAL(9,Make)+AVERAGE(Make,4)+PRODUCT(A2,B2:B3)",
    "NPV(Rate,Make,10)",
    "{SUM(MMULT(TRANSPOSE(A2:A4),B2:B4))}",
    "{SUM(IF(B2:B4>2,A2:A4,-A2:A4))}",
    "{SUM(IFERROR(A2:A4/C2:C4,1))}",
    "IF(B2>1,A2,A2*A3)+IF(AND(B2>9,TRUE),G2,A4)",
    "IFERROR(A2/0,A3)+CHOOSE(2,G2,A4)",
    'INDEX(Make,MATCH("pine",D2:D4,0))+SUM(INDEX(A2:B4,0,1))+SUM(A2:INDEX(Make,2))',
    'SUM(OFFSET(B2,1,-1,2,1))+INDIRECT("A"&2)',
    'VLOOKUP("PINE",D2:F4,3,FALSE)+A2*VLOOKUP(3,{1,10;2,20;5,50},2)+A4*HLOOKUP(2,{1,2;4,-5},2,0)',
    "SUM(A2:B4 A3:F3)+SUM(Jan:Feb!A1)",
    "A2*ROUND(-2.5,0)+A3*ROUNDUP(1/3,2)+A4*ROUNDDOWN(278,-1)",
    "A2*MIN(B2:B4)+A3*MAX(B2:C4)+A4*ABS(INT(-2.5))*MOD(-7,3)",
    'A2*COUNT(B2:D4)+A3*COUNTA(B2:D4)+A4*COUNTIF(D2:D4,"oak")',
    "A2*ROWS(Make)+A3*COLUMN(D7)+SUMPRODUCT(Make*ROW(Make))",
    "A2*SQRT(2)+A3*EXP(1)*LN(3)+A4*POWER(PI(),2)",
    "A2*ISNUMBER(C3)+A3*ISBLANK(E2)+A4*NOT(OR(B2=1,ISERROR(1/0)))",
    "A2*G3+A3*G4",
]


def formulas(plan):
    cells = table(
        ["Make", "Price", "Size", "Wood"],
        [plan[0], 2, 3, "oak", None, "=A2*2+B2", "=A2*A3"],
        [plan[1], 4, "n/a", "Pine", None, "=A3*2+B3", "=STDEV(B2:B4)"],
        [plan[2], 2.5, 0, "OAK", None, "=A4*2+B4", "=1/3"],
    )
    for row, text in enumerate(FORMULAS, 10):
        is_array = text.startswith("{")
        cells[f"H{row}"] = ArrayFormula(f"H{row}", f"={text[1:-1]}") if is_array else f"={text}"
    woods = table(["Wood", "Cost"], ["oak", 1.5], ["pine", 0.5], ["elm", 4])
    sheets = {"Model": cells, "Wood's prices": woods, "Jan": {"A1": "=Model!A2"}, "Feb": {"A1": 2}}
    book = as_openpyxl(sheets, {"Make": "Model!$A$2:$A$4", "Rate": "0.07"})
    book["Wood's prices"].add_table(Table(displayName="Woods", ref="A1:B4"))
    return book


def joinery():
    def used(row):
        return f"=SUMPRODUCT(B{row}:D{row},$B$2:$D$2)"

    cells = table(
        [None, "chairs", "tables", "desks", "used", None, "available"],
        ["Make", 24, 8, 4],
        ["Profit", 45, 130, 125, used(3)],
        ["Wood", 5, 20, 12, used(4), "<=", 400],
        ["Labour", 2, 5, 6, used(5), "<=", 113],
        ["Varnish", 0.5, 1.5, 1, used(6), "<=", 30],
    )
    book = as_openpyxl({"Plan": cells | solver("B2:D2", "E3", "E4:E6 <= G4:G6", "B2:D2 int")})
    for cell in (*book["Plan"]["A"], *book["Plan"][1]):
        cell.font = Font(bold=True)
    return book


def depots():
    """Transport from plants that cost something to open, with the data on another sheet."""
    data = table(
        ["Cost", "Ayr", "Bath", "Cork", "Size", "Rent"],
        ["North", 4, 6.5, 9, 70, 100],
        ["South", 7, 3, 5, 60, 180],
        ["West", 5, 5, 5, 90, 260],
        ["Demand", 30, 25.5, 40],
    )
    cells = table(
        ["Ship", "Ayr", "Bath", "Cork", "sent", "room", "open"],
        *(
            [name, *plan, f"=SUM(B{k}:D{k})", f"=G{k}*Data!E{k}", int(any(plan))]
            for k, name, plan in [
                (2, "North", (30, 5.5, 0)),
                (3, "South", (0, 20, 40)),
                (4, "West", (0, 0, 0)),
            ]
        ),
        ["Gets", "=SUM(B2:B4)", "=SUM(C2:C4)", "=SUM(D2:D4)"],
        ["Cost", "=SUMPRODUCT(Freight,B2:D4)+SUMPRODUCT(G2:G4,Data!F2:F4)"],
    )
    constraints = "E2:E4 <= F2:F4", "B5:D5 >= Data!$B$5:$D$5", "G2:G4 bin"
    model = solver("B2:D4,G2:G4", "B6", *constraints, typ=2)
    return as_openpyxl({"Data": data, "Plan": cells | model}, {"Freight": "Data!$B$2:$D$4"})


def main():
    books = {SAVED / f"formulas-{k}.xlsx": formulas(plan) for k, plan in enumerate(PLANS)}
    books |= {JOINERY: joinery(), SAVED / "depots.xlsm": depots()}
    with tempfile.TemporaryDirectory() as scratch:
        for path, book in books.items():
            book.save(draft := Path(scratch, f"{path.stem}.xlsx"))
            command = ["soffice", "--headless", "--convert-to", path.suffix[1:]]
            subprocess.run([*command, "--outdir", path.parent, draft], check=True)


if __name__ == "__main__":
    main()
