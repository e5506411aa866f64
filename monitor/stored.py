"""Spells out how each class is stored, so that no Python name is part of a ledger's format.

Renaming a field then changes one word in a table, and neither the rows nor the settings hashes.
"""

import dataclasses
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np
import orjson

from monitor.message import Message

Value = TypeVar("Value")

_field_types = cache(get_type_hints)
_JSON_TYPES: dict[Any, Any] = {int: int | float, float: int | float, tuple: list, Mapping: dict}
_JSON_TYPES |= {same: same for same in (NoneType, bool, str, dict)}
"""What a field of each type must be stored as. JSON does not tell 15 from 15.0."""


class StoredKeys:
    """For each dataclass, the keys of its JSON object, in order.

    `key=field` stores a field under another key. A key that names a property is only written.
    `key?` is for a field that a later format added: it is left out while it is None.
    `unstored` gives what the fields that are left out are read as. Any other field without a key
    is an error, so that a new one cannot be forgotten.
    """

    def __init__(
        self, keys: Mapping[type, str], unstored: Mapping[type, Mapping[str, Any]] | None = None
    ) -> None:
        self._unstored = unstored or {}
        listed = {Message: "template values", **keys}
        self._optional = {
            kind: [word[:-1] for word in words.split() if word.endswith("?")]
            for kind, words in listed.items()
        }
        self._names = {
            kind: {
                word.partition("=")[0]: word.rpartition("=")[2]
                for word in words.replace("?", "").split()
            }
            for kind, words in listed.items()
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
            plain = {key: getattr(value, name) for key, name in self._names[type(value)].items()}
            for key in self._optional[type(value)]:
                if plain[key] is None:
                    del plain[key]
            return plain
        return sorted(value) if isinstance(value, frozenset) else list(value)

    def read(self, kind: type[Value], stored: Any) -> Value:
        """Raises LookupError, TypeError or ValueError if a key is missing or a value is wrong.

        Nothing falls back to a default: an empty residue or spectrum would make q too low.
        """
        return cast(Value, self._read(kind, stored))

    def _read(self, hint: Any, stored: Any) -> Any:
        kind, within = get_origin(hint) or hint, get_args(hint)
        if isinstance(hint, TypeVar):
            return self._read(hint.__bound__, stored)
        if kind in (Union, UnionType):
            for choice in within[:-1]:
                with suppress(LookupError, TypeError, ValueError):
                    return self._read(choice, stored)
            return self._read(within[-1], stored)
        if kind in self._names:
            types, names = _field_types(kind), self._names[kind].items()
            if self._optional[kind]:
                stored = dict.fromkeys(self._optional[kind]) | stored
            fields = {n: self._read(types[n], stored[key]) for key, n in names if n in types}
            return kind(**self._unstored.get(kind, {}), **fields)
        if kind is date:
            return date.fromisoformat(stored)
        scalar, is_named_tuple = _scalar_of_array(hint), hasattr(kind, "_fields")
        json_type: Any = list if scalar or is_named_tuple else _JSON_TYPES.get(kind, object)
        if not isinstance(stored, json_type) or (kind is Literal and stored not in within):
            raise TypeError(f"A stored {type(stored).__name__} is no {hint}.")
        if is_named_tuple:
            parts = zip(_field_types(kind).values(), stored, strict=True)
            return kind(*(self._read(*part) for part in parts))
        if kind is tuple:
            return tuple(self._read(within[0], each) for each in stored)
        if scalar:
            return np.array(stored, scalar)
        return float(stored) if kind is float else stored


def _scalar_of_array(hint: Any) -> type | None:
    """np.int64 for NDArray[np.int64], which numpy's versions nest to different depths."""
    while get_args(hint):
        hint = get_args(hint)[-1]
    return hint if isinstance(hint, type) and issubclass(hint, np.generic) else None
