"""Finds what is public: the names in each `__all__`, and the results that they hand out."""

import ast
import inspect
import itertools
import re
import sys
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import import_module
from types import ModuleType
from typing import Any

from pydantic import BaseModel

from agi.parameters import Parameters

PACKAGES = ("agi", "powerflow", "smallsignal", "timedomain", "hydro")
MACHINERY = (
    "agi.steady_state",
    "agi.symbolic.equilibrium",
    "agi.symbolic.kernel",
    "agi.symbolic.sheet",
    "agi.symbolic.system",
    "hydro.horizon",
    "hydro.networks.epanet",
    "hydro.networks.network",
    "hydro.networks.objective",
    "hydro.networks.simulation",
    "timedomain.gridtests.terminal",
    "timedomain.regression.records",
    "timedomain.timeline",
    "timedomain.trajectory",
)
"""Modules whose classes are free to change. A member that hands one out is not public, and of one
that is exported only the methods are."""
_OPERATORS = ("__call__", "__getitem__", "__iter__", "__len__", "__contains__")


@dataclass(frozen=True)
class Entry:
    """A public function, class, constant, method or attribute."""

    path: str
    value: Any
    """None for an attribute."""
    doc: str
    annotation: str = ""
    members: list["Entry"] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.path.rpartition(".")[2]

    @property
    def signature(self) -> inspect.Signature | None:
        """How it is called, with no `self`; None if it is not."""
        if inspect.isclass(self.value):
            if issubclass(self.value, BaseModel):
                self.value.model_rebuild()  # until its first use, a table shows no keys
            return None if issubclass(self.value, Exception) else inspect.signature(self.value)
        if not inspect.isroutine(self.value):
            return None
        signature = inspect.signature(self.value)
        kept = [p for p in signature.parameters.values() if p.name != "self"]
        return signature.replace(parameters=kept)


@dataclass(frozen=True)
class Namespace:
    """A module with an `__all__`, and the classes that users get from it but never name."""

    name: str
    doc: str
    entries: list[Entry]
    results: list[Entry]


@cache
def namespaces() -> list[Namespace]:
    """Every public module, each before those that it holds."""
    modules = [found for name in PACKAGES for found in _modules(name, import_module(name))]
    seen = {value for _, m in modules for value in _exported(m).values() if inspect.isclass(value)}
    found = []
    for name, module in modules:
        entries = [
            _entry(f"{name}.{key}", value)
            for key, value in _exported(module).items()
            if not inspect.ismodule(value)
        ]
        every = list(entries)
        for entry in every:
            for cls in _handed_out(entry):
                if cls not in seen and not issubclass(cls, Parameters):
                    seen.add(cls)
                    every.append(_entry(f"{name}.{cls.__name__}", cls))
        results = sorted(every[len(entries) :], key=lambda entry: entry.path)
        found.append(Namespace(name, inspect.getdoc(module) or "", entries, results))
    return found


@cache
def attributes(cls: type) -> dict[str, tuple[str, str]]:
    """The annotation and the following text of each attribute, own or inherited."""
    found: dict[str, tuple[str, str]] = {}
    for parent in filter(_is_ours, reversed(cls.__mro__)):
        (tree,) = ast.parse(textwrap.dedent(inspect.getsource(parent))).body
        assert isinstance(tree, ast.ClassDef)
        makers = [n for n in tree.body if isinstance(n, ast.FunctionDef) and n.name == "__init__"]
        for body, prefix in [(tree.body, ""), *((maker.body, "self.") for maker in makers)]:
            for node, after in itertools.pairwise([*body, None]):
                doc = _text(after)
                for name, annotation in _assigned(node):
                    key = name.removeprefix(prefix)
                    if name.startswith(prefix) and key.isidentifier() and (annotation or doc):
                        found[key] = (annotation, doc or found.get(key, ("", ""))[1])
    return found


