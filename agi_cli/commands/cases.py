"""`agi cases`."""

from agi_cli import console
from agi_cli.options import Json
from agi_cli.tables import Column, Table

EXAMPLE = "agi cases"


def command(as_json: Json = False) -> None:
    """List the bundled cases."""
    from agi_cli.catalogue import KINDS, bundled, identify

    entries = {name: entry for name in bundled() if (entry := identify(name, among_files=False))}
    cases = [
        {"name": name, "title": entry.title, "kind": kind, "command": KINDS[kind].command}
        for kind in KINDS
        for name, entry in entries.items()
        if entry.kind == kind
    ]
    keys = "name", "command", "title"
    rows = [[case[key] for key in keys] for case in cases]
    table = Table([Column(key, key.capitalize()) for key in keys], rows)
    console.answer({"cases": cases}, [table], as_json)
