"""Every command of the manual runs, page by page, in a folder that holds `examples/data`."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from agi_cli.main import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def commands(page):
    text = "".join(re.findall(r"^```sh\n(.*?)^```", page.read_text("utf-8"), re.M | re.S))
    return [line for line in text.replace("\\\n", " ").splitlines() if line.startswith("agi ")]


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda p: p.stem)
def test_the_commands_of_a_page_run_in_order(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples/data", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for line in commands(page):
        assert run(shlex.split(line, comments=True)[1:]) == int("# status 1" in line), line
