"""Describes modules and their names as a program that imports them finds them.

A module may be a lazy alias, which cannot list its names. So the names to look up come from the
recorded surface, and the source is read only to record a release.
"""

import ast
import builtins
import dis
import inspect
import sys
from collections.abc import Mapping
from enum import Enum
from importlib import import_module
from pathlib import Path

from tests.release.facts import spelt, subjects

_PACKAGES = ("girderwatch", "reports", "monitor", "ingest")
_FOREIGN = {*sys.stdlib_module_names, "numpy", "pydantic"}
_WHOLE_PACKAGES = ("monitor.fatigue", "monitor.reliability", "monitor.traffic")
_WHOLE_MODULES = (
    *("girderwatch.job", "monitor.assess", "monitor.site.load", "monitor.ledger.database"),
    *("ingest.source", "ingest.errors"),
)
_DOCUMENTED = (
    *(f"girderwatch:{name}" for name in import_module("girderwatch").__all__),
    "girderwatch.cli:main",
    *("ingest.influx.point:Point", "ingest.influx.server:InfluxServer"),
    *("ingest.influx.writer:open_writer", "ingest.influx.writer:Writer"),
)
_KINDS = {
    inspect.Parameter.POSITIONAL_ONLY: "{name} only at {place}",
    inspect.Parameter.POSITIONAL_OR_KEYWORD: "{name} at {place} or by name",
    inspect.Parameter.KEYWORD_ONLY: "{name} only by name",
    inspect.Parameter.VAR_POSITIONAL: "any number from {place}",
    inspect.Parameter.VAR_KEYWORD: "any name",
}
_PROTOCOLS = (
    *("__enter__", "__exit__", "__iter__", "__len__", "__getitem__", "__call__"),
    *("__add__", "__mul__"),
)


def names_in_source():
    """Each as `module` or `module:name`."""
    names = set(_DOCUMENTED)
    for package in _PACKAGES:
        root = Path(import_module(package).__file__).parent
        for file in root.rglob("*.py"):
            parts = file.relative_to(root.parent).with_suffix("").parts
            if "migrations" in parts or "__main__" in parts:
                continue
            names.add(module := ".".join(parts).removesuffix(".__init__"))
            if module in _WHOLE_MODULES or module.startswith(_WHOLE_PACKAGES):
                names |= {f"{module}:{name}" for name in _defined(file) if name[0] != "_"}
    return names


def _defined(file):
    for node in ast.parse(file.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            for part in ast.walk(node):
                if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store):
                    yield part.id


def names_in(lines):
    return {name for name in subjects(lines) if "." not in name.partition(":")[2]}


def describe(names):
    found = {}
    for name in sorted(names):
        module, _, attribute = name.partition(":")
        try:
            value = import_module(module)
            found[name] = getattr(value, attribute) if attribute else value
        except (ImportError, AttributeError):
            continue
    errors = {name: value for name, value in (vars(builtins) | found).items() if _is_error(value)}
    for name, value in found.items():
        yield name
        if _is_error(value):
            bases = (k for k, base in errors.items() if base in value.__mro__[1:])
            yield from (f"{name} | is a {base}" for base in bases)
        if inspect.isclass(value):
            yield from _class(name, value)
        elif inspect.isfunction(inspect.unwrap(value)):
            yield from parameters(name, value)
        elif isinstance(value, Mapping):
            yield from (f"{name} | entry {spelt(key)}" for key in value)


def _is_error(value):
    return inspect.isclass(value) and issubclass(value, BaseException)


def own_classes(kind):
    """The class and its bases, less those of Python and of libraries, which change by version."""
    return [base for base in kind.__mro__ if base.__module__.partition(".")[0] not in _FOREIGN]


def members(kind):
    names = set()
    for base in own_classes(kind):
        names |= {*vars(base), *inspect.get_annotations(base)}
        if inspect.isfunction(constructor := vars(base).get("__init__")):
            steps = dis.get_instructions(constructor)
            names |= {step.argval for step in steps if step.opname == "STORE_ATTR"}
    return {name for name in names if name[0] != "_" or name in _PROTOCOLS}


def _class(name, kind):
    if issubclass(kind, Enum):
        yield from (f"{name}.{key} | value {spelt(v)}" for key, v in kind.__members__.items())
    elif not getattr(kind, "_is_protocol", False):
        is_plain_error = _is_error(kind) and not inspect.isfunction(kind.__init__)
        yield from () if is_plain_error else parameters(name, kind)
    for member in members(kind):
        yield f"{name}.{member}"
        if inspect.isroutine(method := getattr(kind, member, None)) and callable(method):
            yield from parameters(f"{name}.{member}", method)


def parameters(name, function):
    yield f"{name} | callable"
    listed = inspect.signature(function).parameters.values()
    for place, each in enumerate((each for each in listed if each.name != "self"), 1):
        yield f"{name} | takes " + _KINDS[each.kind].format(name=each.name, place=place)
        if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{name} | requires {each.name}"
