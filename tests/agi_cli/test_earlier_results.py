"""A full disk or Ctrl-C leaves the results of an earlier run as they were."""

import subprocess
import sys
from pathlib import Path

import pytest

WELL = str(Path(__file__).with_name("water") / "well.toml")
RUNS = {
    "study": (["study", "segria"], "grid.scr=3"),
    "schedule": (["schedule", WELL], "buy.scale=2"),
    "sweep": (["sweep", "segria", "--vary", "pv.p_kw=0,100"], "grid.scr=3"),
}

_SMALL_DISK = """
import resource, sys
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv.pop(1)),) * 2)
from agi_cli.main import main
main()
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module", params=RUNS)
def earlier(request, cli, tmp_path_factory):
    """A folder of results, its files, and a command that would change them."""
    (command, change), folder = RUNS[request.param], tmp_path_factory.mktemp("results")
    assert cli(*command, "--out", folder).status == 0
    return folder, contents(folder), [*command, "--set", change, "--out", str(folder)]


def test_a_disk_that_fills_at_the_largest_file_changes_none(earlier):
    pytest.importorskip("resource")
    folder, before, command = earlier
    room = int(0.7 * max(map(len, before.values())))
    assert min(map(len, before.values())) < room
    done = subprocess.run(
        [sys.executable, "-c", _SMALL_DISK, str(room), *command], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "cannot be written" in done.stderr and "Traceback" not in done.stderr
    assert contents(folder) == before


def test_ctrl_c_while_the_report_is_written_changes_no_file(earlier, cli, monkeypatch, ctrl_c):
    folder, before, command = earlier
    write = Path.write_bytes

    def interrupted(path, data):
        if "report.html" in path.name:
            write(path, data[:100])
            ctrl_c()
        return write(path, data)

    monkeypatch.setattr(Path, "write_bytes", interrupted)
    assert cli(*command).status == 130
    assert contents(folder) == before
