"""What the tests of the readers share."""

import io
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from ipcheck.formats.reader import read
from ipcheck.formats.right_hand_sides import listing
from ipcheck.model.box import Box
from ipcheck.model.instance import Instance
from ipcheck.support.errors import InputError

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "examples" / "models"
BAKERY = Instance(
    [[3, 5, 2], [2, 4, 3]],
    [4.5, 8, 4.25],
    [22, 19],
    [None, 2, None],
    name="bakery",
    rows=["flour", "oven"],
    variables=["loaf", "cake", "tart"],
)
BAKERY_LINES = [
    ["item", "value", "flour", "oven", "upper"],
    ["loaf", 4.5, 3, 2],
    ["cake", 8, 5, 4, 2],
    ["tart", 4.25, 2, 3],
    ["capacity", None, 22, 19],
]
PISINGER = (
    "one\nn 2\nc 5\nz 7\ntime 0.00\n1,5,2,0\n2,7,4,1\n-----\n\ntwo\nn 1\nc 3\nz 4\n1,4,3,1\n-----\n"
)
# One problem in the layout of mknap2, and a collection that holds it.
BARE = "2 3 // sizes\n5 7 6\n6 4\n2 3 4\n3 1\n2\n\n12\n"
NAMED = f"Prose, 2 lines.\n++++\nproblem ONE.DAT\n++++\n{BARE}++++\nproblem TWO.DAT\n1 1 5 9 2 5\n"


def read_rhs(path, inst):
    return listing.read_rhs(path, Box.of(inst)).points


def read_table(path, inst):
    return listing.read_table(path, Box.of(inst))


def data(inst):
    return inst.A.tolist(), inst.c.tolist(), inst.b.tolist()


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def sample(name, *replacements):
    """The text of a sample file after some replacements, each of which must apply."""
    text = (SAMPLES / name).read_text(encoding="utf-8")
    for old, new in zip(replacements[::2], replacements[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def with_warnings(function, *args, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*args, **options)
    return result, "\n".join(str(warning.message) for warning in caught)


def quietly(function, *args, **options):
    result, said = with_warnings(function, *args, **options)
    assert not said
    return result


def refusal(path, *args, using=read, **options):
    with pytest.raises(InputError) as caught:
        using(path, *args, **options)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value).removeprefix(f"{path}: ")


def highs_model(inst):
    highspy = pytest.importorskip("highspy")
    highs = highspy.Highs()
    highs.silent()
    for name, value, least, most in zip(
        inst.variables, inst.c, inst.lower, inst.upper or [None] * inst.n, strict=True
    ):
        lb, ub = -np.inf if least is None else least, np.inf if most is None else most
        highs.addIntegral(lb=lb, ub=ub, obj=float(value), name=name)
    for i, (row, relation, limit) in enumerate(zip(inst.A, inst.relations, inst.b, strict=True)):
        [used] = np.nonzero(row)
        least, most = -np.inf if relation == "<=" else limit, np.inf if relation == ">=" else limit
        highs.addRow(float(least), float(most), len(used), used, row[used].astype(float))
        highs.passRowName(i, inst.rows[i])
    highs.changeObjectiveOffset(inst.constant)
    sense = highspy.ObjSense
    highs.changeObjectiveSense(sense.kMinimize if inst.minimize else sense.kMaximize)
    return highs


def optimum(inst):
    """By HiGHS. None if there is none."""
    highs = highs_model(inst)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.run()
    is_optimal = highs.modelStatusToString(highs.getModelStatus()) == "Optimal"
    return round(highs.getObjectiveValue(), 4) if is_optimal else None


def with_row(inst, name, weights, relation, limit):
    return inst.replace(
        A=[*inst.A.tolist(), weights],
        b=[*inst.b.tolist(), limit],
        relations=[*inst.relations, relation],
        rows=[*inst.rows, name],
    )


def workbook(**sheets):
    """The bytes of an .xlsx file with these lists of lines."""
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
    book.save(stream)
    return stream.getvalue()


def repacked(content, change):
    """A workbook after `change(name, content)` has been applied to each of its parts."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)), zipfile.ZIP_DEFLATED)
    return stream.getvalue()
