from pathlib import Path

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from ipcheck.cli import app
from ipcheck.formats.instance_json import instance_text

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def outside_data():
    """The folder of published instances, which may not be redistributed with the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the published instances are not in ../shared/data")
    return folder


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def model(tmp_path):
    """Writes an instance to a JSON file and returns its path."""

    def write(inst, name="model.json"):
        (tmp_path / name).write_text(instance_text(inst), encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def no_search(monkeypatch):
    """The branch route settles nothing, as on a model that is too hard for it."""
    monkeypatch.setattr("ipcheck.mip.driver._Driver._run_slice", lambda *_: False)
    monkeypatch.setattr("ipcheck.support.side_by_side.SECONDS_ALONE", float("inf"))
