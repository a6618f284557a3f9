"""Small workbooks with a Solver model, made as the tests need them."""

import io
import re

import openpyxl
from openpyxl.workbook.defined_name import DefinedName

from tests.formats.support import repacked

RELATIONS = {"<=": 1, "=": 2, ">=": 3, "int": 4, "bin": 5, "dif": 6}


def table(*lines):
    """The cells of these lines, by address."""
    return {
        f"{chr(ord('A') + j)}{row}": value
        for row, line in enumerate(lines, 1)
        for j, value in enumerate(line)
        if value is not None
    }


def solver(adj, opt, *constraints, **settings):
    """The hidden names. A constraint is such as "E3:E4 <= G3:G4" or "B5:D5 int"."""
    names = {"adj": adj, "opt": opt, "typ": 1, "neg": 1, "num": len(constraints)}
    for k, constraint in enumerate(constraints, 1):
        left, relation, *right = constraint.split()
        names |= {f"lhs{k}": left, f"rel{k}": RELATIONS[relation]}
        names[f"rhs{k}"] = right[0] if right else "integer"
    return {f"solver_{k}": v for k, v in (names | settings).items() if v is not None}


def absolute(formula, title):
    sheet = "'" + title.replace("'", "''") + "'!"
    cell = r"([A-Z]{1,2})([0-9]+)"
    return re.sub(
        rf"(?<![\w!$]){cell}(:{cell})?",
        lambda match: sheet + re.sub(cell, r"$\1$\2", match[0]),
        str(formula),
    )


def as_openpyxl(sheets, names=None):
    """From each sheet's cells by address, and its own names. `names` are for all sheets."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.properties.creator = None
    for title, entries in sheets.items():
        sheet = book.create_sheet(title)
        for key, value in entries.items():
            if re.fullmatch("[A-Z]+[0-9]+", key):
                sheet[key] = value[0] if isinstance(value, tuple) else value
            else:
                formula = absolute(value, title)
                sheet.defined_names[key] = DefinedName(key, hidden=True, attr_text=formula)
    for name, formula in (names or {}).items():
        book.defined_names[name] = DefinedName(name, attr_text=formula)
    return book


def as_bytes(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def book(sheets, names=None):
    """The bytes of a workbook. A cell may be a pair of a formula and the value saved with it."""

    def with_values(part, content):
        for number, entries in enumerate(sheets.values(), 1):
            for address, value in entries.items() if part.endswith(f"/sheet{number}.xml") else ():
                if isinstance(value, tuple):
                    pattern = rf'(<c r="{address}".*?</f>)<v ?(/>|></v>)'.encode()
                    content = re.sub(pattern, rb"\1<v>%r</v>" % value[1], content, count=1)
        return content

    return repacked(as_bytes(as_openpyxl(sheets, names)), with_values)


SHOP = table(
    [None, "Chair", "Table", "Desk", "Used", None, "Available"],
    ["Profit", 45, 80, 70, ("=SUMPRODUCT(B2:D2,$B$5:$D$5)", 910)],
    ["Wood", 5, 20, 12, ("=SUMPRODUCT(B3:D3,$B$5:$D$5)", 154), "<=", 400],
    ["Labour", 2, 5, 6, ("=SUMPRODUCT(B4:D4,$B$5:$D$5)", 52), "<=", 120],
    ["Make", 10, 4, 2],
)


def shop(*constraints, cells=None, **settings):
    """The sheet of a product mix, with some more constraints and some cells changed."""
    settings = {"adj": "B5:D5", "opt": "E2"} | settings
    adj, opt = settings.pop("adj"), settings.pop("opt")
    model = solver(adj, opt, "E3:E4 <= G3:G4", "B5:D5 int", *constraints, **settings)
    return SHOP | (cells or {}) | model
