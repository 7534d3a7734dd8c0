"""`agi cases`."""

from agi_cli import console
from agi_cli.options import Json
from agi_cli.tables import Column, Table

EXAMPLE = "agi cases"


def command(as_json: Json = False) -> None:
    """List the bundled cases."""
    import agi

    titles = agi.bundled_cases()
    table = Table([Column("name", "Name"), Column("title", "Title")], list(titles.items()))
    cases = [{"name": name, "title": title} for name, title in titles.items()]
    console.answer({"cases": cases}, [table], as_json)
