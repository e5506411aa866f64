"""English sentences in a reader's language. The English template is the key of its translation."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from monitor.message import Message, Value


@dataclass(frozen=True)
class Language:
    code: str
    translations: Mapping[str, str]

    def __call__(self, template: str, /, **values: Value) -> str:
        """`template` is a literal; users' text goes only into `values`."""
        return self.tell(Message(template, values))

    def tell(self, message: Message) -> str:
        template = self.translations.get(message.template, message.template)
        try:
            return str(Message(template, message.values))
        except (KeyError, ValueError):
            # A faulty translation must not hold up an alert.
            return str(message)


@cache
def language(code: str) -> Language:
    translations: dict[str, str] = {}
    for path in sorted((Path(__file__).with_name("locales") / code).glob("*.toml")):
        translations |= tomllib.loads(path.read_text(encoding="utf-8"))
    return Language(code, translations)


ENGLISH = Language("en", {})
