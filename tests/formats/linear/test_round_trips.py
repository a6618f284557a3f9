"""A certificate is matched with the model as read, so the readers are trusted and tested so."""

import math
import shutil
from dataclasses import replace
from fractions import Fraction

import pytest

from ipcheck import InputError, read
from ipcheck.formats.linear import conversion, lp, lp_dialects, lp_plain, mps, mps_dialects
from ipcheck.formats.linear.linear_model import LinearModel
from ipcheck.formats.linear.lp_plain import PlainReader
from ipcheck.formats.linear.lp_sections import SectionSplitter
from ipcheck.formats.numerals import RELATIONS
from ipcheck.model.arguments import exact_b, exact_objective, named_row
from tests.formats.linear.random_models import (
    INF,
    KEYWORDS,
    ONLY_IN_MPS,
    PLAIN,
    Model,
    Row,
    Variable,
    by_glpk,
    by_highs,
    by_pulp,
    random_model,
)
from tests.planting import wrapped

pytestmark = [
    pytest.mark.filterwarnings("ignore::ipcheck.support.errors.InputWarning"),
    pytest.mark.lowest,
    pytest.mark.pulp,
]
needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol is not installed")
WRITERS = {"highs": by_highs, "pulp": by_pulp, "glpk": by_glpk}
SEEDS = 150


def as_model(inst):
    *c, constant = exact_objective(inst)
    lower = [-INF if bound is None else bound for bound in inst.lower]
    upper = [INF if bound is None else bound for bound in inst.upper or [None] * inst.n]
    rows = [
        Row(name, named_row(inst, i), -INF if sign == "<=" else b, INF if sign == ">=" else b)
        for i, (name, sign, b) in enumerate(
            zip(inst.rows, inst.relations, exact_b(inst), strict=True)
        )
    ]
    variables = list(map(Variable, inst.variables, c, lower, upper, inst.integer))
    return Model(variables, rows, constant, inst.minimize)


def canonical(model):
    """The same for models that differ only in how their inequalities are ordered, scaled, split
    or rounded, in whether one is a row or a bound, and in rows that the bounds imply.
    """
    integers = {variable.name for variable in model.variables if variable.is_integer}
    sides = [({v.name: Fraction(1)}, v.lower, v.upper) for v in model.variables]
    most = {}
    for terms, lower, upper in [*sides, *(row[1:] for row in model.rows)]:
        scale = math.lcm(*(k.denominator for k in terms.values()))
        scale = Fraction(scale, math.gcd(*(int(k * scale) for k in terms.values())))
        for sign, rhs in ((scale, upper), (-scale, lower)):
            if not math.isinf(rhs):
                key = tuple(sorted((x, sign * k) for x, k in terms.items()))
                rhs = math.floor(sign * rhs) if integers >= terms.keys() else sign * rhs
                most[key] = min(rhs, most.get(key, INF))

    def is_implied(key):
        max_activity = sum(abs(k) * most.get(((x, 1 if k > 0 else -1),), INF) for x, k in key)
        return len(key) > 1 and max_activity <= most[key]

    needed = {key: rhs for key, rhs in most.items() if not is_implied(key)}
    costs = {variable.name: variable.cost for variable in model.variables}
    return costs, model.constant, model.minimize, integers, needed


def round_trip(writer, suffix, seed, folder):
    """The model as it was written, and as it was read."""
    names = [*KEYWORDS, *PLAIN, *(ONLY_IN_MPS if suffix == "mps" and writer != "pulp" else ())]
    path = folder / f"model.{suffix}"
    written = WRITERS[writer](random_model(seed, names), path)
    return written, as_model(read(path))


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("writer", ["highs", "pulp", pytest.param("glpk", marks=needs_glpk)])
def test_a_model_is_read_back_equal(writer, suffix, tmp_path):
    for seed in range(SEEDS):
        written, found = round_trip(writer, suffix, seed, tmp_path)
        assert canonical(found) == canonical(written), seed
        for row in found.rows:  # a range gets a second row, which is named after it
            assert row.name.startswith(tuple(own.name for own in written.rows)), seed


def without_the_lower_side(real, model, row, relation, bound):
    return real(model, row, relation, row.rhs if relation == ">=" else bound)


