import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

CONTROLS = ["segria", "segria-published", "segria-gfl", "segria-vdc", "segria-gfm"]


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data is absent")
    return folder


@pytest.fixture(params=CONTROLS)
def control_case(request):
    """The name of each bundled case of the one plant under a different control."""
    return request.param


@pytest.fixture(scope="session")
def solved():
    """Takes a case and changes, and gives its operating point."""
    import agi
    import powerflow

    return lambda case, changes=None: powerflow.solve(agi.load(case, changes))
