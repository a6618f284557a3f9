"""A certificate is matched with the model as read, so the readers are trusted and tested so."""

import math
import shutil
from fractions import Fraction

import pytest

from ipcheck import InputError, read
from ipcheck.formats.linear import conversion, lp, lp_dialects, mps, mps_constant, mps_sense
from ipcheck.formats.linear.lp_plain import PlainReader
from ipcheck.formats.linear.lp_sections import _Splitter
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
from tests.planting import plant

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
    lower = [-INF if end is None else end for end in inst.lower]
    upper = [INF if end is None else end for end in inst.upper or [None] * inst.n]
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
        for sign, limit in ((scale, upper), (-scale, lower)):
            if not math.isinf(limit):
                key = tuple(sorted((x, sign * k) for x, k in terms.items()))
                limit = math.floor(sign * limit) if integers >= terms.keys() else sign * limit
                most[key] = min(limit, most.get(key, INF))

    def is_implied(key):
        reach = sum(abs(k) * most.get(((x, 1 if k > 0 else -1),), INF) for x, k in key)
        return len(key) > 1 and reach <= most[key]

    needed = {key: limit for key, limit in most.items() if not is_implied(key)}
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


Mps, Lp = mps._MpsParser, lp._LpParser
# Who writes which format, then the function, its right text and a wrong one.
FAULTS = [
    ("highs mps", Mps, "_sides", "row.rhs - reach", "row.rhs"),
    ("glpk mps", Mps, "_sides", "width > 0", "width < 0"),
    ("highs mps", Mps, "_read_rhs", "-parse_number", "parse_number"),
    ("highs mps", Mps, "_read_sense", '== "MAX"', '== "MIN"'),
    ("glpk mps", Mps, "_read_column", 'marker[1] == "INTORG"', "True"),
    ("highs mps", Mps, "_read_bound", "in limits.items()", "in list(limits.items())[:1]"),
    ("highs mps", Mps, "_is_comment", "return is_flush", "return True"),
    ("glpk mps", mps_constant, "apply_writers_convention", "= -model", "= model"),
    ("pulp mps", mps_sense, "apply_sense_comment", "maximise = True", "maximise = False"),
    ("highs lp", Lp, "_sign", "-sign if", "sign if"),
    ("highs lp", Lp, "_expression", "constant += factor", "constant -= factor"),
    ("pulp lp", Lp, "read_bounds", '(">=", -math.inf), ', ""),
    ("pulp lp", lp, "_bound_binaries", "min(upper, 1)", "upper"),
    ("pulp lp", PlainReader, "bound", "int(lower) if", "abs(int(lower)) if"),
    ("pulp lp", PlainReader, "_rows", 'f"{side}="', '"<="'),
    ("pulp lp", _Splitter, "_is_heading", "return is_heading", "return True"),
    ("glpk lp", lp_dialects, "_constant_of_glpk", "return parse", "return 0 * parse"),
    ("glpk lp", conversion, "_restore_ranges", "row.rhs - weight", "row.rhs + weight"),
    ("highs lp", conversion, "_oriented", "rhs=-row.rhs", "rhs=1 - row.rhs"),
    ("highs lp", conversion, "_tighten", "row.rhs) / weight", "row.rhs) + 1"),
]


@pytest.mark.parametrize(
    "fault",
    [pytest.param(fault, marks=[needs_glpk] * ("glpk" in fault[0])) for fault in FAULTS],
    ids=lambda fault: f"{fault[2]}: {fault[3]}",
)
def test_a_fault_in_a_reader_is_seen(fault, tmp_path, monkeypatch):
    kind, *fault = fault
    plant(monkeypatch, *fault)

    def is_misread(seed):
        try:
            written, found = round_trip(*kind.split(), seed, tmp_path)
        except InputError:  # which fails the test above just as well
            return True
        return canonical(found) != canonical(written)

    assert any(map(is_misread, range(SEEDS)))
