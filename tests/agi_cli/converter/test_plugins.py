"""A user's own control on the command line."""

import os
import subprocess
import sys
from pathlib import Path

PLUGIN = Path(__file__).parents[3] / "examples/data/plain_droop.py"


def test_a_sweep_on_several_processes_knows_the_control_of_a_plugin():
    # In a process of its own, since the plugin adds a kind of control.
    arguments = "sweep segria-gfm --set vsc.control=plain-droop --vary vsc.slope_pu=0.01:0.03:1500"
    done = subprocess.run(
        [sys.executable, "-m", "agi_cli", "--plugin", PLUGIN, *arguments.split(), "--json"],
        capture_output=True,
        env=os.environ | {"AGI_WORKERS": "2"},
    )
    assert done.returncode == 0, done.stderr
    assert b'"unsolved": 0' in done.stdout


def test_an_error_in_a_plugin_names_its_line(cli, tmp_path):
    (tmp_path / "mine.py").write_text("x = 1\ny = z\n")
    outcome = cli("--plugin", tmp_path / "mine.py", "cases")
    assert outcome.status == 2
    assert "mine.py, line 2: NameError" in outcome.err
