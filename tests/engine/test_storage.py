import errno
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import ipcheck
from ipcheck import InputError, Instance
from ipcheck.engine import storage
from tests.support import PAPER_EXAMPLE, instances

pytestmark = pytest.mark.lowest

METHODS = ["dense", "sparse"]

VERSION_1 = Instance(
    [[2, 3, 1], [1, 0, 2]],
    [2.5, 4, 1.25],
    [5, 3],
    [None, 1, None],
    name="café",
    rows=["wood", "hours"],
    variables=["chair", "desk", "stool"],
    constant=1,
)


def assert_same(one, other):
    assert (one.instance, one.k, one.method) == (other.instance, other.k, other.method)
    assert np.array_equal(one.table(), other.table())
    assert np.array_equal(one.minimal_vectors(), other.minimal_vectors())
    assert np.array_equal(
        one.solution(one.minimal_vectors()), other.solution(one.minimal_vectors())
    )


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=30)
@given(instances())
def test_round_trip(tmp_path_factory, method, inst):
    path = tmp_path_factory.mktemp("saved") / "no-suffix"
    vf = ipcheck.build(inst, inst.n - inst.m % 2, method)
    vf.save(path)
    assert_same(ipcheck.load(path), vf)


@pytest.mark.parametrize("method", METHODS)
def test_a_version_1_file_opens(method):
    vf = ipcheck.load(Path(__file__).with_name(f"version-1-{method}.npz"))
    assert (vf.instance, vf.k, vf.method) == (VERSION_1, 3, method)
    assert vf.table().tolist() == [
        [1, 1, 1, 1],
        [1, 1, 2.25, 2.25],
        [1, 3.5, 3.5, 3.5],
        [5, 5, 5, 5],
        [5, 5, 6.25, 6.25],
        [5, 7.5, 7.5, 7.5],
    ]
    assert vf.solution([5, 3]).tolist() == [1, 1, 0]


@pytest.fixture(params=METHODS)
def saved(request, tmp_path):
    ipcheck.build(PAPER_EXAMPLE, method=request.param).save(tmp_path / "z.npz")
    return tmp_path / "z.npz"


def rewrite(path, change):
    with np.load(path, allow_pickle=False) as archive:
        arrays = dict(archive)
    change(arrays)
    np.savez(path, **arrays)


def test_a_truncated_file(saved):
    content = saved.read_bytes()
    for length in range(0, len(content), 97):
        saved.write_bytes(content[:length])
        with pytest.raises(InputError, match="damaged"):
            ipcheck.load(saved)


def test_no_flipped_byte_goes_unnoticed_unless_it_is_harmless(saved):
    content, original = saved.read_bytes(), ipcheck.load(saved)
    for place in range(0, len(content), 5):
        saved.write_bytes(content[:place] + bytes([content[place] ^ 0x41]) + content[place + 1 :])
        with suppress(InputError):
            assert_same(ipcheck.load(saved), original)


def test_an_altered_file(saved):
    def raise_a_value(arrays):
        arrays["table" if "table" in arrays else "values"].flat[-1] += 1

    rewrite(saved, raise_a_value)
    with pytest.raises(InputError, match="altered"):
        ipcheck.load(saved)


def test_a_file_with_a_fresh_checksum_still_cannot_lead_a_kernel_astray(saved):
    def cut(arrays):
        name = "table" if "table" in arrays else "parents"
        arrays[name] = arrays[name][:-1]
        del arrays["sha256"]
        arrays["sha256"] = storage._digest(arrays)

    rewrite(saved, cut)
    with pytest.raises(InputError, match="does not match its instance"):
        ipcheck.load(saved)


def test_a_newer_file(saved):
    rewrite(saved, lambda arrays: arrays.update(version=np.array(storage.VERSION + 1)))
    with pytest.raises(InputError, match=f"version {storage.VERSION + 1}.*upgrade"):
        ipcheck.load(saved)


def test_pickles_missing_files_and_files_over_the_limit(saved):
    with pytest.raises(InputError, match="memory limit"):
        ipcheck.load(saved, max_memory=10)
    with pytest.raises(InputError, match="No such file"):
        ipcheck.load(saved.with_name("other.npz"))
    rewrite(saved, lambda arrays: arrays.update(k=np.array([{}], object)))
    with pytest.raises(InputError, match="damaged"):
        ipcheck.load(saved)


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    def fill_the_disk(file, **_):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "full")

    before = saved.read_bytes()
    monkeypatch.setattr(np, "savez", fill_the_disk)
    with pytest.raises(OSError, match="full"):
        ipcheck.build(VERSION_1).save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


@pytest.mark.parametrize("method", METHODS)
def test_a_file_that_the_first_release_saved_under_numpy_2_0_opens(method):
    path = Path(__file__).with_name(f"numpy-2.0-{method}.npz")
    with np.load(path) as archive:
        assert "allow_pickle" in archive
    assert_same(ipcheck.load(path), ipcheck.build(VERSION_1, method=method))


def test_no_option_is_stored_as_a_member(tmp_path, monkeypatch):
    """Before NumPy 2.2, every keyword of savez names a member."""
    members = {}
    monkeypatch.setattr(np, "savez", lambda _, **keywords: members.update(keywords))
    ipcheck.build(VERSION_1, method="dense").save(tmp_path / "z.npz")
    assert set(members) == {"version", "instance", "k", "sha256", "table"}


@pytest.mark.parametrize(
    ("member", "entry"),
    [
        ("nodes", lambda size: -1),
        ("nodes", lambda size: size),
        ("parents", lambda size: -1),
        ("parents", lambda size: size - 1),
        ("columns", lambda size: -1),
        ("columns", lambda size: PAPER_EXAMPLE.n),
        ("copies", None),
    ],
)
def test_a_trail_that_leads_outside_or_in_a_circle(tmp_path, member, entry):
    def mislead(arrays):
        if entry:
            arrays[member][-1] = entry(len(arrays["parents"]))
        else:
            arrays[member] = arrays[member][:-1]
        del arrays["sha256"]
        arrays["sha256"] = storage._digest(arrays)

    ipcheck.build(PAPER_EXAMPLE, method="sparse").save(tmp_path / "z.npz")
    rewrite(tmp_path / "z.npz", mislead)
    with pytest.raises(InputError, match="its trail does not match"):
        ipcheck.load(tmp_path / "z.npz")
