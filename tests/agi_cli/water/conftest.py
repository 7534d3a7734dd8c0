"""A water case that is small enough to solve by hand, and variants of it."""

from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def well():
    return Path(__file__).with_name("well.toml")


@pytest.fixture
def amended(case_file, well):
    """Writes a case that extends the well."""
    return lambda tables: case_file(tables, extends=str(well))
