"""Says in so many words how a value is stored, so that no Python name is part of a format.

A form lists the stored keys in their order. Renaming a field then changes the form's word for
the field, and neither the ledger's rows nor the settings hashes. docs/ledger.md lists the forms.
"""

import dataclasses
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, Generic, Protocol, TypeVar

from monitor.message import Message

Value = TypeVar("Value")


class Form(Protocol[Value]):
    def write(self, value: Value, /) -> Any:
        """The value as JSON can hold it."""

    def read(self, stored: Any, /) -> Value:
        """Raises LookupError, TypeError or ValueError if `stored` is not of this form."""


@dataclasses.dataclass(frozen=True)
class Converted:
    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


@dataclasses.dataclass(frozen=True)
class FromField:
    """For a key whose field has another name."""

    name: str
    form: Form[Any]


class Keys(Generic[Value]):
    """A dataclass as a JSON object. A key that names a property is written, and not read back.

    `unstored` gives the fields that are left out, with the value that each is read as. Any other
    field without a key is an error, so that a new one cannot be forgotten.
    """

    def __init__(
        self,
        kind: type[Value],
        unstored: Mapping[str, Any] | None = None,
        /,
        **keys: Form[Any] | FromField,
    ) -> None:
        self.kind = kind
        self.keys = {
            key: each if isinstance(each, FromField) else FromField(key, each)
            for key, each in keys.items()
        }
        self._unstored = unstored or {}
        self._fields = {field.name for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
        named = {each.name for each in self.keys.values()}
        if forgotten := self._fields - named - set(self._unstored):
            raise TypeError(f"{kind.__name__} has no stored key for {sorted(forgotten)}.")

    def write(self, value: Value) -> dict[str, Any]:
        return {key: each.form.write(getattr(value, each.name)) for key, each in self.keys.items()}

    def read(self, stored: Mapping[str, Any]) -> Value:
        """A key that an older row lacks leaves its field at the default."""
        fields = {
            each.name: each.form.read(stored[key])
            for key, each in self.keys.items()
            if each.name in self._fields and key in stored
        }
        return self.kind(**self._unstored, **fields)


def many(form: Form[Any]) -> Converted:
    """A tuple as a list."""
    return Converted(
        lambda values: [form.write(value) for value in values],
        lambda stored: tuple(form.read(each) for each in stored),
    )


def optional(form: Form[Any]) -> Converted:
    return Converted(
        lambda value: None if value is None else form.write(value),
        lambda stored: None if stored is None else form.read(stored),
    )


def either(first: Keys[Any], second: Keys[Any]) -> Converted:
    """The stored keys tell which of the two it is, so they must share none."""
    return Converted(
        lambda value: (first if isinstance(value, first.kind) else second).write(value),
        lambda stored: (first if first.keys.keys() & stored else second).read(stored),
    )


AS_IS = Converted(lambda value: value, lambda stored: stored)
NUMBER = Converted(float, float)
FLAG = Converted(bool, bool)
MAPPING = Converted(dict, dict)
DAY = Converted(date.isoformat, date.fromisoformat)
MESSAGE = Keys(Message, template=AS_IS, values=MAPPING)
