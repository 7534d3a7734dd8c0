"""What holds for every command: help, exit status, clean streams and late imports."""

import logging
import os
import subprocess
import sys

import pytest

import powerflow
from agi_cli import console
from agi_cli.main import QUESTIONS

COMMANDS = [path.rpartition(".")[2] for paths in QUESTIONS.values() for path in paths]


def python(*arguments, **environment):
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, env=os.environ | environment
    )


def test_help_groups_the_commands_by_question_each_with_an_example(cli):
    shown = cli("--help").out
    assert all(question in shown for question in QUESTIONS)
    assert all(f"agi {name}" in shown for name in COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_takes_json(cli, name):
    assert "--json" in cli(name, "--help").out


@pytest.mark.parametrize("arguments", [["eig"], ["eig", "segria", "--nope"], ["eigs"]])
def test_a_usage_error_is_one_json_object_with_status_2(cli, arguments):
    outcome = cli(*arguments, "--json")
    assert outcome.status == outcome.json["status"] == 2
    assert "--help" in outcome.json["error"]


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [(KeyboardInterrupt(), 130, "Interrupted"), (KeyError("x"), 1, "AGI_DEBUG")],
)
def test_an_interruption_or_a_defect_ends_with_one_line(cli, monkeypatch, error, status, words):
    def solve(plant):
        raise error

    monkeypatch.delenv("AGI_DEBUG", raising=False)
    monkeypatch.setattr(powerflow, "solve", solve)
    outcome = cli("eig", "segria", "--json")
    assert outcome.status == status
    assert words in outcome.json["error"]
    assert len(outcome.err.strip().splitlines()) == 1


def test_a_repeated_library_message_is_shown_once_on_standard_error(capsys):
    with console.library_messages():
        for _ in range(3):
            logging.getLogger("agi").info("Compiling.")
    assert tuple(capsys.readouterr()) == ("", "Compiling.\n")


def test_json_has_null_for_a_number_that_is_not_finite(capsys):
    console.answer({"a": [float("nan"), float("inf")]}, [], as_json=True)
    assert "".join(capsys.readouterr().out.split()) == '{"a":[null,null]}'


def test_markup_and_terminal_codes_in_a_name_stay_text(cli):
    assert "[/bold]\\x1b[2J" in cli("eig", "[/bold]\x1b[2J").err


def test_an_ascii_console_shows_escapes_for_accents(case_file):
    case = case_file({"bombó": {"kind": "dc_load", "bus": "dc2", "p_kw": 1}})
    done = python("-m", "agi_cli", "powerflow", case, PYTHONIOENCODING="ascii")
    assert done.returncode == 0
    assert rb"bomb\xf3" in done.stdout


def test_eig_on_a_warm_cache_imports_no_heavy_library():
    script = (
        "import sys; from agi_cli.main import run; assert run(['eig', 'segria']) == 0; "
        "print(*{name.partition('.')[0] for name in sys.modules})"
    )
    python("-c", script)
    imported = set(python("-c", script).stdout.decode().splitlines()[-1].split())
    heavy = "sympy numba pandas matplotlib scipy rich jinja2 control pandapower"
    assert "numpy" in imported
    assert not imported.intersection(heavy.split())