def with_negated_ranges(real, parser):
    parser._ranges = {name: -width for name, width in parser._ranges.items()}
    real(parser)


def with_a_negated_constant(real, parser):
    parser._model.constant *= -1
    real(parser)


def never_ending_the_integers(real, parser, fields):
    real(parser, [field.replace("INTEND", "INTORG") for field in fields])


def still_minimising(real, model, text):
    real(model, text)
    model.maximise = False


def subtracting_constants(real, parser):
    terms, constant = real(parser)
    return terms, -constant


def with_negated_slacks(real, model):
    for row in model.rows:
        row.terms = {x: -k if x.startswith("~r_") else k for x, k in row.terms.items()}
    real(model)


def loosened(row):
    return replace(row, rhs=row.rhs + 1)


def replaced(module, name, value):
    return lambda patch: patch.setattr(module, name, value)


Mps, Lp = mps._MpsParser, lp._LpParser
# By who writes which format, and what goes wrong.
FAULTS = {
    "highs mps: a range has no width": wrapped(LinearModel, "sides", without_the_lower_side),
    "glpk mps: a range's direction": wrapped(Mps, "_finish_objective", with_negated_ranges),
    "highs mps: the constant's sign": wrapped(Mps, "_finish_objective", with_a_negated_constant),
    "highs mps: the sense": wrapped(
        Mps,
        "_read_sense",
        lambda real, self, words: real(self, ["MIN" if "MAX" in words else "MAX"]),
    ),
    "glpk mps: INTEND is missed": wrapped(Mps, "_read_column", never_ending_the_integers),
    "highs mps: BV has one side": replaced(
        mps, "_BOUNDS_WITHOUT_NUMBER", mps._BOUNDS_WITHOUT_NUMBER | {"BV": {">=": 0}}
    ),
    "highs mps: a name is a comment": wrapped(
        Mps, "_is_comment", lambda _, self, text: bool(mps._COMMENT.match(text))
    ),
    "glpk mps: GLPK's constant": wrapped(mps_dialects, "apply_writers_convention", lambda *_: None),
    "pulp mps: PuLP's sense": wrapped(mps_dialects, "apply_sense_comment", still_minimising),
    "highs lp: a minus is lost": wrapped(Lp, "_sign", lambda real, self: abs(real(self))),
    "highs lp: the constant's sign": wrapped(Lp, "_expression", subtracting_constants),
    "pulp lp: free is nonnegative": replaced(lp, "_FREE", [("<=", math.inf)]),
    "pulp lp: binaries are unbounded": wrapped(lp, "_bound_binaries", lambda *_: None),
    "pulp lp: a lower bound's sign": wrapped(
        PlainReader, "bound", lambda real, self, text: real(self, text.lstrip(" -"))
    ),
    "pulp lp: every row is <=": replaced(lp_plain, "RELATIONS", dict.fromkeys(RELATIONS, "<=")),
    "pulp lp: a name is a heading": wrapped(
        SectionSplitter, "_is_likelier_a_heading", lambda *_: True
    ),
    "glpk lp: the constant is lost": wrapped(lp_dialects, "_constant_of_glpk", lambda *_: 0),
    "glpk lp: a slack's sign": wrapped(conversion, "_restore_ranges", with_negated_slacks),
    "highs lp: a negated row is off by 1": wrapped(
        conversion,
        "_negated_if_negative",
        lambda real, row: row if real(row) is row else loosened(real(row)),
    ),
    "highs lp: a bound is off by 1": wrapped(
        conversion, "_tighten", lambda real, model, row: real(model, loosened(row))
    ),
}


@pytest.mark.parametrize(
    "fault", [pytest.param(fault, marks=[needs_glpk] * ("glpk" in fault)) for fault in FAULTS]
)
def test_a_fault_in_a_reader_is_seen(fault, tmp_path, monkeypatch):
    kind = fault.partition(":")[0]
    FAULTS[fault](monkeypatch)

    def is_misread(seed):
        try:
            written, found = round_trip(*kind.split(), seed, tmp_path)
        except InputError:  # which fails the test above just as well
            return True
        return canonical(found) != canonical(written)

    assert any(map(is_misread, range(SEEDS)))
