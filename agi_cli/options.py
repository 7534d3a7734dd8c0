"""The arguments and options that commands share, and the plant that they describe."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from agi import Plant

DEFAULT_CASE = "segria"

Case = Annotated[
    str, typer.Argument(metavar="CASE", help="A case file, or a name from 'agi cases'.")
]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="PATH=VALUE",
        help="Change a key, as in grid.scr=3. The value 'none' unsets it. Repeatable.",
    ),
]
TuningFile = Annotated[
    Path | None,
    typer.Option("--tuning", metavar="FILE", help="Load gains from a JSON export, before --set."),
]
SampleTime = Annotated[
    float,
    typer.Option("--sample-time", metavar="SECONDS", help="Of the controller: 5e-5 is 50 us."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]

_WORDS = {"true": True, "false": False, "none": None}


def load_plant(case: str, changes: list[str] | None, tuning: Path | None = None) -> Plant:
    """The plant of a case, with the gains of `--tuning` and then each `--set`."""
    import agi

    values = dict(map(parse_change, changes or ()))
    try:
        plant = agi.load(case, values)
    except agi.InputError:
        from agi_cli import catalogue

        catalogue.refuse_other_kind(case, catalogue.CONVERTER)
        raise
    if tuning is None:
        return plant
    import smallsignal

    # The changes may choose the control that the gains belong to, and they also have the last word.
    plant = smallsignal.load_tuning(plant, tuning)
    return plant.replace({path: value for path, value in values.items() if "." in path})


def path_and_text(option: str) -> tuple[str, str]:
    """The two sides of "path=text". A component's name may itself hold an equals sign.

    >>> path_and_text("a=b.p_kw = 1.5"), path_and_text("pump=none")
    (('a=b.p_kw', '1.5'), ('pump', 'none'))
    """
    option = unicodedata.normalize("NFC", option)
    whole = re.match(r"[^.]*\.[a-z]\w*\s*=", option)
    path = whole[0][:-1] if whole else option.partition("=")[0]
    return path.strip(), option[len(path) + 1 :].strip()


def parse_change(text: str) -> tuple[str, object]:
    """Read "path=value": a number, true, false, none, a TOML list or string, or else bare text.

    >>> parse_change("grid.scr=3"), parse_change("vsc.inner=pi"), parse_change("grid.f_hz=none")
    (('grid.scr', 3), ('vsc.inner', 'pi'), ('grid.f_hz', None))
    """
    from agi import InputError
    from agi.tomltext import TooLargeError, parse_toml

    path, word = path_and_text(text)
    if not path or not word:
        raise InputError(
            f"--set {text[:80]!r} is not PATH=VALUE. Write grid.scr=3, or grid.f_hz=none to unset."
        )
    if word.lower() in _WORDS:
        return path, _WORDS[word.lower()]
    if word[0] in "[\"'":
        try:
            (value,) = parse_toml(f"value = {word}").values()
            return path, value
        except TooLargeError as error:
            raise InputError(f"--set {path}: the value {error}.") from None
        except ValueError:
            raise InputError(f"--set {path}: close the quotes or brackets of the value.") from None
    for number in (int, float):
        try:
            return path, number(word)
        except ValueError:
            continue
    return path, word