def _text(node: ast.stmt | None) -> str:
    match node:
        case ast.Expr(ast.Constant(str(text))):
            return " ".join(text.split())
    return ""


def _assigned(node: ast.stmt | None) -> Iterator[tuple[str, str]]:
    if isinstance(node, ast.AnnAssign):
        yield ast.unparse(node.target), ast.unparse(node.annotation)
    elif isinstance(node, ast.Assign):
        yield from ((ast.unparse(target), "") for target in node.targets)


def _modules(name: str, module: ModuleType) -> Iterator[tuple[str, ModuleType]]:
    yield name, module
    for key, value in _exported(module).items():
        if inspect.ismodule(value):
            yield from _modules(f"{name}.{key}", value)


def _exported(module: ModuleType) -> dict[str, Any]:
    return {name: getattr(module, name) for name in module.__all__}


def _is_ours(cls: type) -> bool:
    return cls.__module__.partition(".")[0] in PACKAGES


def _entry(path: str, value: Any) -> Entry:
    if inspect.isclass(value):
        every = _members(path, value)
        members = [m for m in every if not any(map(_is_machinery, _named(m, value)))]
        return Entry(path, value, inspect.cleandoc(value.__doc__ or ""), members=members)
    if inspect.isroutine(value):
        return Entry(path, value, inspect.getdoc(value) or "", _returns(value))
    return Entry(path, None, "")


def _members(path: str, cls: type) -> Iterator[Entry]:
    """Of a parameter class, only what it adds to its family; of a kind, nothing but its keys."""
    is_table = issubclass(cls, Parameters)
    if issubclass(cls, Parameters) and cls.kind:
        return
    inherited = {key for parent in cls.__mro__[1:] for key in dir(parent)} if is_table else set()
    inherited |= set(cls.model_fields) if issubclass(cls, Parameters) else set()
    for key, (annotation, doc) in attributes(cls).items():
        if not key.startswith("_") and key not in inherited and not _is_machinery(cls):
            yield Entry(f"{path}.{key}", None, doc, annotation)
    parents = filter(_is_ours, reversed(cls.__mro__))
    own = {key: raw for parent in parents for key, raw in vars(parent).items()}
    for key, raw in own.items():
        if key in inherited or (key.startswith("_") and key not in _OPERATORS):
            continue
        if isinstance(raw, property | cached_property):
            getter = raw.fget if isinstance(raw, property) else raw.func
            yield Entry(f"{path}.{key}", None, inspect.getdoc(raw) or "", _returns(getter))
        elif inspect.isfunction(raw) or isinstance(raw, classmethod | staticmethod):
            yield _entry(f"{path}.{key}", getattr(cls, key))


def _returns(function: Any) -> str:
    annotation = function.__annotations__.get("return", "")
    return annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)


def _is_machinery(cls: type) -> bool:
    return cls.__module__.startswith(MACHINERY)


def _handed_out(entry: Entry) -> Iterator[type]:
    for member in [entry, *entry.members]:
        yield from _named(member, entry.value)


def _named(entry: Entry, owner: Any) -> Iterator[type]:
    """Our classes in an annotation, which may be text that names what is imported late."""
    homes = [owner.__module__] if entry.annotation else []
    homes += [c.__module__ for c in getattr(owner, "__mro__", ()) if _is_ours(c)]
    for word in re.findall(r"[\w.]+", entry.annotation):
        module, _, name = word.rpartition(".")
        for home in [module] if module in sys.modules else homes:
            value = getattr(sys.modules[home], name, None) or _late(home, name)
            if inspect.isclass(value) and _is_ours(value):
                yield value
                break


@cache
def _late(home: str, name: str) -> Any:
    if home.partition(".")[0] in PACKAGES:
        for node in ast.walk(ast.parse(inspect.getsource(sys.modules[home]))):
            if isinstance(node, ast.ImportFrom) and name in [alias.name for alias in node.names]:
                return getattr(import_module(node.module or ""), name, None)
    return None
