import pytest


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes under a file name and gives the path."""

    def save(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def sheet(saved):
    """Saves a CSV file whose lines are parted by |."""
    return lambda text: saved("bakery.csv", text.replace("|", "\n"))
