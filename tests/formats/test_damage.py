"""A damaged file is read or gives an InputError, and nothing else happens."""

import gzip
import random
import warnings

import numpy as np
import pytest

from ipcheck.errors import InputError, InputWarning
from ipcheck.formats import read_all
from ipcheck.formats.points import read_rhs, read_table
from tests.formats.support import BAKERY, NAMED, SAMPLES, npy, refusal, sample

FILES = {path.name: (path.read_bytes(), read_all) for path in sorted(SAMPLES.iterdir())} | {
    "named.txt": (NAMED.encode(), read_all),
    "m.lp.gz": (gzip.compress(sample("bakery.lp").encode(), mtime=0), read_all),
    "rhs.csv": (b"oven;flour\n3,5;4\n7;19\n", lambda path: read_rhs(path, BAKERY)),
    "t.csv": (b"p,q,value\n0,0,0\n3,2,4.5\n", lambda path: read_table(path, BAKERY)),
    "t.npy": (npy(np.ones((2, 2))), lambda path: read_table(path, BAKERY)),
}
DEBRIS = [
    *(bytes([byte]) for byte in b"\0\xff\x81\n\t ,;:.-+*\"'[]{}\\$#<=0e"),
    *(b"1e999", b"-1e30", b"9" * 30, b" inf ", b"nan", b"null", b"true", b"1,234", b" free"),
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


@pytest.mark.parametrize("name", FILES)
def test_damage(saved, name):
    content, reader = FILES[name]
    rng = random.Random(name)
    refusals = []
    for _ in range(300):
        path = saved(name, damaged(content, rng))
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", InputWarning)
            try:
                reader(path)
            except InputError as error:
                refusals.append(str(error))
    assert len(refusals) > 100
    assert all(text.startswith(f"{path}: ") and text.isprintable() for text in refusals)


@pytest.mark.parametrize("name", ["bakery.json", "bakery.lp", "bakery.mps", "rods.ukp"])
def test_a_file_cut_short_is_always_refused(saved, name):
    text = sample(name).rstrip()
    for length in range(len(text) - 1, -1, -3):
        refusal(saved(name, text[:length]))
