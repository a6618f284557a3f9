import bz2
import gzip
import lzma
import re
import subprocess
import sys

import pytest

import ipcheck
from ipcheck.formats.options import ReadOptions
from ipcheck.formats.reader import read, read_all
from ipcheck.formats.source import MAX_MODEL_BYTES
from tests.formats.support import BAKERY, ROOT, SAMPLES, quietly, refusal, sample, with_warnings

SAVINGS = {
    "plain": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "dos": lambda text: text.replace("\n", " \r\n\r\n").encode() + b"\x1a",
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "fenced": lambda text: f"```text\n{text}```\n".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("extension", ["csv", "json", "lp", "mps"])
def test_a_model_is_the_same_however_it_is_saved(saved, extension, saving):
    content = SAVINGS[saving](sample(f"bakery.{extension}"))
    for name in (f"bakery.{extension}", f"bakery.{extension.upper()}.GZ", "bakery.txt.xz"):
        assert quietly(read, str(saved(name, content))) == BAKERY


def test_a_guessed_encoding_is_reported_only_if_it_touches_a_name(saved):
    in_comment = sample("bakery.lp", "morning", "matinée").encode("cp1252")
    assert quietly(read, saved("bakery.lp", in_comment)) == BAKERY
    path = saved("m.lp", sample("bakery.lp", "cake", "gâteau").encode("cp1252"))
    inst, said = with_warnings(read, path)
    assert inst.variables[1] == "gâteau"
    assert "Windows-1252" in said


def test_a_named_encoding_is_used(saved):
    path = saved("m.csv", sample("bakery.csv", "cake", "торт").encode("cp1251"))
    assert quietly(read, path, encoding="cp1251").variables[1] == "торт"
    assert refusal(path, encoding="utf-8").startswith("line 3: the text is not valid utf-8")
    assert "not a text encoding" in refusal(path, encoding="base64")


def test_a_fault_under_a_guessed_encoding_mentions_the_guess(saved):
    content = sample("bakery.json", "cake", "表").encode("cp932")  # ends in a backslash byte
    assert "--encoding" in refusal(saved("m.json", content))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \r\n", "empty"),
        (bytes(range(256)), "not a text file"),
        (b"PK\x03\x04...", "workbook"),
        (gzip.compress(b"n: 3", mtime=0)[:-6], "gzip data is damaged"),
        (bz2.compress(b"n: 3")[:-6], "bzip2 data is damaged"),
        (lzma.compress(b"n: 3")[:-6], "xz data is damaged"),
        (b"A shopping list", "no known format"),
    ],
)
def test_what_is_no_model_is_refused(saved, content, reason):
    assert reason in refusal(saved("model", content))


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    assert "no such file" in refusal(tmp_path / "absent.lp")
    assert "folder" in refusal(tmp_path)


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_the_size_limit_counts_after_unpacking(saved, packer):
    content = packer.compress(b" " * 10**6) * (MAX_MODEL_BYTES // 10**6 + 1)
    assert "size limit of 200 MB" in refusal(saved("m.lp.gz", content))


def test_a_sparse_model_with_a_vast_matrix_is_answered(saved):
    rows = "".join(f"x{j} + x{j + 1} <= 1\n" for j in range(4000))
    names = " ".join(f"x{j}" for j in range(4001))
    path = saved("m.lp", f"max x0\nst\n{rows}binary\n{names}\nend")
    inst = read(path)
    assert (inst.m, inst.n, ipcheck.build(inst)(inst.b)) == (4000, 4001, 1)
    assert "columns" not in vars(inst), "the dense matrix was made"


def test_a_name_must_match_in_a_file_of_one_problem_too():
    assert read_all(SAMPLES / "bakery.lp", ReadOptions(name="Bakery")) == [BAKERY]
    assert refusal(SAMPLES / "bakery.lp", name="dairy").endswith("the file holds: bakery")


def test_a_flat_value_function_is_warned_of_at_the_caller(saved):
    path = saved("m.json", '{"A": [[5]], "c": [1], "b": [4]}')
    with pytest.warns(UserWarning, match="zero everywhere") as caught:
        read(path)
    assert caught[0].filename == __file__


def test_the_readers_import_neither_pandas_nor_pulp():
    modules = "ipcheck.formats.right_hand_sides.listing, ipcheck.formats.linear.pulp_problem"
    modules += ", ipcheck.formats.reader"
    code = f"import sys, {modules}; assert not {{'pandas', 'pulp', 'openpyxl'}} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_the_models_in_the_manual_are_the_samples():
    manual = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    shown = dict(re.findall(r"`examples/models/(\S+)`:\n\n```\w*\n(.*?)```", manual, re.DOTALL))
    assert shown == {path.name: sample(path.name) for path in SAMPLES.iterdir()}


def test_many_like_warnings_are_counted(tmp_path):
    rows = "".join(f" r{i}: 1 <= x + {i} y <= 900\n" for i in range(1, 80))
    (tmp_path / "ranges.lp").write_text(f"Maximize\n x + y\nSubject To\n{rows}End\n")
    with pytest.warns(ipcheck.InputWarning) as caught:
        assert ipcheck.read(tmp_path / "ranges.lp").m == 2 * 79
    assert ["76 more like this" in str(one.message) for one in caught] == [False, False, True]
