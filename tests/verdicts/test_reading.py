"""Files that are easily misread, and numbers at the edge of a range."""

import json
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest

import ipcheck
from ipcheck import InputError, Instance
from tests.formats.support import refusal, with_warnings
from tests.formats.workbooks.support import book, shop

HERE = Path(__file__).parent


def optimum(path):
    inst, said = with_warnings(ipcheck.read, path)
    return ipcheck.prove(inst).value, said


def written(name, text):
    Path(name).write_text(text.replace("|", "\n"))
    return name


@pytest.mark.parametrize(
    ("name", "value", "warning"),
    [
        ("variable-named-bin.lp", 6, "line 10: 'Bin' is read as the variable"),
        ("star-in-a-name.mps", 2.5, ""),
        ("lp-solve-constant.mps", 101, "constant is read as 100"),
        ("glpk-constant.lp", 101, "constant 100"),
        ("percent-criterion.xlsx", 44, ""),
        ("criterion-from-a-cell.xlsx", 44, ""),
        ("large-constant.json", Fraction("999999980.000005"), ""),
        ("lazy-level.lp", 4, ""),
        ("no-objective.lp", 0, ""),
        ("d-exponent.mps", -150, ""),
    ],
)
def test_known_optima(name, value, warning):
    found, said = optimum(HERE / name)
    assert (found, warning in said, bool(said)) == (value, True, bool(warning))


@pytest.mark.parametrize(
    ("name", "text", "value", "warning"),
    [
        ("m.lp", "Maximize|st: x|Subject To|r: x <= 3|End", 3, ""),
        ("m.lp", "Maximize|o: 2 x +|end|Subject To|r: x + end <= 3|End", 6, ""),
        ("m.lp", "Min|o: bin|st|r: bin >= -3|Bounds|bin free|End", -3, ""),
        ("m.lp", "Max|o: x + 2 //y|st|r: x <= 3|End", 5, r"'//y' is read as a comment"),
        ("m.lp", "Max|o: x\\y|st|r: x <= 3|End", 3, "is read as a comment"),
        ("m.lp", "Max|o: x \\the profit|st|r: x <= 3 //hours|End", 3, ""),
        ("m.mps", "ROWS| N o| G NAME|COLUMNS| x o 1 NAME 1|RHS| NAME 4|ENDATA", 4, ""),
        ("m.mps", "ROWS| N o| G $|COLUMNS| x o 1 $ 2|RHS| R $ 4|ENDATA", 2, ""),
        ("m.mps", "ROWS| N o| G r|COLUMNS| x o 2 r 1| * o 1 r 1|RHS| r 4|ENDATA", 4, "line 6"),
        ("m.mps", "ROWS| N o| G r|COLUMNS| x o 2 r 1|*y o 1 r 1|RHS| r 4|ENDATA", 8, "line 6"),
        ("m.mps", "ROWS| N o| G r|COLUMNS| x o 2 r 1| * y o 1 r 1|RHS| r 4|ENDATA", 8, ""),
        ("m.mps", "ROWS| G r|COLUMNS| x r 1d0|RHS| r 4D-1|BOUNDS| UP B x 1D+1|ENDATA", 0, ""),
    ],
)
def test_names_that_look_like_something_else(name, text, value, warning, cli):
    found, said = optimum(written(name, text))
    assert (found, warning in said, bool(said)) == (value, True, bool(warning))


@pytest.mark.skipif(not shutil.which("lp_solve"), reason="lp_solve is not installed")
@pytest.mark.parametrize(
    ("sense", "flag", "value"),
    [("min", "-wfmps", 10), ("min", "-wmps", 10), ("max", "-wfmps", 19), ("max", "-wmps", -19)],
)
def test_the_constant_that_lp_solve_writes(sense, flag, value, cli):
    typed = written("m.lp", f"{sense}: 3 x + 7;|r: 1 <= x + 0 y <= 4;")
    subprocess.run(["lp_solve", "-S1", typed, flag, "m.mps"], check=True)
    found, said = optimum("m.mps")
    assert (found, "minimum of its negative" in said) == (value, value < 0)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.mps", (HERE / "crossed-bounds.mps").read_text()),
        ("m.lp", "Max|x + y|st|r: x + y <= 9|Bounds|0.2 <= x <= 0.8|Generals|x|End"),
        ("m.lp", "Max|x + y|st|r: x + y <= 9|Bounds|x <= -2|End"),
        ("m.json", json.dumps({"A": [[1]], "c": [1], "b": [9], "lower": 3, "upper": 2})),
        ("m.csv", "item,value,kg,min,max|a,4,3,3,2|b,5,2,0,4|capacity,,20,,"),
    ],
)
def test_crossed_bounds_are_an_infeasible_model(name, text, cli):
    assert cli("prove", written(name, text), "--out", "p.vipr").stdout.startswith("Proved infeas")
    assert "is infeasible" in cli("query", name).stdout
    assert cli("audit", name, "--claimed", "infeasible").exit_code == 0
    assert cli("audit", name, "p.vipr").exit_code == 0
    assert cli("audit", name, "--claimed", 0).exit_code == 1


