"""The quick reader of plain lines gives what the parser gives, errors and warnings too."""

import random
import warnings

from ipcheck import InputError, read
from ipcheck.formats.linear.lp_plain import PlainReader

TEXT = """Maximize
 obj: 3 x + 2.5 y
 - z(1,2) +4 w
Subject To
 wood: 2 x + 0.125 y - 1e-3 z(1,2) <= 7.5
 hours: - x
  + 0.333333333333333315 w >= -4
 link: x +3 y = 6
Bounds
 0 <= x <= 4
 y <= 9
 -2 <= w
Generals
 x y z(1,2) w
End
"""
ODD_WORDS = "+ - 3 -2 1. .5 1e2 1_0 0 x w v inf 2y -x : r: <= >= = =< < * [ 1.2.3 ٣ \n"


def outcome(path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return read(path), [str(warning.message) for warning in caught]
        except InputError as error:
            return str(error)


def test_changed_files_read_alike(tmp_path, monkeypatch):
    rng, path, plain_sections = random.Random(0), tmp_path / "m.lp", []
    rows, odd = PlainReader.rows, ODD_WORDS.split(" ")

    def counted(*given, **options):
        plain_sections.append(found := rows(*given, **options))
        return found

    for trial in range(1500):
        words = TEXT.replace("\n", " \n ").split(" ")
        for _ in range(min(trial, rng.randint(1, 2))):
            place = rng.randrange(len(words))
            words[place : place + rng.randint(0, 1)] = rng.choices(odd, k=rng.randint(0, 1))
        path.write_text(" ".join(words).replace(" \n ", "\n"), "utf-8")
        monkeypatch.setattr(PlainReader, "rows", counted)
        quick = outcome(path)
        with monkeypatch.context() as patch:
            patch.setattr(PlainReader, "rows", lambda *_, **__: None)
            patch.setattr(PlainReader, "bound", lambda *_: False)
            assert quick == outcome(path), path.read_text("utf-8")
    assert 1500 < sum(map(bool, plain_sections)) < len(plain_sections) - 300
