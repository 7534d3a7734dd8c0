"""The folder that keeps generated and compiled code between processes.

Each entry is written whole and carries a checksum. One that is damaged is made again, and a folder
that cannot be written only costs that time in every process.
"""

import contextlib
import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from agi.errors import InputError
from agi.files import write_file


def cache_folder() -> Path:
    """`AGI_CACHE_DIR`, or else the user's cache folder on this system."""
    if chosen := os.environ.get("AGI_CACHE_DIR"):
        return Path(chosen).absolute()
    home = Path(os.path.expanduser("~"))
    usual = {
        "win32": os.environ.get("LOCALAPPDATA") or home / "AppData" / "Local",
        "darwin": home / "Library" / "Caches",
    }.get(sys.platform, home / ".cache")
    return Path(os.environ.get("XDG_CACHE_HOME") or usual).absolute() / "agi-sim"


def digest(parts: Iterable[str | bytes]) -> str:
    """A short hash of some texts."""
    total = hashlib.sha256()
    for part in parts:
        total.update(part.encode() if isinstance(part, str) else part)
        total.update(b"\0")
    return total.hexdigest()[:32]


def remembered(key: str, make: Callable[[], Any]) -> Any:
    """The JSON data stored under `key`, made and stored first if need be."""
    path = cache_folder() / "equations" / f"{key}.json"
    with contextlib.suppress(OSError, ValueError):
        checksum, _, text = path.read_text(encoding="utf-8").partition("\n")
        if checksum == digest([key, text]):
            return json.loads(text)
    text = json.dumps(make())
    with contextlib.suppress(InputError):
        write_file(path, f"{digest([key, text])}\n{text}", at_once=True)
    return json.loads(text)
