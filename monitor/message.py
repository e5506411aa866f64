"""A sentence kept as a template and its values, so that a reader's language can be chosen later."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Value = str | int | float


@dataclass(frozen=True)
class Message:
    """`template` is an English `str.format` literal. Users' text goes only into `values`."""

    template: str
    values: Mapping[str, Value] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.template.format_map(self.values).strip()
