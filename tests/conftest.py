import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

_CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (1_000_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (15, 15))
from agi_cli.main import main
main()
"""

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


@pytest.fixture
def ctrl_c():
    """Presses Ctrl-C. A suite started as a background job would otherwise ignore the signal."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def refused(tmp_path):
    """Runs `agi` in `tmp_path` under a cap on memory and CPU time, and gives its refusal.

    The caps leave room for the imports and little else, so work that began would break them.
    """
    pytest.importorskip("resource")

    def call(*arguments):
        done = subprocess.run(
            [sys.executable, "-c", _CAPPED, *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            encoding="utf-8",
            timeout=300,
        )
        assert done.returncode == 2, (done.returncode, done.stderr[-2000:])
        assert "Traceback" not in done.stderr
        return " ".join(done.stderr.split())

    return call
