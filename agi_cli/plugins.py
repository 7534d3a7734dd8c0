"""Runs a user's Python file, so that the commands know the devices and controls that it defines."""

import sys
import traceback
from pathlib import Path
from types import ModuleType

from agi.errors import InputError
from agi.files import read_text

MAX_MB = 10


def run_plugin(path: Path) -> None:
    """Only the command line names such a file: a case file can never make code run."""
    source = read_text(path, MAX_MB)
    module = ModuleType("agi_plugin")
    module.__file__ = str(path)
    # Pydantic looks the module up while it builds a class. Afterwards it must be unknown, so that
    # worker processes are sent the classes themselves and not their names.
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        place = f"{path}, line {lines[-1]}" if lines else path
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    finally:
        del sys.modules[module.__name__]
