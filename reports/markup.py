"""The HTML templates of mails and reports. Every value is escaped."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from reports import wording
from reports.badges import BADGES


@cache
def template(name: str) -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["one_line"] = wording.one_line
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template(name, globals={"wording": wording, "badges": BADGES})
