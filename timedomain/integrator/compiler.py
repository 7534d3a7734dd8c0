"""Compiles with numba into the user's cache folder, safely beside other processes.

Each build goes to a folder of its own, which is sealed with a checksum and then moved into place.
A folder whose checksum fails is never loaded, since damaged machine code would crash the process.
"""

import contextlib
import inspect
import logging
import os
import platform
import shutil
import sys
import threading
import time
import types
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np

from agi.errors import InputError
from agi.files import write_file
from agi.symbolic.cache import cache_folder, digest
from agi.symbolic.kernel import FUNCTIONS, Kernel

ROUTINES = ("residual", "jacobian", "constants", "mass", "guards", "signals")
RESIDUAL, JACOBIAN, CONSTANTS, MASS, GUARDS, SIGNALS = range(len(ROUTINES))

# With no reference counting, passing an array costs nothing; all memory is the caller's.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}

_log = logging.getLogger("agi")
_lock = threading.RLock()
_announced_s = -np.inf
_entries: dict[Callable[..., Any], Any] = {}


def inner(function: Callable[..., Any]) -> Any:
    """Decorates a function that only compiled code calls."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **OPTIONS)(
        function
    )


def call(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function compiled. Every call must pass the same types as the first."""
    if function not in _entries:
        signature = tuple(map(numba.typeof, arguments))

        def build(cached: bool) -> Any:
            options = OPTIONS | {"cache": cached, "nogil": True, "no_cfunc_wrapper": True}
            return numba.njit([signature], **options)(function)

        source = Path(inspect.getfile(function))
        key = digest([function.__name__, _integrator_sources(), str(source), _stamp(source)])
        _entries[function] = _compiled(key, build)
    return _entries[function](*arguments)


@cache
def compiled_kernel(kernel: Kernel) -> Any:
    """A device's routines as one C function `(routine, y, ix, c, out, ox)`, with an `address`."""
    lines = [f"from math import {', '.join(FUNCTIONS)}", "def kernel(routine, y, ix, c, out, ox):"]
    for number, name in enumerate(ROUTINES):
        lines.append(f"    if routine == {number}:")
        lines += [f"        {line}" for line in [*kernel.routines[name], "return"]]
    source = "\n".join(lines) + "\n"
    path = cache_folder() / "kernels" / f"kernel_{digest([source])}.py"
    saved = _save(path, source)
    # numba finds a cached function again by its module's name and its file.
    module = sys.modules.setdefault(path.stem, types.ModuleType(path.stem))
    exec(compile(source, str(path), "exec"), vars(module))
    reals, places = numba.types.CPointer(numba.float64), numba.types.CPointer(numba.uint32)
    signature = numba.void(numba.int64, reals, places, reals, reals, places)

    def build(cached: bool) -> Any:
        return numba.cfunc(signature, cache=cached, **OPTIONS)(module.kernel)

    return _compiled(digest([source, str(path), _stamp(path)]) if saved else None, build)


def _compiled(key: str | None, build: Callable[[bool], Any]) -> Any:
    final = cache_folder() / "compiled" / digest([key or "", _platform()])
    with _lock:
        if key and _is_sealed(final) and os.access(final, os.W_OK):
            with contextlib.suppress(Exception), _numba_cache(final):
                return build(True)
        _announce()
        draft = final.with_name(f"{final.name}.{os.urandom(6).hex()}.tmp")
        try:
            if key is None:
                return build(False)
            draft.mkdir(parents=True)
            with _numba_cache(draft):
                result = build(True)
            _move_into_place(draft, final)
        except OSError:  # a read-only folder or a full disk
            return build(False)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        return result


def _announce() -> None:
    """Where logging is not set up, as in most notebooks, only a warning is shown."""
    global _announced_s
    if time.monotonic() - _announced_s > 30:
        _announced_s = time.monotonic()
        level = logging.INFO if _log.hasHandlers() else logging.WARNING
        _log.log(level, "Compiling; this is done once, and takes about 15 s.")


def _move_into_place(draft: Path, final: Path) -> None:
    with contextlib.suppress(OSError):  # another process may get there first
        (draft / "checksum").write_text(_checksum(draft), encoding="ascii")
        if not _is_sealed(final):
            shutil.rmtree(final, ignore_errors=True)
            draft.rename(final)


def _checksum(folder: Path) -> str:
    return digest(path.read_bytes() for path in sorted(folder.glob("*/*.nb?")))


def _is_sealed(folder: Path) -> bool:
    try:
        return (folder / "checksum").read_bytes() == _checksum(folder).encode()
    except OSError:
        return False


@contextlib.contextmanager
def _numba_cache(folder: Path) -> Iterator[None]:
    former, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        numba.config.CACHE_DIR = former


def _save(path: Path, source: str) -> bool:
    with contextlib.suppress(OSError):
        if path.read_bytes() == source.encode():
            return True
    try:
        write_file(path, source, at_once=True)
        # numba compares this time, and two processes may write the same file.
        os.utime(path, (1e9, 1e9))
    except (InputError, OSError):
        return False
    return True


def _stamp(path: Path) -> str:
    try:
        return str(path.stat().st_mtime)
    except OSError:
        return ""


@cache
def _integrator_sources() -> str:
    return digest(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))


@cache
def _platform() -> str:
    """Machine code holds for one processor and one set of versions."""
    versions = numba.__version__, np.__version__, sys.version, repr(OPTIONS)
    return digest([*versions, platform.machine(), llvmlite.binding.get_host_cpu_name()])
