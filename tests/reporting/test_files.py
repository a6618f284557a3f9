"""Nothing of the user's is lost."""

import errno
import os
import shutil
import stat
from pathlib import Path

import pytest

import ipcheck
from ipcheck import InputError
from ipcheck.campaign import verify
from ipcheck.support import files
from tests.support import PAPER_EXAMPLE, ROOT

pytestmark = [pytest.mark.slow, pytest.mark.lowest]

QUICK = ("--claims", "equal,example4", "--solves", 0, "--jobs", 1)
REPORTS = (
    "summary.csv families.csv parts.csv coverage.csv oracle.csv summary.md report.html run.json"
    " hypotheses.csv tightest.csv"
)


@pytest.fixture
def no_run(monkeypatch):
    monkeypatch.setattr(verify, "run_campaign", lambda *_, **__: pytest.fail("it ran"))


def contents(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def assert_refused(cli, *words, because):
    before = contents()
    result = cli(*words)
    assert result.exit_code == 2
    assert because in result.output
    assert contents() == before


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
@pytest.mark.parametrize("option", ["--markdown", "--junit"])
@pytest.mark.parametrize("victim", ["w.csv", "mine.py", "base.csv"])
def test_verify_spares_its_inputs(cli, no_run, victim, option, link):
    shutil.copy(ROOT / "examples/workshop.csv", "w.csv")
    shutil.copy(ROOT / "examples/conjectures.py", "mine.py")
    Path("base.csv").write_text("claim,verdict\nequal,holds\n")
    if link:
        link(victim, "alias")
    words = ["verify", "w.csv", "--claims-file", "mine.py", "--baseline", "base.csv"]
    because = "baseline" if victim == "base.csv" else "input"
    assert_refused(cli, *words, option, "alias" if link else victim, because=because)


def test_a_model_with_the_name_of_a_report(cli, no_run):
    Path("mine").mkdir()
    shutil.copy(ROOT / "examples/workshop.csv", "mine/parts.csv")
    assert_refused(cli, "verify", "mine/parts.csv", "--out", "mine", because="input")


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(("command", "out"), [("plot", "z.svg"), ("build", "z.csv")])
def test_plot_and_build_spare_the_model(cli, model, command, out, link):
    link(model(PAPER_EXAMPLE), out)
    assert_refused(cli, command, "model.json", "--out", out, because="input")


@pytest.mark.parametrize("name", [*REPORTS.split(), "counterexamples/example4.json", "junit.xml"])
def test_a_file_of_the_users_in_the_folder(cli, no_run, name):
    Path("out/counterexamples").mkdir(parents=True)
    Path("out", name).write_text('{"A": [[1]], "c": [1], "b": [1]}\n')
    words = ["verify", *QUICK, "--out", "out", "--junit", "out/junit.xml"]
    assert_refused(cli, *words, because="not a report")


def test_two_reports_cannot_share_a_file(cli, no_run):
    assert_refused(cli, "verify", "--markdown", "reports/summary.csv", because="both")
    assert_refused(cli, "verify", "--markdown", "x", "--junit", "x", because="both")


def test_a_file_that_appears_during_the_run(tmp_path):
    def write_notes(_):
        (tmp_path / "summary.md").write_text("notes")

    with pytest.raises(InputError, match="not a report"):
        ipcheck.verify(PAPER_EXAMPLE, claims="equal", solves=0, out=tmp_path, progress=write_notes)
    assert (tmp_path / "summary.md").read_text() == "notes"
    assert not (tmp_path / "summary.csv").exists()


def test_reports_of_the_first_release_and_of_this_one_are_replaced_and_keep_their_modes(cli):
    shutil.unpack_archive(ROOT / "tests/reporting/folder-0.1.0.zip", "out")
    old = contents("out")
    for path in old:
        path.chmod(0o640)
    for _ in range(2):
        words = ["--instances", 3, "--out", "out", "--junit", "out/junit.xml"]
        assert cli("verify", *QUICK, *words).exit_code == 0
    assert contents("out").keys() == {*old, Path("out/hypotheses.csv"), Path("out/tightest.csv")}
    assert Path("out/summary.csv").read_bytes() != old[Path("out/summary.csv")]
    assert {stat.S_IMODE(path.stat().st_mode) for path in old} == {0o640}
    with Path("out/summary.md").open("a") as file:
        file.write("\nMy own remarks.\n")
    assert_refused(cli, "verify", *QUICK, *words, because="not a report")


def test_a_counterexample_replayed_into_its_own_folder_is_never_written(cli):
    words = ["--claims", "example4", "--solves", 0, "--jobs", 1]
    cli("verify", "--instances", 1, *words)
    file = Path("reports/counterexamples/example4.json")
    inode = file.stat().st_ino
    assert cli("verify", file, *words).exit_code == 0
    assert file.stat().st_ino == inode
    file.write_text(edited := file.read_text().replace("counterexample to", "my own"))
    assert cli("verify", file, *words).exit_code == 2
    assert file.read_text() == edited


@pytest.mark.parametrize("mode", [0o600, 0o444, 0o775])
def test_a_replaced_file_keeps_its_mode_and_its_draft_is_private(tmp_path, mode):
    path = tmp_path / "z.csv"
    path.touch()
    path.chmod(mode)
    with files.replacing(path) as draft:
        draft.write_text("new")
        assert not draft.stat().st_mode & 0o077
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", mode)


def test_a_csv_that_a_spreadsheet_holds_open_as_on_windows(cli, no_run, monkeypatch):
    Path("reports").mkdir()
    Path("reports/parts.csv").write_text("claim,part,instances_applicable,cases\n")
    real_open = Path.open

    def locked(path, mode="r", *rest, **options):
        if path.name == "parts.csv" and "+" in mode:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real_open(path, mode, *rest, **options)

    monkeypatch.setattr(Path, "open", locked)
    monkeypatch.setattr(files, "_OPEN_FILES_ARE_LOCKED", True, raising=False)
    assert_refused(cli, "verify", because="parts.csv: Permission denied; if a spreadsheet")
