"""Describes the keys of the site file."""

import re
from pathlib import Path
from typing import Annotated, Literal, get_args, get_origin

from pydantic import BaseModel

from ingest.errors import InputError
from monitor.fatigue.curves import AASHTO_CATEGORIES, EUROCODE_CATEGORIES
from monitor.fatigue.grades import GRADES
from monitor.reliability.catalogue import RESISTANCES
from monitor.reliability.steels import YIELD_MPA
from monitor.site.load import load_site
from tests.release.facts import spelt

EVERY_TABLE = Path(__file__).with_name("every_table.toml")
_DETAIL = "site.bridges[].girders[].details[]"
_CHECKED_BY_CODE = {
    f"{_DETAIL}.resistance": RESISTANCES,
    f"{_DETAIL}.grade": GRADES,
    f"{_DETAIL}.analysis.steel": YIELD_MPA,
    f"{_DETAIL}.analysis.eurocode": EUROCODE_CATEGORIES,
    f"{_DETAIL}.analysis.aashto": AASHTO_CATEGORIES,
    "site.bridges[].gauges[].screen": (True, False),
    "site.bridges[].gauges[].unit": ("µε", "um/m", "N/mm2", "mm/mm"),
}
"""No type lists these choices, so each one is tried in a file."""


def describe(folder):
    yield from _table("site", type(load_site(EVERY_TABLE)))
    text, trial = EVERY_TABLE.read_text(encoding="utf-8"), folder / "choice.toml"
    for path, choices in _CHECKED_BY_CODE.items():
        key = path.rpartition(".")[2]
        for choice in map(spelt, choices):
            changed = re.sub(rf"(?m)^{key} = .*", f"{key} = {choice}", text, count=1)
            trial.write_text(changed, encoding="utf-8")
            try:
                load_site(trial)
            except InputError:
                continue
            yield f"{path} | choice {choice}"


def _table(path, model):
    if "kind" in model.model_fields:
        path += f"({get_args(model.model_fields['kind'].annotation)[0]})"
    yield path
    for name, field in model.model_fields.items():
        key = field.alias or name
        yield f"{path}.{key}"
        if field.is_required():
            # A source's kind follows from its other keys.
            yield from () if key == "kind" else [f"{path} | requires {key}"]
        elif field.default_factory is None:
            yield f"{path}.{key} | default {spelt(field.default)}"
        yield from _value(f"{path}.{key}", field.annotation)


def _value(path, kind):
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Literal:
        yield from (f"{path} | choice {spelt(choice)}" for choice in arguments)
    elif origin is Annotated:
        yield from _value(path, arguments[0])
    elif origin is dict:
        yield from _value(f"{path}.*", arguments[1])
    elif origin is not None:
        for argument in arguments:
            yield from _value(f"{path}[]" if origin in (tuple, list) else path, argument)
    elif isinstance(kind, type) and issubclass(kind, BaseModel):
        yield from _table(path, kind)