def test_but_not_where_solvers_disagree(cli):
    text = "ROWS| N o| G r|COLUMNS| x o 1 r 1|RHS| r -4|BOUNDS| UP B x -2|ENDATA"
    assert "add a bound MI or LO" in cli("prove", written("m.mps", text)).stderr


@pytest.mark.parametrize("title", ["So far", "Σ", "Sofa"])
def test_the_column_before_the_signs_is_suspected_whatever_its_title(title, tmp_path):
    text = (HERE / "so-far-column.csv").read_text().replace("So far", title)
    for variant in (text, text.replace("300", "11")):
        (tmp_path / "m.csv").write_text(variant, encoding="utf-8")
        assert f"{title!r} stands before the signs" in optimum(tmp_path / "m.csv")[1]
        assert not with_warnings(ipcheck.read, tmp_path / "m.csv", upper={title: 9})[1]


def with_criterion(folder, criterion, keys):
    cells = dict(zip(("B7", "C7", "D7"), keys, strict=True))
    cells |= {"E2": f"=SUMIF(B7:D7,{criterion},B5:D5)", "H1": 0.05}
    (folder / "m.xlsx").write_bytes(book({"Plan": shop(cells=cells)}))
    return folder / "m.xlsx"


@pytest.mark.parametrize(
    ("criterion", "keys", "c"),
    [
        ('"5%"', [0.05, 5, "5%"], [1, 0, 1]),
        ('">=7.5 %"', [0.05, 0.075, 1], [0, 1, 1]),
        ('"<="&H1', [0.05, 0.06, -1], [1, 0, 1]),
        ('">"&H1/3', [0.05, 0.01, 0.02], [1, 0, 1]),
        ('"1-2"', ["1-2", "2-1", "plant"], [1, 0, 0]),
        ('"<>Plant 1"', ["Plant 1", "May", 1], [0, 1, 1]),
    ],
)
def test_criteria(criterion, keys, c, tmp_path):
    assert with_warnings(ipcheck.read, with_criterion(tmp_path, criterion, keys))[0].c.tolist() == c


@pytest.mark.parametrize(
    "text",
    [
        ">1/2/2024",
        "2024-01-31",
        "<1 Jan 2024",
        "<>Mar-24",
        ">=8:30",
        "9 AM",
        "<>$5",
        "5 €",
        "1,000",
    ],
)
def test_a_criterion_that_depends_on_the_country_is_refused(text, tmp_path):
    assert f"the criterion {text!r}" in refusal(
        with_criterion(tmp_path, f'"{text}"', [5, 0.375, 9])
    )


def test_pieces_reach_an_end_between_two_steps(tmp_path):
    z = ipcheck.build(ipcheck.read(HERE / "range-end.json"), vary={"r1": (-66.5, 5.5)})
    z.save(tmp_path / "z.npz")
    for each in (z, ipcheck.load(tmp_path / "z.npz")):
        assert each.pieces().iloc[-1].tolist()[1:6] == [5.5, -9, 0, -9, -9]
    cover = Instance([[2]], [3], [4], relations=">=", minimize=True)
    assert ipcheck.build(cover, vary={0: (1.5, 4)}).pieces().iloc[0].tolist()[:3] == [1.5, 2, 3]
    assert ipcheck.build(Instance([[2]], [3], [4.5])).pieces().end.tolist() == [2, 4, 4.5]


def test_a_value_past_64_bits_is_a_clear_error():
    z = ipcheck.build(ipcheck.read(HERE / "past-64-bits.json"), vary={"r0": (0, 8e9)})
    assert z.pieces().value_at_end.iloc[-1] == 11200000001000000000
    for question in (z, z.solution, z.status):
        with pytest.raises(InputError, match="passes 64 bits"):
            question(8e9)
