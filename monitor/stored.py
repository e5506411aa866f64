"""Spells out how each class is stored, so that no Python name is part of a ledger's format.

Renaming a field then changes one word in a table, and neither the rows nor the settings hashes.
"""

import dataclasses
from collections.abc import Mapping
from datetime import date
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np
import orjson

from monitor.message import Message

Value = TypeVar("Value")

_field_types = cache(get_type_hints)


class StoredKeys:
    """For each dataclass, the keys of its JSON object, in order.

    `key=field` stores a field under another key. A key that names a property is only written.
    `unstored` gives what the fields that are left out are read as. Any other field without a key
    is an error, so that a new one cannot be forgotten.
    """

    def __init__(
        self, keys: Mapping[type, str], unstored: Mapping[type, Mapping[str, Any]] | None = None
    ) -> None:
        self._unstored = unstored or {}
        self._names = {
            kind: {word.partition("=")[0]: word.rpartition("=")[2] for word in words.split()}
            for kind, words in {Message: "template values", **keys}.items()
        }
        for kind, names in self._names.items():
            fields = {field.name for field in dataclasses.fields(kind)}
            if forgotten := fields - {*names.values(), *self._unstored.get(kind, ())}:
                raise TypeError(f"{kind.__name__} has no stored key for {sorted(forgotten)}.")

    def dumps(self, value: Any) -> bytes:
        """JSON whose numbers read back to the last bit. A dataclass without keys is refused."""
        options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_PASSTHROUGH_DATACLASS
        return orjson.dumps(value, self._plain, options)

    def write(self, value: Any) -> Any:
        """The same as dicts and lists, for a JSON column."""
        if dataclasses.is_dataclass(value):
            value = self._plain(value)
        if isinstance(value, Mapping):
            return {key: self.write(each) for key, each in value.items()}
        if isinstance(value, tuple | list):
            return [self.write(each) for each in value]
        return value.isoformat() if isinstance(value, date) else value

    def _plain(self, value: Any) -> Any:
        if dataclasses.is_dataclass(value):
            return {key: getattr(value, name) for key, name in self._names[type(value)].items()}
        return sorted(value) if isinstance(value, frozenset) else list(value)

    def read(self, kind: type[Value], stored: Any) -> Value:
        """Raises LookupError, TypeError or ValueError if `stored` is no `kind`."""
        return cast(Value, self._read(kind, stored))

    def _read(self, hint: Any, stored: Any) -> Any:
        kind, within = get_origin(hint) or hint, get_args(hint)
        if kind in (Union, UnionType):
            return None if stored is None and NoneType in within else self._choose(within, stored)
        if kind in self._names:
            # A key that an older row lacks leaves its field at the default.
            types = _field_types(kind)
            fields = {
                name: self._read(types[name], stored[key])
                for key, name in self._names[kind].items()
                if name in types and key in stored
            }
            return kind(**self._unstored.get(kind, {}), **fields)
        if kind is tuple:
            return tuple(self._read(within[0], each) for each in stored)
        if scalar := _scalar_of_array(hint):
            return np.array(stored, scalar)
        if hasattr(kind, "_make"):
            return kind._make(stored)
        return {float: float, date: date.fromisoformat}.get(kind, lambda same: same)(stored)

    def _choose(self, hints: tuple[Any, ...], stored: Any) -> Any:
        """Of several dataclasses, the one whose keys it has."""
        fitting = (h for h in hints if h in self._names and self._names[h].keys() & stored)
        return self._read(next(fitting, hints[0]), stored)


def _scalar_of_array(hint: Any) -> type | None:
    """np.int64 for NDArray[np.int64], which numpy's versions nest to different depths."""
    while get_args(hint):
        hint = get_args(hint)[-1]
    return hint if isinstance(hint, type) and issubclass(hint, np.generic) else None
