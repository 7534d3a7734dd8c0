"""Print one table of every benchmark, or of those named: `python -m benchmarks steps flows`."""

import importlib
import sys
from pathlib import Path

from benchmarks.timing import show


def main() -> None:
    """A benchmark is a module here that defines `measure`."""
    found = {
        path.stem: f"benchmarks.{path.parent.name}.{path.stem}"
        for path in sorted(Path(__file__).parent.glob("*/[a-z]*.py"))
        if "\ndef measure(" in path.read_text(encoding="utf-8")
    }
    chosen = sys.argv[1:] or list(found)
    if unknown := set(chosen) - set(found):
        sys.exit(f"There is no benchmark {min(unknown)!r}. Choose from: {', '.join(found)}.")
    show(row for name in chosen for row in importlib.import_module(found[name]).measure())


if __name__ == "__main__":
    main()
