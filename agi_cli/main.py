"""The `agi` command: its list of commands, and the exit status of each kind of failure."""

import errno
import gc
import os
import sys
from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from agi_cli import console

# Each entry is a module of `agi_cli.commands` with a function `command` and an `EXAMPLE`.
QUESTIONS = {
    "Will my plant work?": ["converter.study"],
    "Where do I start?": ["cases", "new"],
    "Where does it settle, and is it stable there?": [
        "converter.powerflow",
        "converter.eig",
        "converter.impedance",
    ],
    "How far is it from instability?": [
        "sweep",
        "converter.boundary",
        "converter.sensitivity",
        "converter.montecarlo",
    ],
    "How does it ride through an event?": [
        "converter.simulate",
        "converter.gridtest",
        "converter.check",
    ],
    "When do I pump, and at what cost?": ["water.schedule", "water.replay", "water.screen"],
    "Which plant should I build?": [
        "compare",
        "water.offgrid",
        "water.vessel",
        "water.hybrid",
        "water.economics",
    ],
    "What could I offer the grid?": ["water.services", "water.survey"],
    "What does my data file hold?": ["read"],
    "How do I protect the pump and its water?": [
        "water.ridethrough",
        "water.hammer",
        "water.feedback",
    ],
    "Which gains do I load?": ["converter.tune", "converter.export"],
}

DONE, NO_ANSWER, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main() -> NoReturn:
    """The entry point of the installed command."""
    console.tolerate_any_encoding()
    # What the libraries' imports make lasts to the end. Collecting among it while they load, and
    # once more at exit, would take an eighth of a study's time.
    gc.set_threshold(100_000, 20, 20)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status. No exception leaves this function."""
    try:
        with console.library_messages():
            status = typer.main.get_command(application()).main(
                list(arguments) or ["--help"], prog_name="agi", standalone_mode=False
            )
        if status == INTERRUPTED:  # typer's translation of Ctrl-C
            raise KeyboardInterrupt
        return status or DONE
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("AGI_DEBUG"):
            raise
        status, message = _explain(error)
        console.fail(message, status, as_json="--json" in arguments)
        return status


def application() -> typer.Typer:
    """Every command, under the question that it answers."""
    app = typer.Typer(
        add_completion=False, context_settings={"help_option_names": ["-h", "--help"]}
    )
    app.callback()(_root)
    for question, paths in QUESTIONS.items():
        for path in paths:
            module = import_module(f"agi_cli.commands.{path}")
            summary = (module.command.__doc__ or "").partition("\n")[0]
            app.command(
                path.rpartition(".")[2],
                rich_help_panel=question,
                short_help=f"\b\n{summary}\n  {module.EXAMPLE}",
                epilog=f"Example: {module.EXAMPLE}",
            )(_all_files_or_none(module.command))
    return app


def _all_files_or_none(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def whole(**options: object) -> None:
        from agi.files import together

        with together():
            command(**options)

    return whole


def _show_version(asked: bool) -> None:
    if asked:
        import agi

        console.answer({}, [f"agi {agi.__version__}"], as_json=False)
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
    plugins: Annotated[
        list[Path] | None,
        typer.Option(
            "--plugin",
            metavar="FILE.py",
            help="Run this Python file first, for the controls and devices that it defines. "
            "Repeatable.",
        ),
    ] = None,
) -> None:
    """Studies of a solar pumping plant behind one converter.

    Exit status: 0 done, 1 the study has no answer or a check failed, 2 bad input.
    """
    if plugins:
        from agi_cli.plugins import run_plugin

        for path in plugins:
            run_plugin(path)


def _explain(error: BaseException) -> tuple[int, str]:
    if isinstance(error, KeyboardInterrupt | typer.Abort):
        return INTERRUPTED, "Interrupted. No result is half written."
    # The class of a usage error moves between typer's releases; its method does not.
    if hasattr(error, "format_message"):
        path = getattr(getattr(error, "ctx", None), "command_path", "agi")
        return BAD_INPUT, f"{error.format_message().rstrip('.')}. See '{path} --help'."
    from agi import AgiError, InputError

    if isinstance(error, AgiError):
        return BAD_INPUT if isinstance(error, InputError) else NO_ANSWER, str(error)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG):
        return BAD_INPUT, f"{error.filename or 'A file'} cannot be written: the disk is full."
    if isinstance(error, MemoryError):
        return NO_ANSWER, "There is not enough memory. Ask for a shorter run or fewer signals."
    return NO_ANSWER, (
        f"Unexpected {type(error).__name__}: {error}. This is a defect of agi; "
        "set AGI_DEBUG=1 to see where it arose."
    )
