"""Print one table of every benchmark, or of those named: `python -m benchmarks steps flows`."""

import inspect
import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

HEADER = ("Method", "What", "Ours", "Peer", "Ratio", "Target")
LIBRARIES = ("numpy", "scipy", "numba", "pandas", "pandapower", "highspy", "casadi", "pyscipopt")


def main() -> None:
    """A benchmark is a module that defines `measure`, and its docstring is its method."""
    found = {
        path.stem: f"benchmarks.{path.parent.name}.{path.stem}"
        for path in sorted(Path(__file__).parent.glob("*/[a-z]*.py"))
        if "\ndef measure(" in path.read_text(encoding="utf-8")
    }
    chosen = sys.argv[1:] or list(found)
    if unknown := set(chosen) - set(found):
        sys.exit(f"There is no benchmark {min(unknown)!r}. Choose from: {', '.join(found)}.")
    versions = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    machine = f"{os.cpu_count()} cores, {platform.machine()} {platform.system()}"
    print(f"{machine}, Python {platform.python_version()}, {versions}.\n")
    _show(*HEADER)
    _show(*["---"] * len(HEADER))
    for name in chosen:
        for row in import_module(found[name]).measure():
            _show(name, *row)
    for name in chosen:
        method = " ".join((inspect.getdoc(import_module(found[name])) or "").split())
        print(f"\n**{name}.** {method}")


def _show(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
