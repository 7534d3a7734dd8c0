"""Every command of the manual runs, page by page, and every report that they write opens."""

import re
import shlex
import shutil

import pytest
import typer
from chromium import launched, open_report
from manual.pages import PAGES, ROOT, shell_lines

from agi_cli.main import application, run


def commands(page):
    return [line for line in shell_lines(page) if line.startswith("agi ")]


@pytest.mark.parametrize("page", [p for p in PAGES if commands(p)], ids=lambda p: p.stem)
def test_the_commands_of_a_page_run_in_order_and_their_reports_open(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples/data", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    reports = {}
    for line in commands(page):
        assert run(shlex.split(line, comments=True)[1:]) == int("# status 1" in line), line
        reports |= dict.fromkeys(tmp_path.rglob("*.html"))
    if reports:
        with launched() as browser:
            for report in reports:
                open_report(browser, report).close()


def test_the_manual_runs_every_command_and_with_its_files_if_it_writes_any():
    lines = [shlex.split(line, comments=True) for page in PAGES for line in commands(page)]
    absent = []
    for name, command in typer.main.get_command(application()).commands.items():
        writes = any("--out" in option.opts for option in command.params)
        if not any(w[1] == name and ("--out" in w or not writes) for w in lines):
            absent.append(name)
    assert absent == []


def test_ci_runs_every_other_line():
    ci = (ROOT / ".ci/run").read_text("utf-8")
    assert "docs/installing.md" in ci  # whose block it runs as it stands
    for page in PAGES:
        for line in set(shell_lines(page)) - set(commands(page)):
            bare = re.escape(line.partition("#")[0].strip())
            assert page.name == "installing.md" or re.search(f"^{bare}$", ci, re.M), line
