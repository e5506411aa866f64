"""Describes the objects that a program is handed, by the attributes that lead to them."""

import inspect
from collections.abc import Mapping

from monitor.assess import assess_site

from monitor.ledger.database import Ledger
from monitor.site.load import load_site
from tests.release.python_names import members, own_classes, parameters
from tests.release.site_keys import EVERY_TABLE

_HELD_ELSEWHERE = {"governing", "soonest", "life", "grade", "curve", "distribution"}
_HELD_ELSEWHERE |= {"channel", "server", "spare_gauges", "assessment"}
"""Another path, or a name that is held in full, describes what these lead to."""


def describe(installation):
    yield from _walk("load_site()", load_site(EVERY_TABLE))
    yield from _walk("daily_job()", installation.job)
    assessment = installation.job.run.assessment
    yield from (f"daily_job().run.assessment.{name}" for name in _attributes(assessment))
    site = load_site(installation.config)
    with Ledger(site.ledger, create=False) as ledger, ledger.reading() as connection:
        assessment = assess_site(connection, site, installation.today, analyse=True)
    yield from _walk("assess_site()", assessment)


def _attributes(value):
    # pydantic adds the `model_` names, and which ones depends on its version.
    names = (name for name in members(type(value)) if not name.startswith("model_"))
    return [name for name in names if hasattr(value, name)]


def _walk(path, value, within=()):
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _walk(f"{path}[{key}]", inner, within)
    elif isinstance(value, list | tuple | set) and not own_classes(type(value)):
        for inner in value:
            yield from _walk(f"{path}[]", inner, within)
    elif type(value) not in within:
        for name in _attributes(value):
            yield f"{path}.{name}"
            if inspect.isroutine(inner := getattr(value, name)):
                yield from parameters(f"{path}.{name}", inner)
            elif name not in _HELD_ELSEWHERE:
                yield from _walk(f"{path}.{name}", inner, (*within, type(value)))
