"""The options that replace part of a model, and `ipcheck show`, which prints the result."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import ipcheck
from ipcheck.campaign.options import VerifyOptions
from ipcheck.cli import app
from ipcheck.formats.options import ReadOptions
from ipcheck.formats.reader import as_asked, read
from tests.formats.support import BAKERY, SAMPLES, quietly, refusal, sample


@pytest.mark.parametrize("extension", ["csv", "json", "lp", "mps"])
@pytest.mark.parametrize(
    ("options", "changes"),
    [
        ({"b": "9,7.5", "upper": "1"}, {"b": [9, 7], "upper": 1}),
        ({"b": np.array([9, 7]), "upper": [1, None, 3]}, {"b": [9, 7], "upper": [1, None, 3]}),
        ({"b": "OVEN=7", "upper": "cake=none,loaf=3"}, {"b": [22, 7], "upper": [3, None, None]}),
        ({"b": pd.Series({"oven": 7, "flour": 9})}, {"b": [9, 7]}),
        ({"upper": {"tart": 0}}, {"upper": [None, 2, 0]}),
    ],
)
def test_every_format_takes_overrides(extension, options, changes):
    assert quietly(read, SAMPLES / f"bakery.{extension}", **options) == BAKERY.replace(**changes)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"b": 9}, "has 1 number, but the model has 2 rows: 'flour', 'oven'"),
        ({"b": "stove=9"}, "names 'stove', but the rows are 'flour', 'oven'"),
        ({"b": "oven=9,oven=3"}, "name each row once"),
        ({"b": "oven=9,3"}, "name each row once"),
        ({"b": "9,x"}, "is 'x', but must be a number"),
        ({"upper": "1,2"}, "has 2 numbers, but the model has 3 variables"),
        ({"value": "flour"}, "pick columns of a sheet"),
    ],
)
def test_bad_overrides(options, reason):
    assert reason in refusal(SAMPLES / "bakery.lp", **options)


def test_an_instance_and_a_saved_function_take_overrides(cli):
    expected = BAKERY.replace(b=[9, 7], upper=1)
    assert as_asked(BAKERY, ReadOptions(capacity=[9, 7], upper=1)) == expected
    ipcheck.build(BAKERY).save("saved.npz")
    shown = cli("show", "saved.npz", "--capacity", "9,7", "--upper", "1", "--json").stdout
    assert ipcheck.Instance(**json.loads(shown)) == expected


def test_keywords_are_repeated_as_flags():
    flags = VerifyOptions(capacity={"oven": 7}, upper=[1, None, 3]).flags()
    assert flags[:4] == ["--capacity", "oven=7", "--upper", "1,None,3"]


def test_standard_input():
    content = gzip.compress(sample("bakery.lp").encode())
    shown = CliRunner().invoke(app, ["show", "-", "--json"], input=content).stdout
    assert ipcheck.Instance(**json.loads(shown)) == BAKERY.replace(name="stdin")
    assert "standard input: the file is empty" in CliRunner().invoke(app, ["show", "-"]).output


def test_show(cli, model):
    inst = ipcheck.Instance(
        [[-0.5, 0, 1]], ["1/3", -2, 0], [2.5], [4, None, None],
        lower=[1, None, 0], relations="=", minimize=True, constant=7,
    )  # fmt: skip
    assert cli("show", model(inst)).output.splitlines() == [
        "model: 1 row, 3 integer variables",
        "minimise",
        "  1/3 x1 - 2 x2 + 7",
        "subject to",
        "  b1: - 0.5 x1 + 1 x3 = 2.5",
        "bounds",
        "  1 to 4: x1",
        "  free: x2",
        "  0 or more: x3",
    ]


def test_shown_json_is_ascii(cli, model):
    inst = BAKERY.replace(rows=["Öl", "🔥"])
    shown = cli("show", model(inst), "--json").stdout
    assert shown.isascii()
    assert ipcheck.Instance(**json.loads(shown)) == inst


@pytest.mark.filterwarnings("ignore::ipcheck.InputWarning")
def test_an_override_keeps_what_the_reader_knew(tmp_path):
    text = "Minimize\n - 3 x - 2 y\nSubject To\n r: 2 x + 3 y <= 7.5\nGenerals\n x y\nEnd\n"
    (tmp_path / "m.lp").write_text(text)
    inst = ipcheck.read(tmp_path / "m.lp", upper=2)
    assert ipcheck.audit(inst, -8).ok
    (tmp_path / "m.sol").write_text("x 1\ny 2\n")
    assert "by 0.5" in str(ipcheck.audit(inst, tmp_path / "m.sol"))
