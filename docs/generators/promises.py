"""The record of what programs may rely on, and what today's code breaks of it.

A line is a name, or a name with the way to call it: `f(a, b=, *, c=)` needs `a`, and takes `b` in
second place or by name and `c` by name. A command's flags and a table's keys are written alike.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from inspect import Parameter, Signature
from pathlib import Path
from typing import Any

import typer

from agi_cli import catalogue
from agi_cli.main import application
from docs.generators import cases
from docs.generators.public import Entry, namespaces

RECORD = Path(__file__).parents[2] / "tests/promises/public.txt"

Calls = Mapping[str, list[str] | None]


def today() -> Calls:
    """Each public name, with its arguments if it has any."""
    found: dict[str, list[str] | None] = {}
    for space in namespaces():
        found |= {entry.path: _arguments(entry) for entry in space.entries}
        for entry in space.entries + space.results:
            found |= {member.path: _arguments(member) for member in entry.members}
    for name, cls in cases.classes().items():
        fields = cls.model_fields.items()
        found[f"table {name}"] = ["*", *(key + "=" * (not f.is_required()) for key, f in fields)]
    root: Any = typer.main.get_command(application())
    found["command agi"] = list(_flags(root))
    found |= {f"command agi {name}": list(_flags(c)) for name, c in root.commands.items()}
    return found | {f"case {name}": None for name in catalogue.bundled()}


def parse(text: str) -> Calls:
    """The record in a text."""
    lines = (re.fullmatch(r"([^(]+)(?:\((.*)\))?", line) for line in text.splitlines())
    return {m[1]: None if m[2] is None else m[2].replace(",", " ").split() for m in lines if m}


def broken(promised: Calls, present: Calls) -> Iterator[str]:
    """Each way in which a program written for `promised` would now fail."""
    for name, old in promised.items():
        if name not in present:
            yield f"{name} is gone"
        elif (old is None) != ((new := present[name]) is None):
            yield f"{name} is no longer {'an attribute' if old is None else 'called'}"
        elif old is not None and new is not None:
            yield from (f"{name} {fault}" for fault in _faults(old, new))


def record() -> str:
    """Today's record. It is refused if it takes anything out of the stored one."""
    present = today()
    stored = parse(RECORD.read_text("utf-8")) if RECORD.exists() else {}
    if faults := list(broken(stored, present)):
        raise SystemExit("\n".join(["This would break users' programs:", *faults]))
    lines = (n if a is None else f"{n}({', '.join(a)})" for n, a in sorted(present.items()))
    return "\n".join(lines) + "\n"


def _faults(old: list[str], new: list[str]) -> Iterator[str]:
    if _by_place(new)[: len(_by_place(old))] != _by_place(old):
        yield f"no longer starts with {', '.join(_by_place(old))}"
    names = {word.rstrip("=") for word in new}
    yield from (f"has lost {w.rstrip('=')}" for w in old if w != "*" and w.rstrip("=") not in names)
    yield from (f"now needs {w}" for w in new if w[-1] != "=" and w[0] != "*" and w not in old)


def _by_place(words: Iterable[str]) -> list[str]:
    names = []
    for word in words:
        if word.startswith("*"):
            break
        names.append(word.rstrip("="))
    return names


def _arguments(entry: Entry) -> list[str] | None:
    signature = entry.signature
    if signature is None:
        return None
    bare = [
        p.replace(annotation=Parameter.empty, default=p.empty if p.default is p.empty else 0)
        for p in signature.parameters.values()
    ]
    return [word for word in str(Signature(bare))[1:-1].replace("=0", "=").split(", ") if word]


def _flags(command: Any) -> Iterator[str]:
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    yield from (f"ARG{k + 1}{'' if p.required else '='}" for k, p in enumerate(arguments))
    yield "*"
    for option in (p for p in command.params if p.param_type_name == "option"):
        for flag in [*option.opts, *option.secondary_opts]:
            yield flag + ("" if option.required else "=")
