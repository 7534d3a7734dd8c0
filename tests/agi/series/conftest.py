"""Every file that these tests write is constructed."""

import pytest

from agi.series import read


@pytest.fixture
def saved(tmp_path):
    """Writes a text to a file, and gives its path."""

    def save(text, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.fixture
def table(saved):
    """Reads a text as a file."""
    return lambda text, **options: read(saved(text), **options)
