"""A damaged file is read or gives an InputError, and nothing else happens."""

import bz2
import gzip
import lzma
import random
import re
import warnings

import numpy as np
import pytest

from ipcheck.formats.reader import read_all
from ipcheck.support.errors import InputError, InputWarning
from tests.formats.support import (
    BAKERY,
    BAKERY_LINES,
    BARE,
    NAMED,
    PISINGER,
    SAMPLES,
    npy,
    read_rhs,
    read_table,
    refusal,
    repacked,
    sample,
    workbook,
)
from tests.formats.workbooks.resave import FORMULAS
from tests.formats.workbooks.support import book, shop

FILES = {path.name: (path.read_bytes(), read_all) for path in sorted(SAMPLES.iterdir())} | {
    "named.txt": (NAMED.encode(), read_all),
    "pisinger.csv": (PISINGER.encode(), read_all),
    "numbered.in": (b"3\n0 10 4\n1 7 3\n2 12 5\n9\n", read_all),
    "cut-out.txt": (BARE.encode(), read_all),
    "turned.csv": (b",a,b,,need\ncost,3,5\niron,2,4,>=,9\nfat,1,2,<=,7\nmax,4,4\n", read_all),
    "list.csv": (b"no,kg,value,capacity\n,kg,$\n1,2,5,11\n2,3,7,\nTotal,5,12,\n", read_all),
    "ranges.lp": (b"max x /* a */\nst\n 1 <= x + y <= 3\n x - Rgc = 0\ngen\n x, y\nend", read_all),
    "m.lp.bz2": (bz2.compress(sample("bakery.lp").encode()), read_all),
    "m.lp.xz": (lzma.compress(sample("bakery.lp").encode()), read_all),
    "m.lp.gz": (gzip.compress(sample("bakery.lp").encode(), mtime=0), read_all),
    "rhs.csv": (b"oven;flour\n3,5;4\n7;19\n", lambda path: read_rhs(path, BAKERY)),
    "t.csv": (b"p,q,value\n0,0,0\n3,2,4.5\n", lambda path: read_table(path, BAKERY)),
    "t.npy": (npy(np.ones((2, 2))), lambda path: read_table(path, BAKERY)),
}
DEBRIS = [
    *(bytes([byte]) for byte in b"\0\xff\x81\n\t ,;:.-+*\"'[]{}\\$#<=0e"),
    *(b"1e999", b"-1e30", b"9" * 30, b" inf ", b"nan", b"null", b"true", b"1,234", b" free"),
    *(b"/*", b"0.3333333333333333", b"1.2345678901234567e-300", b"total", b"capacity"),
    *(text.encode() for text in "²٣\u2028\xa0"),
]


def damaged(content, rng):
    for _ in range(rng.randint(1, 3)):
        separator = rng.choice([b"\n", b" ", b",", None])
        parts = content.split(separator) if separator else [bytes([byte]) for byte in content]
        at = rng.randrange(len(parts) or 1)
        patch = rng.choice([[], [rng.choice(DEBRIS)], [rng.choice(parts or DEBRIS)]])
        parts[at : at + rng.choice([0, 1, 1, 1, 2, 1000])] = patch
        content = (separator or b"").join(parts)
    return content


def count_refusals(saved, name, contents, reader):
    refusals = []
    for content in contents:
        path = saved(name, content)
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", InputWarning)
            try:
                reader(path)
            except InputError as error:
                refusals.append(str(error))
    assert all(text.startswith(f"{path}: ") and text.isprintable() for text in refusals)
    return len(refusals)


@pytest.mark.parametrize("name", FILES)
def test_damage(saved, name):
    content, reader = FILES[name]
    rng = random.Random(name)
    assert count_refusals(saved, name, (damaged(content, rng) for _ in range(300)), reader) > 100


def test_damage_to_a_workbook_and_to_its_parts(saved):
    rng, content = random.Random(0), workbook(plan=BAKERY_LINES)

    def spoil(name, part):
        return damaged(part, rng) if rng.random() < (0.7 if "sheet1" in name else 0.1) else part

    contents = [damaged(content, rng) for _ in range(30)]
    contents += [repacked(content, spoil) for _ in range(70)]
    assert count_refusals(saved, "m.xlsx", contents, read_all) > 40


def test_damage_to_formulas_and_to_the_names_of_solver(saved):
    rng = random.Random(0)

    def spoiled(text):
        pieces = re.findall(r"\w+|.", text)
        pieces[rng.randrange(len(pieces))] = rng.choice(
            [*pieces, *"():,!'\"{}[]#$%^ ", "1e999", ""]
        )
        return "".join(pieces)

    def spoiled_shop():
        sheet = shop(
            cells={"E2": "=" + spoiled(rng.choice(FORMULAS).strip("{}").replace("A2", "B5"))}
        )
        name = rng.choice([name for name in sheet if name.startswith("solver_")])
        return book(
            {"Plan": sheet | {name: spoiled(str(sheet[name]))} if rng.random() < 0.3 else sheet}
        )

    assert count_refusals(saved, "m.xlsx", (spoiled_shop() for _ in range(150)), read_all) > 40


@pytest.mark.parametrize("name", ["bakery.json", "bakery.lp", "bakery.mps", "rods.ukp"])
def test_a_file_cut_short_is_always_refused(saved, name):
    text = sample(name).rstrip()
    for length in range(len(text) - 1, -1, -3):
        refusal(saved(name, text[:length]))
