"""What the tests of the readers share."""

import io
import warnings
from pathlib import Path

import numpy as np
import pytest

from ipcheck.errors import InputError
from ipcheck.formats import read
from ipcheck.instance import Instance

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
# One problem in the layout of mknap2, and a collection that holds it.
BARE = "2 3 // sizes\n5 7 6\n6 4\n2 3 4\n3 1\n2\n\n12\n"
NAMED = f"Prose, 2 lines.\n++++\nproblem ONE.DAT\n++++\n{BARE}++++\nproblem TWO.DAT\n1 1 5 9 2 5\n"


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
    for name, value, most in zip(
        inst.variables, inst.c, inst.upper or [None] * inst.n, strict=True
    ):
        highs.addIntegral(ub=np.inf if most is None else most, obj=float(value), name=name)
    for i, row in enumerate(inst.A):
        [used] = np.nonzero(row)
        highs.addRow(-np.inf, float(inst.b[i]), len(used), used, row[used].astype(float))
        highs.passRowName(i, inst.rows[i])
    highs.changeObjectiveOffset(inst.constant)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


def optimum(inst):
    highs = highs_model(inst)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.run()
    return round(highs.getObjectiveValue(), 4)
